//! An id is text. A document may hold it as a string, as an ObjectId or as a whole number.

use serde_json::{Value, json};
use sightline_engine::residual::{Constant, Constants};

use super::operands::extended;

/// Every value that stands for this id.
pub(super) fn spellings(id: &str) -> Vec<Value> {
    let is_held = |constant: &&Constant| matches!(constant, Constant::Text(_)) || id.parse::<i64>().is_ok();
    Constants::pointing_at([id]).iter().filter(is_held).map(extended).chain(object_id(id)).collect()
}

/// The ObjectId that this text spells, if any.
pub(super) fn object_id(text: &str) -> Option<Value> {
    (text.len() == 24 && is_hex(text)).then(|| json!({"$oid": text}))
}

pub(super) fn is_hex(text: &str) -> bool {
    text.bytes().all(|digit| matches!(digit, b'0'..=b'9' | b'a'..=b'f'))
}

/// An expression for the ids that the values in a list spell.
pub(super) fn spelt_by(list: Value) -> Value {
    let is_text = json!({"$in": [{"$type": "$$this"}, ["string", "objectId"]]});
    let is_whole = json!({"$and": [{"$isNumber": "$$this"}, {"$eq": ["$$this", convert("long")]}]});
    let text = json!({"$toString": {"$cond": [is_text, "$$this", convert("long")]}});
    json!({"$map": {"input": {"$filter": {"input": list, "cond": {"$or": [is_text, is_whole]}}}, "in": text}})
}

/// An expression for the [`spellings`] of each id in a list.
///
/// For none it gives `false`, which is no id: with an empty list, `$lookup` would find the documents that have no value.
pub(super) fn spellings_of(ids: Value) -> Value {
    let tried = json!(["$$this", convert("objectId"), convert("long")]);
    let same = json!({"$filter": {"input": tried, "as": "way", "cond": {"$eq": [{"$toString": "$$way"}, "$$this"]}}});
    let all = json!({"$reduce": {"input": ids, "initialValue": [], "in": {"$concatArrays": ["$$value", same]}}});
    json!({"$let": {"vars": {"all": all}, "in": {"$cond": [{"$eq": ["$$all", []]}, [false], "$$all"]}}})
}

fn convert(to: &str) -> Value {
    json!({"$convert": {"input": "$$this", "to": to, "onError": null}})
}
