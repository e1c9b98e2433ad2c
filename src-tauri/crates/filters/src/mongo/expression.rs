//! A condition as an aggregation expression. Each side of a test becomes a list of values, as in the engine.

use serde_json::{Value, json};
use sightline_engine::Residual;
use sightline_engine::residual::{Constant, Op, Operand, Path, Reading, Test};

use super::operands::{bounds, extended, members, sign};
use super::pattern;
use super::scope::Scope;
use super::values::{self, objects, some};
use crate::error::Result;
use crate::storage::{Kind, Storage, spellings};

pub(super) fn test(scope: &Scope<'_>, test: &Test) -> Result<Value> {
    if let Some(holds) = scope.outcome(test) {
        return Ok(holds.clone());
    }
    if let Some((path, items)) = test.items() {
        let place = scope.holder(path)?;
        let inside = Scope { item: Some(place.object(path, "$$item")), ..scope.clone() };
        return Ok(some(objects(place, path)?, "item", condition(&inside, &items.condition)?));
    }
    let storage = scope.record.storage;
    let path = match &test.left {
        Operand::Path(path) => path,
        Operand::Items(_) => return Ok(false.into()),
        Operand::Values(constants) => {
            let each: Result<Vec<_>> = constants.iter().map(|left| constant_matches(scope, left, test)).collect();
            return Ok(if test.op == Op::AllIn { json!({"$and": each?}) } else { any(each?) });
        }
    };
    let (left, mut ways) = (values(scope, path, test)?, Vec::new());
    for right in &test.right {
        ways.push(match right {
            Operand::Items(_) => false.into(),
            Operand::Values(constants) => with_constants(storage, test, constants)?,
            Operand::Path(path) if test.op.is_text() && !test.as_dates() => {
                let place = scope.start(path).unwrap_or(&scope.record);
                return Err(place.refuse(path, "it cannot ignore case and accents when it compares two fields"));
            }
            Operand::Path(path) => some(values(scope, path, test)?, "right", pair(test)),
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

fn condition(scope: &Scope<'_>, residual: &Residual) -> Result<Value> {
    let each = |parts: &[Residual]| parts.iter().map(|part| condition(scope, part)).collect::<Result<Vec<_>>>();
    Ok(match residual {
        Residual::Constant(value) => (*value).into(),
        Residual::All(parts) => json!({"$and": each(parts)?}),
        Residual::Any(parts) => any(each(parts)?),
        Residual::Not(inner) => json!({"$not": [condition(scope, inner)?]}),
        Residual::Test(own) => test(scope, own)?,
    })
}

/// The values of one side of a test.
fn values(scope: &Scope<'_>, path: &Path, test: &Test) -> Result<Value> {
    if let Some(fetched) = scope.fetched(path) {
        return Ok(fetched.clone());
    }
    let place = scope.holder(path)?;
    place.require_dates(path, test)?;
    values::values(place, path)
}

/// A constant is on the left only of `all_in` and the text operators.
fn constant_matches(scope: &Scope<'_>, left: &Constant, test: &Test) -> Result<Value> {
    let (storage, mut ways) = (scope.record.storage, Vec::new());
    for right in &test.right {
        ways.push(match right {
            Operand::Items(_) => false.into(),
            Operand::Values(constants) => constants.contains(left).into(),
            Operand::Path(path) if test.op.is_text() => {
                let pieces = pattern::within(storage, left, test.op)?;
                some(values(scope, path, test)?, "left", any(pieces.iter().map(|piece| matches(piece)).collect()))
            }
            Operand::Path(path) => {
                some(values(scope, path, test)?, "left", with_constants(storage, test, &spellings(left, test))?)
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

fn is(kind: Kind, value: &str) -> Value {
    let name = match kind {
        Kind::Number => return json!({"$isNumber": value}),
        Kind::Text => "string",
        Kind::Bool => "bool",
        Kind::Instant => "date",
    };
    json!({"$eq": [{"$type": value}, name]})
}

fn any(mut ways: Vec<Value>) -> Value {
    match ways.len() {
        0 | 1 => ways.pop().unwrap_or(Value::Bool(false)),
        _ => json!({"$or": ways}),
    }
}
