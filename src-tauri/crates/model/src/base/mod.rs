//! What every other part stands on.

pub(crate) mod invisible;
pub(crate) mod number;
pub(crate) mod one_or_more;
pub(crate) mod place;
pub(crate) mod problem;
pub mod progress;
pub(crate) mod shape;
pub mod time;
