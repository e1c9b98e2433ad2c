//! Finds the credentials that a policy holds, and takes them out. Nothing here gives out a value.

use std::fmt;

use indexmap::IndexMap;
use serde_json::Value;

use super::credentials::{Suspicion, by_looks, by_name, remove_within};
pub use super::mask::Mask;
use super::notes::{each_note, each_note_mut};
use super::paths_read::paths_read;
use crate::base::place::Place;
use crate::policy::question::{RecordRef, Test};
use crate::policy::root::Policy;
use crate::records::column::Cell;

/// One key under which a policy holds credentials.
///
/// ```text
/// let found = stored_credentials::find(&policy);
/// assert_eq!(found[0].to_string(), "the attribute `pwd_hash` of 3 users");
/// stored_credentials::remove(&mut policy, &found);
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Stored {
    pub holder: Holder,
    /// Dotted, if it lies inside an object.
    pub path: String,
    /// The first user, record, test, note or `source` that has it.
    pub place: Place,
    /// How many do.
    pub count: usize,
    /// Whether some rule reads it, so that answers could change without it.
    pub is_read: bool,
    suspicion: Suspicion,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Holder {
    Users,
    /// The records of this module.
    Records(String),
    Source,
    Tests,
    Notes,
}

/// What is only [likely](Suspicion::Likely) to be a credential is ordinary data if a rule reads it, or if it is so by
/// the name of a field that its module declares.
pub fn find(policy: &Policy) -> Vec<Stored> {
    let mut found = IndexMap::<(Holder, String), Stored>::new();
    let mut note = |holder: &Holder, path: &str, suspicion: Suspicion, place: &[&str]| {
        let stored = found.entry((holder.clone(), path.into())).or_insert_with(|| {
            let (holder, place) = (holder.clone(), Place(place.iter().map(|key| (*key).into()).collect()));
            Stored { holder, path: path.into(), place, count: 0, is_read: false, suspicion }
        });
        (stored.count, stored.suspicion) = (stored.count + 1, stored.suspicion.max(suspicion));
    };
    for (id, user) in &policy.users {
        for (key, value) in &user.attributes {
            each_in(key, value, &mut |path, suspicion| note(&Holder::Users, path, suspicion, &["users", id]));
        }
    }
    for (module, table) in &policy.records {
        let holder = Holder::Records(module.clone());
        for key in table.keys() {
            let naming = by_name(key);
            let is_field = policy.modules.get(module).is_some_and(|module| module.fields.contains_key(key));
            let could_be = |cell: &Cell| match cell {
                Cell::Text(text) => naming.is_suspect() || by_looks(text) > Suspicion::None,
                Cell::Other(_) => true,
                Cell::Bool(_) | Cell::Number(_) => naming.is_suspect(),
            };
            if !table.column(key).is_some_and(|column| column.cells().iter().any(could_be)) {
                continue;
            }
            for (row, id) in table.ids().enumerate() {
                each_in(key, &table.value_at(row, key).unwrap_or_default(), &mut |path, suspicion| {
                    if suspicion == Suspicion::Certain || !(is_field && path == key && naming.is_suspect()) {
                        note(&holder, path, suspicion, &["records", module, id]);
                    }
                });
            }
        }
    }
    each_source(policy, &mut |source, place| {
        in_source("source", source, &mut |key| note(&Holder::Source, key, Suspicion::Certain, place));
    });
    for (position, test) in policy.tests.iter().enumerate() {
        for path in in_test(test) {
            note(&Holder::Tests, &path, Suspicion::Certain, &["tests", &position.to_string()]);
        }
    }
    each_note(policy, &mut |text, place| {
        if gives_away(text) {
            note(&Holder::Notes, "note", Suspicion::Likely, place);
        }
    });
    let mut found: Vec<_> = found.into_values().collect();
    if found.iter().any(|stored| matches!(stored.holder, Holder::Users | Holder::Records(_))) {
        let read = paths_read(policy);
        let is_inside = |inner: &str, outer: &str| {
            inner.strip_prefix(outer).is_some_and(|rest| rest.is_empty() || rest.starts_with('.'))
        };
        for stored in &mut found {
            let module = match &stored.holder {
                Holder::Users => None,
                Holder::Records(module) => Some(module.as_str()),
                Holder::Source | Holder::Tests | Holder::Notes => continue,
            };
            stored.is_read = read.iter().any(|(holder, path)| {
                *holder == module && (is_inside(path, &stored.path) || is_inside(&stored.path, path))
            });
        }
    }
    found.retain(|stored| stored.suspicion == Suspicion::Certain || !stored.is_read);
    found
}

/// Takes what was found out of users and records. A note or a test that holds any goes whole.
pub fn remove(policy: &mut Policy, found: &[Stored]) {
    let clean = |holder: &Holder, values: &mut crate::Values| {
        let mut all = Value::Object(std::mem::take(values));
        remove_within(&mut all, "", &mut |path, _| found.iter().any(|own| own.holder == *holder && own.path == path));
        if let Value::Object(kept) = all {
            *values = kept;
        }
    };
    let has = |holder: &Holder| found.iter().any(|stored| stored.holder == *holder);
    if has(&Holder::Users) {
        policy.users.values_mut().for_each(|user| clean(&Holder::Users, &mut user.attributes));
    }
    if has(&Holder::Notes) {
        each_note_mut(policy, &mut |text, _| *text = if gives_away(text) { None } else { text.take() });
    }
    if has(&Holder::Tests) {
        policy.tests.retain(|test| in_test(test).is_empty());
    }
    for (module, table) in &mut policy.records {
        let holder = Holder::Records(module.clone());
        if has(&holder) {
            let cleaned = |(id, mut values)| {
                clean(&holder, &mut values);
                (id, values)
            };
            *table = table.iter().map(cleaned).collect();
        }
    }
}

fn each_in(key: &str, value: &Value, see: &mut dyn FnMut(&str, Suspicion)) {
    let suspicion = by_name(key).of_value(value);
    if suspicion > Suspicion::None {
        see(key, suspicion);
    }
    let has_keys = value.is_object() || value.as_array().is_some_and(|items| !items.iter().all(Value::is_string));
    if suspicion < Suspicion::Certain && has_keys {
        remove_within(&mut value.clone(), key, &mut |path, suspicion| {
            see(path, suspicion);
            suspicion == Suspicion::Certain
        });
    }
}

fn gives_away(note: &Option<String>) -> bool {
    note.as_deref().is_some_and(|text| by_looks(text) > Suspicion::None)
}

/// The paths of a test's credentials. A `token` or a `pin` there is taken for what its rules read.
fn in_test(test: &Test) -> Vec<String> {
    let record = if let Some(RecordRef::Inline(values)) = &test.record { Some(values) } else { None };
    let parts = [
        ("record", record),
        ("changes", test.changes.as_ref()),
        ("context", test.context.as_ref()),
        ("action_properties", test.action_properties.as_ref()),
    ];
    let mut paths = Vec::from_iter(gives_away(&test.note).then(|| "note".into()));
    let related = test.related.iter().flat_map(|modules| modules.values()).filter_map(Value::as_object);
    let related = related.flat_map(|records| records.values()).map(|values| ("related", values.as_object()));
    for (part, values) in parts.into_iter().chain(related) {
        for (key, value) in values.into_iter().flatten() {
            each_in(key, value, &mut |path, suspicion| {
                paths.extend((suspicion == Suspicion::Certain).then(|| format!("{part}.{path}")));
            });
        }
    }
    paths.dedup();
    paths
}

/// A source describes fields, and one of them may be called `password`, so only text counts here.
fn in_source(key: &str, value: &Value, see: &mut dyn FnMut(&str)) {
    match value {
        Value::String(text) if by_name(key).of_text(text) == Suspicion::Certain => see(key),
        // A connection's URL. Other text may be code, which only speaks of passwords.
        Value::String(text) if text.split(' ').any(|word| word.contains("://") && by_looks(word) > Suspicion::None) => {
            see(key)
        }
        Value::Array(items) => items.iter().for_each(|item| in_source(key, item, see)),
        Value::Object(object) => {
            let is_login = object.get("type").is_some_and(|kind| kind == "password") || by_name(key).is_credential();
            // What imports remember of people has their ids as keys, and one may be `pwd.admin`.
            for (inner, value) in object.iter().filter(|(inner, _)| key != "people" || *inner != "sources") {
                in_source(if is_login && inner == "value" { "password" } else { inner }, value, see);
            }
        }
        _ => {}
    }
}

fn each_source(policy: &Policy, see: &mut dyn FnMut(&Value, &[&str])) {
    let mut see = |source: &Option<Value>, place: &[&str]| source.iter().for_each(|source| see(source, place));
    see(&policy.source, &["source"]);
    policy.default_profiles.iter().for_each(|(name, profile)| see(&profile.source, &["default_profiles", name]));
    policy.entities.iter().for_each(|(name, entity)| see(&entity.source, &["entities", name]));
    for (name, module) in &policy.modules {
        see(&module.source, &["modules", name]);
        module.fields.iter().for_each(|(key, field)| see(&field.source, &["modules", name, "fields", key]));
        for (key, profile) in module.profiles.iter().flatten() {
            see(&profile.source, &["modules", name, "profiles", key]);
        }
    }
}

impl fmt::Display for Stored {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { path, count, .. } = self;
        let s = if *count == 1 { "" } else { "s" };
        match &self.holder {
            Holder::Users => write!(f, "the attribute `{path}` of {count} user{s}"),
            Holder::Records(module) => write!(f, "`{path}` in {count} record{s} of {module}"),
            Holder::Source => write!(f, "`{path}` under `source`"),
            Holder::Tests => write!(f, "`{path}` in {count} test{s}"),
            Holder::Notes => write!(f, "what {count} note{s} give{} away", if *count == 1 { "s" } else { "" }),
        }
    }
}
