//! Records to and from serde, cell by cell, so that no record is ever built as a tree.

use std::fmt;
use std::sync::Arc;

use foldhash::fast::RandomState;
use indexmap::IndexMap;
use serde::de::value::{MapAccessDeserializer, SeqAccessDeserializer};
use serde::de::{self, DeserializeSeed, MapAccess, SeqAccess, Visitor};
use serde::ser::{self, SerializeMap};
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use serde_json::Value;
use smol_str::SmolStr;

use super::column::{Cell, Column};
use super::ids::Ids;
use super::table::Table;
use crate::progress;

/// Makes a table from many records.
#[derive(Default)]
pub struct TableBuilder {
    ids: Vec<SmolStr>,
    columns: IndexMap<SmolStr, Filling, RandomState>,
}

#[derive(Debug, thiserror::Error)]
#[error("the record `{0}` is defined twice")]
pub struct DefinedTwice(SmolStr);

/// A column, and the cells that wait to go into it. Taken in batches, their lookups overlap in a large column.
#[derive(Default)]
struct Filling {
    column: Column,
    waiting: Vec<(usize, u32, Cell)>,
}

impl TableBuilder {
    /// Reads one record's values, as one [step](progress::step).
    pub fn push<'de, D: Deserializer<'de>>(&mut self, id: &str, values: D) -> Result<(), D::Error> {
        progress::step().map_err(de::Error::custom)?;
        self.ids.push(id.into());
        values.deserialize_map(NextRecord(self))
    }

    /// The records in the order in which they were pushed.
    pub fn finish(self) -> Result<Table, DefinedTwice> {
        self.arranged(None)
    }

    /// The records in the order of these keys, of which there is one for each.
    pub fn finish_sorted(self, keys: &[i64]) -> Result<Table, DefinedTwice> {
        let mut order: Vec<_> = keys.iter().copied().zip(0..self.ids.len()).collect();
        order.sort();
        self.arranged(Some(order.into_iter().map(|(_, row)| row).collect()))
    }

    fn arranged(self, order: Option<Vec<usize>>) -> Result<Table, DefinedTwice> {
        let Self { mut ids, columns } = self;
        let mut columns: Vec<_> = columns.into_iter().map(|(key, filling)| (key, filling.into_column())).collect();
        if let Some(order) = order {
            ids = order.iter().map(|&row| std::mem::take(&mut ids[row])).collect();
            for (_, column) in &mut columns {
                column.codes = order.iter().map(|&row| column.code(row)).collect();
            }
            // As if the records had come in that order.
            columns.sort_by_cached_key(|(_, column)| column.codes.iter().position(|&code| code != 0));
        }
        let columns = columns.into_iter().map(|(key, column)| (key, Arc::new(column))).collect();
        Ok(Table { ids: Arc::new(Ids::new(ids).map_err(DefinedTwice)?), columns })
    }
}

impl Filling {
    fn push(&mut self, row: usize, cell: Cell) {
        const BATCH: usize = 128;
        self.waiting.push((row, self.column.hash(&cell), cell));
        if self.waiting.len() == BATCH {
            self.flush();
        }
    }

    fn flush(&mut self) {
        // A smaller column stays in the cache anyway.
        const LARGE: usize = 5_000;
        if self.column.cells().len() > LARGE {
            self.waiting.iter().for_each(|(_, hash, _)| self.column.warm(*hash));
        }
        self.waiting.drain(..).for_each(|(row, hash, cell)| self.column.set_hashed(row, hash, cell));
    }

    fn into_column(mut self) -> Column {
        self.flush();
        self.column
    }
}

impl<'de> Deserialize<'de> for Table {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(TableBuilder::default())
    }
}

impl<'de> Visitor<'de> for TableBuilder {
    type Value = Table;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("records by id")
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut records: A) -> Result<Table, A::Error> {
        while let Some(id) = records.next_key::<String>()? {
            records.next_value_seed(RecordOf(&mut self, &id))?;
        }
        self.finish().map_err(de::Error::custom)
    }
}

struct RecordOf<'a>(&'a mut TableBuilder, &'a str);

