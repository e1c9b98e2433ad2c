//! Which rules decide no test.

use serde::Serialize;
use sightline_model::{
    FieldMode, Map, MatrixEntry, MatrixRoles, Module, Place, Policy, Principal, Profile, Rule, place,
};

use crate::tests::TestResult;

#[derive(Clone, Debug, PartialEq, Serialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
pub struct Coverage {
    pub rules: usize,
    /// The rules that no test's explanation names.
    pub untested: Vec<Place>,
}

pub fn coverage(policy: &Policy, results: &[TestResult]) -> Coverage {
    let deciding: foldhash::HashSet<&Place> = results.iter().flat_map(|result| result.explanation.places()).collect();
    let mut untested = rules(policy);
    let rules = untested.len();
    untested.retain(|rule| !deciding.contains(rule));
    Coverage { rules, untested }
}

/// Every rule that is written down, as the place to which an explanation would link.
fn rules(policy: &Policy) -> Vec<Place> {
    let mut places = Vec::new();
    let role_maps = policy.roles.iter().filter_map(|(name, role)| Some((place!["roles", name], role.access.as_ref()?)));
    let own_maps = policy.users.iter().filter_map(|(id, user)| Some((place!["users", id], user.access.as_ref()?)));
    for (holder, map) in role_maps.chain(own_maps) {
        places.extend(map.modules.keys().map(|module| holder.join("access").join("modules").join(module)));
    }
    places.extend(policy.people.iter().filter(|people| people.active.is_some()).map(|_| place!["people"]));
    let held = policy.roles.iter().filter(|(_, role)| role.held_when.is_some());
    places.extend(held.map(|(name, _)| place!["roles", name, "held_when"]));
    for (id, user) in &policy.users {
        places.extend(user.until.keys().map(|holding| place!["users", id, "until", holding]));
    }
    for (name, module) in &policy.modules {
        places.extend(module_rules(module, &place!["modules", name]));
    }
    for (name, profile) in &policy.default_profiles {
        places.extend(profile_rules(profile, &place!["default_profiles", name]));
    }
    for (name, acl) in &policy.acls {
        places.extend(acl.entries.keys().map(|principal| place!["acls", name, principal]));
    }
    for (name, entity) in &policy.entities {
        places.extend((0..entity.grants.len()).map(|position| place!["entities", name, "grants", position]));
    }
    places
}

fn module_rules(module: &Module, here: &Place) -> Vec<Place> {
    let mut places: Vec<_> = (0..module.guards.len()).map(|position| here.join("guards").join(position)).collect();
    for (name, profile) in module.profiles.iter().flatten() {
        places.extend(profile_rules(profile, &here.join("profiles").join(name)));
    }
    if let Some(matrix) = &module.matrix {
        let here = here.join("matrix");
        places.extend(matrix_cells(&matrix.roles, &here.join("roles")).into_iter().map(|(place, ..)| place));
        for (name, field) in &matrix.fields {
            let here = here.join("fields").join(name);
            places.extend(field.actions.map(|_| here.join("actions")));
            places.extend(
                field.roles.iter().flat_map(|roles| matrix_cells(roles, &here.join("roles"))).map(|(place, ..)| place),
            );
        }
    }
    if let Some(rules) = &module.rules {
        let here = here.join("rules");
        places.extend(listed(&rules.grants, &here).chain(permitted(&rules.permissions, &here)));
        for (name, field) in &rules.fields {
            let here = here.join("fields").join(name);
            match field.mode.unwrap_or_default() {
                FieldMode::Inherit => {}
                FieldMode::Hidden => places.push(here.join("mode")),
                FieldMode::Custom => places.extend(permitted(&field.permissions, &here)),
                FieldMode::Rules => places.extend(listed(&field.grants, &here)),
            }
        }
    }
    places.extend(
        module.acl.iter().flat_map(|acl| acl.sections.keys()).map(|name| here.join("acl").join("sections").join(name)),
    );
    places
}

/// The entries that give a letter: each one's place, site and role.
pub(crate) fn matrix_cells<'a>(
    roles: &'a MatrixRoles,
    here: &Place,
) -> Vec<(Place, &'a str, &'a str, sightline_model::Letters)> {
    let cells = roles.0.iter().flat_map(|(key, entry)| match entry {
        MatrixEntry::Role(letters) => vec![(here.join(key), "main", key.as_str(), *letters)],
        MatrixEntry::Site(roles) => roles
            .iter()
            .map(|(role, letters)| (here.join(key).join(role), key.as_str(), role.as_str(), *letters))
            .collect(),
    });
    cells.filter(|(.., letters)| letters.iter().next().is_some()).collect()
}

fn profile_rules(profile: &Profile, here: &Place) -> Vec<Place> {
    let on_record = profile.allow.keys().map(|action| here.join("allow").join(action));
    let by_default = profile.field_defaults.iter().map(|action| here.join("field_defaults").join(action.name()));
    let on_fields = profile
        .fields
        .iter()
        .flat_map(|(field, rules)| rules.keys().map(move |action| here.join("fields").join(field).join(action.name())));
    on_record.chain(by_default).chain(on_fields).collect()
}

fn listed<'a>(grants: &'a Map<Vec<Rule>>, here: &'a Place) -> impl Iterator<Item = Place> {
    grants.iter().flat_map(move |(action, rules)| {
        (0..rules.len()).map(move |position| here.join("grants").join(action).join(position))
    })
}

fn permitted<'a>(
    permissions: &'a indexmap::IndexMap<Principal, Vec<String>>,
    here: &'a Place,
) -> impl Iterator<Item = Place> {
    permissions
        .iter()
        .flat_map(move |(to, actions)| actions.iter().map(move |action| here.join("permissions").join(to).join(action)))
}
