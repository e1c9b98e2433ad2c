//! A residual as an SQL condition.
//!
//! A test of a missing value is NULL rather than false, which keeps plain comparisons usable by an index. AND, OR
//! and WHERE treat the two alike, so only negation has to take care.

mod clock;
mod comparison;
mod postgres;
mod sqlite;
mod writer;

pub(crate) use writer::{Binding, Dialect, Helper, Writer, quote_name};

impl Dialect {
    pub(crate) fn setup(self, helpers: impl IntoIterator<Item = Helper>) -> Option<String> {
        let install = if self == Self::Postgres { postgres::install } else { sqlite::install };
        let scripts: Vec<_> = helpers.into_iter().filter_map(install).collect();
        (!scripts.is_empty()).then(|| scripts.join("\n"))
    }
}
