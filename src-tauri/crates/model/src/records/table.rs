use std::borrow::Cow;
use std::fmt;
use std::sync::Arc;

use foldhash::fast::RandomState;
use indexmap::IndexMap;
use schemars::{JsonSchema, Schema, SchemaGenerator};
use serde_json::Value;
use smol_str::SmolStr;

use super::column::{Cell, Column};
use super::ids::Ids;
use super::rows::RowSet;
use crate::base::shape::{Map, Values};

/// The records of one module, by id.
///
/// They are held as columns, each distinct value once, so that a filter tests a value once however many records share
/// it. A clone shares its columns until it changes them.
///
/// ```
/// let orders: sightline_model::Table = serde_json::from_str(r#"{"o1": {"title": "Rope"}}"#).unwrap();
/// let row = orders.row_of("o1").unwrap();
/// assert_eq!(orders.value_at(row, "title"), Some("Rope".into()));
/// ```
#[derive(Clone, Default)]
pub struct Table {
    pub(super) ids: Arc<Ids>,
    pub(super) columns: IndexMap<SmolStr, Arc<Column>, RandomState>,
}

impl Table {
    #[inline]
    pub fn len(&self) -> usize {
        self.ids.by_row().len()
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    pub fn ids(&self) -> impl ExactSizeIterator<Item = &str> {
        self.ids.by_row().iter().map(SmolStr::as_str)
    }

    #[inline(always)]
    pub fn row_of(&self, id: &str) -> Option<usize> {
        self.ids.row_of(id)
    }

    #[inline]
    pub fn id_at(&self, row: usize) -> Option<&str> {
        self.ids.by_row().get(row).map(SmolStr::as_str)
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
        let mut by_code = vec![None; column.cells().len()];
        RowSet::from_fn(self.len(), |row| {
            let position = (column.code(row) as usize).checked_sub(1);
            position.is_some_and(|at| *by_code[at].get_or_insert_with(|| test(&column.cells()[at].to_json())))
        })
    }

    /// Adds a record at the end, or replaces the one with this id where it stands.
    pub fn insert(&mut self, id: &str, values: Values) {
        let row = self.row_of(id).unwrap_or_else(|| Arc::make_mut(&mut self.ids).push(id));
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
        if row < self.ids.by_row().len() && column.cell(row) != Some(&cell) {
            Arc::make_mut(column).set(row, cell);
        }
    }

    pub fn remove(&mut self, id: &str) {
        let Some(row) = self.row_of(id) else { return };
        Arc::make_mut(&mut self.ids).remove(row);
        for column in self.columns.values_mut().filter(|column| row < column.codes.len()) {
            Arc::make_mut(column).codes.remove(row);
        }
    }

    /// Gives a record another id, unless that id is taken.
    pub fn rename(&mut self, id: &str, new_id: &str) -> bool {
        let row = self.row_of(id).filter(|&row| self.row_of(new_id).is_none_or(|other| other == row));
        row.map(|row| Arc::make_mut(&mut self.ids).replace(row, new_id)).is_some()
    }

    /// Moves every value under `key` to `new_key`, replacing what was there.
    pub fn rename_key(&mut self, key: &str, new_key: &str) {
        if key != new_key {
            self.columns.shift_remove(new_key);
        }
        if let Some((position, _, column)) = self.columns.shift_remove_full(key) {
            self.columns.shift_insert(position, new_key.into(), column);
        }
    }

    pub fn retain_keys(&mut self, keep: impl Fn(&str) -> bool) {
        self.columns.retain(|key, _| keep(key));
    }

    #[inline]
    pub fn column(&self, key: &str) -> Option<&Column> {
        self.columns.get(key).map(Arc::as_ref)
    }

    #[inline]
    pub fn position_of_column(&self, key: &str) -> Option<usize> {
        self.columns.get_index_of(key)
    }

    #[inline]
    pub fn column_at(&self, position: usize) -> Option<&Column> {
        self.columns.get_index(position).map(|(_, column)| column.as_ref())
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

impl fmt::Debug for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_map().entries(self.iter()).finish()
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
