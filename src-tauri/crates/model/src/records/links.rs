//! The ids at which a value points.

use foldhash::fast::RandomState;
use indexmap::IndexSet;
use serde_json::Value;

use super::column::Cell;
use super::table::Table;
use crate::base::number::Number;
use crate::base::shape::Values;

/// The id in MongoDB's `{"$oid": HEX}`.
#[inline]
pub fn object_id(object: &Values) -> Option<&str> {
    (object.len() == 1).then(|| object.get("$oid")?.as_str()).flatten()
}

/// Whether a step of a path leads to a value's id.
#[inline]
pub fn is_id_step(step: &str) -> bool {
    step == "id" || step == "_id"
}

/// The id that some text, a whole number or an [object id](object_id) spells: a file may well say `folder: 2026` for the record "2026".
pub fn spelt_id(value: &Value) -> Option<String> {
    match value {
        Value::String(id) => Some(id.clone()),
        Value::Number(number) if let Number::Integer(id) = number.into() => Some(id.to_string()),
        Value::Object(object) => object_id(object).map(String::from),
        _ => None,
    }
}

/// The ids at which a value points, each once.
pub fn ids_in(value: &Value) -> Vec<String> {
    let mut ids = IndexSet::<String, RandomState>::default();
    each_id(value, &mut |id| ids.extend(id.map(String::from)));
    ids.into_iter().collect()
}

/// Visits the id of each item, which for an object is its `id`, else its `_id`. An item that spells none gives nothing.
fn each_id(value: &Value, visit: &mut dyn FnMut(Option<&str>)) {
    match value {
        Value::Null => {}
        Value::Array(items) => items.iter().for_each(|item| each_id(item, visit)),
        Value::Object(object) => {
            let id = ["id", "_id"].into_iter().find_map(|key| object.get(key).filter(|id| !id.is_null()));
            visit(spelt_id(id.unwrap_or(value)).as_deref());
        }
        plain => visit(spelt_id(plain).as_deref()),
    }
}

impl Cell {
    pub fn each_id(&self, visit: &mut dyn FnMut(Option<&str>)) {
        match self {
            Self::Text(id) => visit(Some(id)),
            Self::Other(value) => each_id(value, visit),
            Self::Bool(_) | Self::Number(_) => each_id(&self.to_json(), visit),
        }
    }
}

impl Table {
    /// The rows of this same table at which a record's field points, such as a term's parents.
    pub fn linked_rows(&self, row: usize, field: &str) -> Vec<usize> {
        let mut rows = Vec::new();
        if let Some(cell) = self.column(field).and_then(|column| column.cell(row)) {
            cell.each_id(&mut |id| rows.extend(id.and_then(|id| self.row_of(id))));
        }
        rows
    }
}
