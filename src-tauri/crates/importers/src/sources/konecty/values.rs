//! MongoDB's Extended JSON as plain values, and what must not be kept of them.

use std::collections::BTreeSet;

use jiff::Timestamp;
use serde_json::{Number, Value};
use sightline_model::{Label, Map, Values};

use crate::toolkit::secrets::may_stay;

pub(super) use crate::toolkit::secrets::is_secret;

/// Replaces each wrapper such as `{"$oid": ..}` or `{"$date": ..}` by the text or number that it stands for.
pub(super) fn make_plain(value: &mut Value) {
    if let Some(plain) = date(value).map(Value::from).or_else(|| unwrapped(value)) {
        *value = plain;
    }
    match value {
        Value::Array(items) => items.iter_mut().for_each(make_plain),
        Value::Object(object) => object.values_mut().for_each(make_plain),
        _ => {}
    }
}

/// The instant in a `{"$date": ..}`, as ISO 8601.
pub(super) fn date(value: &Value) -> Option<String> {
    let instant = match value.as_object().filter(|object| object.len() == 1)?.get("$date")? {
        // JavaScript reads a day without a time as midnight UTC.
        Value::String(text) => text.parse().or_else(|_| format!("{text}T00:00:00Z").parse()).ok()?,
        number => Timestamp::from_millisecond(number.as_i64().or_else(|| unwrapped(number)?.as_i64())?).ok()?,
    };
    Some(Timestamp::to_string(&instant))
}

/// The id or number in a wrapper.
pub(super) fn unwrapped(value: &Value) -> Option<Value> {
    let (key, inner) = value.as_object().filter(|object| object.len() == 1)?.iter().next()?;
    match key.as_str() {
        "$oid" => Some(inner.as_str()?.into()),
        "$numberInt" | "$numberLong" | "$numberDouble" | "$numberDecimal" => {
            inner.as_str()?.parse::<Number>().ok().map(Value::Number)
        }
        _ => None,
    }
}

/// The id that a plain value is, or that a lookup's value holds.
pub(super) fn id(value: &Value) -> Option<String> {
    match value.get("_id").unwrap_or(value) {
        Value::String(id) if !id.is_empty() => Some(id.clone()),
        Value::Number(id) => Some(id.to_string()),
        _ => None,
    }
}

pub(super) fn text<'a>(object: &'a Values, key: &str) -> Option<&'a str> {
    object.get(key)?.as_str().filter(|text| !text.is_empty())
}

/// Konecty's flags count only when they are exactly `true`.
pub(super) fn flag(object: &Values, key: &str) -> bool {
    object.get(key) == Some(&Value::Bool(true))
}

pub(super) fn label(object: &Values) -> Option<Label> {
    match object.get("label")? {
        Value::String(text) => Some(Label::Text(text.clone())),
        Value::Object(texts) => {
            let texts: Map<String> =
                texts.iter().filter_map(|(language, text)| Some((language.clone(), text.as_str()?.into()))).collect();
            (!texts.is_empty()).then_some(Label::ByLanguage(texts))
        }
        _ => None,
    }
}

/// Removes credentials at any depth, and notes their keys.
pub(super) fn drop_secrets(object: &mut Values, dropped: &mut BTreeSet<String>) {
    // The keys of an access map are modules' names, whatever they look like.
    object.retain(|key, value| key == "access" || may_stay(key, value, &mut |key| dropped.extend([key.into()])));
}
