//! An access object, as a profile.

use indexmap::IndexMap;
use serde_json::Value;
use sightline_model::{BasicAction, Condition, Field, Map, Profile, Term, Values};

use super::document;
use super::kept::source;
use super::read::Object;
use super::translator::{Purpose, Translator};
use super::values::{flag, label};
use crate::toolkit::Origin;
use crate::toolkit::conditions::all;

/// Each basic action with its flag, its key in a field's rules, and its filter.
pub(super) const ACTIONS: [(BasicAction, &str, &str, Option<&str>); 4] = [
    (BasicAction::Read, "isReadable", "READ", Some("readFilter")),
    (BasicAction::Create, "isCreatable", "CREATE", None),
    (BasicAction::Update, "isUpdatable", "UPDATE", Some("updateFilter")),
    (BasicAction::Delete, "isDeletable", "DELETE", Some("deleteFilter")),
];

pub(super) const OWNER_FLAGS: [(&str, &str); 6] = [
    ("changeUser", "owner.change"),
    ("addUser", "owner.add"),
    ("removeUser", "owner.remove"),
    ("replaceUser", "owner.replace"),
    ("defineUser", "owner.define"),
    ("removeInactiveUser", "owner.remove_inactive"),
];

const OTHER_KEYS: [&str; 10] =
    ["_id", "type", "document", "name", "label", "namespace", "fields", "fieldDefaults", "export", "changeUserFilter"];

