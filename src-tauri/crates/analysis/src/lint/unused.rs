//! Names that lead nowhere, and things that nothing uses.

use foldhash::HashSet;
use sightline_edits::{Edit, IdKind, IdUsage, Item, MapHolder, lists};
use sightline_model::references::{self, Name};
use sightline_model::{FieldType, MapEntry, Place, Policy, Principal, place};

use super::finding::Severity;
use super::linter::{Linter, capitalised, labelled};
use crate::coverage::matrix_cells;

pub(super) fn check(linter: &mut Linter<'_>) {
    let policy = linter.engine.policy();
    for warning in linter.engine.warnings() {
        let message = capitalised(&warning.message).replace('`', "\"");
        let message = if message.ends_with('?') { message } else { format!("{message}.") };
        let fix = (warning.code == "unknown-profile").then(|| drop_name(policy, &warning.place)).flatten();
        let severity = if warning.code == "missing-field" { Severity::Note } else { Severity::Warning };
        linter.report(severity, warning.code, warning.place.clone(), message, fix);
    }
    roles(linter, policy);
    profiles(linter, policy);
    letters(linter, policy);
}

fn drop_name(policy: &Policy, place: &Place) -> Option<Edit> {
    let keys = place.keys();
    let (holder, map, rest) = match keys.as_slice() {
        ["roles", name, "access", rest @ ..] => {
            (MapHolder::Role((*name).into()), policy.roles.get(*name)?.access.as_ref()?, rest)
        }
        ["users", id, "access", rest @ ..] => {
            (MapHolder::User((*id).into()), policy.users.get(*id)?.access.as_ref()?, rest)
        }
        _ => return None,
    };
    let (module, entry, position) = match *rest {
        ["defaults", position] => (None, &map.defaults, position),
        ["modules", module, position] => (Some(module.to_string()), map.modules.get(module)?, position),
        _ => return None,
    };
    let name = entry.0.get(position.parse::<usize>().ok()?)?;
    let entry = Some(MapEntry(entry.0.iter().filter(|own| *own != name).cloned().collect()));
    labelled(format!("Drop the name {name}"), Edit::SetMapEntry { holder, module, entry })
}

fn roles(linter: &mut Linter<'_>, policy: &Policy) {
    let mut held: HashSet<&str> = linter.members().iter().flat_map(|member| &member.roles).copied().collect();
    // The next person to sign up may meet a `held_when`, and so hold that role with all that it includes.
    let mut pending = Vec::from_iter(policy.roles.iter().filter(|(_, role)| role.held_when.is_some()));
    while let Some((name, role)) = pending.pop() {
        if held.insert(name) {
            pending.extend(role.includes.iter().filter_map(|name| policy.roles.get_key_value(name)));
        }
    }
    let mut named = HashSet::default();
    references::visit(&mut policy.clone(), &mut |reference| {
        if let Name::Role(name) = reference.name
            && !matches!(reference.place().keys().as_slice(), ["users" | "groups" | "roles", ..])
        {
            named.insert(name.to_string());
        }
        None
    });
    named.extend(roles_in_records(policy));
    for (name, role) in &policy.roles {
        let gives_nothing = !named.contains(name) && role.access.is_none() && role.includes.is_empty();
        let label = linter.words.role(name);
        let message = match (held.contains(name.as_str()), gives_nothing) {
            (true, false) => continue,
            (true, true) => format!("No rule names the role {label}, so holding it changes nothing."),
            (false, false) => format!("No active user holds the role {label}."),
            (false, true) => format!("Nobody holds the role {label}, and no rule names it."),
        };
        let delete = Edit::Delete { item: Item::Role { name: name.clone() } };
        let fix = Some(delete).filter(|_| gives_nothing && !held.contains(name.as_str()));
        linter.report(Severity::Note, "unused-role", place!["roles", name], message, fix);
    }
}

/// The roles that sample records name: in reader and author lists, and in fields that rules compare with roles.
fn roles_in_records(policy: &Policy) -> HashSet<String> {
    let (id_usage, mut named) = (IdUsage::of(policy), HashSet::default());
    for (name, module) in &policy.modules {
        let Some(table) = policy.records.get(name) else { continue };
        let mut read = |field: &str, role: &dyn Fn(&str) -> Option<String>| {
            table.rows_where(field, |value| {
                named.extend(lists::entries(value).into_iter().filter_map(lists::text).filter_map(role));
                false
            });
        };
        for field in lists::fields(module) {
            read(field, &|entry| match policy.listed_principal(entry) {
                Principal::Role(role) => Some(role),
                _ => None,
            });
        }
        let holds_roles =
            |field: &str, kind| kind == FieldType::Role || id_usage.field(name, field) == Some(IdKind::Roles);
        for (field, _) in module.fields.iter().filter(|(field, keys)| holds_roles(field, keys.kind)) {
            read(field, &|role| Some(role.into()));
        }
    }
    named
}

fn profiles(linter: &mut Linter<'_>, policy: &Policy) {
    let maps =
        policy.roles.values().flat_map(|role| &role.access).chain(policy.users.values().flat_map(|user| &user.access));
    let by_maps = maps.flat_map(|map| policy.modules.keys().map(move |module| (module, map.names_for(module))));
    let by_lookups = policy
        .modules
        .values()
        .flat_map(|module| module.fields.values())
        .filter_map(|field| Some((field.to.as_ref()?, field.profile.as_slice())));
    let used: HashSet<Place> = by_maps
        .chain(by_lookups)
        .filter_map(|(module, names)| Some(policy.resolve_profile(module, names)?.place(module)))
        .collect();
    let own = policy.modules.iter().flat_map(|(module, keys)| {
        keys.profiles.iter().flat_map(|own| own.keys()).map(move |name| (Some(module.clone()), name))
    });
    for (module, name) in own.chain(policy.default_profiles.keys().map(|name| (None, name))) {
        let item = Item::Profile { module, name: name.clone() };
        if !used.contains(&item.place()) {
            let message = format!("No access map or lookup leads to {}.", item.describe(policy));
            linter.report(Severity::Note, "unused-profile", item.place(), message, Some(Edit::Delete { item }));
        }
    }
}

fn letters(linter: &mut Linter<'_>, policy: &Policy) {
    for (name, module) in &policy.modules {
        let Some(matrix) = &module.matrix else { continue };
        for (place, site, role, letters) in matrix_cells(&matrix.roles, &place!["modules", name, "matrix", "roles"]) {
            let (within, beyond): (Vec<_>, Vec<_>) =
                letters.iter().partition(|&action| module.ceiling().contains(action));
            if !beyond.is_empty() {
                let who = if role == "*" { "Everyone signed in".into() } else { linter.words.role(role) };
                let beyond = beyond.iter().map(|action| action.name()).collect::<Vec<_>>().join(" and ");
                let message = format!(
                    "{who} is given {beyond} on {}, which its ceiling takes away again.",
                    linter.words.module(name)
                );
                let edit = Edit::SetMatrixLetters {
                    module: name.clone(),
                    field: None,
                    site: site.into(),
                    role: role.into(),
                    letters: Some(within.into_iter().collect()),
                };
                linter.warn("beyond-ceiling", place, message, Some(edit));
            }
        }
    }
}
