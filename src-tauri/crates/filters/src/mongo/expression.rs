//! One test as an aggregation expression. Each side becomes a list of values, as in the engine.

use serde_json::{Value, json};
use sightline_engine::is_id_step;
use sightline_engine::residual::{Constant, Op, Operand, Path, Reading, Test};
use sightline_model::FieldType;

use super::operands::{bounds, extended, key, members, sign};
use super::pattern;
use crate::error::Result;
use crate::storage::{Kind, Storage, inner_steps, spellings};

/// BSON nests no deeper.
const DEEPEST: usize = 200;

pub(super) fn test(storage: Storage<'_>, test: &Test) -> Result<Value> {
    let path = match &test.left {
        Operand::Path(path) => path,
        Operand::Items(_) => return Err(storage.refuse_items()),
        Operand::Values(constants) => {
            let each: Result<Vec<_>> = constants.iter().map(|left| constant_matches(storage, left, test)).collect();
            return Ok(if test.op == Op::AllIn { json!({"$and": each?}) } else { any(each?) });
        }
    };
    let (left, mut ways) = (values(storage, path)?, Vec::new());
    for right in &test.right {
        ways.push(match right {
            Operand::Items(_) => return Err(storage.refuse_items()),
            Operand::Values(constants) => with_constants(storage, test, constants)?,
            Operand::Path(path) if test.op.is_text() && !test.as_dates() => {
                return Err(storage.refuse_path(path, "it cannot ignore case and accents when it compares two fields"));
            }
            Operand::Path(path) => some(values(storage, path)?, "right", pair(test)),
        });
    }
    let has_values = |list: &Value| json!({"$gt": [{"$size": list}, 0]});
    Ok(match test.op {
        Op::IsSet => has_values(&left),
        Op::AllIn => {
            let stray = some(json!("$$all"), "left", json!({"$not": [any(ways)]}));
            json!({"$let": {"vars": {"all": left}, "in": {"$and": [has_values(&json!("$$all")), {"$not": [stray]}]}}})
        }
        _ => some(left, "left", any(ways)),
    })
}

/// A constant is on the left only of `all_in` and the text operators.
fn constant_matches(storage: Storage<'_>, left: &Constant, test: &Test) -> Result<Value> {
    let mut ways = Vec::new();
    for right in &test.right {
        ways.push(match right {
            Operand::Items(_) => return Err(storage.refuse_items()),
            Operand::Values(constants) => constants.contains(left).into(),
            Operand::Path(path) if test.op.is_text() => {
                let pieces = pattern::within(storage, left, test.op)?;
                some(values(storage, path)?, "left", any(pieces.iter().map(|piece| matches(piece)).collect()))
            }
            Operand::Path(path) => {
                some(values(storage, path)?, "left", with_constants(storage, test, &spellings(left, test))?)
            }
        });
    }
    Ok(any(ways))
}

fn with_constants(storage: Storage<'_>, test: &Test, constants: &[Constant]) -> Result<Value> {
    if test.op.is_text() {
        let each = constants.iter().map(|constant| Ok(matches(&pattern::around(storage, constant, test.op)?)));
        return Ok(any(each.collect::<Result<_>>()?));
    }
    if test.op.is_order() {
        let each = bounds(test, constants).map(|(sign, bound)| {
            json!({"$and": [is(Kind::of(&bound), "$$left"), {sign: ["$$left", {"$literal": extended(&bound)}]}]})
        });
        return Ok(any(each.collect()));
    }
    Ok(json!({"$in": ["$$left", {"$literal": members(test, constants)}]}))
}

fn pair(test: &Test) -> Value {
    let kinds = Kind::compared_by(test.op, test.as_dates()).iter();
    let alike = any(kinds.map(|&kind| json!({"$and": [is(kind, "$$left"), is(kind, "$$right")]})).collect());
    let mut ways = vec![json!({"$and": [alike, {sign(test.op): ["$$left", "$$right"]}]})];
    if test.reading == Reading::Ids {
        ways.extend([spells("$$left", "$$right"), spells("$$right", "$$left")]);
    }
    any(ways)
}

