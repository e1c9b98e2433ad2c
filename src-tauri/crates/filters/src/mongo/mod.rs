//! A residual as a MongoDB query.
//!
//! A field of a declared plain type is tested with query operators, which an index can serve. Their rules for paths
//! through free-form data are not the engine's, so everything else is spelt out in `$expr`.

mod expression;
mod operands;
mod pattern;

use operands::{bounds, extended, key, members};
use serde_json::{Value, json};
use sightline_engine::residual::{Constant, Op, Operand, Test};
use sightline_engine::{Residual, is_id_step};
use sightline_model::FieldType;

use crate::error::Result;
use crate::storage::{Storage, inner_steps};

pub(crate) fn query(storage: Storage<'_>, residual: &Residual) -> Result<Value> {
    let each = |parts: &[Residual]| parts.iter().map(|part| query(storage, part)).collect::<Result<Vec<_>>>();
    Ok(match residual {
        Residual::Constant(true) => json!({}),
        Residual::Constant(false) => any(Vec::new()),
        Residual::All(parts) => json!({"$and": each(parts)?}),
        Residual::Any(parts) => any(each(parts)?),
        Residual::Not(inner) => json!({"$nor": [query(storage, inner)?]}),
        Residual::Test(test) => {
            storage.require_own_values(test)?;
            for path in test.paths() {
                storage.require_dates(path, test.op, test.as_dates())?;
                let declared = storage.shape(path.field()).map(|shape| shape.declared);
                if test.as_dates() && matches!(declared, Some(FieldType::Text | FieldType::Ref | FieldType::Object)) {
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
        (Op::In, [Operand::Values(constants)]) => constants,
        // Query operators would not read an ObjectId as text.
        _ if shape.declared == FieldType::Ref || path.field() == "id" => return Ok(None),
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
    let mut members = members(test, constants);
    let is_hex = |text: &&str| text.len() == 24 && text.bytes().all(|digit| matches!(digit, b'0'..=b'9' | b'a'..=b'f'));
    let object_ids: Vec<_> =
        members.iter().filter_map(Value::as_str).filter(is_hex).map(|id| json!({"$oid": id})).collect();
    members.extend(object_ids);
    Ok(vec![json!({"$in": members})])
}

fn any(mut ways: Vec<Value>) -> Value {
    match ways.len() {
        0 | 1 => ways.pop().unwrap_or_else(|| json!({"_id": {"$in": []}})),
        _ => json!({"$or": ways}),
    }
}
