//! A residual as a MongoDB query.
//!
//! A field of a declared plain type is tested with query operators, which an index can serve. Their rules for paths
//! through free-form data are not the engine's, so everything else is spelt out in `$expr`.

mod expression;
mod pattern;

use serde_json::{Value, json};
use sightline_engine::Residual;
use sightline_engine::is_id_step;
use sightline_engine::model::FieldType;
use sightline_engine::residual::{Constant, Number, Op, Operand, Path, Test};

use crate::error::Result;
use crate::grid::Grid;
use crate::storage::{Kind, Storage, inner_steps};

pub(crate) fn query(storage: Storage<'_>, residual: &Residual) -> Result<Value> {
    let each = |parts: &[Residual]| parts.iter().map(|part| query(storage, part)).collect::<Result<Vec<_>>>();
    Ok(match residual {
        Residual::Constant(true) => json!({}),
        Residual::Constant(false) => any(Vec::new()),
        Residual::All(parts) => json!({"$and": each(parts)?}),
        Residual::Any(parts) => any(each(parts)?),
        Residual::Not(inner) => json!({"$nor": [query(storage, inner)?]}),
        Residual::Test(test) => {
            for path in test.paths() {
                storage.require_dates(path, test.op, test.as_dates)?;
                let declared = storage.shape(path.field()).map(|shape| shape.declared);
                if test.as_dates && matches!(declared, Some(FieldType::Text | FieldType::Ref | FieldType::Object)) {
                    return Err(storage.refuse_text_as_date(path));
                }
            }
            match plain_test(storage, test)? {
                Some(plain) => plain,
                None => json!({"$expr": expression::test(storage, test)?}),
            }
        }
    })
}

/// The test in query operators, if they say exactly the same.
fn plain_test(storage: Storage<'_>, test: &Test) -> Result<Option<Value>> {
    let Operand::Path(path) = &test.left else { return Ok(None) };
    let Some(shape) = storage.shape(path.field()) else { return Ok(None) };
    let (key, steps) = (key(storage, path)?, inner_steps(path));
    let constants = match (test.op, test.right.as_slice()) {
        (Op::IsSet, _) if steps.is_empty() && shape.declared != FieldType::Object => {
            let (one, listed) =
                (json!({"$ne": null, "$not": {"$type": "array"}}), json!({"$elemMatch": {"$ne": null}}));
            return Ok(Some(any(vec![json!({key: one}), json!({key: listed})])));
        }
        (op, [Operand::Values(constants)]) if op != Op::AllIn => constants,
        _ => return Ok(None),
    };
    let mut ways = Vec::new();
    for operator in operators(storage, test, constants)? {
        match (shape.declared, steps) {
            (FieldType::Ref, []) => {
                let by_underscore = match shape.list {
                    true => json!({key: {"$elemMatch": {"id": null, "_id": operator}}}),
                    false => json!({format!("{key}.id"): null, format!("{key}._id"): operator}),
                };
                ways.extend([json!({key: operator}), json!({format!("{key}.id"): operator}), by_underscore]);
            }
            (FieldType::Ref, [step]) if is_id_step(step) => {
                ways.extend([json!({key: operator}), json!({format!("{key}.{step}"): operator})]);
            }
            (declared, []) if declared != FieldType::Object => ways.push(json!({key: operator})),
            _ => return Ok(None),
        }
    }
    Ok(Some(any(ways)))
}

/// The query operators of which a value must satisfy one.
fn operators(storage: Storage<'_>, test: &Test, constants: &[Constant]) -> Result<Vec<Value>> {
    if test.op.is_text() {
        let matching = |constant| Ok(json!({"$regex": pattern::around(storage, constant, test.op)?, "$options": "u"}));
        return constants.iter().map(matching).collect();
    }
    if test.op.is_order() {
        let bounds = bounds(test, constants).map(|(operator, bound)| json!({operator: extended(&bound)}));
        return Ok(bounds.collect());
    }
    Ok(vec![json!({"$in": members(test, constants)})])
}

fn bounds(test: &Test, constants: &[Constant]) -> impl Iterator<Item = (&'static str, Constant)> {
    let kinds = Kind::compared_by(test.op, test.as_dates).iter();
    kinds.filter_map(|&kind| Grid::MILLISECONDS.bound(test.op, constants, kind)).map(|(op, bound)| (sign(op), bound))
}

fn members(test: &Test, constants: &[Constant]) -> Vec<Value> {
    let kinds = Kind::compared_by(Op::In, test.as_dates).iter();
    kinds.flat_map(|&kind| Grid::MILLISECONDS.members(constants, kind)).map(|member| extended(&member)).collect()
}

fn sign(op: Op) -> &'static str {
    match op {
        Op::Less => "$lt",
        Op::AtMost => "$lte",
        Op::Greater => "$gt",
        Op::AtLeast => "$gte",
        _ => "$eq",
    }
}

fn extended(constant: &Constant) -> Value {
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
fn key<'a>(storage: Storage<'a>, path: &'a Path) -> Result<&'a str> {
    let key = storage.column(path.field())?;
    let dotted = key.contains('.') && storage.mapped_column(path.field()).is_none();
    let mut names = key.split('.').chain(inner_steps(path).iter().map(String::as_str));
    if dotted || names.any(|name| name.is_empty() || name.starts_with('$') || name.contains('\0')) {
        return Err(storage.refuse_path(path, "a query cannot name a key that holds a dot or starts with `$`"));
    }
    Ok(key)
}

fn any(mut ways: Vec<Value>) -> Value {
    match ways.len() {
        0 | 1 => ways.pop().unwrap_or_else(|| json!({"_id": {"$in": []}})),
        _ => json!({"$or": ways}),
    }
}
