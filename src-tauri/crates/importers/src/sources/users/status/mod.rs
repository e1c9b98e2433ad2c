//! Who may sign in, by the columns that say somebody is blocked, gone or expired.
//!
//! `headers` tells which columns those may be, `cells` what one cell says, and `tally` weighs a row's cells and asks
//! about the rest.

mod cells;
mod headers;
mod tally;

pub(super) use cells::Meaning;
pub(super) use headers::{Hint, hint};
pub(super) use tally::{Standing, Tally, answered_meaning};
