//! What else knows a field by its name: nested keys, paths through links, and users' attributes.

use std::collections::HashMap;

use serde_json::Value;
use sightline_model::references::{self, Name};
use sightline_model::{Place, Policy, User, Values};

/// How often each rule names each field of each module.
pub(super) type Mentions = HashMap<(Place, String, String), usize>;

pub(super) fn mentions(policy: &mut Policy) -> Mentions {
    let mut found = Mentions::new();
    if policy.format < 2 {
        return found;
    }
    references::visit(policy, &mut |reference| {
        if let (Name::Field { module: Some(module), field }, true) = (reference.name, reference.in_condition) {
            // A field's name is a key on the way to its own rules, so only the section and the holder are compared.
            let holder = Place(reference.place().0.into_iter().take(2).collect());
            *found.entry((holder, module.into(), field.into())).or_default() += 1;
        }
        None
    });
    found
}

/// Whether every path still reads the field that it did.
pub(super) fn require_same_paths(
    before: &Mentions,
    policy: &mut Policy,
    module: &str,
    [name, to]: [&str; 2],
) -> Result<(), String> {
    let after = mentions(policy);
    for ((place, own, field), count) in &after {
        let old = if own == module && field == to { name } else { field };
        if before.get(&(place.clone(), own.clone(), old.into())).is_none_or(|old| old < count) {
            return Err("a default profile reads a field of that name in another module too".into());
        }
    }
    let total = |all: &Mentions, name: &str| -> usize {
        all.iter().filter(|((_, own, field), _)| own == module && field == name).map(|(_, count)| count).sum()
    };
    match User::is_built_in(to) && total(&after, to) < total(before, name) {
        true => Err(format!("rules read it on the current user, whose “{to}” is built in")),
        false => Ok(()),
    }
}

/// An attribute overrides the field of that name in the person's record, and so is renamed with it.
pub(super) fn carry_attributes(policy: &mut Policy, module: &str, name: &str, to: &str) -> Result<(), String> {
    let Some(people) = policy.people.as_ref().map(|people| people.module.clone()) else { return Ok(()) };
    let rules = policy.rules_alone();
    for (id, user) in &mut policy.users {
        if people == module && user.attributes.contains_key(to) {
            return Err(format!("the user {id} has an attribute of that name, which would override it"));
        }
        rename_within(&rules, &people, &mut user.attributes, module, [name, to]);
    }
    Ok(())
}

/// Renames the key in values that stand for a record of `holder`, and in the related records that they spell out.
fn rename_within(rules: &Policy, holder: &str, values: &mut Values, module: &str, [name, to]: [&str; 2]) {
    for (key, value) in values.iter_mut() {
        let Some(relation) = rules.relation(holder, key) else { continue };
        let items = match value {
            Value::Array(items) => items.as_mut_slice(),
            single => std::slice::from_mut(single),
        };
        for inner in items.iter_mut().filter_map(Value::as_object_mut) {
            rename_within(rules, relation.to, inner, module, [name, to]);
        }
    }
    if holder == module
        && let Some(value) = values.shift_remove(name)
    {
        values.insert(to.into(), value);
    }
}