impl Translator<'_> {
    /// `only` holds the module's fields when this is a default profile as it applies to that module.
    pub(super) fn profile(&mut self, Object { at, keys }: &Object, only: Option<&Map<Field>>) -> Profile {
        let mut profile = Profile { label: label(keys), source: source(keys.clone()), ..Profile::default() };
        let defaults = keys.get("fieldDefaults").and_then(Value::as_object);
        for (action, flag_name, _, filter) in ACTIONS {
            if flag(keys, flag_name) {
                let rows = filter.map_or(Condition::ALWAYS, |filter| self.rows(keys, filter, at));
                profile.allow.insert(action.name().into(), rows);
            }
            if defaults.is_some_and(|defaults| flag(defaults, flag_name)) {
                profile.field_defaults.push(action);
            }
        }
        if defaults.is_none() {
            let message = "Without `fieldDefaults` Konecty fails a request that needs them. Here they allow nothing.";
            self.report.differs_or_allows_more(!profile.allow.is_empty(), "no-field-defaults", at, message);
        }
        self.fields(&mut profile, keys.get("fields"), only, &at.join("fields"));
        self.exports(&mut profile.allow, keys.get("export"), &at.join("export"));
        self.note_large_exports(&profile, keys.get("exportLarge"), &at.join("export"));
        self.owners(&mut profile, keys, self.module.is_none() || only.is_some(), at);
        self.note_interplay(&profile, keys, at);
        profile
    }

    fn rows(&mut self, keys: &Values, filter: &str, at: &Origin) -> Condition {
        let at = at.join(filter);
        let rows = self.filter(keys.get(filter).unwrap_or(&Value::Null), Purpose::Query, &at);
        if matches!(&rows, Condition::Compare(comparison) if comparison.left == "id") {
            let message =
                "Konecty skips a filter made of one `_id` condition when a record is asked for by id. Here it applies.";
            self.report.differs("sole-id-filter", &at, message);
        }
        rows
    }

    fn fields(&mut self, profile: &mut Profile, fields: Option<&Value>, only: Option<&Map<Field>>, at: &Origin) {
        let Some(fields) = fields.filter(|fields| !fields.is_null()) else { return };
        let Some(fields) = fields.as_object() else {
            self.malformed(at);
            return profile.field_defaults.clear();
        };
        let mut on_parts = Vec::new();
        for (path, written) in fields {
            let at = at.join(path);
            let is_field = self.module.is_some_and(|module| document::field(self.dump, module, path).is_some());
            let name = path.split('.').next().filter(|_| !is_field).unwrap_or(path);
            if only.is_some_and(|fields| !fields.contains_key(name)) {
                continue;
            }
            if matches!(name, "_id" | "id" | "") {
                self.report.not_carried(
                    "id-rule",
                    &at,
                    "A record's id has no rules: it is visible whenever the record is.",
                );
                continue;
            }
            let mut rules = IndexMap::new();
            for (action, _, key, _) in ACTIONS {
                let rule = if written.is_object() { &written[key] } else { written };
                let by_default = profile.field_defaults.contains(&action);
                rules.extend(self.field_rule(action, rule, by_default, &at.join(key)).map(|rule| (action, rule)));
            }
            let is_rule = |key: &String| ACTIONS.iter().any(|(_, _, rule, _)| rule == key);
            if written.as_object().is_some_and(|written| !written.keys().all(is_rule)) {
                self.report.not_carried(
                    "no-effect",
                    &at,
                    "Keys other than READ, CREATE, UPDATE and DELETE have no effect.",
                );
            }
            if name != path {
                let message = "A rule cannot be for a part of a field. What it denies is denied on the whole field, \
                               and what it allows is left out.";
                self.report.differs("nested-field-rule", &at, message);
                on_parts.extend(rules.into_iter().map(|(action, rule)| (name, action, rule)));
            } else if !rules.is_empty() {
                profile.fields.insert(name.into(), rules);
            }
        }
        for (name, action, rule) in on_parts.into_iter().filter(|(.., rule)| *rule != Condition::ALWAYS) {
            let by_default = Condition::Constant(profile.field_defaults.contains(&action));
            let whole = profile.fields.entry(name.into()).or_default().entry(action).or_insert(by_default);
            *whole = all(vec![whole.clone(), rule]);
        }
    }

    fn note_large_exports(&mut self, profile: &Profile, large: Option<&Value>, at: &Origin) {
        let lists = |format: &str| {
            let screens = large.and_then(|large| large[format].as_array());
            screens.is_some_and(|screens| screens.iter().any(|screen| screen == "list"))
        };
        let is_small_only = |format: &&str| {
            profile.allow.contains_key(&format!("export.{format}.list"))
                && !(lists(format) || (*format == "xls" && lists("xlsx")))
        };
        if ["csv", "xls", "json"].iter().any(is_small_only) {
            let message = "Without `exportLarge`, Konecty refuses an export of many records. Here any size is allowed.";
            self.report.allows_more("export-large", at, message);
        }
    }

    fn field_rule(&mut self, action: BasicAction, rule: &Value, by_default: bool, at: &Origin) -> Option<Condition> {
        if !rule.is_object() {
            return (!rule.is_null()).then(|| self.malformed(at));
        }
        let (allow, condition) = (&rule["allow"], &rule["condition"]);
        let purpose =
            if matches!(action, BasicAction::Read | BasicAction::Create) { Purpose::InMemory } else { Purpose::Query };
        let rule = match (allow, condition) {
            (Value::Null, Value::Null) => return None,
            (Value::Null, _) if !by_default => return None,
            (Value::Bool(true), Value::Null) => Condition::ALWAYS,
            (Value::Bool(true) | Value::Null, _) => self.field_condition(condition, purpose, &at.join("condition")),
            (Value::Bool(false), _) => Condition::NEVER,
            _ => self.malformed(at),
        };
        if action == BasicAction::Delete && rule != Condition::Constant(by_default) {
            let message = "Konecty ignores a field's DELETE rule. Here it applies.";
            self.report.differs_or_allows_more(!by_default, "field-delete", at, message);
        }
        Some(rule)
    }

    fn exports(&mut self, allow: &mut Map<Condition>, export: Option<&Value>, at: &Origin) {
        let Some(export) = export.filter(|export| !export.is_null()) else { return };
        let Some(formats) = export.as_object() else { return drop(self.malformed(at)) };
        for (format, screens) in formats {
            // They are one format, and Konecty reads `xls` only where `xlsx` is absent.
            let name = match format.as_str() {
                "xls" if formats.contains_key("xlsx") => continue,
                "xlsx" => "xls",
                other => other,
            };
            let Some(screens) = screens.as_array() else {
                self.malformed(&at.join(format));
                continue;
            };
            for screen in screens.iter().filter_map(Value::as_str) {
                if screen != "list" || !matches!(name, "csv" | "xls" | "json") {
                    let message = "Konecty's server itself exports only lists, as csv, xlsx or json. Here every \
                                   export named is allowed.";
                    self.report.allows_more("export-format", at, message);
                }
                allow.insert(format!("export.{name}.{screen}"), Condition::ALWAYS);
            }
        }
    }

    fn owners(&mut self, profile: &mut Profile, keys: &Values, shared: bool, at: &Origin) {
        let granted = OWNER_FLAGS.iter().filter(|(key, _)| flag(keys, key));
        profile.allow.extend(granted.map(|(_, action)| (action.to_string(), Condition::ALWAYS)));
        if flag(keys, "changeUser") && !flag(keys, "replaceUser") {
            let message = "Konecty lets whoever has `changeUser` replace an owner. Here that needs `replaceUser` too.";
            self.report.differs("replace-user", at, message);
        }
        if let Some(filter) = keys.get("changeUserFilter").filter(|filter| !filter.is_null()) {
            let at = at.join("changeUserFilter");
            profile.assignable_users = Some(self.filter(filter, Purpose::Candidate, &at));
            if !shared && self.module != Some("User") {
                let message =
                    "Konecty takes this filter from the person's profile on User. Here each module's own applies.";
                self.report.allows_more("change-user-filter", &at, message);
            } else if self.module == Some("User") && self.dump.documents.len() > 1 {
                let message = "Konecty applies this filter to the owner picker of every module. Here it is only \
                               that of User.";
                self.report.allows_more("change-user-filter", &at, message);
            }
        }
    }

    /// Notes what follows from several keys together, and the keys that were not used.
    fn note_interplay(&mut self, profile: &Profile, keys: &Values, at: &Origin) {
        let always = |field: &str, action| match profile.fields.get(field).and_then(|rules| rules.get(&action)) {
            Some(rule) => *rule == Condition::ALWAYS,
            None => profile.field_defaults.contains(&action),
        };
        let on_id = keys.get("fields").and_then(|fields| fields["_id"]["CREATE"]["allow"].as_bool());
        let creates_id = on_id.unwrap_or_else(|| profile.field_defaults.contains(&BasicAction::Create));
        if flag(keys, "isCreatable") && !(creates_id && always("_user", BasicAction::Create)) {
            let message = "Konecty also demands CREATE on `_id` and `_user`, which it adds itself. Here only \
                           the fields that a person sets count.";
            self.report.allows_more("create-needs-id-and-user", at, message);
        }
        for (name, rule) in
            profile.fields.iter().filter_map(|(name, rules)| Some((name, rules.get(&BasicAction::Read)?)))
        {
            if *rule != Condition::ALWAYS {
                let message = "Konecty returns a whole record to someone who asks only for its hidden fields. \
                               Here they stay hidden.";
                self.report.differs("hidden-fields-only", &Origin::file(&at.file), message);
            }
            let at = at.join("fields").join(name).join("READ.condition");
            for tested in
                fields_tested(rule).iter().filter(|tested| *tested != name && !always(tested, BasicAction::Read))
            {
                let message = format!(
                    "Konecty can reveal the hidden `{tested}` because this condition tests it. Here it stays hidden."
                );
                self.report.differs("condition-term-leak", &at, message);
                let message = format!(
                    "Konecty can hide `{tested}` before this condition tests it. Here the whole record is tested."
                );
                self.report.allows_more("read-condition-order", &at, message);
            }
        }
        let is_used = |key: &str| {
            OTHER_KEYS.contains(&key)
                || OWNER_FLAGS.iter().any(|(flag, _)| *flag == key)
                || ACTIONS.iter().any(|(_, flag, _, filter)| *flag == key || *filter == Some(key))
        };
        for key in keys.keys().filter(|key| !is_used(key)) {
            self.report.not_carried(
                "other-key",
                &at.join(key),
                format!("`{key}` has no effect here. It is kept under `source`."),
            );
        }
    }
}

/// The fields whose values a condition reads.
pub(super) fn fields_tested(condition: &Condition) -> Vec<String> {
    let terms = condition.comparisons().into_iter().flat_map(|comparison| {
        comparison.left_term().into_iter().chain(comparison.right_terms().into_iter().flatten())
    });
    let field = |term| if let Term::Record(steps) = term { steps.into_iter().next() } else { None };
    terms.filter_map(field).filter(|field| field != "id").collect()
}