/// One is a whole number, and the other its decimal text.
fn spells(text: &str, number: &str) -> Value {
    let longest = 2_f64.powi(63);
    let is_whole = json!({"$and": [{"$eq": [number, {"$trunc": [number, 0]}]}, {"$gt": [number, -longest]}, {"$lt": [number, longest]}]});
    let same = json!({"$cond": [is_whole, {"$eq": [text, {"$toString": {"$toLong": number}}]}, false]});
    json!({"$cond": [{"$and": [is(Kind::Text, text), is(Kind::Number, number)]}, same, false]})
}

/// `$regexMatch` fails on anything but text, and only `$cond` is sure to spare it that.
fn matches(pattern: &str) -> Value {
    let search = json!({"$regexMatch": {"input": "$$left", "regex": pattern, "options": "u"}});
    json!({"$cond": [is(Kind::Text, "$$left"), search, false]})
}

/// The values at a path. An object without a plain id leaves something that is of no [`Kind`].
fn values(storage: Storage<'_>, path: &Path) -> Result<Value> {
    let is_object = json!({"$eq": [{"$type": "$$this"}, "object"]});
    let present = |list| json!({"$filter": {"input": list, "cond": {"$ne": [{"$ifNull": ["$$this", null]}, null]}}});
    let each = |list, of_object, of_plain| json!({"$map": {"input": present(flatten(list)), "in": {"$cond": [is_object, of_object, of_plain]}}});
    let field = json!({"$ifNull": [format!("${}", key(storage, path)?), null]});
    let declared = storage.shape(path.field()).map(|shape| shape.declared);
    if !matches!(declared, None | Some(FieldType::Object | FieldType::Ref)) && inner_steps(path).is_empty() {
        let list = present(json!({"$cond": [{"$isArray": [field]}, field, [field]]}));
        return Ok(if declared == Some(FieldType::Text) { with_ids_as_text(list) } else { list });
    }
    let mut list = json!([field]);
    for step in inner_steps(path) {
        let of_plain = if is_id_step(step) { json!("$$this") } else { Value::Null };
        list = each(list, json!({"$ifNull": [format!("$$this.{step}"), null]}), of_plain);
    }
    let id = json!({"$ifNull": ["$$this.id", {"$ifNull": ["$$this._id", "$$this"]}]});
    Ok(with_ids_as_text(each(list, id, json!("$$this"))))
}

/// With each ObjectId as its hex digits.
fn with_ids_as_text(list: Value) -> Value {
    let is_object_id = json!({"$eq": [{"$type": "$$this"}, "objectId"]});
    json!({"$map": {"input": list, "in": {"$cond": [is_object_id, {"$toString": "$$this"}, "$$this"]}}})
}

/// Expressions cannot recurse, so lists within lists are opened by a counted loop.
fn flatten(list: Value) -> Value {
    let open = |list| {
        let items = json!({"$cond": [{"$isArray": ["$$this"]}, "$$this", ["$$this"]]});
        json!({"$reduce": {"input": list, "initialValue": [], "in": {"$concatArrays": ["$$value", items]}}})
    };
    let rounds = json!({"$cond": [some(json!("$$flat"), "item", json!({"$isArray": ["$$item"]})), DEEPEST, 0]});
    let rest = json!({"input": {"$range": [0, rounds]}, "initialValue": "$$flat", "in": open(json!("$$value"))});
    json!({"$let": {"vars": {"flat": open(list)}, "in": {"$reduce": rest}}})
}

fn is(kind: Kind, value: &str) -> Value {
    let name = match kind {
        Kind::Number => return json!({"$isNumber": value}),
        Kind::Text => "string",
        Kind::Bool => "bool",
        Kind::Instant => "date",
    };
    json!({"$eq": [{"$type": value}, name]})
}

fn some(list: Value, name: &str, condition: Value) -> Value {
    json!({"$anyElementTrue": [{"$map": {"input": list, "as": name, "in": condition}}]})
}

fn any(mut ways: Vec<Value>) -> Value {
    match ways.len() {
        0 | 1 => ways.pop().unwrap_or(Value::Bool(false)),
        _ => json!({"$or": ways}),
    }
}
