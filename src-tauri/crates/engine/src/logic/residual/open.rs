//! What can be told of a residual that leaves the clock and the context open.

use jiff::tz::TimeZone;
use sightline_model::{Table, Values};

use super::constant::Constant;
use super::formula::{Operand, Residual, Test};
use super::op::Op;
use super::operator::convert;
use super::path::{Path, Root};
use crate::inputs::value::Row;

impl Residual {
    /// What is left of an open filter for one stored record: a condition on the time and the context.
    pub fn for_record(&self, table: &Table, row: usize, zone: &TimeZone) -> Self {
        self.fixing(Row::Stored { table, row }, zone, &|path| path.root() == Root::Record)
    }

    /// What is left once these fields of the record are known.
    pub fn for_values(&self, values: &Values, zone: &TimeZone) -> Self {
        let is_known = |path: &Path| path.root() == Root::Record && values.contains_key(path.field());
        self.fixing(Row::Inline { id: None, values }, zone, &is_known)
    }

    fn fixing(&self, row: Row<'_>, zone: &TimeZone, is_known: &dyn Fn(&Path) -> bool) -> Self {
        self.map_tests(&|test| {
            if test.paths().all(is_known) {
                return Self::Constant(test.holds(zone, &|path, visit| row.any(path.steps(), None, visit)));
            }
            // With whether some value was left out because it matches nothing.
            let fix = |operand: &Operand| match operand {
                Operand::Path(path) if is_known(path) => {
                    let mut values = Vec::new();
                    row.any(path.steps(), None, &mut |value| {
                        values.push(Constant::prepare(convert(value, test.as_dates.then_some(zone)), test.op));
                        false
                    });
                    let left_out = values.contains(&None);
                    (Operand::Values(values.into_iter().flatten().collect()), left_out)
                }
                other => (other.clone(), false),
            };
            match fix(&test.left) {
                (_, true) if test.op == Op::AllIn => Self::FALSE,
                (left, _) => {
                    Test::normalise(left, test.op, test.right.iter().map(|own| fix(own).0).collect(), test.as_dates)
                }
            }
        })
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
            // Comparing the record with something that the request leaves out is false for every record.
            (Self::Test(test), true) => {
                let is_given = |operand: &Operand| match operand {
                    Operand::Path(path) if matches!(path.root(), Root::Context | Root::Action) => {
                        Test::normalise(operand.clone(), Op::IsSet, Vec::new(), false)
                    }
                    Operand::Path(path) if path.in_person().is_some_and(|steps| steps != ["id"]) => {
                        Test::normalise(operand.clone(), Op::IsSet, Vec::new(), false)
                    }
                    _ => Self::TRUE,
                };
                let right = (test.op != Op::IsSet).then(|| Self::any(test.right.iter().map(is_given)));
                Self::all([is_given(&test.left)].into_iter().chain(right))
            }
        }
    }
}
