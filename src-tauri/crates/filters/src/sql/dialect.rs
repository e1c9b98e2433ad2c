//! How each database spells the simplest things.

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Dialect {
    Postgres,
    Sqlite,
}

/// Something that `setup` installs, in the order in which they depend on each other.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Helper {
    Values,
    Objects,
    Instant,
    Fold,
}

impl Helper {
    pub(crate) const ALL: [Self; 4] = [Self::Values, Self::Objects, Self::Instant, Self::Fold];
}

impl Dialect {
    /// SQLite would read `TRUE` as a column if one had that name.
    pub(crate) fn constant(self, value: bool) -> &'static str {
        [["FALSE", "TRUE"], ["0", "1"]][self as usize][usize::from(value)]
    }

    /// A backslash means the same whatever PostgreSQL's `standard_conforming_strings` is.
    pub(crate) fn quote_text(self, text: &str) -> String {
        let quoted = text.replace('\'', "''");
        match self == Self::Postgres && text.contains('\\') {
            true => format!("E'{}'", quoted.replace('\\', "\\\\")),
            false => format!("'{quoted}'"),
        }
    }
}
