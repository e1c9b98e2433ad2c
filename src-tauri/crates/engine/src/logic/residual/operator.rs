//! What each operator means. Checks, listings and proofs all come here.

use std::cell::RefCell;
use std::cmp::Ordering;

use jiff::tz::TimeZone;
use sightline_model::time;

use super::op::{Op, Reading};
use crate::inputs::value::{Scalar, Visit, fold_into};

/// One side of a comparison: a list of values.
pub(crate) trait Side {
    fn any(&self, visit: Visit<'_>) -> bool;

    /// Whether `value` is among them, for a side that can tell without visiting each. Its ids are spelt both ways.
    fn look_up(&self, _value: Scalar<'_>) -> Option<bool> {
        None
    }
}

/// Applies a positive operator. Dates without an offset are read in `zone`.
pub(crate) fn holds<S: Side>(
    left: &impl Side,
    op: Op,
    right: impl Iterator<Item = S> + Clone,
    (reading, zone): (Reading, &TimeZone),
) -> bool {
    let dates = (reading == Reading::Dates).then_some(zone);
    let matches = |value: Scalar<'_>, other: Scalar<'_>| {
        pair_holds(value, op, convert(other, dates)) || (reading == Reading::Ids && value.spells(other))
    };
    let matches_right = |value: Scalar<'_>| {
        let value = convert(value, dates);
        right.clone().any(|side| {
            let looked_up = if matches!(op, Op::In | Op::AllIn) { side.look_up(value) } else { None };
            looked_up.unwrap_or_else(|| side.any(&mut |other| matches(value, other)))
        })
    };
    match op {
        Op::IsSet => left.any(&mut |_| true),
        Op::AllIn => left.any(&mut |_| true) && !left.any(&mut |value| !matches_right(value)),
        _ => left.any(&mut |value| matches_right(value)),
    }
}

pub(crate) fn convert<'a>(value: Scalar<'a>, dates: Option<&TimeZone>) -> Scalar<'a> {
    match (value, dates) {
        (_, None) | (Scalar::Instant(_), _) => value,
        (Scalar::Text(text), Some(zone)) => time::parse_instant(text, zone).map_or(Scalar::Opaque, Scalar::Instant),
        _ => Scalar::Opaque,
    }
}

pub(crate) fn pair_holds(left: Scalar<'_>, op: Op, right: Scalar<'_>) -> bool {
    let ordered = |wanted: fn(Ordering) -> bool| left.order_with(right).is_some_and(wanted);
    let spelt = |wanted: fn(&str, &str) -> bool| match (left, right) {
        (Scalar::Text(left), Scalar::Text(right)) => with_folded(left, right, wanted),
        _ => false,
    };
    match op {
        Op::IsSet => true,
        Op::HasItem => false,
        Op::In | Op::AllIn => left == right && left != Scalar::Opaque,
        Op::Less => ordered(Ordering::is_lt),
        Op::AtMost => ordered(Ordering::is_le),
        Op::Greater => ordered(Ordering::is_gt),
        Op::AtLeast => ordered(Ordering::is_ge),
        Op::Contains => spelt(|left, right| left.contains(right)),
        Op::StartsWith => spelt(|left, right| left.starts_with(right)),
        Op::EndsWith => spelt(|left, right| left.ends_with(right)),
    }
}

/// Folds into buffers that the thread keeps, so that a check allocates nothing.
fn with_folded(left: &str, right: &str, test: fn(&str, &str) -> bool) -> bool {
    thread_local! {
        static BUFFERS: RefCell<(String, String)> = const { RefCell::new((String::new(), String::new())) };
    }
    BUFFERS.with_borrow_mut(|(folded_left, folded_right)| {
        fold_into(left, folded_left);
        fold_into(right, folded_right);
        test(folded_left, folded_right)
    })
}
