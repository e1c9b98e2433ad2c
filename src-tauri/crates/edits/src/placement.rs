//! Edits to the entity tree: entries, grants and parents.

use serde_json::Value;
use sightline_engine::Words;
use sightline_model::{Entity, Grant, Policy, Principal, TreeLevel, split_entity, time};

use crate::edit::GrantEnd;
use crate::id_usage::{id_of, rewrite};
use crate::item::Item;
use crate::refused::Refused;
use crate::require::require_existing;

/// Changes an entity's entry, which is kept only while it says something or is all there is of the entity.
pub(crate) fn change_entry(policy: &mut Policy, entity: &str, change: impl FnOnce(&mut Entity)) -> Result<(), Refused> {
    let (module, id) = require_entity(policy, entity)?;
    let has_record = policy.records.get(module).is_some_and(|table| table.row_of(id).is_some());
    let entry = policy.entities.entry(entity.into()).or_default();
    change(entry);
    if has_record && *entry == Entity::default() {
        policy.entities.shift_remove(entity);
    }
    Ok(())
}

pub(crate) fn set_grant(
    policy: &mut Policy,
    entity: &str,
    to: Principal,
    level: Option<TreeLevel>,
    by: Option<String>,
    until: Option<GrantEnd>,
) -> Result<(), Refused> {
    let zone = policy.zone();
    change_entry(policy, entity, |entry| {
        let position = entry.grants.iter().position(|grant| grant.to == to).unwrap_or(entry.grants.len());
        let ends = entry.grants.iter().filter(|grant| grant.to == to).filter_map(|grant| grant.until.clone());
        let until = match until {
            // Of several grants that become one, the earliest end is kept, so that no right outlasts its own.
            None => ends.min_by_key(|end| time::parse_end(end, &zone)),
            Some(GrantEnd::At(end)) => Some(end),
            Some(GrantEnd::Never) => None,
        };
        entry.grants.retain(|grant| grant.to != to);
        entry.grants.splice(position..position, level.map(|level| Grant { to, level, by, until }));
    })
}

pub(crate) fn move_entity(
    policy: &mut Policy,
    entity: &str,
    from: Option<&str>,
    to: Option<&str>,
) -> Result<(), Refused> {
    let (module, id) = require_entity(policy, entity)?;
    let tree = policy.modules.get(module).and_then(|module| module.tree.clone()).unwrap_or_default();
    let words = Words::new(policy);
    if let Some(from) = from.filter(|from| tree.default_parents.iter().any(|own| own == from)) {
        let (from, module) = (words.entity(from), words.module(module));
        return Err(Refused(format!(
            "Every {module} record is under {from}, the module's default parent. Add a second parent instead."
        )));
    }
    to.map_or(Ok(()), |to| require_accepted(policy, entity, module, to))?;

    // The parent field holds the link where it can, since that is what a server's own rows have.
    let field = tree.parent_field.as_ref().and_then(|name| policy.modules.get(module)?.fields.get_key_value(name));
    let field = field.map(|(name, field)| (name.clone(), field.to.clone(), field.list));
    let mut by_entry = to;
    let stored = policy.records.get_mut(module).and_then(|table| Some((table.row_of(id)?, table)));
    if let (Some((name, target, is_list)), Some((row, table))) = (field, stored) {
        let in_target = |entity: Option<&'_ str>| {
            entity
                .and_then(split_entity)
                .filter(|(own, _)| Some(*own) == target.as_deref())
                .map(|(_, id)| id.to_string())
        };
        let before = table.value_at(row, &name).unwrap_or_default();
        let mut value = before.clone();
        if let Some(old) = in_target(from) {
            rewrite(&mut value, &[], &old, None);
        }
        let mut parents = match value {
            Value::Array(parents) => parents,
            Value::Null => Vec::new(),
            single => vec![single],
        };
        if let Some(new) = in_target(to) {
            let is_there = parents.iter().any(|parent| id_of(parent).as_deref() == Some(&new));
            if is_there || is_list || parents.is_empty() {
                parents.extend((!is_there).then(|| new.into()));
                by_entry = None;
            }
        }
        let value = if is_list || parents.len() > 1 { parents.into() } else { parents.pop().unwrap_or_default() };
        if value != before {
            table.set(row, &name, value);
        }
    }
    change_entry(policy, entity, |entry| {
        entry.parents.retain(|parent| Some(parent.as_str()) != from && Some(parent.as_str()) != by_entry);
        entry.parents.extend(by_entry.map(String::from));
    })
}

fn require_accepted(policy: &Policy, entity: &str, module: &str, parent: &str) -> Result<(), Refused> {
    let (words, (parent_module, _)) = (Words::new(policy), require_entity(policy, parent)?);
    if parent == entity {
        return Err(Refused("An entity cannot be its own parent.".into()));
    }
    let own = policy.entities.get(parent).and_then(|entry| entry.children.as_ref());
    let allowed = own.or_else(|| policy.modules.get(parent_module)?.tree.as_ref()?.children.as_ref());
    let Some(allowed) = allowed.filter(|allowed| !allowed.iter().any(|own| own == module)) else { return Ok(()) };
    let accepted = match allowed.as_slice() {
        [] => "no children".into(),
        some => {
            format!("only {} records", some.iter().map(|name| words.module(name)).collect::<Vec<_>>().join(" and "))
        }
    };
    Err(Refused(format!(
        "{} cannot go under {}, which accepts {accepted}.",
        words.entity(entity),
        words.entity(parent)
    )))
}

fn require_entity<'a>(policy: &Policy, entity: &'a str) -> Result<(&'a str, &'a str), Refused> {
    let in_tree = |module: &str| policy.modules.get(module).is_some_and(|module| module.tree.is_some());
    let (module, id) = split_entity(entity)
        .filter(|(module, _)| in_tree(module))
        .ok_or_else(|| Refused(format!("“{entity}” is no entity.")))?;
    require_existing(policy, &Item::Record { module: module.into(), name: id.into() })?;
    Ok((module, id))
}
