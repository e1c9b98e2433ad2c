//! A residual as an SQL condition.
//!
//! A test of a missing value is NULL rather than false, which keeps plain comparisons usable by an index. AND, OR
//! and WHERE treat the two alike, so only negation has to take care.
//!
//! Start at [`Writer::condition`], in `comparison.rs`.

mod clause;
mod clock;
mod columns;
mod comparison;
mod constants;
mod dialect;
mod hints;
mod pairs;
mod placeholders;
mod postgres;
mod relations;
mod sources;
mod sqlite;
mod writer;

pub(crate) use clause::Clause;
pub(crate) use dialect::{Dialect, Helper};
pub use placeholders::Placeholders;
pub(crate) use writer::{Binding, Changed, ColumnsRead, Start, Table, Writer};

impl Dialect {
    pub(crate) fn setup(self, helpers: impl IntoIterator<Item = Helper>) -> Option<String> {
        let install = if self == Self::Postgres { postgres::install } else { sqlite::install };
        let scripts: Vec<_> = helpers.into_iter().filter_map(install).collect();
        (!scripts.is_empty()).then(|| scripts.join("\n"))
    }
}
