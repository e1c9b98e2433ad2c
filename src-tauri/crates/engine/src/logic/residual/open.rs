//! What can be told of a residual that leaves the clock and the context open.

use jiff::tz::TimeZone;
use sightline_model::{Table, Values};

use super::constant::Constant;
use super::formula::{Items, Operand, Residual, Test};
use super::op::{Op, Reading};
use super::operator::convert;
use super::path::{Path, Root};
use crate::inputs::reach::Reach;
use crate::inputs::value::{Row, Visit};

/// The row in which a path starts, if that is known.
type Start<'f, 'r> = &'f dyn Fn(&Path) -> Option<Row<'r>>;

impl Residual {
    /// What is left of an open filter for one stored record: a condition on the time and the context.
    pub fn for_record(&self, table: &Table, row: usize, zone: &TimeZone) -> Self {
        self.fixing(zone, &|path| (path.root() == Root::Record).then_some(Row::Stored { table, row }))
    }

    /// What is left once these fields of the record are known. What lies beyond a relation stays open.
    pub fn for_values(&self, values: &Values, zone: &TimeZone) -> Self {
        let is_known =
            |path: &Path| path.root() == Root::Record && path.links().is_empty() && values.contains_key(path.field());
        self.fixing(zone, &|path| is_known(path).then_some(Row::Inline { id: None, values }))
    }

    pub(crate) fn fixing(&self, zone: &TimeZone, start: Start<'_, '_>) -> Self {
        self.map_tests(&|test| test.fixing(zone, start))
    }

    /// The times and contexts at which an open filter does not fold to the opposite of `value`.
    pub(crate) fn may_come_to(&self, value: bool) -> Self {
        match (self, value) {
            (Self::Constant(own), _) => Self::Constant(*own == value),
            (Self::Not(inner), _) => inner.may_come_to(!value),
            (Self::All(parts), true) | (Self::Any(parts), false) => {
                Self::all(parts.iter().map(|own| own.may_come_to(value)))
            }
            (Self::All(parts) | Self::Any(parts), _) => Self::any(parts.iter().map(|own| own.may_come_to(value))),
            (Self::Test(test), _)
                if test.paths().all(|path| path.root() != Root::Record || path.in_person().is_some()) =>
            {
                if value {
                    self.clone()
                } else {
                    !self.clone()
                }
            }
            (Self::Test(_), false) => Self::TRUE,
            (Self::Test(test), true) if let Some((_, items)) = test.items() => match items.is_about_record {
                true => items.condition.may_come_to(true),
                false => Self::TRUE,
            },
            // Comparing the record with something that the request leaves out is false for every record.
            (Self::Test(test), true) => {
                let is_given = |operand: &Operand| match operand {
                    Operand::Path(path) if matches!(path.root(), Root::Context | Root::Action) => {
                        Test::normalise(operand.clone(), Op::IsSet, Vec::new(), Reading::Plain)
                    }
                    Operand::Path(path) if path.in_person().is_some_and(|steps| steps != ["id"]) => {
                        Test::normalise(operand.clone(), Op::IsSet, Vec::new(), Reading::Plain)
                    }
                    _ => Self::TRUE,
                };
                let right = (test.op != Op::IsSet).then(|| Self::any(test.right.iter().map(is_given)));
                Self::all([is_given(&test.left)].into_iter().chain(right))
            }
        }
    }
}

impl Test {
    pub(super) fn fixing(&self, zone: &TimeZone, start: Start<'_, '_>) -> Residual {
        let reach = Reach::unlimited();
        let read = |path: &Path, visit: Visit<'_>| start(path).is_some_and(|row| path.any(row, None, &reach, visit));
        if let Some((path, items)) = self.items() {
            let Some(row) = start(path) else {
                return Residual::has_item(path.clone(), items.fixing(zone, None, start), items.is_about_record);
            };
            let mut each = Vec::new();
            path.any_item(row, &reach, &mut |item| {
                each.push(items.fixing(zone, Some(item), start));
                each.last() == Some(&Residual::TRUE)
            });
            return Residual::any(each);
        }
        if self.paths().all(|path| start(path).is_some()) {
            return Residual::Constant(self.holds(zone, &read));
        }
        // With whether some value was left out because it matches nothing.
        let fix = |operand: &Operand| match operand {
            Operand::Path(path) if start(path).is_some() => {
                let mut values = Vec::new();
                read(path, &mut |value| {
                    values.push(Constant::prepare(convert(value, self.as_dates().then_some(zone)), self.op));
                    false
                });
                let left_out = values.contains(&None);
                (Operand::Values(values.into_iter().flatten().collect()), left_out)
            }
            other => (other.clone(), false),
        };
        match fix(&self.left) {
            (_, true) if self.op == Op::AllIn => Residual::FALSE,
            (left, _) => {
                Self::normalise(left, self.op, self.right.iter().map(|own| fix(own).0).collect(), self.reading)
            }
        }
    }
}

impl Items {
    fn fixing(&self, zone: &TimeZone, item: Option<Row<'_>>, start: Start<'_, '_>) -> Residual {
        self.condition.fixing(zone, &|path| if self.is_in_item(path) { item } else { start(path) })
    }
}
