//! Constants that fall between the values that a column can hold: a long integer, or an instant in nanoseconds.

use jiff::Timestamp;
use sightline_engine::residual::{Constant, Op};
use sightline_model::Number;

use crate::storage::Kind;

/// The values that a column can hold.
#[derive(Clone, Copy)]
pub(crate) struct Grid {
    /// An integer of up to this many bits, sign included, is held as it is. Every other number is a double.
    integer_bits: u32,
    /// Instants are whole multiples of this many nanoseconds.
    tick: i128,
}

impl Grid {
    pub(crate) const EXACT: Self = Self { integer_bits: 128, tick: 1 };
    pub(crate) const MILLISECONDS: Self = Self { integer_bits: 64, tick: 1_000_000 };
    pub(crate) const MICROSECONDS: Self = Self { integer_bits: 1, tick: 1_000 };

    /// The constants of one type that a value on the grid can equal.
    pub(crate) fn members(self, constants: &[Constant], kind: Kind) -> Vec<Constant> {
        let on_grid = |constant: &&Constant| Kind::of(constant) == kind && self.neighbour(constant) == **constant;
        constants.iter().filter(on_grid).cloned().collect()
    }

    /// One comparison with a value on the grid that says "`op` holds for some constant of this type".
    pub(crate) fn bound(self, op: Op, constants: &[Constant], kind: Kind) -> Option<(Op, Constant)> {
        let upper = matches!(op, Op::Less | Op::AtMost);
        let of_kind = constants.iter().filter(|constant| Kind::of(constant) == kind);
        let loosest = if upper { of_kind.max() } else { of_kind.min() }?;
        let neighbour = self.neighbour(loosest);
        let op = match (neighbour.cmp(loosest), upper) {
            (std::cmp::Ordering::Equal, _) => op,
            (std::cmp::Ordering::Less, true) => Op::AtMost,
            (std::cmp::Ordering::Less, false) => Op::Greater,
            (std::cmp::Ordering::Greater, true) => Op::Less,
            (std::cmp::Ordering::Greater, false) => Op::AtLeast,
        };
        Some((op, neighbour))
    }

    /// The constant itself, or a value on the grid with no other between the two.
    fn neighbour(self, constant: &Constant) -> Constant {
        match constant {
            Constant::Number(Number::Integer(whole)) if !matches!(whole >> (self.integer_bits - 1), 0 | -1) => {
                Constant::Number(Number::from(*whole as f64))
            }
            Constant::Instant(instant) => {
                let floor = instant.as_nanosecond().div_euclid(self.tick) * self.tick;
                Constant::Instant(Timestamp::from_nanosecond(floor).unwrap_or(*instant))
            }
            other => other.clone(),
        }
    }
}
