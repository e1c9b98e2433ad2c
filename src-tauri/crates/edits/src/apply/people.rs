//! Users' entries, and the records that stand behind them when people come from a table.

use sightline_model::references::{self, Name};
use sightline_model::{People, Policy, Principal, User, Values};

use crate::item::Item;
use crate::refused::Refused;
use crate::require::{find, require_finished, require_free};

pub(super) fn set_people(policy: &mut Policy, people: Option<People>) -> Result<(), Refused> {
    let old = policy.people.as_ref().and_then(|old| old.active.as_ref());
    people.iter().flat_map(|new| &new.active).filter(|new| Some(*new) != old).try_for_each(require_finished)?;
    policy.people = people;
    Ok(())
}

/// With `people`, someone without a record would be inactive, so they get one, which takes their name.
pub(super) fn add_user(policy: &mut Policy, id: String, mut user: User) -> Result<(), Refused> {
    require_free(policy, &Item::User { name: id.clone() })?;
    if let Some(People { module, name, .. }) = &policy.people {
        let values: Values = name.iter().filter_map(|field| Some((field.clone(), user.name.take()?.into()))).collect();
        policy.records.entry(module.clone()).or_default().insert(&id, values);
    }
    user.until = ends_in_force(&User::default(), &user);
    policy.users.insert(id, user);
    Ok(())
}

pub(super) fn set_user(policy: &mut Policy, id: &str, user: User) -> Result<(), Refused> {
    let entry = entry(policy, id)?;
    *entry = User { until: ends_in_force(entry, &user), ..user };
    Ok(())
}

/// A user's entry. Someone who has only a record gets an empty one.
pub(super) fn entry<'a>(policy: &'a mut Policy, id: &str) -> Result<&'a mut User, Refused> {
    if policy.has_user(id) {
        policy.users.entry(id.into()).or_default();
    }
    find(&mut policy.users, "user", id)
}

/// Gives an entry to everyone who has only a record and whom a rule names.
pub(super) fn list_those_named(policy: &mut Policy) {
    let Some(records) = policy.people_records().cloned() else { return };
    let mut named = Vec::new();
    references::visit(policy, &mut |reference| {
        if let Name::User(id) = reference.name
            && records.row_of(id).is_some()
            && reference.place().0.first().is_some_and(|section| section != "tests")
        {
            named.push(id.to_string());
        }
        None
    });
    for id in named {
        policy.users.entry(id).or_default();
    }
}

/// An end goes with its role or group, and one that was left behind does not come back with it.
fn ends_in_force(old: &User, new: &User) -> sightline_model::Map<String> {
    let holds = |user: &User, key: &str| match key.parse() {
        Ok(Principal::Role(name)) => user.roles.contains(&name),
        Ok(Principal::Group(id)) => user.group.iter().chain(&user.groups).any(|own| *own == id),
        _ => true,
    };
    let mut ends = new.until.clone();
    ends.retain(|key, end| holds(new, key) && (holds(old, key) || old.until.get(key) != Some(&*end)));
    ends
}
