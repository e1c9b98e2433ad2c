//! Runs a residual over a table, a column at a time.

use jiff::tz::TimeZone;
use sightline_model::{RowSet, Table};

use super::formula::{Operand, Residual, Test};
use super::op::Op;
use super::operator::{self, Side};
use super::path::Path;
use crate::inputs::value::{Row, Scalar, Visit, any_cell};

/// Visits the values at a path of the record in hand.
type Read<'a> = &'a dyn Fn(&Path, Visit<'_>) -> bool;

struct Bound<'a>(&'a Operand, Read<'a>);

impl Residual {
    /// The records for which it holds. Dates without an offset are read in `zone`.
    pub fn select(&self, table: &Table, zone: &TimeZone) -> RowSet {
        match self {
            Self::Constant(value) => RowSet::filled(table.len(), *value),
            Self::All(parts) => RowSet::all(table.len(), parts.iter().map(|part| part.select(table, zone))),
            Self::Any(parts) => RowSet::any(table.len(), parts.iter().map(|part| part.select(table, zone))),
            Self::Not(inner) => !inner.select(table, zone),
            Self::Test(test) => test.select(table, zone),
        }
    }
}

impl Test {
    fn select(&self, table: &Table, zone: &TimeZone) -> RowSet {
        let Some(field) = self.only_field() else {
            return self.select_backwards(table, zone).unwrap_or_else(|| {
                RowSet::from_fn(table.len(), |row| {
                    self.fixing(zone, &|_| Some(Row::Stored { table, row })) == Residual::TRUE
                })
            });
        };
        // It reads one column, so each distinct value is tested once.
        let column = table.column(field);
        let (cells, mut by_code) =
            (column.map_or(&[][..], |column| column.cells()), vec![self.holds(zone, &|_, _| false)]);
        let sought = self.sought().filter(|(path, values)| path.steps().len() == 1 && values.len() < cells.len());
        match sought.zip(column).and_then(|((_, values), column)| values.codes_in(column)) {
            // A column is itself an index of its texts.
            Some(codes) => {
                by_code.resize(cells.len() + 1, false);
                codes.into_iter().for_each(|code| by_code[code as usize] = true);
            }
            None => by_code.extend(cells.iter().map(|cell| {
                self.holds(zone, &|path, visit| any_cell(cell, path.steps().get(1..).unwrap_or_default(), visit))
            })),
        }
        RowSet::by_code(table.len(), column.map(|column| column.codes()).unwrap_or_default(), &by_code)
    }

    /// Selects among the related records, and follows the links back. That serves when only they are read.
    fn select_backwards(&self, table: &Table, zone: &TimeZone) -> Option<RowSet> {
        let path = self.paths().next().filter(|_| self.paths().count() == 1)?;
        let (links, target) = (path.links(), path.links().last()?.target());
        let rest = Path::new(path.rest().to_vec());
        let mut rows = match self.items() {
            Some((_, items)) if items.is_about_record => items.condition.select(target, zone),
            None if self.op == Op::AllIn => return None,
            _ => Residual::Test(self.clone()).map_paths(&|_| rest.clone()).select(target, zone),
        };
        for (at, link) in links.iter().enumerate().rev() {
            rows = link.leading_to(at.checked_sub(1).map_or(table, |before| links[before].target()), &rows);
        }
        Some(rows)
    }

    pub(super) fn holds(&self, zone: &TimeZone, read: Read<'_>) -> bool {
        let right = self.right.iter().map(|operand| Bound(operand, read));
        operator::holds(&Bound(&self.left, read), self.op, right, (self.reading, zone))
    }
}

impl Side for Bound<'_> {
    fn any(&self, visit: Visit<'_>) -> bool {
        match self.0 {
            Operand::Path(path) => self.1(path, visit),
            Operand::Values(values) => values.iter().any(|value| visit(value.scalar())),
            Operand::Items(_) => false,
        }
    }

    fn look_up(&self, value: Scalar<'_>) -> Option<bool> {
        match self.0 {
            Operand::Path(_) | Operand::Items(_) => None,
            Operand::Values(values) => Some(values.contains(value)),
        }
    }
}
