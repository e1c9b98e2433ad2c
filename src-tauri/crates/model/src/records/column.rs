use std::hash::BuildHasher;

use foldhash::fast::RandomState;
use hashbrown::HashTable;
use serde_json::{Number, Value};
use smol_str::SmolStr;

/// One key of every record.
#[derive(Clone, Default)]
pub struct Column {
    /// By row: 0 where the record lacks the key, else one more than its value's position in `cells`. Rows past the
    /// end lack it too.
    pub(super) codes: Vec<u32>,
    cells: Vec<Cell>,
    /// Each cell's position, with its hash so that growing the table reads no cell.
    positions: HashTable<(u32, u32)>,
    hasher: RandomState,
    has_nested: bool,
    has_numbers: bool,
}

/// A stored value, in a third of the space of a [`Value`].
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Cell {
    Bool(bool),
    Number(Number),
    Text(SmolStr),
    Other(Box<Value>),
}

impl Column {
    #[inline]
    pub fn cell(&self, row: usize) -> Option<&Cell> {
        self.cells.get((self.code(row) as usize).checked_sub(1)?)
    }

    #[inline]
    pub fn code(&self, row: usize) -> u32 {
        self.codes.get(row).copied().unwrap_or(0)
    }

    #[inline]
    pub fn codes(&self) -> &[u32] {
        &self.codes
    }

    #[inline]
    pub fn cells(&self) -> &[Cell] {
        &self.cells
    }

    /// Whether it has never held a list or an object, so that only one code can match a text.
    #[inline]
    pub fn is_plain(&self) -> bool {
        !self.has_nested
    }

    /// Whether it has ever held a number.
    pub fn has_numbers(&self) -> bool {
        self.has_numbers
    }

    pub fn code_of_text(&self, text: &SmolStr) -> Option<u32> {
        let cell = Cell::Text(text.clone());
        let found = self.positions.find(spread(self.hash(&cell)), |&(at, _)| self.cells[at as usize] == cell);
        found.map(|(position, _)| position + 1)
    }

    pub(super) fn set(&mut self, row: usize, cell: Cell) {
        self.set_hashed(row, self.hash(&cell), cell);
    }

    pub(super) fn hash(&self, cell: &Cell) -> u32 {
        self.hasher.hash_one(cell) as u32
    }

    /// Brings what a lookup reads into the processor's cache. Unlike lookups that write, many of these overlap.
    pub(super) fn warm(&self, hash: u32) {
        let found = self.positions.find(spread(hash), |&(_, own)| own == hash);
        std::hint::black_box(found.map(|&(at, _)| matches!(self.cells[at as usize], Cell::Text(_))));
    }

    #[inline]
    pub(super) fn set_hashed(&mut self, row: usize, hash: u32, cell: Cell) {
        let Self { codes, cells, positions, has_nested, has_numbers, .. } = self;
        let is_same = |&(at, own): &(u32, u32)| own == hash && cells[at as usize] == cell;
        let entry = positions.entry(spread(hash), is_same, |&(_, own)| spread(own));
        let (position, _) = *entry.or_insert((cells.len() as u32, hash)).get();
        if position as usize == cells.len() {
            *has_nested |= matches!(&cell, Cell::Other(value) if !value.is_null());
            *has_numbers |= matches!(&cell, Cell::Number(_));
            cells.push(cell);
        }
        match codes.get_mut(row) {
            Some(code) => *code = position + 1,
            None => {
                codes.resize(row, 0);
                codes.push(position + 1);
            }
        }
    }
}

/// The table reads both ends of a 64-bit hash.
fn spread(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}

impl Cell {
    #[inline]
    pub fn as_text(&self) -> Option<&str> {
        match self {
            Self::Text(text) => Some(text),
            _ => None,
        }
    }

    pub(super) fn to_json(&self) -> Value {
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
