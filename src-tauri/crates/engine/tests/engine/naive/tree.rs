//! Every person's rights on every entity, found by applying the rules until nothing changes.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::Value;

use super::condition::{ids, values};
use super::{Case, Person, closure, entries, items, texts};

const LEVELS: [&str; 4] = ["viewer", "expander", "editor", "owner"];
const OWNER: usize = 3;

pub(super) struct Tree {
    /// Each entity's values, by `Module:ID`.
    records: BTreeMap<String, Value>,
    parents: BTreeMap<String, BTreeSet<String>>,
    /// By entity: the person's position, a level, and the grantor's position.
    rights: BTreeMap<String, BTreeSet<(usize, usize, Option<usize>)>>,
}

impl Tree {
    pub(super) fn new(policy: &Value, people: &[Person<'_>], inline: Option<(&str, &Value)>) -> Self {
        let mut records: BTreeMap<_, _> =
            entries(&policy["entities"]).map(|(name, _)| (name.into(), Value::Null)).collect();
        for (module, _) in entries(&policy["modules"]).filter(|(_, keys)| keys["tree"].is_object()) {
            records.extend(
                entries(&policy["records"][module]).map(|(id, record)| (format!("{module}:{id}"), record.clone())),
            );
        }
        records.extend(inline.map(|(module, record)| (name_of(module, record), record.clone())));
        let mut tree = Self { records, parents: BTreeMap::new(), rights: BTreeMap::new() };
        for (name, record) in &tree.records {
            tree.parents.insert(name.clone(), tree.placement(policy, name, record));
            tree.rights.insert(name.clone(), BTreeSet::new());
        }
        tree.solve(policy, people);
        tree
    }

    pub(super) fn has(&self, entity: &str) -> bool {
        self.records.contains_key(entity)
    }

    /// Whether this tree already places the record where its values do.
    pub(super) fn agrees(&self, policy: &Value, module: &str, record: &Value) -> bool {
        let name = name_of(module, record);
        self.parents.get(&name) == Some(&self.placement(policy, &name, record))
    }

    pub(super) fn rests_on_itself(&self, policy: &Value, module: &str, record: &Value) -> bool {
        let name = name_of(module, record);
        let mut sources = self.placement(policy, &name, record);
        sources.extend(self.field_parents(&policy["modules"][module], record));
        sources.extend(self.referrers(policy, &name));
        !self.agrees(policy, module, record) && sources.iter().any(|source| self.and_above(source).contains(&*name))
    }

    fn solve(&mut self, policy: &Value, people: &[Person<'_>]) {
        let forced = policy["settings"]["tree"]["forced_propagation"] != false;
        let position = |id: &Value| people.iter().position(|person| id.is_string() && person.id == id.as_str());
        let mut passing = Vec::new();
        for (name, rights) in &mut self.rights {
            let entry = &policy["entities"][name];
            let open: Vec<usize> = (0..people.len()).filter(|&at| !people[at].is_any(&entry["blocked"])).collect();
            for grant in items(&entry["grants"]) {
                let holders = open.iter().filter(|&&at| people[at].is(grant["to"].as_str().unwrap()));
                rights.extend(holders.map(|&at| (at, rank(grant["level"].as_str().unwrap()), position(&grant["by"]))));
            }
            if entry["inherit"] != false {
                passing.extend(self.parents[name].iter().map(|parent| (parent, name.clone(), open.clone())));
            }
        }
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for (parent, child, open) in &passing {
                let (from, to) = (self.rights[*parent].clone(), self.rights.get_mut(child).unwrap());
                for right @ (person, _, grantor) in from {
                    if open.contains(&person)
                        && (forced || to.iter().any(|own| Some(own.0) == grantor && own.1 == OWNER))
                    {
                        changed |= to.insert(right);
                    }
                }
            }
        }
    }

    fn placement(&self, policy: &Value, name: &str, record: &Value) -> BTreeSet<String> {
        let module = &policy["modules"][module_of(name)];
        let written = texts(&policy["entities"][name]["parents"]).chain(texts(&module["tree"]["default_parents"]));
        let all = written.map(String::from).chain(self.field_parents(module, record));
        all.filter(|parent| parent != name && self.has(parent)).collect()
    }

    fn field_parents(&self, module: &Value, record: &Value) -> BTreeSet<String> {
        module["tree"]["parent_field"].as_str().map(|field| self.targets(module, field, record)).unwrap_or_default()
    }

    fn targets(&self, module: &Value, field: &str, record: &Value) -> BTreeSet<String> {
        let Some(to) = module["fields"][field]["to"].as_str() else { return BTreeSet::new() };
        ids(values(record, field)).map(|id| format!("{to}:{id}")).filter(|entity| self.has(entity)).collect()
    }

    fn referrers(&self, policy: &Value, entity: &str) -> Vec<String> {
        let refers = |(name, record): &(&String, &Value)| {
            let module = &policy["modules"][module_of(name)];
            sharing_fields(policy, module).any(|field| self.targets(module, field, record).contains(entity))
        };
        self.records.iter().filter(refers).map(|(name, _)| name.clone()).collect()
    }

    fn and_above<'a>(&'a self, entity: &'a str) -> BTreeSet<&'a str> {
        closure([entity], |entity| self.parents[entity].iter().map(String::as_str).collect())
    }
}

impl Case<'_> {
    pub(super) fn tree(&self, action: &str, field: Option<&str>) -> bool {
        let (keys, stored, name) = (&self.module["tree"], &self.naive.tree, name_of(self.name, &self.record));
        let is = |level: &str| self.has_level(self.placed, &name, level);
        match action {
            "read" => is("viewer") || self.sees(&name, field),
            "add_child" => is("expander"),
            "update" => is("editor"),
            "manage_access" => is("owner"),
            "delete" => {
                is(self.policy["settings"]["tree"]["delete_needs"].as_str().unwrap_or("editor"))
                    && entries(&self.policy["modules"]).all(|(_, module)| module["tree"]["definition"] != name)
            }
            "design" => {
                keys["definition"].as_str().is_some_and(|own| stored.has(own) && self.has_level(stored, own, "editor"))
            }
            _ => {
                let mut parents = stored.field_parents(self.module, &self.record);
                parents.extend(texts(&self.question["parents"]).map(String::from));
                if parents.is_empty() {
                    parents.extend(texts(&keys["default_parents"]).filter(|own| stored.has(own)).map(String::from));
                }
                !parents.is_empty() && parents.iter().all(|parent| self.may_go_under(parent))
            }
        }
    }

