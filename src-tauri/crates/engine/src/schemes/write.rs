//! A write cannot promote the writer: what `changes` and `parents` need beyond the action itself.

use std::borrow::Cow;
use std::sync::Arc;

use serde_json::Value;
use sightline_model::nested::{set_at, values_at};
use sightline_model::{Policy, Values, spelt_id};

use super::permission::Schemes;
use super::toolkit::lowering::Lowering;
use super::toolkit::unchanged::is_nothing;
use super::tree;
use crate::inputs::index::ModuleRef;
use crate::inputs::request::RequestError;
use crate::inputs::resolved::ResolvedRequest;
use crate::inputs::value::{Row, any_json};
use crate::logic::predicate::node::Predicate;
use crate::logic::words::sentence::{link, say};

/// Whether [`lower`] could add anything to this request.
pub(crate) fn has_rules(resolved: &ResolvedRequest<'_>) -> bool {
    resolved.request.changes.is_some() || (resolved.request.parents.is_some() && resolved.request.action == "update")
}

pub(crate) fn lower(
    schemes: &Schemes,
    cx: &Lowering<'_>,
    resolved: &ResolvedRequest<'_>,
) -> Result<Predicate, RequestError> {
    if !has_rules(resolved) {
        return Ok(Predicate::TRUE);
    }
    if !matches!(cx.action, "create" | "update") {
        return Err(RequestError::ChangesWithoutWrite(cx.action.into()));
    }
    let mut needs = Vec::new();
    for (field, value) in resolved.request.changes.into_iter().flatten() {
        cx.module.require_field(field)?;
        require_fit(cx.policy(), cx.module, field, value)?;
        needs.push(sets(schemes, cx, field, value));
        let unknown = unknown_parents(schemes, resolved, cx.module, field, value);
        needs.extend(unknown.iter().map(|(target, id)| cx.may_dangle(field, target, id)));
    }
    let manages = || schemes.permission(&Lowering { action: "manage_access", field: None, ..*cx });
    needs.push(tree::lower_write(cx, schemes.tree(cx.index), resolved, &manages));
    Ok(Predicate::all(needs))
}

/// Refuses a draft that conditions would misread, or that names a parent which does not exist.
pub(crate) fn check_draft(
    schemes: &Schemes,
    resolved: &ResolvedRequest<'_>,
    module: ModuleRef<'_>,
    draft: &Values,
) -> Result<(), RequestError> {
    let is_replaced = |field: &String| {
        module.keys.creator.as_ref() == Some(field)
            || module.keys.fields.get(field).is_some_and(|keys| keys.inverse.is_some())
            || resolved.request.changes.is_some_and(|changes| changes.contains_key(field))
    };
    for (field, value) in draft.iter().filter(|(field, _)| !is_replaced(field)) {
        require_fit(resolved.policy(), module, field, value)?;
        if let Some((target, id)) = unknown_parents(schemes, resolved, module, field, value).into_iter().next() {
            return Err(RequestError::UnknownRecord { module: target.into(), id });
        }
    }
    Ok(())
}

fn require_fit(policy: &Policy, module: ModuleRef<'_>, field: &str, value: &Value) -> Result<(), RequestError> {
    // A record's id is text or a whole number, however it is declared.
    if field == "id" {
        return if value.is_null() || spelt_id(value).is_some() { Ok(()) } else { Err(RequestError::BadRecordId) };
    }
    let misfit = |field: &str, value: &Value| {
        let reason = module.keys.fields.get(field)?.misfit(value)?;
        Some(RequestError::BadValue { module: module.name.into(), field: field.into(), reason })
    };
    let mut nested = policy.nested_fields(module.name, field);
    let inside =
        || nested.find_map(|(name, path)| values_at(value, path).into_iter().find_map(|own| misfit(name, own)));
    misfit(field, value).or_else(inside).map_or(Ok(()), Err)
}

