//! When an edit takes a policy from format 1 to format 2.
//!
//! The upgrade comes before the edit, so that the old rules keep reading a link's own copy while a new one follows the
//! link.

use sightline_model::{FORMAT, Field, FieldType, Module, Policy, formats};

use crate::refused::Refused;
use crate::require::{find, module};

/// Applies a change to a copy of the policy, which is upgraded first if the result needs format 2.
pub(crate) fn changed(before: &Policy, change: impl Fn(&mut Policy) -> Result<(), Refused>) -> Result<Policy, Refused> {
    let mut plain = before.clone();
    change(&mut plain)?;
    if before.format >= FORMAT {
        return Ok(plain);
    }
    let is_needed = plain.format >= FORMAT || !formats::new_keys(&plain).is_empty() || dotted(&plain) > dotted(before);
    let links = new_steps(before, &plain);
    if !is_needed && links.is_empty() {
        return Ok(plain);
    }
    let mut upgraded = before.clone();
    formats::upgrade(&mut upgraded);
    change(&mut upgraded)?;
    // A step may be new only because its field or module has been renamed.
    if !is_needed && links.iter().all(|(module, field)| upgraded.relation(module, field).is_none()) {
        return Ok(plain);
    }
    for (holder, name, _) in formats::steps_into_refs(&upgraded) {
        let field = find(&mut module(&mut upgraded, &holder)?.fields, "field", &name)?;
        field.embedded |= field.to.is_none();
    }
    Ok(upgraded)
}

pub(crate) fn follow_ref(policy: &mut Policy, holder: &str, name: &str) -> Result<(), Refused> {
    formats::upgrade(policy);
    let field = find(&mut module(policy, holder)?.fields, "field", name)?;
    if field.kind != FieldType::Ref || field.to.is_none() {
        return Err(Refused(format!("“{name}” links to no module, so there is no record to follow it to.")));
    }
    field.embedded = false;
    Ok(())
}

/// A field that was written for format 1 could not say `embedded`, and so keeps what the upgrade gave it.
pub(crate) fn keeping_copy(old: &Field, new: Field) -> Field {
    Field { embedded: new.embedded || (old.embedded && new.kind == FieldType::Ref && new.inverse.is_none()), ..new }
}

/// The links to a module that no rule stepped into before, and in which the samples have no copy to read.
fn new_steps(before: &Policy, after: &Policy) -> Vec<(String, String)> {
    if after.modules.values().flat_map(|module| module.fields.values()).all(|field| field.to.is_none()) {
        return Vec::new();
    }
    let stepped_into = |policy| {
        let links = formats::steps_into_refs(policy).into_iter().map(|(module, field, _)| (module, field));
        links.collect::<indexmap::IndexSet<_>>()
    };
    let mut links = stepped_into(after);
    if !links.is_empty() {
        links = &links - &stepped_into(before);
    }
    links.into_iter().filter(|(module, field)| has_only_ids(after, module, field)).collect()
}

/// Where there are no rules, an upgrade embeds just the links whose samples hold copies.
fn has_only_ids(policy: &Policy, module: &str, name: &str) -> bool {
    let Some(field) = policy.field(module, name) else { return false };
    let mut samples = Policy { records: policy.records.clone(), ..Policy::default() };
    let fields = [(name.to_string(), field.clone())].into_iter().collect();
    samples.modules.insert(module.into(), Module { fields, ..Module::default() });
    formats::upgrade(&mut samples);
    samples.relation(module, name).is_some()
}

/// How many fields are named like nested keys.
fn dotted(policy: &Policy) -> usize {
    policy.modules.values().flat_map(|module| module.fields.keys()).filter(|name| name.contains('.')).count()
}
