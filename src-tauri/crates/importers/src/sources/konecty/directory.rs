//! Roles, groups and users, from their records.

use std::collections::BTreeSet;

use serde_json::{Value, json};
use sightline_model::{AccessMap, Group, Label, Map, MapEntry, Module, Policy, Role, User, Values};

use super::kept::is_copy;
use super::records::Records;
use super::values::{flag, id, text};
use crate::toolkit::{Origin, Report};

/// Fills in the directory. Returns what writing back needs of the roles, and of the users.
pub(super) fn convert(
    records: &Map<Records>,
    user_keys: &BTreeSet<String>,
    policy: &mut Policy,
    report: &mut Report,
) -> (Values, Values) {
    let each = |module| {
        let records = records.get(module).into_iter();
        records.flat_map(|Records { at, table }| table.iter().map(|(id, record)| (id.to_string(), record, at.join(id))))
    };
    let (mut roles, mut users) = (Values::new(), Values::new());
    for (id, record, at) in each("Role") {
        let access = Some(access_map(record.get("access"), policy, &at, report));
        policy.roles.insert(id.clone(), Role { label: named(record.get("name")), access, ..Role::default() });
        roles.insert(id, kept(&record));
    }
    for (id, record, _) in each("Group") {
        policy.groups.insert(id, Group { label: named(record.get("name")), ..Group::default() });
    }
    for (id, record, at) in each("User") {
        let user = user(&record, user_keys, policy, &at, report);
        if user.roles.first().and_then(|role| roles.get(role)) != Some(&kept(&record)) {
            users.insert(id.clone(), kept(&record));
        }
        policy.users.insert(id, user);
    }
    (roles, users)
}

/// The attribute that holds a key of a user's record. Some names mean something else under `$user.`.
pub(super) fn attribute_name(key: &str) -> String {
    if matches!(key, "name" | "group" | "groups" | "roles") { format!("konecty_{key}") } else { key.into() }
}

fn user(record: &Values, user_keys: &BTreeSet<String>, policy: &mut Policy, at: &Origin, report: &mut Report) -> User {
    let lookups = |key| match record.get(key) {
        Some(Value::Array(items)) => items.as_slice(),
        other => other.map(std::slice::from_ref).unwrap_or_default(),
    };
    let roles = join(&mut policy.roles, lookups("role"), "role", |label| Role { label, ..Role::default() }, at, report);
    let mut groups =
        |key| join(&mut policy.groups, lookups(key), "group", |label| Group { label, ..Group::default() }, at, report);
    let (group, groups) = (groups("group").into_iter().next(), groups("groups"));

    // Only the map on the user's own record counts in Konecty, so it can go only where the role's is the same.
    let own = access_map(record.get("access"), policy, at, report);
    let roles_map = |role: &String| policy.roles.get(role)?.access.as_ref();
    let is_roles = matches!(roles.as_slice(), [role] if roles_map(role) == Some(&own));
    if flag(record, "admin") {
        report.differs(
            "admin",
            at,
            "Konecty lets an administrator skip the checks on exports. Here their profile decides.",
        );
    }
    let is_attribute = |key: &str| {
        user_keys.contains(key)
            || !(key.starts_with('_') || matches!(key, "name" | "active" | "role" | "group" | "groups" | "access"))
    };
    let attributes = record.iter().filter(|(key, _)| is_attribute(key));
    let name = text(record, "name").map(String::from);
    let other_name = || named(record.get("username")).or_else(|| named(record.get("emails")?.get(0)?.get("address")));
    User {
        label: name.is_none().then(other_name).flatten(),
        name,
        active: flag(record, "active"),
        roles,
        group,
        groups,
        attributes: attributes.map(|(key, value)| (attribute_name(key), value.clone())).collect(),
        access: (!is_roles).then_some(own),
        ..User::default()
    }
}

/// The ids in a user's lookups. One that no record defines is declared, under the name that the lookup gives it.
fn join<T>(
    defined: &mut Map<T>,
    lookups: &[Value],
    kind: &'static str,
    declare: fn(Option<Label>) -> T,
    at: &Origin,
    report: &mut Report,
) -> Vec<String> {
    let join = |lookup: &Value| {
        let id = id(lookup)?;
        defined.entry(id.clone()).or_insert_with(|| {
            let name = lookup["name"].as_str().unwrap_or(&id);
            report.declared(kind, at, format!("The {kind} {name} has no record, so it is declared."));
            declare(named(lookup.get("name")))
        });
        Some(id)
    };
    lookups.iter().filter_map(join).collect()
}

pub(super) fn access_map(access: Option<&Value>, policy: &Policy, at: &Origin, report: &mut Report) -> AccessMap {
    let at = at.join("access");
    let mut map = AccessMap { defaults: MapEntry(vec!["Default".into()]), modules: Map::new() };
    if access.is_none_or(|access| access.is_null() || (access.is_object() && access["defaults"].is_null())) {
        let message = "An access map without `defaults` gets the profile Default, as in Konecty.";
        report.declared("default-profile", &Origin::file(&at.file), message);
    }
    let Some(access) = access.filter(|access| !access.is_null()) else { return map };
    let Some(entries) = access.as_object() else {
        report.not_carried("malformed", &at, "This is not in a form that Konecty defines, so it denies.");
        return AccessMap::default();
    };
    for (key, entry) in entries {
        match (key.as_str(), entry) {
            ("meta", _) => report.not_carried(
                "meta",
                &at.join(key),
                "The right to edit metadata has no effect here. It is kept under `source`.",
            ),
            (_, Value::Null) => {}
            ("defaults", _) => map.defaults = names(entry),
            (_, Value::Bool(true)) => {}
            _ => drop(map.modules.insert(key.clone(), names(entry))),
        }
    }
    // A default profile's copy on a module would be found ahead of its turn, so the name that Konecty finds is pinned.
    for (name, module) in &policy.modules {
        let entry = map.modules.get(name).unwrap_or(&map.defaults);
        let in_konecty = resolve(entry, module, policy, false);
        if let Some(found) = in_konecty.filter(|_| in_konecty != resolve(entry, module, policy, true)).cloned() {
            report.declared(
                "map-entry",
                &at,
                format!("{name} gets the entry {found}, which is the profile that Konecty finds."),
            );
            map.modules.insert(name.clone(), MapEntry(vec![found]));
        }
    }
    map
}

/// The name that `module_first` picks, with or without the copies of default profiles.
fn resolve<'a>(entry: &'a MapEntry, module: &Module, policy: &Policy, with_copies: bool) -> Option<&'a String> {
    let profile = |name: &str| module.profiles.as_ref()?.get(name);
    let on_module = entry.0.iter().find(|name| profile(name).is_some_and(|profile| with_copies || !is_copy(profile)));
    on_module.or_else(|| entry.0.iter().find(|name| policy.default_profiles.contains_key(*name)))
}

pub(super) fn names(entry: &Value) -> MapEntry {
    let items = entry.as_array().map_or(std::slice::from_ref(entry), Vec::as_slice);
    MapEntry(items.iter().filter_map(Value::as_str).map(String::from).collect())
}

fn named(name: Option<&Value>) -> Option<Label> {
    name?.as_str().filter(|name| !name.is_empty()).map(|name| Label::Text(name.into()))
}

fn kept(record: &Values) -> Value {
    let present = ["access", "admin"].into_iter().filter_map(|key| Some((key.to_string(), record.get(key)?.clone())));
    json!(present.collect::<Values>())
}
