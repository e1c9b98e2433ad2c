//! What is left of a predicate once the person, site and time are fixed: a test of the record alone.

mod constant;
mod distinct;
mod formula;
mod op;
mod open;
mod path;
mod rows;
mod satisfy;
mod select;

pub use crate::value::Number;
pub use constant::{Constant, Constants};
pub use distinct::DistinctValues;
pub use formula::{Operand, Residual, Test};
pub use op::Op;
pub use path::{Path, Root};
pub use rows::RowSet;