    pub(super) fn may_move(&self) -> bool {
        let (stored, changes) = (&self.naive.tree, &self.question["changes"]);
        let existing = |list| texts(list).filter(|own| stored.has(own)).map(String::from).collect::<BTreeSet<_>>();
        let mut moves = Vec::new();
        if self.module["tree"].is_object() && self.question["parents"].is_array() {
            let entry = &self.policy["entities"][name_of(self.name, &self.record)];
            moves.push((existing(&entry["parents"]), existing(&self.question["parents"])));
        }
        if let Some(field) = self.module["tree"]["parent_field"].as_str().filter(|field| changes.get(field).is_some())
            && let Some(to) = self.module["fields"][field]["to"].as_str()
            && self.policy["modules"][to]["tree"].is_object()
        {
            // Leaving a parent that the policy does not know is a move too, and so is dropping what is no id.
            let name = |atom| ids(vec![atom]).next().map_or("no id".into(), |id| format!("{to}:{id}"));
            let named = |record| values(record, field).into_iter().map(name).collect();
            moves.push((named(&self.record), named(changes)));
        }
        let accepts = |parent: &String| stored.has(parent) && self.may_go_under(parent);
        moves
            .iter()
            .all(|(old, new)| old == new || (self.may("manage_access", None) && new.difference(old).all(accepts)))
    }

    pub(super) fn may_point(&self, action: &str) -> bool {
        let stored = &self.naive.tree;
        sharing_fields(self.policy, self.module).all(|field| {
            let keys = &self.module["fields"][field];
            let mut added =
                ids(values(&self.question["changes"], field)).filter(|id| !self.pointed_at(action, field, id));
            added.all(|id| match format!("{}:{id}", keys["to"].as_str().unwrap_or_default()) {
                target if stored.has(&target) => self.has_level(stored, &target, "viewer"),
                _ => !(self.module["tree"].is_object() && self.naive.lacks_entity(keys, &id)),
            })
        })
    }

    fn may_go_under(&self, parent: &str) -> bool {
        let lists = [&self.policy["entities"][parent], &self.policy["modules"][module_of(parent)]["tree"]];
        let children = lists.map(|keys| &keys["children"]).into_iter().find(|list| list.is_array());
        children.is_none_or(|list| texts(list).any(|own| own == self.name))
            && self.has_level(&self.naive.tree, parent, "expander")
    }

    fn has_level(&self, tree: &Tree, entity: &str, level: &str) -> bool {
        let asker = self.naive.people.iter().position(|person| person.id == self.person.id).unwrap();
        let holds = |entity: &str| tree.rights[entity].iter().any(|right| right.0 == asker && right.1 >= rank(level));
        holds(entity)
            || (level == "viewer"
                && !self.person.is_any(&self.policy["entities"][entity]["blocked"])
                && tree.referrers(self.policy, entity).iter().any(|referrer| holds(referrer)))
    }

    fn sees(&self, entity: &str, field: Option<&str>) -> bool {
        let inherits = self.policy["settings"]["tree"]["inherit_visibility"] != false;
        let deciding = self.placed.and_above(entity).into_iter().filter(|own| inherits || *own == entity);
        let written: Vec<_> = deciding.map(|own| &self.policy["entities"][own]["visibility"]).collect();
        let lists = |key: &str| field.is_none_or(|field| texts(&self.module["tree"][key]).any(|own| own == field));
        if written.iter().all(|own| *own == "public") {
            return lists("public_fields");
        }
        written.iter().all(|own| *own == "public" || *own == "domain")
            && self.person.id.is_some()
            && (lists("public_fields") || lists("domain_fields"))
    }
}

fn sharing_fields<'a>(policy: &'a Value, module: &'a Value) -> impl Iterator<Item = &'a str> {
    let shares = policy["settings"]["tree"]["share_referenced"] == true;
    let refs = entries(&module["fields"]).filter(move |(_, field)| shares && field.is_object());
    refs.map(|(name, _)| name).filter(|name| module["tree"]["parent_field"] != *name)
}

fn name_of(module: &str, record: &Value) -> String {
    format!("{module}:{}", record["id"].as_str().unwrap_or("without an id"))
}

fn module_of(entity: &str) -> &str {
    entity.split_once(':').unwrap().0
}

fn rank(level: &str) -> usize {
    LEVELS.iter().position(|own| *own == level).unwrap()
}
