//! What is left of a predicate once the person, site and time are fixed: a test of the record alone.

pub(crate) mod constant;
pub(crate) mod distinct;
pub(crate) mod formula;
pub(crate) mod items;
pub(crate) mod op;
pub(crate) mod open;
pub(crate) mod operator;
pub(crate) mod path;
pub(crate) mod satisfy;
pub(crate) mod select;

pub use crate::inputs::links::Link;
pub use constant::{Constant, Constants};
pub use distinct::DistinctValues;
pub use formula::{Items, Operand, Residual, Test};
pub use op::{Op, Reading};
pub use path::{Path, Root};
