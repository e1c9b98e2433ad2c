//! Keys and constants as a query spells them.

use serde_json::{Value, json};
use sightline_engine::residual::{Constant, Op, Path, Test};
use sightline_model::Number;

use crate::error::Result;
use crate::grid::Grid;
use crate::storage::{Kind, Storage, inner_steps};

pub(super) fn bounds(test: &Test, constants: &[Constant]) -> impl Iterator<Item = (&'static str, Constant)> {
    let kinds = Kind::compared_by(test.op, test.as_dates()).iter();
    kinds.filter_map(|&kind| Grid::MILLISECONDS.bound(test.op, constants, kind)).map(|(op, bound)| (sign(op), bound))
}

pub(super) fn members(test: &Test, constants: &[Constant]) -> Vec<Value> {
    let kinds = Kind::compared_by(Op::In, test.as_dates()).iter();
    kinds.flat_map(|&kind| Grid::MILLISECONDS.members(constants, kind)).map(|member| extended(&member)).collect()
}

pub(super) fn sign(op: Op) -> &'static str {
    match op {
        Op::Less => "$lt",
        Op::AtMost => "$lte",
        Op::Greater => "$gt",
        Op::AtLeast => "$gte",
        _ => "$eq",
    }
}

pub(super) fn extended(constant: &Constant) -> Value {
    match constant {
        Constant::Instant(instant) if instant.as_millisecond() >= 0 => json!({"$date": format!("{instant:.3}")}),
        Constant::Instant(instant) => json!({"$date": {"$numberLong": instant.as_millisecond().to_string()}}),
        // A JSON reader may round it.
        Constant::Number(Number::Integer(whole)) if whole.unsigned_abs() > 1 << 53 => match i64::try_from(*whole) {
            Ok(long) => json!({"$numberLong": long.to_string()}),
            Err(_) => json!(*whole as f64),
        },
        other => other.to_json(),
    }
}

/// The document's key for a path's field. A mapped name with dots leads into an embedded document.
pub(super) fn key<'a>(storage: Storage<'a>, path: &'a Path) -> Result<&'a str> {
    let key = storage.column(path.field())?;
    let dotted = key.contains('.') && storage.mapped_column(path.field()).is_none();
    let mut names = key.split('.').chain(inner_steps(path).iter().map(String::as_str));
    if dotted || names.any(|name| name.is_empty() || name.starts_with('$') || name.contains('\0')) {
        return Err(storage.refuse_path(path, "a query cannot name a key that holds a dot or starts with `$`"));
    }
    Ok(key)
}
