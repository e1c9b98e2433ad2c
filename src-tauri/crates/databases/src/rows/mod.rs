//! A table's rows as the engine's records.

pub(crate) mod layout;
mod matching;
mod values;
