//! Renaming. It changes nobody's access, or else it is refused with the reason.

mod fields;
mod key;
mod profiles;

use std::collections::HashMap;

use serde_json::json;
use sightline_model::references::{self, Name};
use sightline_model::{Policy, Principal, split_entity};

use self::key::rename_key;
use crate::id_usage::IdUsage;
use crate::item::Item;
use crate::lists::keeping_lists;
use crate::refused::Refused;
use crate::require::{require_existing, require_free};
use crate::slots::IdKind;

pub(crate) fn rename(policy: &mut Policy, item: &Item, to: &str) -> Result<(), Refused> {
    require_existing(policy, item)?;
    if item.name() == to {
        return Ok(());
    }
    let renamed = item.named(to);
    [renamed.clone()].into_iter().chain(renamed.twin(policy)).try_for_each(|own| require_free(policy, &own))?;
    let subject = item.describe(policy);
    let outcome = match item {
        Item::Profile { module, name } => profiles::rename_profile(policy, module.as_deref(), name, to),
        Item::Field { .. } if item.is_nested_key(policy) || to.contains('.') => {
            Err("a nested key is named after the key that it governs, so change its label instead".into())
        }
        Item::Field { module, name } => item.with_parts(policy).iter().try_for_each(|part| {
            rename_field(policy, module, part.name(), &format!("{to}{}", &part.name()[name.len()..]))
        }),
        _ => rename_id(policy, item, to),
    };
    outcome.map_err(|reason| Refused(format!("Renaming {subject} to “{to}” could change somebody's access: {reason}.")))
}

const TAKEN: &str = "rules or sample values already use that name";

fn rename_field(policy: &mut Policy, module: &str, name: &str, to: &str) -> Result<(), String> {
    let item = Item::Field { module: module.into(), name: name.into() };
    let in_defaults = profiles::carry_field(policy, module, name, to)?;
    if item.named(to).exists_in(policy) || is_named(policy, &item.named(to)) {
        return Err(TAKEN.into());
    }
    let before = fields::mentions(policy);
    fields::carry_attributes(policy, module, name, to)?;
    references::visit(policy, &mut |reference| {
        let is_in_default = in_defaults && reference.name == Name::Field { module: None, field: name };
        (is_in_default || item.is(reference.name)).then(|| to.into())
    });
    rename_definition(policy, &item, to);
    fields::require_same_paths(&before, policy, module, [name, to])
}

fn rename_id(policy: &mut Policy, item: &Item, to: &str) -> Result<(), String> {
    if item.named(to).with_parts(policy).iter().any(|renamed| is_named(policy, renamed)) {
        return Err(TAKEN.into());
    }
    if let Some(held) = IdKind::of(item) {
        IdUsage::of(policy).obstacle(policy, &held, [item.name(), to]).map_or(Ok(()), Err)?;
    }
    carry_out(policy, item, to);
    item.with_parts(policy).iter().for_each(|part| tell_next_import(policy, part, to));
    Ok(())
}

/// Renames users or groups one after the other, because their directory has. Nothing is refused, not even where a rule
/// reads how an id is spelt. Each new name must be free.
pub fn follow_renames(policy: &mut Policy, renames: &[(Item, String)]) {
    if renames.is_empty() {
        return;
    }
    // A user's entry names no other user unless an attribute does, so the rest need not be walked for each rename.
    let are_apart = policy.people.is_none()
        && renames.iter().all(|(item, _)| matches!(item, Item::User { .. }))
        && IdUsage::of(policy).attributes().iter().all(|(_, held)| held.is_none());
    let mut users: Vec<_> = if are_apart { policy.users.drain(..).collect() } else { Vec::new() };
    let mut positions: HashMap<String, usize> =
        users.iter().enumerate().map(|(at, (id, _))| (id.clone(), at)).collect();
    for (item, to) in renames {
        carry_out(policy, item, to);
        if let Some(at) = positions.remove(item.name()) {
            users[at].0.clone_from(to);
            positions.insert(to.clone(), at);
        }
    }
    policy.users.extend(users);
}

