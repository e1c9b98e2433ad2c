//! Whether any record at all could satisfy a residual.
//!
//! The search tries each test as true and as false, and drops a branch only when it can prove that no record fits.
//! When it is unsure, or out of steps, it says that one could. So "always holds" is never claimed wrongly.

use jiff::SignedDuration;

use super::constant::{Constant, Constants};
use super::formula::{Operand, Residual, Test};
use super::op::Op;
use super::operator::pair_holds;
use super::path::{Path, Root};

const MOST_STEPS: usize = 2_000;

impl Residual {
    /// Whether it holds for every record, whatever values that has.
    pub fn always_holds(&self) -> bool {
        !(!self.clone()).can_hold()
    }

    /// Whether it may hold for some record.
    pub fn can_hold(&self) -> bool {
        self.can_hold_with(&|_| false)
    }

    /// As [`can_hold`](Self::can_hold), among records that have at most one value at the paths for which `is_single`.
    pub fn can_hold_with(&self, is_single: &dyn Fn(&Path) -> bool) -> bool {
        Search { is_single, assumed: Vec::new(), steps: 0 }.can_hold(self)
    }

    fn first_test(&self) -> Option<&Test> {
        match self {
            Self::Constant(_) => None,
            Self::All(parts) | Self::Any(parts) => parts.iter().find_map(Self::first_test),
            Self::Not(inner) => inner.first_test(),
            Self::Test(test) => Some(test),
        }
    }

    fn assuming(&self, test: &Test, value: bool) -> Self {
        self.map_tests(&|own| if own == test { Self::Constant(value) } else { Self::Test(own.clone()) })
    }
}

struct Search<'a> {
    is_single: &'a dyn Fn(&Path) -> bool,
    assumed: Vec<(Test, bool)>,
    steps: usize,
}

/// A test of one path against constants, and the value assumed for it.
type Claim<'a> = (Op, &'a Constants, bool);

impl Search<'_> {
    fn can_hold(&mut self, residual: &Residual) -> bool {
        // The search recurses once for each test assumed.
        const DEEPEST: usize = 200;
        let Some(test) = residual.first_test() else { return *residual == Residual::TRUE };
        self.steps += 1;
        if self.steps > MOST_STEPS || self.assumed.len() > DEEPEST {
            return true;
        }
        [true, false].into_iter().any(|value| {
            self.assumed.push((test.clone(), value));
            let possible = test.paths().all(|path| self.is_consistent(path, test.as_dates()))
                && self.can_hold(&residual.assuming(test, value));
            self.assumed.pop();
            possible
        })
    }

    fn is_consistent(&self, path: &Path, as_dates: bool) -> bool {
        let reading =
            || self.assumed.iter().filter(|(test, _)| test.op != Op::HasItem && test.paths().any(|own| own == path));
        let is_left = |test: &Test| matches!(&test.left, Operand::Path(own) if own == path);
        let has_values = reading().any(|(test, value)| *value && (is_left(test) || test.op != Op::AllIn));
        if has_values && reading().any(|(test, value)| test.op == Op::IsSet && !value) {
            return false;
        }
        let claims: Vec<Claim<'_>> = reading()
            .filter(|(test, _)| test.as_dates() == as_dates && is_left(test))
            .filter_map(|(test, value)| match test.right.as_slice() {
                [Operand::Values(values)] => Some((test.op, values, *value)),
                _ => None,
            })
            .collect();
        let single = holds_one_value(path) || (path.links().is_empty() && (self.is_single)(path));
        // What a true claim asks of some value, that value must square with whatever binds all of them.
        claims.iter().filter(|(.., value)| *value).all(|wanted| {
            let binding = claims.iter().filter(|(op, _, value)| single || (*op == Op::AllIn) == *value);
            some_value_fits(&[wanted].into_iter().chain(binding).copied().collect::<Vec<_>>())
        })
    }
}

/// A record has one id, and a time variable is one instant. Any field of a server's row may hold a list.
fn holds_one_value(path: &Path) -> bool {
    match path.root() {
        Root::Record | Root::After => path.field() == "id",
        Root::Time(_) => true,
        Root::Item | Root::Changed | Root::User | Root::Context | Root::Action => false,
    }
}

/// Whether one value could meet all these claims.
fn some_value_fits(claims: &[Claim<'_>]) -> bool {
    let fits = |candidate: &Constant| {
        claims.iter().all(|(op, values, value)| {
            *value
                == match op {
                    Op::In | Op::AllIn => values.contains(candidate.scalar()),
                    _ => values.iter().any(|other| pair_holds(candidate.scalar(), *op, other.scalar())),
                }
        })
    };
    if let Some((_, values, _)) = claims.iter().find(|(op, _, value)| *value && matches!(op, Op::In | Op::AllIn)) {
        return values.iter().any(fits);
    }
    // Only bounds are left. Values between the same two constants behave alike, so those beside each are enough.
    let mut candidates = Vec::new();
    for constant in claims.iter().flat_map(|(_, values, _)| values.iter()) {
        match constant {
            Constant::Number(number) if number.as_f64().abs() < 1e15 => {
                let number = number.as_f64();
                candidates.extend([number.next_down(), number, number.next_up()].map(|n| Constant::Number(n.into())));
            }
            Constant::Instant(instant) => candidates.extend(
                (-1..=1)
                    .filter_map(|step| instant.checked_add(SignedDuration::from_nanos(step)).ok())
                    .map(Constant::Instant),
            ),
            _ => return true,
        }
    }
    candidates.iter().any(fits)
}
