use jiff::civil::DateTime;
use serde_json::Value;

/// Whether a write may put this value in a field, which is written in full, as its type, or not at all.
pub(super) fn fits(field: &Value, value: &Value) -> bool {
    let kind = field.as_str().or(field["type"].as_str());
    let is_id = |id: &Value| {
        id.is_string() || id["$oid"].is_string() || id.as_f64().is_some_and(|number| number.fract() == 0.0)
    };
    let is_one = |item: &Value| match kind.unwrap_or_default() {
        "text" => item.is_string(),
        "number" => item.is_number(),
        "boolean" => item.is_boolean(),
        "date" => item.as_str().is_some_and(|text| text.trim_end_matches('Z').parse::<DateTime>().is_ok()),
        "ref" if item.is_object() => is_id(&item["id"]) || is_id(&item["_id"]),
        "ref" | "user" => is_id(item),
        _ => item.is_object(),
    };
    match value {
        _ if kind.is_none() || value.is_null() => true,
        _ if field["list"] == true => value.as_array().is_some_and(|items| items.iter().all(is_one)),
        _ => is_one(value),
    }
}
