//! Format 2: relations, items, guards on the record after a write, people and ends.
//!
//! Nothing is unknown here: the policy's records are all there are.

use jiff::ToSpan;
use jiff::civil::Date;
use serde_json::{Value, json};

use super::condition::{Atom, ids, values};
use super::{Case, Naive, entries, items, texts};

/// The policy as it stands at one time: what has ended is gone, and every person is written out under `users`.
pub fn as_it_stands(policy: &Value, now: &str) -> Value {
    let (question, mut policy) = (json!({"now": now}), policy.clone());
    let written = policy.clone();
    let naive = Naive::new(&written);
    let clock = naive.case(&question, &naive.people[0], "", Value::Null);
    let has_ended = |end: &Value| {
        let Some(text) = end.as_str() else { return false };
        let next_day = text.parse::<Date>().ok().filter(|_| text.len() == 10).map(|day| (day + 1.day()).to_string());
        clock.instant(now) >= clock.instant(next_day.as_deref().unwrap_or(text))
    };
    for entity in policy["entities"].as_object_mut().unwrap().values_mut() {
        entity["grants"] = items(&entity["grants"]).filter(|grant| !has_ended(&grant["until"])).cloned().collect();
    }
    let records = written["people"]["module"].as_str().map(|module| &written["records"][module]);
    for (id, record) in records.into_iter().flat_map(entries) {
        let user = &mut policy["users"][id];
        if user["name"].is_null() {
            user["name"] = written["people"]["name"].as_str().map_or(Value::Null, |field| record[field].clone());
        }
    }
    for (id, user) in policy["users"].as_object_mut().unwrap() {
        let until = user["until"].clone();
        let lasts = |kind: &str, name: &&Value| !has_ended(&until[format!("{kind}:{}", name.as_str().unwrap_or(""))]);
        user["roles"] = items(&user["roles"]).filter(|name| lasts("role", name)).cloned().collect();
        user["groups"] = items(&user["groups"]).filter(|name| lasts("group", name)).cloned().collect();
        user["group"] = json!(Some(&user["group"]).filter(|name| lasts("group", name)));
        if has_ended(&until["account"]) || records.is_some_and(|records| records[id].is_null()) {
            user["active"] = json!(false);
        }
    }
    let lasting = policy.clone();
    let naive = Naive::new(&lasting);
    for person in &naive.people {
        let Some(id) = person.id else { continue };
        let case = Case { bare: Bare::Person, ..naive.case(&question, person, "", Value::Null) };
        for (role, keys) in entries(&lasting["roles"]).filter(|(_, keys)| !keys["held_when"].is_null()) {
            let roles = policy["users"][id]["roles"].as_array_mut().unwrap();
            roles.extend(case.holds(&keys["held_when"]).then(|| json!(role)));
        }
        if !lasting["people"]["active"].is_null() && !case.holds(&lasting["people"]["active"]) {
            policy["users"][id]["active"] = json!(false);
        }
    }
    policy
}

/// What a path without a variable reads.
#[derive(Clone)]
pub(super) enum Bare<'a> {
    Record,
    Person,
    /// A record of this module, or an object.
    Item(Option<&'a str>, Value),
}

