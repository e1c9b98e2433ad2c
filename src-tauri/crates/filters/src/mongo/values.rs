//! Expressions for the values and the objects at a path inside one document, as the engine reads them.

use serde_json::{Value, json};
use sightline_engine::is_id_step;
use sightline_engine::residual::Path;
use sightline_model::{ColumnType, FieldType};

use super::ids;
use super::scope::Place;
use crate::error::Result;
use crate::storage::inner_steps;

/// BSON nests no deeper.
const DEEPEST: usize = 200;

/// The values at a path. An object without a plain id leaves something that is of no [`Kind`](crate::storage::Kind).
pub(super) fn values(place: &Place<'_>, path: &Path) -> Result<Value> {
    let (field, steps) = (json!({"$ifNull": [place.field(path)?, null]}), inner_steps(path));
    if place.is_id(path) {
        return Ok(if steps.iter().all(|step| is_id_step(step)) { ids::spelt_by(json!([field])) } else { json!([]) });
    }
    let declared = place.shape(path).map(|shape| shape.declared);
    let may_hold_objects = matches!(declared, None | Some(FieldType::Object | FieldType::Ref));
    if steps.is_empty() && (!may_hold_objects || place.holds_bare_ids(path)) {
        let list = present(json!({"$cond": [{"$isArray": [field]}, field, [field]]}));
        return Ok(match declared {
            Some(FieldType::Number) if place.stored_as(path) == Some(ColumnType::Numeric) => without_decimals(list),
            Some(FieldType::Number | FieldType::Boolean | FieldType::Date) => list,
            _ => with_ids_as_text(list),
        });
    }
    let mut list = json!([field]);
    for step in steps {
        list = each(list, inside(step), if is_id_step(step) { json!("$$this") } else { Value::Null });
    }
    let id = json!({"$ifNull": ["$$this.id", {"$ifNull": ["$$this._id", "$$this"]}]});
    Ok(with_ids_as_text(each(list, id, json!("$$this"))))
}

/// The objects at a path. To the engine an ObjectId is one too, `{"$oid": HEX}`.
pub(super) fn objects(place: &Place<'_>, path: &Path) -> Result<Value> {
    if place.is_id(path) {
        return Ok(json!([]));
    }
    let field = json!([{"$ifNull": [place.field(path)?, null]}]);
    let list = inner_steps(path).iter().fold(field, |list, step| each(list, inside(step), Value::Null));
    Ok(json!({"$filter": {"input": flatten(list), "cond": {"$in": [{"$type": "$$this"}, ["object", "objectId"]]}}}))
}

pub(super) fn some(list: Value, name: &str, condition: Value) -> Value {
    json!({"$anyElementTrue": [{"$map": {"input": list, "as": name, "in": condition}}]})
}

fn inside(step: &str) -> Value {
    json!({"$ifNull": [format!("$$this.{step}"), null]})
}

fn each(list: Value, of_object: Value, of_plain: Value) -> Value {
    json!({"$map": {"input": present(flatten(list)), "in": {"$cond": [is_of_type("object"), of_object, of_plain]}}})
}

fn present(list: Value) -> Value {
    json!({"$filter": {"input": list, "cond": {"$ne": [{"$ifNull": ["$$this", null]}, null]}}})
}

/// With each ObjectId as its hex digits.
fn with_ids_as_text(list: Value) -> Value {
    json!({"$map": {"input": list, "in": {"$cond": [is_of_type("objectId"), {"$toString": "$$this"}, "$$this"]}}})
}

/// With each fraction as a double, since the decimal 0.1 does not equal the double 0.1.
fn without_decimals(list: Value) -> Value {
    let fraction = json!({"$cond": [{"$eq": ["$$this", {"$floor": "$$this"}]}, "$$this", {"$toDouble": "$$this"}]});
    json!({"$map": {"input": list, "in": {"$cond": [is_of_type("decimal"), fraction, "$$this"]}}})
}

fn is_of_type(name: &str) -> Value {
    json!({"$eq": [{"$type": "$$this"}, name]})
}

/// Expressions cannot recurse, so lists within lists are opened by a counted loop.
fn flatten(list: Value) -> Value {
    let open = |list| {
        let items = json!({"$cond": [{"$isArray": ["$$this"]}, "$$this", ["$$this"]]});
        json!({"$reduce": {"input": list, "initialValue": [], "in": {"$concatArrays": ["$$value", items]}}})
    };
    let rounds = json!({"$cond": [some(json!("$$flat"), "inner", json!({"$isArray": ["$$inner"]})), DEEPEST, 0]});
    let rest = json!({"input": {"$range": [0, rounds]}, "initialValue": "$$flat", "in": open(json!("$$value"))});
    json!({"$let": {"vars": {"flat": open(list)}, "in": {"$reduce": rest}}})
}