/// The terms and entities that a value would make the record's parents, but which do not exist, by module and id.
fn unknown_parents<'a>(
    schemes: &Schemes,
    resolved: &ResolvedRequest<'a>,
    module: ModuleRef<'a>,
    field: &str,
    value: &Value,
) -> Vec<(&'a str, String)> {
    let is_term = module.keys.parent.as_deref() == Some(field);
    let in_tree = tree::parents_module(resolved.index, module, field);
    let mut unknown = Vec::new();
    if is_term || in_tree.is_some() {
        any_json(value, &[], &mut |value| {
            let lacking = |id: &str| {
                let as_term = (is_term && module.table().row_of(id).is_none()).then_some(module);
                let target = as_term.or(in_tree.filter(|target| !schemes.is_entity(resolved.index, *target, id)))?;
                Some((target.name, id.to_string()))
            };
            unknown.extend(value.as_id(lacking));
            false
        });
    }
    unknown
}

fn sets(schemes: &Schemes, cx: &Lowering<'_>, field: &str, value: &Value) -> Predicate {
    let is_creator = cx.module.keys.creator.as_deref() == Some(field);
    if cx.action == "create" && is_creator {
        // The value is dropped: the creator is the person asking.
        return Predicate::TRUE;
    }
    let fixed = (cx.action == "update" && (is_creator || cx.module.keys.holds_id(field))).then(|| {
        let unchanged = cx.holds_exactly(field, None, value);
        cx.tell_denial(unchanged, |n| match is_creator {
            true => say![link(n.field(field), cx.place().join("creator")), " names the creator, and never changes."],
            false => say!["A record's id never changes."],
        })
    });
    let needs = |field: &str| {
        let on_field = schemes.permission(&Lowering { field: Some(field), change: None, ..*cx });
        cx.tell_denial(on_field, |n| say!["This write sets ", n.field(field), "."])
    };
    let nested = cx.policy().nested_fields(cx.module.name, field).map(|(name, path)| {
        let stays = match cx.action {
            "create" => Predicate::Constant(values_at(value, path).into_iter().all(is_nothing)),
            _ => cx.holds_exactly(field, Some(path), value),
        };
        Predicate::any([stays, needs(name)])
    });
    Predicate::all(fixed.into_iter().chain([needs(field)]).chain(nested))
}

/// Gives a field's value as it is now.
type Stored<'a> = &'a dyn Fn(&str) -> Option<Value>;

/// The values of a write, with each nested key that it sets by itself put inside its object.
///
/// Without `stored` there is no telling what such a write leaves.
pub(crate) fn nest<'v>(
    policy: &Policy,
    module: &str,
    values: Cow<'v, Values>,
    stored: Option<Stored<'_>>,
) -> Result<Cow<'v, Values>, RequestError> {
    let nested = |key: &String| Some((policy.enclosing_fields(module, key).next()?.to_string(), key.clone()));
    let (keys, mut values): (Vec<_>, _) = (values.keys().filter_map(nested).collect(), values);
    for (outer, key) in keys {
        let Some(stored) = stored else {
            let reason = format!("is a key of `{outer}`, which a write can set by itself only on a given record");
            return Err(RequestError::BadValue { module: module.into(), field: key, reason });
        };
        let new = values.to_mut().shift_remove(&key).unwrap_or_default();
        set_at(
            values.to_mut().entry(&outer).or_insert_with(|| stored(&outer).unwrap_or_default()),
            &key[outer.len() + 1..],
            &new,
        );
    }
    Ok(values)
}

/// What an `update` lays over the record, if some guard reads the record that it leaves.
pub(crate) fn written(
    resolved: &ResolvedRequest<'_>,
    module: ModuleRef<'_>,
    row: Option<Row<'_>>,
) -> Result<Option<Arc<Values>>, RequestError> {
    let is_read =
        resolved.request.action == "update" && module.keys.guards.iter().any(|guard| guard.covers_after("update"));
    let Some(changes) = resolved.request.changes.filter(|_| is_read) else { return Ok(None) };
    let stored = |key: &str| row?.value(key);
    let nested = nest(resolved.policy(), module.name, Cow::Borrowed(changes), row.is_some().then_some(&stored))?;
    Ok(Some(nested.into_owned().into()))
}
