//! A slow and plain reading of `docs/policy.md` and of format 2 over raw JSON. It shares no code with the engine.

mod condition;
mod fit;
mod related;
mod schemes;
mod tree;

use std::collections::BTreeSet;

use condition::{ids, values};
pub use related::as_it_stands;
use related::{Bare, keys_by_item, laid_over};
use serde_json::{Value, json};
use tree::Tree;

const BASIC: [&str; 4] = ["read", "create", "update", "delete"];

pub struct Naive<'a> {
    policy: &'a Value,
    /// The users, then the visitor.
    people: Vec<Person<'a>>,
    tree: Tree,
}

struct Person<'a> {
    id: Option<&'a str>,
    keys: &'a Value,
    groups: BTreeSet<&'a str>,
    roles: BTreeSet<&'a str>,
}

/// One question about one record.
#[derive(Clone)]
struct Case<'a> {
    naive: &'a Naive<'a>,
    policy: &'a Value,
    question: &'a Value,
    person: &'a Person<'a>,
    name: &'a str,
    module: &'a Value,
    record: Value,
    /// The record as it was, in a guard on what a write leaves.
    old: Value,
    bare: Bare<'a>,
    /// The tree with this record placed by its own values.
    placed: &'a Tree,
}

impl<'a> Naive<'a> {
    pub fn new(policy: &'a Value) -> Self {
        let users = entries(&policy["users"]).map(|(id, keys)| Person::new(policy, Some(id), keys));
        let people: Vec<_> = users.chain([Person::new(policy, None, &Value::Null)]).collect();
        Self { policy, tree: Tree::new(policy, &people, None), people }
    }

    /// The answer, or nothing for an error. The caller drops a `via` whose own field the person can never read.
    pub fn answer(&self, question: &Value) -> Option<bool> {
        let (name, creating) = (question["type"].as_str()?, question["action"] == "create");
        if texts(&question["parents"]).any(|parent| !self.tree.has(parent)) {
            return None;
        }
        let mut record = question["record"].clone();
        if let Some(id) = question["record"].as_str() {
            record = self.policy["records"][name].get(id)?.clone();
            record["id"] = json!(id);
        }
        let (module, changes) = (&self.policy["modules"][name], &question["changes"]);
        let fits = |(field, value): (&str, &Value)| {
            let mut nested = entries(&module["fields"])
                .filter_map(|(name, keys)| Some((name.strip_prefix(field)?.strip_prefix('.')?, keys)));
            fit::fits(&module["fields"][field], value) && nested.all(|(key, keys)| fit::fits(keys, &value[key]))
        };
        if !entries(changes).all(fits) {
            return None;
        }
        if creating {
            let mut drafted =
                entries(&record).filter(|(key, _)| module["creator"] != *key && changes.get(key).is_none());
            if !drafted
                .all(|(field, value)| fits((field, value)) && self.unknown_parents(name, field, value).is_empty())
            {
                return None;
            }
            drop(drafted);
            record = laid_over(&record, changes);
            let is_taken =
                |id| self.policy["records"][name].get(id).is_some() || self.tree.has(&format!("{name}:{id}"));
            if record["id"].as_str().is_some_and(is_taken) {
                return None;
            }
        }
        Some(self.allows(question, record))
    }

    /// The answer for these values, whatever record the question names.
    pub fn allows(&self, question: &Value, mut record: Value) -> bool {
        let (name, action) = (question["type"].as_str().unwrap(), question["action"].as_str().unwrap());
        let module = &self.policy["modules"][name];
        let person = self.people.iter().find(|person| person.id == question["user"].as_str()).unwrap();
        if let (Some(creator), "create") = (module["creator"].as_str(), action) {
            record[creator] = json!(person.id);
        }
        if action == "create" {
            record["$draft"] = json!(true);
        }
        let moved = (module["tree"].is_object() && action != "create" && !self.tree.agrees(self.policy, name, &record))
            .then(|| Tree::new(self.policy, &self.people, Some((name, &record))));
        let placed = moved.as_ref().unwrap_or(&self.tree);
        let case = Case { placed, ..self.case(question, person, name, record) };
        person.keys["active"] != false && case.may(action, question["field"].as_str()) && case.may_write(action)
    }

    fn case<'c>(&'c self, question: &'c Value, person: &'c Person<'c>, name: &'c str, record: Value) -> Case<'c> {
        let (policy, module) = (self.policy, &self.policy["modules"][name]);
        Case {
            naive: self,
            policy,
            question,
            person,
            name,
            module,
            record,
            old: Value::Null,
            bare: Bare::Record,
            placed: &self.tree,
        }
    }

    /// The ids of terms or entities that do not exist, and that this value would make a record's parents.
    fn unknown_parents(&self, name: &str, field: &str, value: &Value) -> Vec<String> {
        let module = &self.policy["modules"][name];
        let is_unknown = |id: &String| {
            (module["parent"] == field && self.policy["records"][name].get(id).is_none())
                || (module["tree"]["parent_field"] == field && self.lacks_entity(&module["fields"][field], id))
        };
        ids(values(value, "")).filter(is_unknown).collect()
    }

    /// Whether a `ref` field points into the tree, which has no entity of this id.
    fn lacks_entity(&self, field: &Value, id: &str) -> bool {
        let to = field["to"].as_str().filter(|to| self.policy["modules"][to]["tree"].is_object());
        to.is_some_and(|to| !self.tree.has(&format!("{to}:{id}")))
    }

    /// Whether the record's rights can come back to it through something that the stored tree holds beneath it.
    pub fn rests_on_itself(&self, module: &str, record: &Value) -> bool {
        self.tree.rests_on_itself(self.policy, module, record)
    }
}

