//! Values as conditions see them: paths step through lists, and missing, null and `[]` give none.

use std::cmp::Ordering;

use caseless::Caseless;
use jiff::Timestamp;
use serde_json::Value;
use sightline_model::{Cell, Number, Table, Values, is_id_step, object_id};
use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;

use super::reach::Reach;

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

/// Is shown each record or object in turn, and returns true to stop.
pub(crate) type VisitRow<'v> = &'v mut dyn FnMut(Row<'_>) -> bool;

/// Something in which a path starts: the record that a question is about, a related one, or an item of a list.
#[derive(Clone, Copy)]
pub(crate) enum Row<'a> {
    Stored { table: &'a Table, row: usize },
    Inline { id: Option<&'a str>, values: &'a Values },
    Sent(&'a Sent<'a>),
    Object(&'a Values),
}

/// A record under the request's `related`. A key that it lacks is unknown, not empty.
pub(crate) struct Sent<'a> {
    pub(crate) module: &'a str,
    pub(crate) id: &'a str,
    pub(crate) values: &'a Values,
    pub(crate) reach: &'a Reach<'a>,
}

/// What a condition reads: the record, and under `some`, `every` or `none` the item in hand.
#[derive(Clone, Copy, Default)]
pub(crate) struct Focus<'a> {
    pub(crate) record: Option<Row<'a>>,
    pub(crate) item: Option<Row<'a>>,
}

impl<'a> From<Option<Row<'a>>> for Focus<'a> {
    #[inline(always)]
    fn from(record: Option<Row<'a>>) -> Self {
        Self { record, item: None }
    }
}

impl<'a> Row<'a> {
    pub(crate) fn id(self) -> Option<&'a str> {
        match self {
            Self::Stored { table, row } => table.id_at(row),
            Self::Inline { id, .. } => id,
            Self::Sent(sent) => Some(sent.id),
            Self::Object(_) => None,
        }
    }

    /// Visits the values at a path. `column` is where a stored record's table holds its first step, if known.
    pub(crate) fn any(self, path: &[String], column: Option<usize>, visit: Visit<'_>) -> bool {
        let Some((first, rest)) = path.split_first() else { return false };
        match self {
            Self::Object(values) => any_in(Some(values), path, visit),
            _ if first == "id" => self.id().is_some_and(|id| any_plain(Scalar::Text(id), rest, visit)),
            Self::Stored { table, row } => column
                .map_or_else(|| table.column(first), |position| table.column_at(position))
                .and_then(|column| column.cell(row))
                .is_some_and(|cell| any_cell(cell, rest, visit)),
            _ => self.json(first).is_some_and(|value| any_json(value, rest, visit)),
        }
    }

    /// Visits the objects at a path.
    pub(crate) fn any_object(self, path: &[String], visit: VisitRow<'_>) -> bool {
        path.split_first()
            .is_some_and(|(first, rest)| self.json(first).is_some_and(|value| any_object(value, rest, visit)))
    }

    pub(crate) fn value(self, key: &str) -> Option<Value> {
        match self {
            _ if key == "id" => self.id().map(Value::from),
            Self::Stored { table, row } => table.value_at(row, key),
            _ => self.json(key).cloned(),
        }
    }

    /// The value under a key, but for the plain ones of a stored record.
    fn json(self, key: &str) -> Option<&'a Value> {
        match self {
            Self::Stored { table, row } => match table.column(key)?.cell(row)? {
                Cell::Other(value) => Some(value),
                _ => None,
            },
            Self::Inline { values, .. } | Self::Object(values) => values.get(key),
            Self::Sent(sent) => sent.values.get(key).or_else(|| {
                sent.reach.lack(sent.module, Some(sent.id), Some(key));
                None
            }),
        }
    }
}

fn any_object(value: &Value, steps: &[String], visit: VisitRow<'_>) -> bool {
    match value {
        Value::Array(items) => items.iter().any(|item| any_object(item, steps, visit)),
        Value::Object(object) if steps.is_empty() => visit(Row::Object(object)),
        Value::Object(object) => Row::Object(object).any_object(steps, visit),
        _ => false,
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
        Value::Object(object) if let Some(id) = object_id(object) => any_plain(Scalar::Text(id), steps, visit),
        Value::Object(object) if steps.is_empty() => {
            let key = ["id", "_id"].into_iter().find_map(|key| object.get(key).filter(|id| !id.is_null()));
            visit(key.and_then(Scalar::plain).unwrap_or(Scalar::Opaque))
        }
        Value::Object(object) => any_in(Some(object), steps, visit),
        plain => Scalar::plain(plain).is_some_and(|scalar| any_plain(scalar, steps, visit)),
    }
}

/// A plain value is its own `id` and `_id`, and has nothing else inside.
pub(crate) fn any_plain(scalar: Scalar<'_>, steps: &[String], visit: Visit<'_>) -> bool {
    steps.iter().all(|step| is_id_step(step)) && visit(scalar)
}

impl<'a> Scalar<'a> {
    pub(crate) fn plain(value: &'a Value) -> Option<Self> {
        match value {
            Value::Bool(value) => Some(Self::Bool(*value)),
            Value::Number(number) => Some(Self::Number(number.into())),
            Value::String(text) => Some(Self::Text(text)),
            Value::Object(object) => object_id(object).map(Self::Text),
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

    /// Whether one is a whole number and the other its decimal text, which are the same id.
    #[inline]
    pub(crate) fn spells(self, other: Scalar<'_>) -> bool {
        match (self, other) {
            (Self::Text(text), Scalar::Number(number)) => spelt_number(text) == Some(number),
            (Self::Number(number), Scalar::Text(text)) => spelt_number(text) == Some(number),
            _ => false,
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

/// The whole number of which this is the decimal text, exactly: "7", but not "07" or "+7".
#[inline]
pub(crate) fn spelt_number(text: &str) -> Option<Number> {
    let is_canonical = matches!(text.as_bytes(), [b'0'] | [b'1'..=b'9', ..] | [b'-', b'1'..=b'9', ..]);
    is_canonical.then(|| text.parse().ok()).flatten().map(Number::Integer)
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
