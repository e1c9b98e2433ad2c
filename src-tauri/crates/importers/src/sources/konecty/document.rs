//! What Konecty's documents say about a field: its type, and which operators that type takes.

use serde_json::Value;
use sightline_model::Values;

use super::read::Dump;
use super::values::{flag, text};

/// A document's field definitions, by name.
pub(super) fn fields(document: &Values) -> Vec<(&str, &Values)> {
    match document.get("fields") {
        Some(Value::Object(fields)) => {
            fields.iter().filter_map(|(name, field)| Some((name.as_str(), field.as_object()?))).collect()
        }
        Some(Value::Array(fields)) => {
            fields.iter().filter_map(Value::as_object).filter_map(|field| Some((text(field, "name")?, field))).collect()
        }
        _ => Vec::new(),
    }
}

pub(super) fn field<'a>(dump: &'a Dump, module: &str, name: &str) -> Option<&'a Values> {
    match dump.documents.get(module)?.keys.get("fields")? {
        Value::Array(fields) => fields.iter().find(|field| field["name"] == name)?.as_object(),
        fields => fields.get(name)?.as_object(),
    }
}

pub(super) fn is_list(field: &Values) -> bool {
    flag(field, "isList") || field.get("maxSelected").and_then(Value::as_f64).is_some_and(|most| most > 1.0)
}

pub(super) fn holds_secret(field: &Values) -> bool {
    matches!(text(field, "type"), Some("password" | "encrypted"))
}

/// The type at a path, such as `money.value`. It is `None` when the document that would say was not imported.
pub(super) fn type_at(dump: &Dump, module: Option<&str>, steps: &[&str]) -> Result<Option<String>, String> {
    let (first, rest) = match steps {
        [] => return Ok(Some("lookup".into())),
        ["_id"] => return Ok(Some("_id".into())),
        [first, rest @ ..] => (first, rest),
    };
    let Some(module) = module.filter(|module| dump.documents.contains_key(*module)) else { return Ok(None) };
    let field = field(dump, module, first).ok_or_else(|| format!("{module} has no field `{first}`"))?;
    match text(field, "type").unwrap_or("text") {
        "lookup" => type_at(dump, text(field, "document"), rest),
        kind => Ok(Some([&[kind], rest].concat().join("."))),
    }
}

/// Whether Konecty accepts the operator on this type.
pub(super) fn takes(kind: &str, operator: &str) -> bool {
    let is_equality = matches!(operator, "equals" | "not_equals");
    let is_set = matches!(operator, "in" | "not_in");
    let is_text = matches!(operator, "contains" | "not_contains" | "starts_with" | "end_with");
    let is_order =
        matches!(operator, "less_than" | "greater_than" | "less_or_equals" | "greater_or_equals" | "between");
    match kind {
        _ if matches!(kind.split('.').next(), Some("json" | "time" | "password" | "composite")) => false,
        _ if operator == "exists" => true,
        "richText" => operator == "contains",
        "text" | "url" | "email.address" | "phone.phoneNumber" | "address.city" => is_equality || is_set || is_text,
        "personName.first" | "personName.last" | "personName.full" => is_equality || is_text,
        "address.place" | "address.postalCode" | "address.complement" => is_equality || operator == "contains",
        "number" | "autoNumber" | "date" | "dateTime" | "money.value" | "money.currency" => {
            is_equality || is_set || is_order
        }
        "address.geolocation.0" | "address.geolocation.1" => is_equality || is_set || is_order,
        "percentage" => is_equality || is_order,
        "picklist" | "_id" | "phone.countryCode" | "address.state" | "address.district" => is_equality || is_set,
        "boolean" | "encrypted" | "address.country" | "address.number" => is_equality,
        _ => false,
    }
}
