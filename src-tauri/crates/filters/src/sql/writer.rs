//! What both dialects share. The files beside this one add the tests to its [`Writer`].

use std::collections::BTreeSet;

use serde_json::Value;
use sightline_engine::Residual;

use crate::error::Result;
use crate::storage::{Kind, Storage};

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Dialect {
    Postgres,
    Sqlite,
}

/// How a value gets into the SQL.
#[derive(Clone, Copy)]
pub(crate) enum Binding {
    Numbered,
    Inline,
    /// From the current person's row of `sightline.terms` with this number.
    Term(usize),
}

/// Something that `setup` installs, in the order in which they depend on each other.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Helper {
    Values,
    Instant,
    Fold,
}

pub(crate) struct Writer<'a> {
    pub(super) dialect: Dialect,
    pub(super) storage: Storage<'a>,
    pub(super) binding: Binding,
    /// What qualifies each column. SQLite would take a bare name that no column has for text.
    pub(crate) row: String,
    pub(crate) params: Vec<Value>,
    pub(crate) helpers: BTreeSet<Helper>,
    aliases: usize,
    /// Whether it is writing inside a negation.
    pub(crate) negated: bool,
}

/// Where a path's values are.
pub(super) enum Source {
    /// Nowhere: no row has any.
    Nothing,
    One(Typed),
    /// In some JSON, after these steps.
    Json {
        json: String,
        steps: Vec<String>,
    },
}

/// One value of a path: a column, or the alias of a row that a JSON walk yields.
#[derive(Clone)]
pub(super) enum Item {
    Typed(Typed),
    Json(String),
}

/// An expression that is NULL unless the value is of this kind.
#[derive(Clone)]
pub(super) struct Typed {
    pub(super) sql: String,
    pub(super) kind: Kind,
    /// It is a PostgreSQL `numeric`, which keeps every digit; an instant is then in seconds since 1970.
    pub(super) decimal: bool,
}

impl<'a> Writer<'a> {
    pub(crate) fn new(dialect: Dialect, storage: Storage<'a>, binding: Binding) -> Result<Self> {
        let (row, params, helpers) = (quote_name(storage.table()?), Vec::new(), BTreeSet::new());
        Ok(Self { dialect, storage, binding, row, params, helpers, aliases: 0, negated: false })
    }

    pub(crate) fn condition(&mut self, residual: &Residual) -> Result<String> {
        let mut each = |parts: &[Residual]| parts.iter().map(|part| self.condition(part)).collect::<Result<Vec<_>>>();
        Ok(match residual {
            Residual::Constant(value) => self.dialect.constant(*value).into(),
            Residual::All(parts) => {
                let parts = each(parts)?;
                self.dialect.all(parts)
            }
            Residual::Any(parts) => {
                let parts = each(parts)?;
                self.dialect.any(parts)
            }
            Residual::Not(inner) => {
                let outer = std::mem::replace(&mut self.negated, true);
                let inner = self.condition(inner)?;
                self.negated = outer;
                self.dialect.not(&inner)
            }
            Residual::Test(test) => self.test(test)?,
        })
    }

    pub(super) fn bind(&mut self, value: Value) -> Result<String> {
        if value.as_str().is_some_and(|text| text.contains('\0')) {
            return Err(self.refuse_nul());
        }
        let number = self.params.len() + 1;
        let sql = match (self.binding, self.dialect, &value) {
            (Binding::Numbered, Dialect::Postgres, _) => format!("${number}"),
            (Binding::Numbered, Dialect::Sqlite, _) => format!("?{number}"),
            (Binding::Term(term), ..) => format!("(SELECT sightline.term({term}) ->> {})", self.params.len()),
            (Binding::Inline, dialect, Value::String(text)) => dialect.quote_text(text),
            (Binding::Inline, _, other) => format!("({other})"),
        };
        self.params.push(value);
        Ok(sql)
    }

    pub(super) fn refuse_nul(&self) -> crate::Error {
        self.storage.refuse("a rule compares with text that holds a NUL character")
    }

    /// A name for a subquery that cannot hide the table's.
    pub(super) fn alias(&mut self) -> String {
        self.aliases += 1;
        let letter = if self.row.starts_with("\"v") || self.row.starts_with("\"V") { 'w' } else { 'v' };
        format!("{letter}{}", self.aliases)
    }
}

impl Helper {
    pub(crate) const ALL: [Self; 3] = [Self::Values, Self::Instant, Self::Fold];
}

impl Dialect {
    /// SQLite would read `TRUE` as a column if one had that name.
    pub(crate) fn constant(self, value: bool) -> &'static str {
        [["FALSE", "TRUE"], ["0", "1"]][self as usize][usize::from(value)]
    }

    pub(crate) fn all(self, parts: impl IntoIterator<Item = String>) -> String {
        self.join(parts, true)
    }

    pub(crate) fn any(self, parts: impl IntoIterator<Item = String>) -> String {
        self.join(parts, false)
    }

    pub(crate) fn not(self, condition: &str) -> String {
        format!("({condition}) IS NOT {}", self.constant(true))
    }

    /// A backslash means the same whatever PostgreSQL's `standard_conforming_strings` is.
    pub(crate) fn quote_text(self, text: &str) -> String {
        let quoted = text.replace('\'', "''");
        match self == Self::Postgres && text.contains('\\') {
            true => format!("E'{}'", quoted.replace('\\', "\\\\")),
            false => format!("'{quoted}'"),
        }
    }

    /// It drops only the constant that changes nothing, since a dropped condition would leave its parameters unused.
    fn join(self, parts: impl IntoIterator<Item = String>, neutral: bool) -> String {
        let mut kept: Vec<_> = parts.into_iter().filter(|part| part != self.constant(neutral)).collect();
        match kept.len() {
            0 | 1 => kept.pop().unwrap_or_else(|| self.constant(neutral).into()),
            _ => format!("({})", kept.join(if neutral { " AND " } else { " OR " })),
        }
    }
}

pub(crate) fn quote_name(name: &str) -> String {
    format!("\"{}\"", name.replace('"', "\"\""))
}
