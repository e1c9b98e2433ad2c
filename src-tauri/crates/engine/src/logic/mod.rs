//! Layer 2: the one predicate, its residual, and the words for both. It knows no scheme.

pub(crate) mod compiled;
pub(crate) mod predicate;
pub mod residual;
pub(crate) mod words;
