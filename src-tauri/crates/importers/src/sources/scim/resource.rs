//! Reads the keys of a SCIM resource, whose names ignore case.

use serde_json::Value;

pub(super) fn get<'a>(object: &'a Value, key: &str) -> Option<&'a Value> {
    let mut keys = object.as_object()?.iter();
    keys.find(|(own, value)| own.eq_ignore_ascii_case(key) && !value.is_null()).map(|found| found.1)
}

pub(super) fn text(object: &Value, key: &str) -> Option<String> {
    let value = get(object, key)?;
    Some(value.as_str().map_or_else(|| value.to_string(), |text| text.trim().into())).filter(|text| !text.is_empty())
}

/// Some services write a list of one as that one.
pub(super) fn items<'a>(object: &'a Value, key: &str) -> Option<&'a [Value]> {
    get(object, key).map(|value| value.as_array().map_or(std::slice::from_ref(value), Vec::as_slice))
}

/// Whether one of its schemas is the one of this name, such as `Group`.
pub(super) fn has_schema(resource: &Value, name: &str) -> bool {
    let mut schemas = items(resource, "schemas").into_iter().flatten().filter_map(Value::as_str);
    schemas.any(|schema| schema.rsplit(':').next().is_some_and(|last| last.eq_ignore_ascii_case(name)))
}

pub(super) fn is_user(resource: &Value) -> bool {
    get(resource, "userName").is_some() || has_schema(resource, "User")
}

pub(super) fn is_group(resource: &Value) -> bool {
    let stated = get(resource, "meta").and_then(|meta| text(meta, "resourceType"));
    !is_user(resource)
        && (has_schema(resource, "Group") || get(resource, "members").is_some() || stated.as_deref() == Some("Group"))
}
