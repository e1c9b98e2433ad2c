//! Constants as a query spells them.

use serde_json::{Value, json};
use sightline_engine::residual::{Constant, Op, Test};
use sightline_model::Number;

use crate::grid::Grid;
use crate::storage::Kind;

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
