//! A condition as a query.
//!
//! A field of a declared plain type is tested with query operators, which an index can serve. Their rules for paths
//! through free-form data are not the engine's, so everything else is spelt out in `$expr`.

use serde_json::{Value, json};
use sightline_engine::residual::{Constant, Op, Operand, Path, Test};
use sightline_engine::{Residual, is_id_step};
use sightline_model::{ColumnType, FieldType};

use super::operands::{bounds, extended, members};
use super::scope::{Place, Scope};
use super::{expression, ids, pattern};
use crate::error::Result;
use crate::storage::inner_steps;

pub(super) fn condition(scope: &Scope<'_>, residual: &Residual) -> Result<Value> {
    let each = |parts: &[Residual]| parts.iter().map(|part| condition(scope, part)).collect::<Result<Vec<_>>>();
    Ok(match residual {
        Residual::Constant(true) => json!({}),
        Residual::Constant(false) => any(Vec::new()),
        Residual::All(parts) => json!({"$and": each(parts)?}),
        Residual::Any(parts) => any(each(parts)?),
        Residual::Not(inner) => json!({"$nor": [condition(scope, inner)?]}),
        Residual::Test(test) => match plain_test(scope, test)? {
            Some(plain) => plain,
            None => json!({"$expr": expression::test(scope, test)?}),
        },
    })
}

/// The test in query operators, if they say exactly the same.
fn plain_test(scope: &Scope<'_>, test: &Test) -> Result<Option<Value>> {
    let (Operand::Path(path), false) = (&test.left, test.is_relational()) else { return Ok(None) };
    let (place, steps) = (scope.holder(path)?, inner_steps(path));
    place.require_dates(path, test)?;
    let (Some(shape), Some(key)) = (place.shape(path), place.query_key(path)?) else { return Ok(None) };
    let (key, is_text) = (key.as_str(), shape.declared == FieldType::Text);
    let constants = match (test.op, test.right.as_slice()) {
        (Op::IsSet, _) if steps.is_empty() && shape.declared != FieldType::Object => {
            let (one, listed) =
                (json!({"$ne": null, "$not": {"$type": "array"}}), json!({"$elemMatch": {"$ne": null}}));
            return Ok(Some(any(vec![json!({key: one}), json!({key: listed})])));
        }
        (Op::In, [Operand::Values(constants)]) => constants,
        // Query operators would not read an ObjectId as text.
        _ if shape.declared == FieldType::Ref || place.is_id(path) => return Ok(None),
        (op, [Operand::Values(constants)]) if op.is_text() && texts(constants).any(ids::is_hex) => return Ok(None),
        (op, [Operand::Values(constants)]) if op != Op::AllIn => constants,
        _ => return Ok(None),
    };
    let mut ways = Vec::new();
    for operator in operators(place, path, test, constants)? {
        match (shape.declared, steps) {
            (FieldType::Ref, []) if !place.holds_bare_ids(path) => {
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
    if is_text && test.op.is_order() && texts(constants).next().is_some() {
        ways.push(json!({key: {"$type": "objectId"}, "$expr": expression::test(scope, test)?}));
    }
    Ok(Some(any(ways)))
}

/// The query operators of which a value must satisfy one.
fn operators(place: &Place<'_>, path: &Path, test: &Test, constants: &[Constant]) -> Result<Vec<Value>> {
    if test.op.is_text() {
        let matching = |own| Ok(json!({"$regex": pattern::around(place.storage, own, test.op)?, "$options": "u"}));
        return constants.iter().map(matching).collect();
    }
    let holds_decimals = place.stored_as(path) == Some(ColumnType::Numeric);
    let as_stored = |value: Value| match value {
        Value::Number(number) if holds_decimals && number.is_f64() => json!({"$numberDecimal": number.to_string()}),
        other => other,
    };
    if test.op.is_order() {
        let bounds = bounds(test, constants).map(|(operator, bound)| json!({operator: as_stored(extended(&bound))}));
        return Ok(bounds.collect());
    }
    let members: Vec<_> = match place.is_id(path) {
        true => texts(constants).flat_map(ids::spellings).collect(),
        false => members(test, constants)
            .into_iter()
            .map(as_stored)
            .chain(texts(constants).filter_map(ids::object_id))
            .collect(),
    };
    Ok(vec![json!({"$in": members})])
}

fn texts(constants: &[Constant]) -> impl Iterator<Item = &str> {
    constants.iter().filter_map(|constant| if let Constant::Text(text) = constant { Some(text.as_str()) } else { None })
}

fn any(mut ways: Vec<Value>) -> Value {
    match ways.len() {
        0 | 1 => ways.pop().unwrap_or_else(|| json!({"_id": {"$in": []}})),
        _ => json!({"$or": ways}),
    }
}