impl<'a> Person<'a> {
    fn new(policy: &'a Value, id: Option<&'a str>, keys: &'a Value) -> Self {
        let own = keys["group"].as_str().into_iter().chain(texts(&keys["groups"]));
        let groups = closure(own, |group| {
            let parent = &policy["groups"][group]["parent"];
            parent.as_str().into_iter().chain(texts(parent)).collect()
        });
        let given = texts(&keys["roles"]).chain(groups.iter().flat_map(|id| texts(&policy["groups"][id]["roles"])));
        let roles = closure(given, |role| texts(&policy["roles"][role]["includes"]).collect());
        Self { id, keys, groups, roles }
    }

    fn is(&self, principal: &str) -> bool {
        match principal.split_once(':') {
            Some(("user", id)) => self.id == Some(id),
            Some(("group", id)) => self.groups.contains(id),
            Some(("role", name)) => self.roles.contains(name),
            Some(("entity", entity)) => texts(&self.keys["entities"]).any(|own| own == entity),
            _ => principal == "everyone" || principal == if self.id.is_some() { "authenticated" } else { "anonymous" },
        }
    }

    fn is_any(&self, principals: &Value) -> bool {
        texts(principals).any(|principal| self.is(principal))
    }

    fn holds_any(&self, roles: &Value) -> bool {
        texts(roles).any(|role| self.roles.contains(role))
    }
}

impl Case<'_> {
    fn may(&self, action: &str, field: Option<&str>) -> bool {
        let is_basic = BASIC.contains(&action);
        let ceiling = &self.module["actions"];
        let family = action.split_once('.').map_or("", |(family, _)| family);
        let needs = [
            ("read", family == "export" || family == "revisions"),
            ("update", family == "owner" || action == "revisions.revert" || action == "revisions.delete"),
            ("owner.change", family == "owner" && action != "owner.change"),
        ];
        let by_schemes = |field: Option<&str>| {
            let verdicts = self.verdicts(action, field);
            verdicts.contains(&true) && (self.module["combine"] == "any" || !verdicts.contains(&false))
        };
        let ruled = field.filter(|_| is_basic);
        (!is_basic || ceiling.is_null() || has_letter(ceiling, action))
            && items(&self.module["guards"]).all(|guard| self.passes(guard, action))
            && needs.iter().all(|(needed, applies)| !applies || self.may(needed, field))
            && by_schemes(ruled)
            && ruled.and_then(|field| field.split_once('.')).is_none_or(|(outer, _)| by_schemes(Some(outer)))
    }

    /// A write cannot promote the writer.
    fn may_write(&self, action: &str) -> bool {
        let sets = |(field, value): (&str, &Value)| match (self.module["creator"] == field, action) {
            (true, "create") => true,
            (true, _) if !is_same_id(&self.record[field], value) => false,
            _ => {
                let old = if action == "create" { &Value::Null } else { &self.record[field] };
                let is_changed = |key| keys_by_item(old, key) != keys_by_item(value, key);
                let nested = entries(&self.module["fields"]).map(|(name, _)| name);
                let changed = nested
                    .filter(|name| name.split_once('.').is_some_and(|(outer, key)| outer == field && is_changed(key)));
                changed.chain([field]).all(|field| self.may(action, Some(field)))
            }
        };
        let leads_somewhere = |(field, value): (&str, &Value)| {
            self.naive.unknown_parents(self.name, field, value).iter().all(|id| self.pointed_at(action, field, id))
        };
        entries(&self.question["changes"]).all(|change| sets(change) && leads_somewhere(change))
            && (action != "update" || self.may_move())
            && self.may_point(action)
    }

    /// Whether the field pointed at this id before the write.
    fn pointed_at(&self, action: &str, field: &str, id: &str) -> bool {
        action == "update" && ids(values(&self.record, field)).any(|old| old == id)
    }

    fn is_creator(&self) -> bool {
        self.module["creator"].as_str().is_some_and(|creator| self.holds(&json!([creator, "is", "$user"])))
    }
}

fn is_same_id(old: &Value, new: &Value) -> bool {
    let spelt = |value: &Value| value.as_str().map(String::from).or(value.as_f64().map(|number| number.to_string()));
    old == new || (new.is_null() && *old == json!([])) || spelt(old).is_some_and(|id| Some(id) == spelt(new))
}

fn has_letter(letters: &Value, action: &str) -> bool {
    let letter = BASIC.iter().position(|basic| *basic == action).map(|at| &"BIUD"[at..=at]).unwrap();
    letters.as_str().is_some_and(|text| text == "*" || text.contains(letter)) || texts(letters).any(|own| own == action)
}

/// `start`, and all that can be reached from there.
fn closure<T: Ord + Copy>(start: impl IntoIterator<Item = T>, next: impl Fn(T) -> Vec<T>) -> BTreeSet<T> {
    let mut reached: BTreeSet<T> = start.into_iter().collect();
    loop {
        let more: Vec<T> = reached.iter().flat_map(|&item| next(item)).filter(|item| !reached.contains(item)).collect();
        if more.is_empty() {
            return reached;
        }
        reached.extend(more);
    }
}

fn items(list: &Value) -> impl Iterator<Item = &Value> {
    list.as_array().into_iter().flatten()
}

fn texts(list: &Value) -> impl Iterator<Item = &str> {
    items(list).filter_map(Value::as_str)
}

fn entries(map: &Value) -> impl Iterator<Item = (&str, &Value)> {
    map.as_object().into_iter().flatten().map(|(key, value)| (key.as_str(), value))
}