impl<'de> DeserializeSeed<'de> for RecordOf<'_> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<(), D::Error> {
        self.0.push(self.1, deserializer)
    }
}

/// Reads the values of the builder's last id.
struct NextRecord<'a>(&'a mut TableBuilder);

impl<'de> Visitor<'de> for NextRecord<'_> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a map")
    }

    fn visit_unit<E>(self) -> Result<(), E> {
        Ok(())
    }

    fn visit_map<A: MapAccess<'de>>(self, mut values: A) -> Result<(), A::Error> {
        let (row, columns, mut likely) = (self.0.ids.len() - 1, &mut self.0.columns, 0);
        while let Some(position) = values.next_key_seed(Key { columns, likely })? {
            columns[position].push(row, values.next_value()?);
            likely = position + 1;
        }
        Ok(())
    }
}

/// Reads a key as the position of its column. Most records have their keys in the same order.
struct Key<'a> {
    columns: &'a mut IndexMap<SmolStr, Filling, RandomState>,
    likely: usize,
}

impl<'de> DeserializeSeed<'de> for Key<'_> {
    type Value = usize;

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<usize, D::Error> {
        deserializer.deserialize_str(self)
    }
}

impl Visitor<'_> for Key<'_> {
    type Value = usize;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a string")
    }

    fn visit_str<E>(self, key: &str) -> Result<usize, E> {
        if self.columns.get_index(self.likely).is_some_and(|(own, _)| own == key) {
            return Ok(self.likely);
        }
        Ok(self.columns.get_index_of(key).unwrap_or_else(|| self.columns.insert_full(key.into(), Filling::default()).0))
    }
}

impl<'de> Deserialize<'de> for Cell {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(AnyCell)
    }
}

struct AnyCell;

impl<'de> Visitor<'de> for AnyCell {
    type Value = Cell;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a value")
    }

    fn visit_str<E>(self, text: &str) -> Result<Cell, E> {
        Ok(Cell::Text(text.into()))
    }

    fn visit_bool<E>(self, value: bool) -> Result<Cell, E> {
        Ok(Cell::Bool(value))
    }

    fn visit_u64<E>(self, number: u64) -> Result<Cell, E> {
        Ok(Cell::Number(number.into()))
    }

    fn visit_i64<E>(self, number: i64) -> Result<Cell, E> {
        Ok(Cell::Number(number.into()))
    }

    fn visit_f64<E>(self, number: f64) -> Result<Cell, E> {
        Ok(Value::from(number).into())
    }

    fn visit_unit<E>(self) -> Result<Cell, E> {
        Ok(Value::Null.into())
    }

    fn visit_seq<A: SeqAccess<'de>>(self, items: A) -> Result<Cell, A::Error> {
        Value::deserialize(SeqAccessDeserializer::new(items)).map(Cell::from)
    }

    fn visit_map<A: MapAccess<'de>>(self, entries: A) -> Result<Cell, A::Error> {
        Value::deserialize(MapAccessDeserializer::new(entries)).map(Cell::from)
    }
}

impl Table {
    /// One record's values, to be written. Writing it is one [step](progress::step).
    pub fn record_at(&self, row: usize) -> impl Serialize {
        Record { table: self, row }
    }
}

impl Serialize for Table {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.ids().enumerate().map(|(row, id)| (id, self.record_at(row))))
    }
}

struct Record<'a> {
    table: &'a Table,
    row: usize,
}

impl Serialize for Record<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        progress::step().map_err(ser::Error::custom)?;
        let mut values = serializer.serialize_map(None)?;
        for (key, column) in &self.table.columns {
            match column.cell(self.row) {
                Some(Cell::Bool(value)) => values.serialize_entry(key.as_str(), value)?,
                Some(Cell::Number(number)) => values.serialize_entry(key.as_str(), number)?,
                Some(Cell::Text(text)) => values.serialize_entry(key.as_str(), text.as_str())?,
                Some(Cell::Other(value)) => values.serialize_entry(key.as_str(), value)?,
                None => {}
            }
        }
        values.end()
    }
}