impl<'a> Case<'a> {
    /// The module, if it starts in a record, the values and the steps of a path. Nothing for a built-in variable.
    pub(super) fn start<'t>(&self, text: &'t str) -> Option<(Option<&'a str>, Value, &'t str)> {
        let (head, path) = match (text.split_once('.').unwrap_or((text, "")), &self.bare) {
            (variable, _) if text.starts_with('$') => variable,
            (_, Bare::Record) => ("$record", text),
            (_, Bare::Person) => ("$user", text),
            (_, Bare::Item(module, item)) => return Some((*module, item.clone(), text)),
        };
        let (first, attributes) = (path.split('.').next()?, &self.person.keys["attributes"]);
        Some(match (head, self.policy["people"]["module"].as_str()) {
            ("$record", _) => (Some(self.name), self.record.clone(), path),
            ("$old", _) => (Some(self.name), self.old.clone(), path),
            ("$context", _) => (None, self.question["context"].clone(), path),
            ("$action", _) => (None, self.question["action_properties"].clone(), path),
            ("$user", _) if ["", "id", "name", "group", "groups", "roles"].contains(&first) => {
                return (!text.starts_with('$'))
                    .then(|| (None, json!({"id": self.person.id, "name": self.person.keys["name"]}), path));
            }
            ("$user", Some(people)) if attributes.get(first).is_none() => {
                (Some(people), self.person.id.and_then(|id| self.stored(people, id)).unwrap_or_default(), path)
            }
            ("$user", _) => (None, attributes.clone(), path),
            _ => return None,
        })
    }

    pub(super) fn values_from(&self, module: Option<&'a str>, start: &Value, path: &str) -> Vec<Atom> {
        let (step, rest) = path.split_once('.').unwrap_or((path, ""));
        match module.and_then(|module| self.follow(module, start, step)) {
            Some(_) if matches!(rest, "" | "id") && self.field(module, step)["inverse"].is_null() => {
                values(start, step)
            }
            Some((to, records)) => records
                .iter()
                .flat_map(|record| self.values_from(Some(to), record, if rest.is_empty() { "id" } else { rest }))
                .collect(),
            None => values(start, path),
        }
    }

    /// The answer of `some`, `every`, `none` or `allows`. Nothing for a comparison.
    pub(super) fn of_items(&self, parts: &[Value]) -> Option<bool> {
        let word = parts[1].as_str().filter(|word| ["some", "every", "none", "allows"].contains(word))?;
        let (module, start, path) = self.start(parts[0].as_str()?)?;
        let mut found = self.items_from(module, &start, path).into_iter();
        let meets = |(module, item)| Case { bare: Bare::Item(module, item), ..self.clone() }.holds(&parts[2]);
        Some(match word {
            "some" => found.any(meets),
            "every" => found.all(meets),
            "none" => !found.any(meets),
            _ => found.any(|(module, record)| {
                let asked = json!({"now": self.question["now"], "site": self.question["site"],
                    "context": self.question["context"], "action_properties": self.question["action_properties"]});
                self.naive.case(&asked, self.person, module.unwrap(), record).may(parts[2].as_str().unwrap(), None)
            }),
        })
    }

    fn items_from(&self, module: Option<&'a str>, start: &Value, path: &str) -> Vec<(Option<&'a str>, Value)> {
        let (step, rest) = path.split_once('.').unwrap_or((path, ""));
        match (start, module.and_then(|module| self.follow(module, start, step))) {
            (Value::Array(list), _) => list.iter().flat_map(|item| self.items_from(None, item, path)).collect(),
            (Value::Object(_), _) if path.is_empty() => vec![(module, start.clone())],
            (_, Some((to, records))) => {
                records.iter().flat_map(|record| self.items_from(Some(to), record, rest)).collect()
            }
            (Value::Object(_), None) => self.items_from(None, &start[step], rest),
            _ => Vec::new(),
        }
    }

    /// The module and the records to which a field leads, if it is a relation.
    fn follow(&self, module: &str, record: &Value, name: &str) -> Option<(&'a str, Vec<Value>)> {
        let (to, back) = (self.target(module, name)?, self.field(Some(module), name)["inverse"].as_str());
        let pointing = |back| {
            let points_here = |(_, other): &(&str, &Value)| ids(values(other, back)).any(|id| record["id"] == id);
            let all = entries(&self.policy["records"][to]).filter(|_| record["$draft"].is_null());
            all.filter(points_here).map(|(id, _)| id.to_string()).collect()
        };
        let found: Vec<String> = back.map_or_else(|| ids(values(record, name)).collect(), pointing);
        Some((to, found.iter().filter_map(|id| self.stored(to, id)).collect()))
    }

    fn target(&self, module: &str, name: &str) -> Option<&'a str> {
        let field = Some(self.field(Some(module), name))
            .filter(|field| self.policy["format"] == 2 && field["embedded"] != true)?;
        if field == "user" { self.policy["people"]["module"].as_str() } else { field["to"].as_str() }
    }

    fn field(&self, module: Option<&str>, name: &str) -> &'a Value {
        &self.policy["modules"][module.unwrap_or_default()]["fields"][name]
    }

    fn stored(&self, module: &str, id: &str) -> Option<Value> {
        let mut record = self.policy["records"][module].get(id)?.clone();
        record["id"] = json!(id);
        Some(record)
    }

    /// The module and the field at which a path ends. A person's are those of their record, whatever their entry has.
    fn end_of<'t>(&self, text: &'t str) -> (&'a str, &'t str) {
        let Some((module, _, mut path)) = self.start(text) else { return ("", text) };
        let is_of_person = text.starts_with("$user.") || (matches!(self.bare, Bare::Person) && !text.starts_with('$'));
        let mut module =
            module.or(self.policy["people"]["module"].as_str().filter(|_| is_of_person)).unwrap_or_default();
        while let Some((to, rest)) =
            path.split_once('.').and_then(|(step, rest)| Some((self.target(module, step)?, rest)))
        {
            (module, path) = (to, rest);
        }
        (module, path)
    }

    pub(super) fn type_at(&self, text: &str) -> &'a str {
        let (module, name) = self.end_of(text);
        let field = self.field(Some(module), name);
        field.as_str().or(field["type"].as_str()).unwrap_or_default()
    }

    pub(super) fn is_id(&self, text: &str) -> bool {
        let (module, name) = self.end_of(text);
        let keys = &self.policy["modules"][module];
        ["$user", "$group", "$groups", "$allgroups", "$user.group", "$user.groups"].contains(&text)
            || matches!(text.rsplit('.').next(), Some("id" | "_id"))
            || ["ref", "user", "group", "role"].contains(&self.type_at(text))
            || [&keys["creator"], &keys["acl"]["readers"], &keys["acl"]["authors"]].contains(&&json!(name))
    }

    pub(super) fn passes(&self, guard: &Value, action: &str) -> bool {
        let lists = |own: &str| own == action || (own == "export.*" && action.starts_with("export."));
        let listed = Some(&guard["actions"]).filter(|own| own.is_array()).map(|own| texts(own).any(lists));
        let binds =
            (guard["who"].is_null() || self.person.is_any(&guard["who"])) && !self.person.is_any(&guard["except"]);
        let check = guard["check"].as_str().unwrap_or("before");
        let before = check != "after" && listed.unwrap_or(action != "create");
        let after = check != "before" && matches!(action, "create" | "update") && listed.unwrap_or(true);
        let holds_after = || {
            let old = if action == "create" { Value::Null } else { self.record.clone() };
            let left = Case { record: laid_over(&self.record, &self.question["changes"]), old, ..self.clone() };
            let left = if action == "create" { Case { record: self.record.clone(), ..left } } else { left };
            let is_set = |field: &str| match action {
                "create" => !left.side(field).is_empty(),
                _ => self.differs(field, &left.record),
            };
            (guard["fields"].is_array() && !texts(&guard["fields"]).any(is_set)) || left.holds(&guard["unless"])
        };
        !binds || ((!before || self.holds(&guard["unless"])) && (!after || holds_after()))
    }

    /// Whether a field, or a nested key, has another value in `new` than in the record.
    pub(super) fn differs(&self, field: &str, new: &Value) -> bool {
        let [old, new] = [&self.record, new].map(|record| match field.split_once('.') {
            Some((outer, key)) => json!(keys_by_item(&record[outer], key)),
            None => record[field].clone(),
        });
        let is_nothing = |value: &Value| values(value, "").is_empty();
        let is_plain = !(new.is_array() || new["$oid"].is_null() && new.is_object() || self.type_at(field) == "object");
        match () {
            _ if old == new => false,
            _ if new.is_null() || new == json!([]) => !is_nothing(&old),
            _ if is_plain && field != "copy" => !self.holds(&json!([field, "all_in", new])),
            _ if self.is_id(field) && field != "copy" && self.policy["format"] == 2 => {
                !ids(values(&old, "")).eq(ids(values(&new, "")))
            }
            _ => old.to_string().replace(".0", "") != new.to_string().replace(".0", ""),
        }
    }
}

