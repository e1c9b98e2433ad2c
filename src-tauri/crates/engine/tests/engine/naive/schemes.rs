use std::collections::{BTreeMap, BTreeSet};

use serde_json::{Value, json};

use super::condition::{ids, values};
use super::{BASIC, Case, closure, entries, has_letter, items, texts};

impl Case<'_> {
    /// What each scheme that knows the action says.
    pub(super) fn verdicts(&self, action: &str, field: Option<&str>) -> Vec<bool> {
        let knowing: &[&str] = match action {
            _ if BASIC.contains(&action) => &["profiles", "matrix", "rules", "acl", "tree"],
            _ if action.starts_with("export.") || action.starts_with("owner.") => &["profiles"],
            "design" => &["acl", "tree"],
            "edit_formulas" => &["acl"],
            "add_child" => &["tree"],
            "manage_access" => &["acl", "tree", "rules"],
            _ => &["rules"],
        };
        let verdict = |scheme: &&str| match *scheme {
            "profiles" => self.profiles(action, field),
            "matrix" => self.matrix(action, field),
            "rules" => self.rules(action, field),
            "acl" => self.acl(action, field),
            _ => self.tree(action, field),
        };
        knowing.iter().filter(|scheme| self.module[scheme].is_object()).map(verdict).collect()
    }

    fn profiles(&self, action: &str, field: Option<&str>) -> bool {
        let allows = |profile: &Value| {
            let on_field = |field: &str| match profile["fields"][field].get(action) {
                Some(condition) => self.holds(condition),
                None => texts(&profile["field_defaults"]).any(|own| own == action),
            };
            profile["allow"].get(action).is_some_and(|condition| self.holds(condition)) && field.is_none_or(on_field)
        };
        if let Some((holder, name)) = self.question["via"].as_str().and_then(|via| via.split_once('.')) {
            let lookup = &self.policy["modules"][holder]["fields"][name];
            if lookup["to"] == self.name && lookup["profile"].is_string() {
                let shown = |field| lookup["shows"].is_null() || texts(&lookup["shows"]).any(|own| own == field);
                return field.is_none_or(shown) && self.resolve(&lookup["profile"]).is_some_and(allows);
            }
        }
        let maps = match &self.person.keys["access"] {
            Value::Null => self.person.roles.iter().map(|role| &self.policy["roles"][role]["access"]).collect(),
            own => vec![own],
        };
        maps.iter()
            .filter_map(|map| self.resolve(map["modules"].get(self.name).unwrap_or(&map["defaults"])))
            .any(allows)
    }

    fn resolve(&self, entry: &Value) -> Option<&Value> {
        let names: Vec<&str> = entry.as_str().into_iter().chain(texts(entry)).collect();
        let shelves = [&self.module["profiles"], &self.policy["default_profiles"]];
        if self.policy["settings"]["profile_lookup"] == "module_first" {
            shelves.iter().find_map(|shelf| names.iter().find_map(|name| shelf.get(name)))
        } else {
            names.iter().find_map(|name| shelves.iter().find_map(|shelf| shelf.get(name)))
        }
    }

    fn matrix(&self, action: &str, field: Option<&str>) -> bool {
        fn on_site<'a>(grid: &'a Value, site: &str) -> BTreeMap<&'a str, &'a Value> {
            let siteless = entries(grid).filter(|(_, letters)| site == "main" && !letters.is_object());
            entries(&grid["*"]).chain(entries(&grid[site])).chain(siteless).collect()
        }
        let (matrix, person) = (&self.module["matrix"], self.person);
        let site = self.question["site"].as_str().unwrap_or("main");
        let has = |grid: &Value| {
            let mut cells = on_site(grid, site).into_iter();
            cells.any(|(role, letters)| (role == "*" || person.roles.contains(role)) && has_letter(letters, action))
        };
        let administrator = person.holds_any(&matrix["administrators"]);
        let administered = self.policy["settings"]["administrators_everywhere"] == true
            || !on_site(&matrix["roles"], site).is_empty()
            || (site == "main" && entries(&matrix["roles"]).count() == 0);
        let field = field.map_or(&Value::Null, |field| &matrix["fields"][field]);
        let on_field = on_site(&field["roles"], site);
        let is_narrowed = self.policy["settings"]["administrators_obey_field_roles"] == true
            && !on_field.is_empty()
            && !on_field.values().any(|letters| has_letter(letters, action));
        person.id.is_some()
            && (person.keys["sites"].is_null() || texts(&person.keys["sites"]).any(|own| own == site))
            && (has(&matrix["roles"]) || (administrator && administered))
            && (field["actions"].is_null() || has_letter(&field["actions"], action))
            && (field["roles"].is_null() || (administrator && !is_narrowed) || has(&field["roles"]))
    }

    fn rules(&self, action: &str, field: Option<&str>) -> bool {
        let rules = &self.module["rules"];
        let granted = |keys: &Value| items(&keys["grants"][action]).any(|rule| self.rule(rule));
        let permitted = |keys: &Value, action: &str| {
            let own = entries(&keys["permissions"]).filter(|(principal, _)| self.person.is(principal));
            let mut listed = own.flat_map(|(_, actions)| texts(actions));
            listed.any(|name| name == action || (name == format!("{action}:own") && self.is_creator()))
        };
        let field = field.map_or(&Value::Null, |field| &rules["fields"][field]);
        let on_field = match field["mode"].as_str() {
            Some("hidden") => self.is_creator(),
            Some("custom") => permitted(field, if action == "delete" { "update" } else { action }),
            Some("rules") => granted(field),
            _ => true,
        };
        self.person.holds_any(&rules["administrators"]) || ((granted(rules) || permitted(rules, action)) && on_field)
    }

    fn rule(&self, rule: &Value) -> bool {
        let of_user = |part: &Value| self.side(&format!("$user.{}", part["user"].as_str().unwrap()));
        let same_value = |same: &Value| {
            let (own, its) = (
                format!("$user.{}", same["user"].as_str().unwrap()),
                format!("$record.{}", same["record"].as_str().unwrap()),
            );
            match same["match"].as_str() {
                Some("all") => self.holds(&json!({"all": [[own, "all_in", its], [its, "all_in", own]]})),
                _ => self.holds(&json!([its, "is", own])),
            }
        };
        let term = |term: &Value| {
            let field = term["field"].as_str();
            let vocabulary = field.map_or(self.name, |field| self.module["fields"][field]["to"].as_str().unwrap());
            ids(of_user(term)).any(|own| {
                ids(self.side(field.unwrap_or("id"))).any(|its| {
                    let (above_own, above_its) = (self.and_above(vocabulary, &own), self.and_above(vocabulary, &its));
                    match term["scope"].as_str() {
                        Some("descendants") => above_its.contains(&*own),
                        Some("lineage") => above_its.contains(&*own) || above_own.contains(&*its),
                        Some("tree") => !above_own.is_disjoint(&above_its),
                        _ => own == its && !above_own.is_empty(),
                    }
                })
            })
        };
        (if rule["who"].is_null() { self.person.id.is_some() } else { self.person.is_any(&rule["who"]) })
            && (rule["same_value"].is_null() || same_value(&rule["same_value"]))
            && (rule["term"].is_null() || term(&rule["term"]))
            && (rule["when"].is_null() || self.holds(&rule["when"]))
    }

    /// A term and all above it; nothing if the vocabulary has no such term.
    fn and_above(&self, vocabulary: &str, id: &str) -> BTreeSet<&str> {
        let (terms, parent) = (&self.policy["records"][vocabulary], &self.policy["modules"][vocabulary]["parent"]);
        let find = |id: &str| entries(terms).map(|(own, _)| own).find(|own| *own == id);
        closure(find(id), |term| {
            ids(values(&terms[term], parent.as_str().unwrap())).filter_map(|id| find(&id)).collect()
        })
    }

    fn acl(&self, action: &str, field: Option<&str>) -> bool {
        let (acl, person) = (&self.module["acl"], self.person);
        let rank = |level: &str| {
            ["none", "reader", "author", "editor", "designer", "manager"].iter().position(|own| *own == level)
        };
        let matching = entries(&self.policy["acls"][acl["list"].as_str().unwrap()]).filter(|(who, _)| person.is(who));
        let level = matching.filter_map(|(_, level)| rank(level.as_str().unwrap())).max();
        let is = |needed: &str| level >= rank(needed);
        // Nothing if the list is empty, else whether it names the person.
        let listed = |key: &str| {
            let list = acl[key].as_str().map(|field| self.side(field)).filter(|list| !list.is_empty())?;
            Some(ids(list).any(|entry| self.is_named_by(&entry)))
        };
        let reads = is("manager") || (is("reader") && listed("readers").unwrap_or(true));
        let authors = person.is_any(&acl["always_authors"]) || listed("authors").unwrap_or(self.is_creator());
        let updates = reads && (is("editor") || (is("author") && authors));
        let mut sections = entries(&acl["sections"]).map(|(_, section)| section);
        sections
            .all(|section| !texts(&section["fields"]).any(|own| Some(own) == field) || person.is_any(&section["who"]))
            && match action {
                "read" => reads,
                "create" => is("author"),
                "update" => updates,
                "delete" => updates && person.id.is_some(),
                "design" => is("designer"),
                _ => is("manager"),
            }
    }

    fn is_named_by(&self, entry: &str) -> bool {
        let is_principal = ["user:", "group:", "role:", "entity:"].iter().any(|kind| entry.starts_with(kind))
            || ["authenticated", "anonymous", "everyone", "nobody"].contains(&entry);
        match entry.strip_prefix('[').and_then(|rest| rest.strip_suffix(']')) {
            Some(role) => self.person.roles.contains(role),
            None if entry == "*" => true,
            None if is_principal => self.person.is(entry),
            None if self.policy["groups"].get(entry).is_some() => self.person.groups.contains(entry),
            None => self.person.id == Some(entry),
        }
    }
}
