//! Values as conditions see them: paths step through lists, and missing, null and `[]` give none.

use std::cmp::Ordering;
use std::hash::{Hash, Hasher};

use caseless::Caseless;
use jiff::Timestamp;
use serde_json::Value;
use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;

use crate::model::{Cell, Table, Values};

/// One value of one side of a comparison. The derived order sorts by type first; only `order_with` compares.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Scalar<'a> {
    Bool(bool),
    Number(Number),
    Text(&'a str),
    Instant(Timestamp),
    /// An object without an id, or text that is no date where one is needed. It is there, but matches nothing.
    Opaque,
}

/// Is shown each value of a side in turn, and returns true to stop.
pub(crate) type Visit<'v> = &'v mut dyn FnMut(Scalar<'_>) -> bool;

/// A number that compares by value: `100` equals `100.0`, and long integers keep every digit.
#[derive(Clone, Copy, Debug)]
pub enum Number {
    Integer(i128),
    /// Has a fraction, or is too large for an integer.
    Float(f64),
}

/// The record that a question is about.
#[derive(Clone, Copy)]
pub(crate) enum Row<'a> {
    Stored { table: &'a Table, row: usize },
    Inline { id: Option<&'a str>, values: &'a Values },
}

impl<'a> Row<'a> {
    pub(crate) fn id(self) -> Option<&'a str> {
        match self {
            Self::Stored { table, row } => table.id_at(row),
            Self::Inline { id, .. } => id,
        }
    }

    /// Visits the values at a path. `column` is where a stored record's table holds its first step, if known.
    pub(crate) fn any(self, path: &[String], column: Option<usize>, visit: Visit<'_>) -> bool {
        let Some((first, rest)) = path.split_first() else { return false };
        match self {
            _ if first == "id" => self.id().is_some_and(|id| any_plain(Scalar::Text(id), rest, visit)),
            Self::Inline { values, .. } => values.get(first).is_some_and(|value| any_json(value, rest, visit)),
            Self::Stored { table, row } => column
                .map_or_else(|| table.column(first), |position| table.column_at(position))
                .and_then(|column| column.cell(row))
                .is_some_and(|cell| any_cell(cell, rest, visit)),
        }
    }

    pub(crate) fn value(self, key: &str) -> Option<Value> {
        match self {
            _ if key == "id" => self.id().map(Value::from),
            Self::Stored { table, row } => table.value_at(row, key),
            Self::Inline { values, .. } => values.get(key).cloned(),
        }
    }
}

pub(crate) fn any_cell(cell: &Cell, steps: &[String], visit: Visit<'_>) -> bool {
    match cell {
        Cell::Bool(value) => any_plain(Scalar::Bool(*value), steps, visit),
        Cell::Number(number) => any_plain(Scalar::Number(number.into()), steps, visit),
        Cell::Text(text) => any_plain(Scalar::Text(text), steps, visit),
        Cell::Other(value) => any_json(value, steps, visit),
    }
}

pub(crate) fn any_in(values: Option<&Values>, path: &[String], visit: Visit<'_>) -> bool {
    let Some((first, rest)) = path.split_first() else { return false };
    values.and_then(|values| values.get(first)).is_some_and(|value| any_json(value, rest, visit))
}

pub(crate) fn any_json(value: &Value, steps: &[String], visit: Visit<'_>) -> bool {
    match value {
        Value::Array(items) => items.iter().any(|item| any_json(item, steps, visit)),
        Value::Object(object) if steps.is_empty() => {
            let key = ["id", "_id"].into_iter().find_map(|key| object.get(key).filter(|id| !id.is_null()));
            visit(key.and_then(Scalar::plain).unwrap_or(Scalar::Opaque))
        }
        Value::Object(object) => any_in(Some(object), steps, visit),
        plain => Scalar::plain(plain).is_some_and(|scalar| any_plain(scalar, steps, visit)),
    }
}

