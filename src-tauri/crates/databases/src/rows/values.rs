//! A column's value as a field's. SQL filters are exact for this reading, so the two must change together.

use serde_json::Value;
use sightline_model::{ColumnType, Field, FieldType};

use crate::connection::quote;
use crate::schema::table::Column;

/// The column of the row `t`. One of a type that no rule can read is its text.
pub(super) fn expression(column: &Column, is_postgres: bool) -> String {
    let own = format!("t.{}", quote(&column.name));
    match column.kind() {
        Some(_) => own,
        None if is_postgres => format!("{own}::text{}", if column.is_array() { "[]" } else { "" }),
        None if column.is_binary() => format!("iif(typeof({own}) = 'blob', lower(hex({own})), {own})"),
        None => own,
    }
}

/// `value` is what `to_json` gave.
pub(super) fn from_postgres(value: Value, column: &Column, field: &Field) -> Value {
    let is_time = |kind| matches!(kind, ColumnType::Date | ColumnType::Timestamp | ColumnType::TimestampTz);
    match (value, column.kind()) {
        (value, None | Some(ColumnType::Json | ColumnType::Jsonb)) => value,
        (Value::Array(items), _) => items.into_iter().map(|item| from_postgres(item, column, field)).collect(),
        (Value::String(text), Some(ColumnType::Char)) => text.trim_end_matches(' ').into(),
        (Value::String(text), Some(kind)) if is_time(kind) => match text.as_str() {
            "infinity" => "9999-12-31T23:59:59Z".into(),
            "-infinity" => "0001-01-01T00:00:00Z".into(),
            _ => text.into(),
        },
        (Value::Number(number), Some(kind)) if kind.is_whole_number() && field.kind == FieldType::Text => {
            number.to_string().into()
        }
        (value, _) => value,
    }
}

pub(super) fn from_sqlite(value: Value, column: &Column, field: &Field) -> Value {
    let is_whole = column.kind().is_some_and(ColumnType::is_whole_number);
    match value {
        Value::String(text) if field.list || field.embedded || field.kind == FieldType::Object => {
            serde_json::from_str(&text).unwrap_or(Value::String(text))
        }
        Value::Number(number) if field.kind == FieldType::Boolean => match number.as_i64() {
            Some(flag @ (0 | 1)) => (flag == 1).into(),
            _ => number.into(),
        },
        Value::Number(number) if is_whole && field.kind == FieldType::Text => number.to_string().into(),
        other => other,
    }
}

/// The id that the values of a key spell. Nothing if one is null.
pub(super) fn id(key: Vec<Value>) -> Option<String> {
    match key.as_slice() {
        values if values.iter().any(Value::is_null) => None,
        [only] => Some(plain(only)),
        _ => Some(Value::Array(key).to_string()),
    }
}

pub(super) fn plain(value: &Value) -> String {
    value.as_str().map_or_else(|| value.to_string(), String::from)
}
