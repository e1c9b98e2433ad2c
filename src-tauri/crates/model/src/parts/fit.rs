//! Whether a value is what its field declares.
//!
//! Conditions read any value, and so `[amount, <=, 500]` holds for `[1, 999999]`. A write may therefore set only
//! values that fit.

use jiff::tz::TimeZone;
use serde_json::Value;

use super::field::{Field, FieldType};
use crate::base::shape::Values;
use crate::records::links::spelt_id;
use crate::time;

impl Field {
    /// Why this field cannot hold the value, as in "takes one number, not a list". Nothing if it can.
    ///
    /// Null fits every field, and `options` limit nothing. The reason never quotes the value, so it is safe to log.
    pub fn misfit(&self, value: &Value) -> Option<String> {
        if self.inverse.is_some() {
            return Some("stands for the records that point here, and cannot be written".into());
        }
        let found = match value {
            Value::Null => return None,
            Value::Array(items) if self.list => {
                format!("a list that holds {}", items.iter().find_map(|item| stranger(self.kind, item))?)
            }
            _ if self.list => "a single value".into(),
            _ => stranger(self.kind, value)?.into(),
        };
        let (one, many) = match self.kind {
            FieldType::Text => ("one text", "texts"),
            FieldType::Number => ("one number", "numbers"),
            FieldType::Boolean => ("true or false", "booleans"),
            FieldType::Date => ("one ISO 8601 date, such as 2026-03-18", "ISO 8601 dates, such as 2026-03-18"),
            FieldType::Ref => ("one id, or an object with `id` or `_id`", "ids, or of objects with `id` or `_id`"),
            FieldType::Object => ("one object", "objects"),
            FieldType::User => ("one user's id", "users' ids"),
            FieldType::Group => ("one group's id", "groups' ids"),
            FieldType::Role => ("one role's name", "roles' names"),
        };
        Some(if self.list {
            format!("takes a list of {many}, not {found}")
        } else {
            format!("takes {one}, not {found}")
        })
    }
}

/// What a value is, if it is not one of this type.
fn stranger(kind: FieldType, value: &Value) -> Option<&'static str> {
    match (kind, value) {
        (FieldType::Text, Value::String(_))
        | (FieldType::Number, Value::Number(_))
        | (FieldType::Boolean, Value::Bool(_))
        | (FieldType::Object, Value::Object(_)) => None,
        (FieldType::Date, Value::String(text)) => {
            time::parse_instant(text, &TimeZone::UTC).is_none().then_some("other text")
        }
        (_, Value::String(_)) if kind.holds_ids() => None,
        _ if kind.holds_ids() && spelt_id(value).is_some() => None,
        (_, Value::Number(_)) if kind.holds_ids() => Some("a fraction"),
        (FieldType::Ref, Value::Object(object)) => without_one_id(object),
        (_, Value::Null) => Some("null"),
        (_, Value::Bool(_)) => Some("a boolean"),
        (_, Value::Number(_)) => Some("a number"),
        (_, Value::String(_)) => Some("text"),
        (_, Value::Array(_)) => Some("a list"),
        (_, Value::Object(_)) => Some("an object"),
    }
}

/// Rules read `id` first, and a server may store `_id`, so the two must agree.
fn without_one_id(object: &Values) -> Option<&'static str> {
    match ["id", "_id"].map(|key| object.get(key).filter(|id| !id.is_null()).map(spelt_id)) {
        [Some(Some(id)), Some(Some(other))] => (id != other).then_some("an object with two different ids"),
        [Some(Some(_)), None] | [None, Some(Some(_))] => None,
        [None, None] => Some("an object without one"),
        _ => Some("an object whose id is neither text nor a whole number"),
    }
}