/// The ids at which a value points, each once.
pub(crate) fn ids_in(value: &Value) -> Vec<String> {
    let mut ids = indexmap::IndexSet::<String, foldhash::fast::RandomState>::default();
    any_json(value, &[], &mut |value| {
        ids.extend(value.as_id(|id| Some(id.to_string())));
        false
    });
    ids.into_iter().collect()
}

/// A plain value is its own `id` and `_id`, and has nothing else inside.
pub(crate) fn any_plain(scalar: Scalar<'_>, steps: &[String], visit: Visit<'_>) -> bool {
    steps.iter().all(|step| is_id_step(step)) && visit(scalar)
}

/// Whether a step of a path leads to a value's id.
pub fn is_id_step(step: &str) -> bool {
    step == "id" || step == "_id"
}

impl<'a> Scalar<'a> {
    pub(crate) fn plain(value: &'a Value) -> Option<Self> {
        match value {
            Value::Bool(value) => Some(Self::Bool(*value)),
            Value::Number(number) => Some(Self::Number(number.into())),
            Value::String(text) => Some(Self::Text(text)),
            _ => None,
        }
    }

    /// Numbers, instants and text have an order, each within its own type.
    pub(crate) fn order_with(self, other: Scalar<'_>) -> Option<Ordering> {
        match (self, other) {
            (Self::Number(a), Scalar::Number(b)) => Some(a.cmp(&b)),
            (Self::Text(a), Scalar::Text(b)) => Some(a.cmp(b)),
            (Self::Instant(a), Scalar::Instant(b)) => Some(a.cmp(&b)),
            _ => None,
        }
    }

    /// Calls `with` on the record id that this value spells. A whole number spells its digits, since a file may well
    /// say `folder: 2026` for the record "2026".
    pub(crate) fn as_id<T>(self, with: impl FnOnce(&str) -> Option<T>) -> Option<T> {
        match self {
            Self::Text(id) => with(id),
            Self::Number(Number::Integer(id)) => with(&id.to_string()),
            _ => None,
        }
    }
}

/// Text as `contains`, `starts_with` and `ends_with` see it: case folded, decomposed, and without combining marks.
pub fn fold_text(text: &str) -> String {
    let mut folded = String::with_capacity(text.len());
    fold_into(text, &mut folded);
    folded
}

pub(crate) fn fold_into(text: &str, folded: &mut String) {
    folded.clear();
    if text.is_ascii() {
        folded.push_str(text);
        folded.make_ascii_lowercase();
    } else {
        folded.extend(text.chars().default_case_fold().nfd().filter(|&c| !is_combining_mark(c)));
    }
}

impl Number {
    pub fn as_f64(self) -> f64 {
        match self {
            Self::Integer(value) => value as f64,
            Self::Float(value) => value,
        }
    }

    pub fn to_json(self) -> Value {
        let whole = match self {
            Self::Integer(value) => serde_json::Number::from_i128(value),
            Self::Float(_) => None,
        };
        whole.map_or_else(|| self.as_f64().into(), Value::Number)
    }
}

impl From<f64> for Number {
    fn from(value: f64) -> Self {
        if value.fract() == 0.0 && value.abs() < 1e38 { Self::Integer(value as i128) } else { Self::Float(value) }
    }
}

impl From<&serde_json::Number> for Number {
    fn from(number: &serde_json::Number) -> Self {
        number.as_i128().map_or_else(|| number.as_f64().unwrap_or(f64::NAN).into(), Self::Integer)
    }
}

impl Ord for Number {
    fn cmp(&self, other: &Self) -> Ordering {
        match (self, other) {
            (Self::Integer(a), Self::Integer(b)) => a.cmp(b),
            // A float here is never whole within an integer's range, so rounding the integer cannot make them equal.
            _ => self.as_f64().total_cmp(&other.as_f64()),
        }
    }
}

impl PartialOrd for Number {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Number {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Number {}

impl Hash for Number {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.as_f64().to_bits().hash(state);
    }
}
