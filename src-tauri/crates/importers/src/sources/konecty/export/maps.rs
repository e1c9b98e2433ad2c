//! Access maps, as the `access` of roles and users.

use std::collections::BTreeSet;

use serde_json::{Value, json};
use sightline_engine::{Engine, Request};
use sightline_model::{AccessMap, Label, MapEntry, Policy, ProfileLookup};

use super::meaning::kept;
use crate::sources::konecty::directory::access_map;
use crate::toolkit::export::Refused;
use crate::toolkit::{Origin, Report};

/// What to merge into the records of roles, and of users. `written` holds the ids of the access objects.
pub(super) fn write(engine: &Engine, written: &BTreeSet<String>, refused: &mut Refused) -> (Vec<Value>, Vec<Value>) {
    let policy = engine.policy();
    let (source, nothing) = (kept(&policy.source), AccessMap::default());
    let role = |(id, role): (&String, &sightline_model::Role)| {
        let read = &source["roles"][id];
        let mut record =
            json!({"_id": id, "access": access(role.access.as_ref().unwrap_or(&nothing), read, policy, written)});
        if read.is_null() {
            record["name"] = role.label.as_ref().and_then(Label::text).unwrap_or(id).into();
        }
        record
    };
    let roles = policy.roles.iter().filter(|(id, role)| role.access.is_some() || !source["roles"][id].is_null());
    let mut users = Vec::new();
    // Only the map on a user's own record counts in Konecty.
    for (id, user) in &policy.users {
        let active = sightline_model::User { active: true, ..user.clone() };
        let module = policy.modules.keys().next().map_or("", String::as_str);
        let held = engine.roles_held(&Request::new("read", module).described_user(id, &active));
        let held = held.unwrap_or_else(|_| user.roles.iter().map(String::as_str).collect());
        let maps: Vec<_> =
            held.iter().filter_map(|role| Some((*role, policy.roles.get(*role)?.access.as_ref()?))).collect();
        if user.access.is_none() && maps.iter().any(|(_, map)| *map != maps[0].1) {
            let names: Vec<_> = maps.iter().map(|(role, _)| *role).collect();
            refused.add(
                format!("users.{id}"),
                format!("a user has one access map, and these roles each give one: {}", names.join(", ")),
            );
            continue;
        }
        let map = user.access.as_ref().or(maps.first().map(|(_, map)| *map)).unwrap_or(&nothing);
        let read = source["users"].get(id).or_else(|| source["roles"].get(user.roles.first()?));
        users.push(json!({"_id": id, "access": access(map, read.unwrap_or(&Value::Null), policy, written)}));
    }
    (roles.map(role).collect(), users)
}

fn access(map: &AccessMap, read: &Value, policy: &Policy, written: &BTreeSet<String>) -> Value {
    let before = access_map(read.get("access"), policy, &Origin::file(""), &mut Report::default());
    let mut access = read["access"].as_object().cloned().unwrap_or_default();
    let names = |entry: &MapEntry| if entry.0.is_empty() { json!(false) } else { json!(entry.0) };
    if map.defaults != before.defaults {
        access.insert("defaults".into(), names(&map.defaults));
    }
    for module in before.modules.keys().filter(|module| !map.modules.contains_key(*module)) {
        access.shift_remove(module);
    }
    for (module, entry) in map.modules.iter().filter(|(module, entry)| before.modules.get(*module) != Some(entry)) {
        access.insert(module.clone(), names(entry));
    }
    // Konecty tries every name on the module first. Where that would find another profile, the right one is named.
    for (name, profiles) in policy.modules.iter().filter_map(|(name, module)| Some((name, module.profiles.as_ref()?))) {
        let entry = &map.modules.get(name).unwrap_or(&map.defaults).0;
        let is_default = |profile: &&String| policy.default_profiles.contains_key(*profile);
        let here = match policy.settings.profile_lookup {
            ProfileLookup::ByName => {
                entry.iter().find(|profile| profiles.contains_key(*profile) || is_default(profile))
            }
            ProfileLookup::ModuleFirst => {
                (entry.iter().find(|profile| profiles.contains_key(*profile))).or_else(|| entry.iter().find(is_default))
            }
        };
        let own = access.get(name).filter(|own| !own.is_null() && **own != true);
        let tried = own.map_or_else(|| map.defaults.0.clone(), |own| crate::sources::konecty::directory::names(own).0);
        let on_module = tried.iter().find(|profile| written.contains(&format!("{name}:access:{profile}")));
        if here != on_module.or_else(|| tried.iter().find(is_default)) {
            access.insert(name.clone(), names(&MapEntry(here.into_iter().cloned().collect())));
        }
    }
    Value::Object(access)
}
