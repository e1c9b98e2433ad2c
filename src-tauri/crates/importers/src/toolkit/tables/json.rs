//! JSON and JSON Lines as a table: an object a row.

use indexmap::IndexSet;
use serde_json::Value;
use sightline_engine::model::Values;

use super::cell::Cell;
use super::sheet::Visit;
use crate::toolkit::MOST_COLUMNS;
use crate::toolkit::json::each_value;

/// Every key that some row has.
pub(crate) fn keys(text: &str) -> Result<IndexSet<String>, String> {
    let mut keys = IndexSet::new();
    each_object(text, &mut |number, object| {
        keys.extend(object.into_iter().map(|(key, _)| key));
        match keys.len() > MOST_COLUMNS {
            true => Err(format!("item {number}: a table may have at most {MOST_COLUMNS} columns")),
            false => Ok(()),
        }
    })?;
    Ok(keys)
}

pub(crate) fn each_row(text: &str, keys: &IndexSet<String>, visit: Visit<'_>) -> Result<(), String> {
    let mut cells = Vec::new();
    each_object(text, &mut |number, object| {
        cells.clear();
        cells.resize(keys.len(), Cell::Empty);
        for (key, value) in object {
            if let Some(column) = keys.get_index_of(&key) {
                cells[column] = value.into();
            }
        }
        visit(number, &mut cells).map(drop)
    })
}

fn each_object(text: &str, visit: &mut dyn FnMut(usize, Values) -> Result<(), String>) -> Result<(), String> {
    let (mut number, mut outcome) = (0, Ok(()));
    let mut row = |value: Value| {
        number += 1;
        match value {
            _ if outcome.is_err() => {}
            Value::Object(object) => outcome = visit(number, object),
            _ => outcome = Err(format!("item {number} is not an object")),
        }
    };
    // One object alone may be a wrapper, which shows only once nothing follows it.
    let (mut count, mut first) = (0, None);
    let take = &mut |value| {
        count += 1;
        if count == 1 { first = Some(value) } else { first.take().into_iter().chain([value]).for_each(&mut row) }
    };
    each_value(text, take)?;
    match first {
        Some(Value::Object(only)) if !text.trim_start().starts_with('[') => unwrap(only).into_iter().for_each(row),
        other => other.into_iter().for_each(row),
    }
    outcome
}

/// The rows of `{"users": [..]}` or of `{"ana": {..}}`; else the object is itself a row.
fn unwrap(mut object: Values) -> Vec<Value> {
    let has_id = object.keys().any(|key| ["id", "_id"].iter().any(|id| key.eq_ignore_ascii_case(id)));
    let is_rows = |value: &Value| value.as_array().is_some_and(|items| items.first().is_some_and(Value::is_object));
    if !has_id && object.values().filter(|value| is_rows(value)).count() == 1 {
        let rows = object.values_mut().find(|value| is_rows(value)).and_then(Value::as_array_mut);
        return rows.map(std::mem::take).unwrap_or_default();
    }
    if has_id || !object.values().all(Value::is_object) {
        return vec![Value::Object(object)];
    }
    let by_id =
        |value: &Value| value.as_object().is_some_and(|rows| !rows.is_empty() && rows.values().all(Value::is_object));
    if let Some(Value::Object(users)) = object.get("users").filter(|users| object.len() == 1 && by_id(users)) {
        object = users.clone();
    }
    let with_id = |(id, mut row): (String, Value)| {
        row.as_object_mut().map(|row| row.entry("id").or_insert(id.into()));
        row
    };
    object.into_iter().map(with_id).collect()
}
