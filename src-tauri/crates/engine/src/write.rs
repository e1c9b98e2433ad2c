//! A write cannot promote the writer: what `changes` and `parents` need beyond the action itself.

use serde_json::Value;

use crate::RequestError;
use crate::asking::Asking;
use crate::explain::{link, say};
use crate::lower::Lowering;
use crate::predicate::Predicate;
use crate::schemes::tree;
use crate::value::Row;

/// Whether [`lower`] could add anything to this request.
pub(crate) fn has_rules(asking: &Asking<'_>) -> bool {
    asking.request.changes.is_some() || (asking.request.parents.is_some() && asking.request.action == "update")
}

pub(crate) fn lower(cx: &Lowering<'_>, asking: &Asking<'_>, row: Option<Row<'_>>) -> Result<Predicate, RequestError> {
    if !has_rules(asking) {
        return Ok(Predicate::TRUE);
    }
    if !matches!(cx.action, "create" | "update") {
        return Err(RequestError::ChangesWithoutWrite(cx.action.into()));
    }
    let mut needs = Vec::new();
    for (field, value) in asking.request.changes.into_iter().flatten() {
        cx.module.require_field(field)?;
        needs.push(sets(cx, field, value, row));
    }
    needs.push(tree::lower_write(cx, asking, row));
    Ok(Predicate::all(needs))
}

fn sets(cx: &Lowering<'_>, field: &str, value: &Value, row: Option<Row<'_>>) -> Predicate {
    let is_creator = cx.module.keys.creator.as_deref() == Some(field);
    if cx.action == "create" && is_creator {
        // The value is dropped: the creator is the person asking.
        return Predicate::TRUE;
    }
    let unchanged = || row.is_some_and(|row| row.value(field).unwrap_or_default() == *value);
    if cx.action == "update" && (is_creator || field == "id") && !unchanged() {
        return cx.tell_denial(Predicate::FALSE, |n| match is_creator {
            true => say![link(n.field(field), cx.place().join("creator")), " names the creator, and never changes."],
            false => say!["A record's id never changes."],
        });
    }
    let on_field = Lowering { field: Some(field), ..*cx }.permission();
    cx.tell_denial(on_field, |n| say!["This write sets ", n.field(field), "."])
}
