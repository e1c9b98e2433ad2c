use std::borrow::Cow;
use std::fmt;
use std::hash::BuildHasher;
use std::sync::Arc;

use foldhash::fast::RandomState;
use hashbrown::HashTable;
use indexmap::{IndexMap, IndexSet};
use schemars::{JsonSchema, Schema, SchemaGenerator};
use serde::de::{self, MapAccess};
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use serde_json::{Number, Value};
use smol_str::SmolStr;

use super::{Map, Values};
use crate::RowSet;

/// The records of one module, by id.
///
/// They are held as columns, each distinct value once, so that a filter tests a value once however many records share
/// it. A clone shares its columns until it changes them.
#[derive(Clone, Default)]
pub struct Table {
    ids: Arc<IndexSet<SmolStr, RandomState>>,
    columns: IndexMap<SmolStr, Arc<Column>, RandomState>,
}

/// One key of every record.
#[derive(Clone, Default)]
pub(crate) struct Column {
    /// By row: 0 where the record lacks the key, else one more than its value's position in `cells`. Rows past the
    /// end lack it too.
    codes: Vec<u32>,
    cells: Vec<Cell>,
    positions: HashTable<u32>,
    hasher: RandomState,
}

/// A stored value, in a third of the space of a [`Value`].
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) enum Cell {
    Bool(bool),
    Number(Number),
    Text(SmolStr),
    Other(Box<Value>),
}

impl Table {
    pub fn len(&self) -> usize {
        self.ids.len()
    }

    pub fn is_empty(&self) -> bool {
        self.ids.is_empty()
    }

    pub fn ids(&self) -> impl ExactSizeIterator<Item = &str> {
        self.ids.iter().map(SmolStr::as_str)
    }

    pub fn row_of(&self, id: &str) -> Option<usize> {
        self.ids.get_index_of(id)
    }

    pub fn id_at(&self, row: usize) -> Option<&str> {
        self.ids.get_index(row).map(SmolStr::as_str)
    }

    /// Every key that some record has, or had.
    pub fn keys(&self) -> impl Iterator<Item = &str> {
        self.columns.keys().map(SmolStr::as_str)
    }

    pub fn get(&self, id: &str) -> Option<Values> {
        self.row_of(id).map(|row| self.values_at(row))
    }

    pub fn values_at(&self, row: usize) -> Values {
        self.columns.iter().filter_map(|(key, column)| Some((key.to_string(), column.cell(row)?.to_json()))).collect()
    }

    pub fn value_at(&self, row: usize, key: &str) -> Option<Value> {
        self.column(key)?.cell(row).map(Cell::to_json)
    }

    pub fn iter(&self) -> impl Iterator<Item = (&str, Values)> {
        self.ids().enumerate().map(|(row, id)| (id, self.values_at(row)))
    }

    /// The records whose value under `key` passes a test, which is run once for each distinct value.
    pub fn rows_where(&self, key: &str, mut test: impl FnMut(&Value) -> bool) -> RowSet {
        let Some(column) = self.column(key) else { return RowSet::filled(self.len(), false) };
        let mut by_code = vec![None; column.cells.len()];
        RowSet::from_fn(self.len(), |row| {
            let position = column.codes.get(row).and_then(|code| (*code as usize).checked_sub(1));
            position.is_some_and(|at| *by_code[at].get_or_insert_with(|| test(&column.cells[at].to_json())))
        })
    }

    /// The rows whose values differ from those of `old`, if this table is `old` with records changed or appended.
    /// Columns that the two share are not read.
    pub fn rows_changed_since(&self, old: &Self) -> Option<RowSet> {
        if !self.keeps_rows_of(old) {
            return None;
        }
        let keys: IndexSet<&str, RandomState> = self.keys().chain(old.keys()).collect();
        let changed = keys.into_iter().filter_map(|key| {
            let (new, old) = (self.column(key), old.column(key));
            let is_shared = new.zip(old).is_some_and(|(new, old)| std::ptr::eq(new, old));
            let differs = |row| new.and_then(|own| own.cell(row)) != old.and_then(|own| own.cell(row));
            (!is_shared).then(|| RowSet::from_fn(self.len(), differs))
        });
        let appended = RowSet::from_fn(self.len(), |row| row >= old.len());
        Some(RowSet::any(self.len(), changed.chain([appended])))
    }

    /// Whether it begins with the ids of `old`, in their order.
    pub fn keeps_rows_of(&self, old: &Self) -> bool {
        Arc::ptr_eq(&self.ids, &old.ids) || self.ids.iter().take(old.len()).eq(old.ids.iter())
    }

    /// Shares the ids and columns that `other` has too. That frees their memory, and makes comparing the two quick.
    pub fn share_with(&mut self, other: &Self) {
        let rows = self.len();
        if rows == other.len() && self.keeps_rows_of(other) {
            self.ids = other.ids.clone();
        }
        for (key, column) in &mut self.columns {
            let is_same =
                |own: &&Arc<Column>| own.codes.len() <= rows && (0..rows).all(|row| own.cell(row) == column.cell(row));
            if let Some(same) = other.columns.get(key).filter(is_same) {
                *column = same.clone();
            }
        }
    }

    /// Adds a record at the end, or replaces the one with this id where it stands.
    pub fn insert(&mut self, id: &str, values: Values) {
        let row = self.row_of(id).unwrap_or_else(|| Arc::make_mut(&mut self.ids).insert_full(id.into()).0);
        for (key, column) in &mut self.columns {
            if column.cell(row).is_some() && !values.contains_key(key.as_str()) {
                Arc::make_mut(column).codes[row] = 0;
            }
        }
        for (key, value) in values {
            self.set(row, &key, value);
        }
    }