/// Imports of people remember in `source.people` what they gave to whom, and must learn of new ids.
fn tell_next_import(policy: &mut Policy, item: &Item, to: &str) {
    let memory = policy.source.as_mut().and_then(|source| source.get_mut("people")?.as_object_mut());
    if let (Some(memory), Item::User { .. } | Item::Group { .. } | Item::Role { .. }) = (memory, item)
        && let Some(renamed) = memory.entry("renamed").or_insert(json!([])).as_array_mut()
    {
        renamed.push(json!([item, to]));
    }
}

fn carry_out(policy: &mut Policy, item: &Item, to: &str) {
    if let Some(held) = IdKind::of(item) {
        IdUsage::of(policy).replace(policy, &held, item.name(), Some(to));
    }
    for part in item.with_parts(policy) {
        keeping_lists(
            policy,
            |principal| Some(principal_after(principal, &part, Some(to)).unwrap_or(Principal::Nobody)),
            |policy| {
                references::visit(policy, &mut |reference| part.is(reference.name).then(|| to.into()));
                rename_definition(policy, &part, to);
            },
        );
    }
}

/// Whom `principal` stands for once `item` is renamed, or deleted if there is no new name.
pub(crate) fn principal_after(principal: &Principal, item: &Item, to: Option<&str>) -> Option<Principal> {
    let to = to.map(String::from);
    match (principal, item) {
        (Principal::User(own), Item::User { name }) if own == name => to.map(Principal::User),
        (Principal::Group(own), Item::Group { name }) if own == name => to.map(Principal::Group),
        (Principal::Role(own), Item::Role { name }) if own == name => to.map(Principal::Role),
        (Principal::Entity(entity), _) => match (split_entity(entity), item) {
            (Some((own, id)), Item::Module { name }) if own == name => {
                to.map(|to| Principal::Entity(format!("{to}:{id}")))
            }
            (Some((own, id)), Item::Record { module, name }) if own == module && id == name => {
                to.map(|to| Principal::Entity(format!("{own}:{to}")))
            }
            _ => Some(principal.clone()),
        },
        _ => Some(principal.clone()),
    }
}

/// Whether anything already names an item that does not exist, and so would come to mean the renamed one.
fn is_named(policy: &Policy, item: &Item) -> bool {
    let (mut copy, mut named) = (policy.clone(), false);
    references::visit(&mut copy, &mut |reference| {
        named |= item.is(reference.name);
        None
    });
    let in_lists = keeping_lists(&mut copy, |principal| principal_after(principal, item, None), |_| {});
    let in_values =
        IdKind::of(item).map_or(0, |held| IdUsage::of(policy).replace(&mut copy, &held, item.name(), None).len());
    let in_columns = match item {
        Item::Field { module, name } => policy
            .records
            .get(module)
            .is_some_and(|table| (0..table.len()).any(|row| table.value_at(row, name).is_some())),
        _ => false,
    };
    named || in_lists + in_values > 0 || in_columns
}

fn rename_definition(policy: &mut Policy, item: &Item, to: &str) {
    match item {
        Item::User { name } => rename_key(&mut policy.users, name, to),
        Item::Group { name } => rename_key(&mut policy.groups, name, to),
        Item::Role { name } => rename_key(&mut policy.roles, name, to),
        Item::Module { name } => rename_key(&mut policy.modules, name, to),
        Item::Acl { name } => rename_key(&mut policy.acls, name, to),
        Item::Field { module: holder, name } => {
            policy.modules.get_mut(holder).into_iter().for_each(|own| rename_key(&mut own.fields, name, to));
            policy.records.get_mut(holder).into_iter().for_each(|table| table.rename_key(name, to));
        }
        Item::Record { module, name } => {
            policy.records.get_mut(module).into_iter().for_each(|table| _ = table.rename(name, to))
        }
        Item::Profile { .. } => {}
    }
}
