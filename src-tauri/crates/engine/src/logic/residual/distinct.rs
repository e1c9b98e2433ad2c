use foldhash::{HashMap, HashMapExt};
use jiff::tz::TimeZone;
use sightline_model::{Column, Table};
use smallvec::SmallVec;

use super::constant::Constant;
use super::formula::{Residual, Test};
use super::op::Op;
use super::path::Path;
use crate::inputs::reach::Reach;
use crate::inputs::value::{Row, Visit, any_cell};

/// The distinct values of one field, numbered from 1, so that a test is tried once on each. 0 is "no value".
///
/// ```text
/// status: open, closed, open, (none)      codes: 1, 2, 1, 0      `status is closed` passes on 2
/// ```
///
/// Without a field, each whole row is a value of its own, whose code is the row's position plus one.
pub struct DistinctValues<'a> {
    table: &'a Table,
    column: Option<&'a Column>,
    zone: &'a TimeZone,
    /// The codes that have each value at a path.
    indexes: HashMap<&'a Path, HashMap<Constant, SmallVec<[u32; 2]>>>,
}

impl<'a> DistinctValues<'a> {
    /// It takes tests whose [`only_field`](Test::only_field) is `field`. A field that no record has counts as none.
    pub fn new(table: &'a Table, field: Option<&str>, zone: &'a TimeZone) -> Self {
        Self { table, column: field.and_then(|field| table.column(field)), zone, indexes: HashMap::new() }
    }

    /// One more than the highest code.
    pub fn count(&self) -> u32 {
        self.column.map_or(self.table.len(), |column| column.cells().len()) as u32 + 1
    }

    /// Each row's code, and 0 for rows past the end. Nothing when the values are whole rows.
    pub fn codes(&self) -> Option<&'a [u32]> {
        self.column.map(Column::codes)
    }

    /// Those of `codes` that pass the test.
    pub fn passing(&self, test: &Test, mut codes: Vec<u32>) -> Vec<u32> {
        if test.is_relational() {
            let rows = Residual::Test(test.clone()).select(self.table, self.zone);
            codes.retain(|&code| (code as usize).checked_sub(1).is_some_and(|row| rows.contains(row)));
            return codes;
        }
        codes.retain(|&code| test.holds(self.zone, &|path, visit| self.read(code, path, visit)));
        codes
    }

    /// All codes that pass, rising, if an index can find them without trying each.
    pub fn look_up(&mut self, test: &'a Test) -> Option<SmallVec<[u32; 4]>> {
        let (path, values) = test.sought()?;
        // A column is itself an index of its texts.
        if let (Some(column), [_]) = (self.column, path.steps())
            && let Some(codes) = values.codes_in(column)
        {
            return Some(codes);
        }
        if !self.indexes.contains_key(path) {
            self.indexes.insert(path, self.index(path));
        }
        let index = self.indexes.get(path)?;
        let mut codes: SmallVec<_> = values.iter().filter_map(|value| index.get(value)).flatten().copied().collect();
        codes.sort_unstable();
        codes.dedup();
        Some(codes)
    }

    fn read(&self, code: u32, path: &Path, visit: Visit<'_>) -> bool {
        (code as usize).checked_sub(1).is_some_and(|at| match self.column {
            Some(column) => any_cell(&column.cells()[at], path.steps().get(1..).unwrap_or_default(), visit),
            None => path.any(Row::Stored { table: self.table, row: at }, None, &Reach::unlimited(), visit),
        })
    }

    fn index(&self, path: &Path) -> HashMap<Constant, SmallVec<[u32; 2]>> {
        let mut index = HashMap::<_, SmallVec<_>>::with_capacity(self.count() as usize);
        for code in 0..self.count() {
            self.read(code, path, &mut |value| {
                Constant::prepare(value, Op::In).into_iter().for_each(|own| index.entry(own).or_default().push(code));
                false
            });
        }
        index
    }
}
