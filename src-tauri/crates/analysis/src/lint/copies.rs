//! What looks like format 2 and is not: a path that reads a ref's own copy, and a field named like a nested key.

use indexmap::IndexMap;
use serde_json::Value;
use sightline_edits::Edit;
use sightline_model::{Field, FieldType, Place, Policy, Term, formats, is_id_step, object_id, place};

use super::linter::{Linter, labelled};

pub(super) fn check(linter: &mut Linter<'_>) {
    let (policy, mut first_rules) = (linter.engine.policy(), IndexMap::new());
    for (module, field, place) in formats::steps_into_refs(policy) {
        first_rules.entry((module, field)).or_insert(place);
    }
    for ((module, field), place) in first_rules {
        if policy.relation(&module, &field).is_none() {
            bare_ids(linter, &module, &field, place);
        }
    }
    for (name, module) in policy.modules.iter().filter(|_| policy.format < 2) {
        for field in module.fields.keys() {
            let is_object = |outer: &&str| module.fields.get(*outer).is_some_and(|keys| keys.kind == FieldType::Object);
            if let Some(outer) = field.match_indices('.').map(|(dot, _)| &field[..dot]).find(is_object) {
                let message = format!(
                    "In format 1 the rules of “{field}” do not govern that key of {}, so whoever may read or write \
                     the one gets the other.",
                    linter.words.field(Some(name), outer),
                );
                let fix = labelled("Upgrade to format 2, where they do".into(), Edit::Upgrade);
                linter.warn("nested-key-ungoverned", place!["modules", name, "fields", field], message, fix);
            }
        }
    }
}

fn bare_ids(linter: &mut Linter<'_>, module: &str, name: &str, place: Place) -> Option<()> {
    let policy = linter.engine.policy();
    let (field, table) = (policy.field(module, name)?, policy.records.get(module));
    let has = |test: fn(&Value) -> bool| table.is_some_and(|table| !table.rows_where(name, test).is_empty());
    let (has_ids, has_copies) = (has(is_bare), has(|value| !value.is_null() && !is_bare(value)));
    // With nothing to go by, silence could hide an `is_not` that holds for every record. An importer knows better.
    let is_stated = field.embedded || field.source.is_some() || policy.modules.get(module)?.source.is_some();
    let evidence = match (has_ids, has_copies || is_stated) {
        (true, _) => "but sample records hold only an id there, so it finds nothing",
        (false, false) => "and finds nothing if a server sends only an id there",
        (false, true) => return None,
    };
    let label = linter.words.field(Some(module), name);
    let message =
        format!("A rule reads inside {label}. It sees only the values that {label} itself holds, {evidence}.");
    let fix = following(linter, module, name, field);
    linter.warn("ref-not-followed", place, message, fix);
    Some(())
}

fn is_bare(value: &Value) -> bool {
    match value {
        Value::Array(items) => items.iter().any(is_bare),
        Value::Object(object) => object_id(object).is_some() || object.keys().all(|key| is_id_step(key)),
        other => !other.is_null(),
    }
}

/// Follows the ref, if each path through it would then lead somewhere.
fn following(linter: &Linter<'_>, module: &str, name: &str, field: &Field) -> Option<Edit> {
    let (policy, target, mut paths) = (linter.engine.policy(), field.to.as_deref()?, Vec::new());
    for written in linter.conditions().iter() {
        for scope in written.scopes(policy).iter().filter(|scope| scope.module == Some(module)) {
            scope.each_part(&written.condition, &mut |part, scope| paths.extend(scope.terms(part)));
        }
    }
    let mut edits = vec![Edit::FollowRef { module: module.into(), field: name.into() }];
    for path in paths {
        let (Term::Record(steps) | Term::Old(steps)) = path else { continue };
        let mut at = Some(target).filter(|_| steps[0] == name);
        for step in steps[1..].iter().filter(|step| !is_id_step(step)) {
            let Some(holder) = at else { break };
            at = match policy.field(holder, step) {
                Some(field) => field.to.as_deref(),
                None => {
                    let (to, back) = pointing_at(policy, holder, step)?;
                    let field = Field { to: Some(to.into()), inverse: Some(back.into()), ..FieldType::Ref.into() };
                    let add = Edit::AddField { module: holder.into(), name: step.clone(), field };
                    edits.extend(Some(add).filter(|add| !edits.contains(add)));
                    Some(to)
                }
            };
        }
    }
    Some(Edit::Batch { label: format!("Read the {} record that it points at", linter.words.module(target)), edits })
}

/// The module that a step such as `shares` is named after, with its only ref to `target`.
fn pointing_at<'a>(policy: &'a Policy, target: &str, step: &str) -> Option<(&'a str, &'a str)> {
    let is_named = |name: &str| matches!(step.to_lowercase().strip_prefix(&name.to_lowercase()), Some("" | "s" | "es"));
    let (name, module) = policy.modules.iter().find(|(name, _)| is_named(name))?;
    let mut refs =
        module.fields.iter().filter(|(_, field)| field.to.as_deref() == Some(target) && field.inverse.is_none());
    let (back, _) = refs.next()?;
    refs.next().is_none().then_some((name, back))
}
