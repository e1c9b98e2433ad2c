//! A write cannot promote the writer: what `changes` and `parents` need beyond the action itself.

use serde_json::Value;
use sightline_model::{Values, spelt_id};

use super::permission::Schemes;
use super::toolkit::lowering::Lowering;
use super::tree;
use crate::inputs::index::ModuleRef;
use crate::inputs::request::RequestError;
use crate::inputs::resolved::ResolvedRequest;
use crate::inputs::value::{Row, any_json};
use crate::logic::predicate::node::{Predicate, Relation, Verdict};
use crate::logic::residual::{Constant, Op, Path, Residual};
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
        require_fit(cx.module, field, value)?;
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
            || resolved.request.changes.is_some_and(|changes| changes.contains_key(field))
    };
    for (field, value) in draft.iter().filter(|(field, _)| !is_replaced(field)) {
        require_fit(module, field, value)?;
        if let Some((target, id)) = unknown_parents(schemes, resolved, module, field, value).into_iter().next() {
            return Err(RequestError::UnknownRecord { module: target.into(), id });
        }
    }
    Ok(())
}

fn require_fit(module: ModuleRef<'_>, field: &str, value: &Value) -> Result<(), RequestError> {
    // A record's id is text or a whole number, however it is declared.
    if field == "id" {
        return if value.is_null() || spelt_id(value).is_some() { Ok(()) } else { Err(RequestError::BadRecordId) };
    }
    match module.keys.fields.get(field).and_then(|declared| declared.misfit(value)) {
        Some(reason) => Err(RequestError::BadValue { module: module.name.into(), field: field.into(), reason }),
        None => Ok(()),
    }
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
    let is_id = cx.module.keys.holds_id(field);
    let fixed = (cx.action == "update" && (is_creator || is_id)).then(|| {
        let unchanged = Predicate::relation(Unchanged { field: field.into(), value: value.clone(), is_id });
        cx.tell_denial(unchanged, |n| match is_creator {
            true => say![link(n.field(field), cx.place().join("creator")), " names the creator, and never changes."],
            false => say!["A record's id never changes."],
        })
    });
    let on_field = schemes.permission(&Lowering { field: Some(field), ..*cx });
    let on_field = cx.tell_denial(on_field, |n| say!["This write sets ", n.field(field), "."]);
    Predicate::all(fixed.into_iter().chain([on_field]))
}

/// The record's field holds exactly this value already. No filter can say that, so its residual selects nothing.
struct Unchanged {
    field: String,
    value: Value,
    is_id: bool,
}

impl Relation for Unchanged {
    fn holds(&self, _: &ResolvedRequest<'_>, row: Row<'_>) -> bool {
        let own = row.value(&self.field).filter(|own| !own.is_null());
        let old = own.or_else(|| row.id().filter(|_| self.is_id).map(Value::from)).unwrap_or_default();
        old == self.value || (self.is_id && spelt_id(&old).is_some_and(|id| Some(id) == spelt_id(&self.value)))
    }

    fn residual(&self, _: &ResolvedRequest<'_>) -> Residual {
        Residual::FALSE
    }

    fn doubts(&self, verdict: Verdict, _: &ResolvedRequest<'_>) -> Residual {
        let mut values = Vec::new();
        any_json(&self.value, &[], &mut |value| {
            values.extend(Constant::prepare(value, Op::In));
            false
        });
        match verdict {
            Verdict::Holds => Residual::FALSE,
            Verdict::Fails if self.field == "id" => {
                spelt_id(&self.value).map_or(Residual::TRUE, |id| Residual::id_among([&*id]))
            }
            Verdict::Fails if self.is_id || values.is_empty() => Residual::TRUE,
            Verdict::Fails => Residual::among(&Path::to_field(&self.field), values.into_iter().collect()),
        }
    }
}
