//! What is true of time variables at every moment: `$daysAgo:14` is before `$daysAgo:7`, but `$startOfMonth` can be on
//! either side of it.

use indexmap::IndexSet;
use sightline_engine::Residual;
use sightline_engine::residual::{Op, Operand, Root, Test};
use sightline_model::TimeVariable;

/// The residual, together with what each of its tests of time implies of the others.
pub(super) fn with_order(residual: Residual) -> Residual {
    let tests: IndexSet<&Test> = residual.tests().into_iter().filter(|test| Bound::of(test).is_some()).collect();
    let pairs = tests.iter().flat_map(|a| tests.iter().map(move |b| (*a, *b))).filter(|(a, b)| a != b);
    let implied = pairs.filter(|(a, b)| Bound::of(a).zip(Bound::of(b)).is_some_and(|(a, b)| a.implies(&b)));
    let facts: Vec<_> =
        implied.map(|(a, b)| Residual::any([!Residual::Test(a.clone()), Residual::Test(b.clone())])).collect();
    Residual::all([residual].into_iter().chain(facts))
}

/// A test, read as `subject op time`.
struct Bound<'a> {
    subject: &'a Operand,
    op: Op,
    time: TimeVariable,
}

impl<'a> Bound<'a> {
    fn of(test: &'a Test) -> Option<Self> {
        let time = |operand: &Operand| match operand {
            Operand::Path(path) if let Root::Time(time) = path.root() => Some(time),
            _ => None,
        };
        let ([right], mirrored) = (test.right.as_slice(), test.op.mirror()?) else { return None };
        let as_written = time(right).map(|time| Self { subject: &test.left, op: test.op, time });
        as_written.or_else(|| Some(Self { subject: right, op: mirrored, time: time(&test.left)? }))
    }

    fn implies(&self, other: &Self) -> bool {
        let (earlier, later) = match (self.op, other.op) {
            (Op::Greater | Op::AtLeast | Op::In, Op::Greater | Op::AtLeast) => (other.time, self.time),
            (Op::Less | Op::AtMost | Op::In, Op::Less | Op::AtMost) => (self.time, other.time),
            _ => return false,
        };
        let is_strict = |op| matches!(op, Op::Less | Op::Greater);
        let needs_gap = is_strict(other.op) && !is_strict(self.op);
        self.subject == other.subject && (is_before(earlier, later) || (!needs_gap && is_no_later(earlier, later)))
    }
}

fn is_before(a: TimeVariable, b: TimeVariable) -> bool {
    use TimeVariable::*;
    match (a, b) {
        (Hours(a), Hours(b)) | (Months(a), Months(b)) => a < b,
        (Months(..=-1), StartOfMonth) | (Months(..=-12), StartOfYear) => true,
        (EndOfMonth, Months(1..)) | (EndOfYear, Months(12..)) => true,
        _ => span(a).1 < span(b).0,
    }
}

fn is_no_later(a: TimeVariable, b: TimeVariable) -> bool {
    use TimeVariable::*;
    a == b || matches!((a, b), (StartOfYear, StartOfMonth) | (EndOfMonth, EndOfYear)) || span(a).1 <= span(b).0
}

/// The earliest and the latest that a variable can be. The start of the day `n` days from today is `2n`, and its end
/// is `2n + 1`.
fn span(variable: TimeVariable) -> (i32, i32) {
    /// The most that clocks are put forward or back.
    const SHIFT: i32 = 2;
    let (start, end) = (|day: i32| 2 * day, |day: i32| 2 * day + 1);
    match variable {
        TimeVariable::Hours(hours) => {
            let (first, last) = ((hours - SHIFT).div_euclid(24), (hours + SHIFT + 23).div_euclid(24));
            (start(if hours >= 0 { first.max(0) } else { first }), end(if hours <= 0 { last.min(0) } else { last }))
        }
        TimeVariable::Days(days) => (start(days), start(days)),
        TimeVariable::Months(months) => (start((28 * months).min(31 * months)), start((28 * months).max(31 * months))),
        TimeVariable::StartOfWeek => (start(-6), start(0)),
        TimeVariable::StartOfMonth => (start(-30), start(0)),
        TimeVariable::StartOfYear => (start(-365), start(0)),
        TimeVariable::EndOfDay => (end(0), end(0)),
        TimeVariable::EndOfWeek => (end(0), end(6)),
        TimeVariable::EndOfMonth => (end(0), end(30)),
        TimeVariable::EndOfYear => (end(0), end(365)),
    }
}
