//! A profile, as an access object.

use serde_json::{Value, json};
use sightline_engine::Engine;
use sightline_model::{BasicAction, Condition, Label, Module, Profile, Values};

use super::meaning::{is_same, kept, translate};
use crate::sources::konecty::profile::{ACTIONS, OWNER_FLAGS, fields_tested};
use crate::sources::konecty::read::Dump;
use crate::sources::konecty::translator::Purpose;
use crate::toolkit::export::Refused;
use crate::toolkit::{NoteKind, Origin, Report};

pub(super) struct Writer<'a> {
    pub(super) engine: &'a Engine,
    pub(super) dump: &'a Dump,
    /// Nothing for a default profile.
    pub(super) module: Option<(&'a str, &'a Module)>,
    pub(super) place: String,
    pub(super) refused: &'a mut Refused,
    pub(super) report: &'a mut Report,
}

impl Writer<'_> {
    /// `origin` is the profile whose `source` this one started from.
    pub(super) fn access(mut self, name: &str, profile: &Profile, origin: &Profile) -> Value {
        let read = kept(&origin.source).as_object().filter(|read| !read.contains_key("copy_of"));
        let (mut access, module) = (read.cloned().unwrap_or_default(), self.module.map(|(name, _)| name));
        let (before, owner) =
            (translate(&access, self.dump, module, None, &mut Report::default()), module.unwrap_or("Default"));
        let id = format!("{owner}:access:{name}");
        if access.get("_id").is_none_or(|own| *own != id) {
            let keys = [("_id", id.as_str()), ("type", "access"), ("document", owner), ("name", name)];
            access.extend(keys.map(|(key, value)| (key.to_string(), value.into())));
        }
        if profile.label != before.label {
            set(
                &mut access,
                "label",
                profile.label.as_ref().map(|label| match label {
                    Label::Text(text) => json!({"en": text}),
                    by_language => json!(by_language),
                }),
            );
        }
        if read.is_some() && is_same(profile, &before) {
            return Value::Object(access);
        }
        self.actions(&mut access, profile, &before);
        self.fields(&mut access, profile, &before);
        self.others(&mut access, profile, &before);
        let mut notes = Report::default();
        translate(&access, self.dump, module, None, &mut notes);
        for note in notes.notes().filter(|note| note.kind == NoteKind::Differs) {
            self.report.differs(
                note.code,
                &Origin { file: note.file.clone(), place: note.place.clone() },
                &note.message,
            );
        }
        if module.is_none() {
            self.note_lacking(name, profile);
        }
        Value::Object(access)
    }

    fn refuse(&mut self, key: &str, reason: impl std::fmt::Display) {
        self.refused.add(format!("{}.{key}", self.place), reason);
    }

    fn actions(&mut self, access: &mut Values, profile: &Profile, before: &Profile) {
        for (action, flag, _, filter) in ACTIONS {
            let now = profile.allow.get(action.name());
            if now == before.allow.get(action.name()) {
                continue;
            }
            let (rows, key) =
                (now.map_or(Ok(None), |now| self.filter(now, Purpose::Query)), format!("allow.{}", action.name()));
            match (rows, filter) {
                (Err(reason), _) => self.refuse(&key, reason),
                (Ok(Some(Some(_))), None) => self.refuse(&key, "creating cannot depend on a condition"),
                (Ok(rows), filter) => {
                    access.insert(flag.into(), rows.is_some().into());
                    filter.into_iter().for_each(|filter| set(access, filter, rows.clone().flatten()));
                }
            }
        }
    }

    fn fields(&mut self, access: &mut Values, profile: &Profile, before: &Profile) {
        let mut defaults = object(access.get("fieldDefaults"));
        let mut fields = object(access.get("fields"));
        let named: indexmap::IndexSet<_> = fields.keys().chain(profile.fields.keys()).cloned().collect();
        for (action, flag, key, _) in ACTIONS {
            let by_default = profile.field_defaults.contains(&action);
            let is_new_default = by_default != before.field_defaults.contains(&action);
            if is_new_default {
                defaults.insert(flag.into(), by_default.into());
            }
            for name in named.iter().filter(|name| !matches!(name.as_str(), "_id" | "id")) {
                let rule = |profile: &Profile| profile.fields.get(name).and_then(|rules| rules.get(&action)).cloned();
                let mut rules = object(fields.get(name));
                // A rule without `allow` follows the default, and must not change with it.
                let follows_default = rules.get(key).is_some_and(|rule| rule["allow"].is_null());
                if rule(profile) == rule(before) && !(is_new_default && follows_default) {
                    continue;
                }
                let place = format!("fields.{name}.{}", action.name());
                let written = match rule(profile).map(|now| self.field_rule(&now, action, by_default)).transpose() {
                    Ok(written) => written,
                    Err(reason) => {
                        self.refuse(&place, reason);
                        continue;
                    }
                };
                let mut other = object(rules.get(key));
                other.retain(|key, _| key != "allow" && key != "condition");
                other.extend(written.into_iter().flatten());
                set(&mut rules, key, (!other.is_empty()).then_some(Value::Object(other)));
                set(&mut fields, name, (!rules.is_empty()).then_some(Value::Object(rules)));
            }
        }
        access.insert("fieldDefaults".into(), Value::Object(defaults));
        access.insert("fields".into(), Value::Object(fields));
    }

    fn field_rule(&self, rule: &Condition, action: BasicAction, by_default: bool) -> Result<Values, String> {
        if action == BasicAction::Delete && *rule != Condition::Constant(by_default) {
            return Err("a field's rule for deleting has no effect there".into());
        }
        let purpose = if action == BasicAction::Update { Purpose::Query } else { Purpose::InMemory };
        let filter = self.filter(rule, purpose)?;
        let mut written = Values::from_iter([("allow".into(), filter.is_some().into())]);
        if let Some(filter) = filter.flatten() {
            match (filter["conditions"].as_array().map(Vec::as_slice), filter.get("filters")) {
                (Some([only]), None) => written.insert("condition".into(), only.clone()),
                (Some([a, b]), None) if filter["match"] == "and" && is_range(a, b, purpose) => {
                    let bounds: Values = [a, b]
                        .iter()
                        .filter_map(|bound| Some((bound["operator"].as_str()?.into(), bound["value"].clone())))
                        .collect();
                    written
                        .insert("condition".into(), json!({"term": a["term"], "operator": "between", "value": bounds}))
                }
                _ => return Err("a field's rule takes one comparison, or a range".into()),
            };
        }
        Ok(written)
    }

    /// Exports, owner actions and the owner picker.
    fn others(&mut self, access: &mut Values, profile: &Profile, before: &Profile) {
        let mut exports = Values::new();
        for (action, condition) in profile.allow.iter().filter(|(action, _)| BasicAction::from_name(action).is_none()) {
            let is_owner = OWNER_FLAGS.iter().any(|(_, own)| own == action);
            match (action.split('.').collect::<Vec<_>>().as_slice(), condition) {
                (_, Condition::Constant(false)) => {}
                (["export", format, screen], Condition::Constant(true)) if !action.contains('*') => {
                    let screens = exports.entry(*format).or_insert(json!([]));
                    screens.as_array_mut().into_iter().for_each(|screens| screens.push((*screen).into()));
                }
                (_, Condition::Constant(true)) if is_owner => {}
                (_, Condition::Constant(true)) => self.refuse(&format!("allow.{action}"), "there is no such action"),
                _ => self.refuse(&format!("allow.{action}"), "this action cannot depend on a condition"),
            }
        }
        let is_allowed = |profile: &Profile, action: &str| profile.allow.get(action) == Some(&Condition::ALWAYS);
        let is_changed = |action: &str| is_allowed(profile, action) != is_allowed(before, action);
        if profile
            .allow
            .keys()
            .chain(before.allow.keys())
            .any(|action| action.starts_with("export.") && is_changed(action))
        {
            access.insert("export".into(), Value::Object(exports));
        }
        for (flag, action) in OWNER_FLAGS.into_iter().filter(|(_, action)| is_changed(action)) {
            access.insert(flag.into(), is_allowed(profile, action).into());
        }
        if profile.assignable_users != before.assignable_users {
            match profile.assignable_users.as_ref().map_or(Ok(Some(None)), |now| self.filter(now, Purpose::Candidate)) {
                Ok(Some(filter)) => set(access, "changeUserFilter", filter),
                Ok(None) => self.refuse("assignable_users", "a filter cannot match nobody"),
                Err(reason) => self.refuse("assignable_users", reason),
            }
        }
    }

    fn note_lacking(&mut self, name: &str, profile: &Profile) {
        let conditions = profile.allow.values().chain(profile.fields.values().flat_map(|rules| rules.values()));
        let tested: Vec<_> = conditions.flat_map(fields_tested).collect();
        for (owner, module) in &self.engine.policy().modules {
            let uses_it = module.profiles.as_ref().is_some_and(|profiles| !profiles.contains_key(name));
            if let Some(field) = tested.iter().find(|field| uses_it && !module.fields.contains_key(*field)) {
                let message =
                    format!("{owner} has no `{field}`, so there Konecty denies what this profile tests it for.");
                self.report.differs("missing-field", &Origin::file("policy").join(&self.place), message);
            }
        }
    }
}

/// Whether `between` says the same. It takes no special value, and in memory no date.
fn is_range(a: &Value, b: &Value, purpose: Purpose) -> bool {
    let is_bound = |operator: &str| {
        [a, b].iter().any(|bound| {
            bound["operator"] == operator
                && (bound["value"].is_number() || (bound["value"].is_object() && purpose == Purpose::Query))
        })
    };
    a["term"] == b["term"] && is_bound("greater_or_equals") && is_bound("less_or_equals")
}

fn object(value: Option<&Value>) -> Values {
    value.and_then(Value::as_object).cloned().unwrap_or_default()
}

fn set(object: &mut Values, key: &str, value: Option<Value>) {
    match value {
        Some(value) => object.insert(key.into(), value),
        None => object.shift_remove(key),
    };
}