    /// Sets one value of the record at `row`.
    pub fn set(&mut self, row: usize, key: &str, value: Value) {
        let position =
            self.position_of_column(key).unwrap_or_else(|| self.columns.insert_full(key.into(), Arc::default()).0);
        let (column, cell) = (&mut self.columns[position], Cell::from(value));
        if row < self.ids.len() && column.cell(row) != Some(&cell) {
            Arc::make_mut(column).set(row, cell);
        }
    }

    pub fn remove(&mut self, id: &str) {
        let Some((row, _)) = Arc::make_mut(&mut self.ids).shift_remove_full(id) else { return };
        for column in self.columns.values_mut().filter(|column| row < column.codes.len()) {
            Arc::make_mut(column).codes.remove(row);
        }
    }

    /// Gives a record another id, unless that id is taken.
    pub fn rename(&mut self, id: &str, new_id: &str) -> bool {
        self.row_of(id).is_some_and(|row| Arc::make_mut(&mut self.ids).replace_index(row, new_id.into()).is_ok())
    }

    /// Moves every value under `key` to `new_key`, replacing what was there.
    pub fn rename_key(&mut self, key: &str, new_key: &str) {
        self.columns.shift_remove(new_key);
        if let Some((position, _, column)) = self.columns.shift_remove_full(key) {
            self.columns.shift_insert(position, new_key.into(), column);
        }
    }

    pub fn retain_keys(&mut self, keep: impl Fn(&str) -> bool) {
        self.columns.retain(|key, _| keep(key));
    }

    /// Whether both are clones of one table that neither has changed since. Unlike `==`, it reads no record.
    pub fn shares_all_with(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.ids, &other.ids)
            && self.columns.len() == other.columns.len()
            && self.columns.iter().zip(&other.columns).all(|(a, b)| a.0 == b.0 && Arc::ptr_eq(a.1, b.1))
    }

    pub(crate) fn column(&self, key: &str) -> Option<&Column> {
        self.columns.get(key).map(Arc::as_ref)
    }

    pub(crate) fn position_of_column(&self, key: &str) -> Option<usize> {
        self.columns.get_index_of(key)
    }

    pub(crate) fn column_at(&self, position: usize) -> Option<&Column> {
        self.columns.get_index(position).map(|(_, column)| column.as_ref())
    }
}

impl Column {
    pub(crate) fn cell(&self, row: usize) -> Option<&Cell> {
        self.cells.get((*self.codes.get(row)? as usize).checked_sub(1)?)
    }

    pub(crate) fn codes(&self) -> &[u32] {
        &self.codes
    }

    pub(crate) fn cells(&self) -> &[Cell] {
        &self.cells
    }

    fn set(&mut self, row: usize, cell: Cell) {
        let Self { codes, cells, positions, hasher } = self;
        let entry = positions.entry(
            hasher.hash_one(&cell),
            |&position| cells[position as usize] == cell,
            |&position| hasher.hash_one(&cells[position as usize]),
        );
        let position = *entry.or_insert(cells.len() as u32).get();
        if position as usize == cells.len() {
            cells.push(cell);
        }
        if codes.len() <= row {
            codes.resize(row + 1, 0);
        }
        codes[row] = position + 1;
    }
}

impl Cell {
    pub(crate) fn as_text(&self) -> Option<&str> {
        match self {
            Self::Text(text) => Some(text),
            _ => None,
        }
    }

    fn to_json(&self) -> Value {
        match self {
            Self::Bool(value) => Value::Bool(*value),
            Self::Number(number) => Value::Number(number.clone()),
            Self::Text(text) => Value::String(text.to_string()),
            Self::Other(value) => (**value).clone(),
        }
    }
}

impl From<Value> for Cell {
    fn from(value: Value) -> Self {
        match value {
            Value::Bool(value) => Self::Bool(value),
            Value::Number(number) => Self::Number(number),
            Value::String(text) => Self::Text(text.into()),
            other => Self::Other(Box::new(other)),
        }
    }
}

impl<K: AsRef<str>> FromIterator<(K, Values)> for Table {
    fn from_iter<I: IntoIterator<Item = (K, Values)>>(records: I) -> Self {
        let mut table = Self::default();
        for (id, values) in records {
            table.insert(id.as_ref(), values);
        }
        table
    }
}

impl PartialEq for Table {
    fn eq(&self, other: &Self) -> bool {
        let by_id = || self.iter().all(|(id, values)| other.get(id) == Some(values));
        self.shares_all_with(other)
            || (self.len() == other.len() && self.rows_changed_since(other).map_or_else(by_id, |rows| rows.is_empty()))
    }
}

impl fmt::Debug for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_map().entries(self.iter()).finish()
    }
}

impl Serialize for Table {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.iter())
    }
}

impl<'de> Deserialize<'de> for Table {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Records;
        impl<'de> de::Visitor<'de> for Records {
            type Value = Table;

            fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str("records by id")
            }

            fn visit_map<A: MapAccess<'de>>(self, mut records: A) -> Result<Table, A::Error> {
                let mut table = Table::default();
                while let Some((id, values)) = records.next_entry::<String, Values>()? {
                    if table.row_of(&id).is_some() {
                        return Err(de::Error::custom(format!("the record `{id}` is defined twice")));
                    }
                    table.insert(&id, values);
                }
                Ok(table)
            }
        }
        deserializer.deserialize_map(Records)
    }
}

impl JsonSchema for Table {
    fn schema_name() -> Cow<'static, str> {
        "Records".into()
    }

    fn json_schema(generator: &mut SchemaGenerator) -> Schema {
        Map::<Values>::json_schema(generator)
    }
}
