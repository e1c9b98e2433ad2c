//! Parameters, as each driver marks them.

use std::str::FromStr;

use indexmap::IndexSet;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::dialect::Dialect;

/// Stands on both sides of a parameter's position until the SQL is whole. No name or text in it can hold one.
pub(super) const MARK: char = '\0';

/// How a filter's SQL marks its parameters.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Placeholders {
    /// `$1` for PostgreSQL and `?1` for SQLite.
    #[default]
    Numbered,
    /// `?`, as in JDBC and Knex. A value that is used twice is listed twice.
    Question,
    /// `%s`, as in psycopg and Django, with every other `%` doubled. A value that is used twice is listed twice.
    Percent,
}

impl Placeholders {
    pub const NAMES: [&str; 3] = ["numbered", "question", "percent"];

    /// The SQL with its marks replaced, and the values that they stand for. Nothing if a driver would misread it.
    pub(crate) fn apply(
        self,
        marked: &str,
        values: &[Value],
        (dialect, first): (Dialect, usize),
    ) -> Option<(String, Vec<Value>)> {
        let (mut sql, mut params, mut seen) = (String::new(), Vec::new(), IndexSet::new());
        let mut pieces = marked.split(MARK);
        while let Some(text) = pieces.next() {
            match self {
                Self::Question if text.contains('?') => return None,
                Self::Percent => sql += &text.replace('%', "%%"),
                _ => sql += text,
            }
            let Some(position) = pieces.next() else { break };
            let value = values.get(position.parse::<usize>().ok()?)?;
            let (number, is_new) = seen.insert_full(position);
            params.extend((is_new || self != Self::Numbered).then(|| value.clone()));
            sql += &match (self, dialect) {
                (Self::Numbered, Dialect::Postgres) => format!("${}", first + number),
                (Self::Numbered, Dialect::Sqlite) => format!("?{}", first + number),
                (Self::Question, _) => "?".into(),
                (Self::Percent, _) => "%s".into(),
            };
        }
        Some((sql, params))
    }
}

impl FromStr for Placeholders {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        let mut styles = Self::NAMES.into_iter().zip([Self::Numbered, Self::Question, Self::Percent]);
        let found = styles.find(|(own, _)| *own == name).map(|(_, style)| style);
        found.ok_or_else(|| format!("unknown placeholders `{name}`; write numbered, question or percent"))
    }
}