/// The record with these values set. A dotted key is set inside its object.
pub(super) fn laid_over(record: &Value, changes: &Value) -> Value {
    fn set(object: &mut Value, key: &str, value: &Value) {
        match object {
            Value::Array(list) => list.iter_mut().for_each(|item| set(item, key, value)),
            Value::Object(_) => object[key] = value.clone(),
            _ => *object = json!({key: value}),
        }
    }
    let mut record = record.clone();
    entries(changes).filter(|(key, _)| !key.contains('.')).for_each(|(key, value)| record[key] = value.clone());
    for ((outer, key), value) in entries(changes).filter_map(|(key, value)| Some((key.split_once('.')?, value))) {
        set(&mut record[outer], key, value);
    }
    record
}

/// The values under a key of an object, or of each in a list, with the position of each.
pub(super) fn keys_by_item(value: &Value, key: &str) -> Vec<(usize, Value)> {
    let each = value.as_array().cloned().unwrap_or_else(|| vec![value.clone()]).into_iter().enumerate();
    let inside = |item: Value| {
        if item.is_array() {
            keys_by_item(&item, key).into_iter().map(|own| own.1).collect()
        } else {
            vec![item[key].clone()]
        }
    };
    each.flat_map(|(at, item)| inside(item).into_iter().map(move |own| (at, own)))
        .filter(|(_, own)| !own.is_null() && *own != json!([]))
        .collect()
}
