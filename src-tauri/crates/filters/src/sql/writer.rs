//! The state of one condition while it is written. The files beside this one add its parts to the [`Writer`].

use std::collections::{BTreeMap, BTreeSet};

use serde_json::Value;
use sightline_model::Values;

use super::dialect::{Dialect, Helper};
use super::placeholders::MARK;
use crate::error::Result;
use crate::storage::Storage;

/// How a value gets into the SQL.
#[derive(Clone, Copy)]
pub(crate) enum Binding {
    /// As a parameter, to be marked by [`Placeholders`](super::Placeholders).
    Marked,
    Inline,
    /// From the current person's row of `sightline.terms` with this number.
    Term(usize),
}

/// A module's table under one name in a query.
#[derive(Clone)]
pub(crate) struct Table<'a> {
    pub(crate) storage: Storage<'a>,
    /// What qualifies each column, if anything. SQLite would take a bare name that no column has for text.
    pub(crate) alias: String,
}

/// Something in which a path starts.
#[derive(Clone)]
pub(crate) enum Start<'a> {
    Row(Table<'a>),
    /// Some JSON that is an object.
    Object(String),
    /// The values that a write sets.
    Changes(&'a Values),
}

/// The test of whether a write sets the field of this name.
pub(crate) type Changed<'a> = &'a dyn Fn(&str) -> Result<String>;

/// The columns that a condition reads in related tables, by module.
pub(crate) type ColumnsRead = BTreeMap<String, BTreeSet<String>>;

pub(crate) struct Writer<'a> {
    pub(super) dialect: Dialect,
    pub(super) binding: Binding,
    /// Where the paths of the roots of these names start.
    pub(super) record: Table<'a>,
    pub(super) item: Option<Start<'a>>,
    pub(crate) after: Option<Start<'a>>,
    pub(crate) changed: Option<Changed<'a>>,
    /// Nothing if the database knows who asks.
    pub(crate) user: Option<&'a str>,
    /// Only in a condition that the database keeps, which reads related tables through views.
    pub(crate) columns_read: Option<ColumnsRead>,
    pub(crate) params: Vec<Value>,
    pub(crate) helpers: BTreeSet<Helper>,
    /// It starts the names of subqueries, none of which may hide the table's.
    prefix: char,
    aliases: usize,
}

impl<'a> Writer<'a> {
    pub(crate) fn new(dialect: Dialect, record: Table<'a>, binding: Binding) -> Self {
        let prefix = if record.alias.to_ascii_lowercase().starts_with("\"v") { 'w' } else { 'v' };
        let (item, after, changed, user, columns_read, params, helpers, aliases) = Default::default();
        Self { dialect, binding, record, item, after, changed, user, columns_read, params, helpers, prefix, aliases }
    }

    /// Whether the database keeps the condition, and so has the schema `sightline`.
    pub(super) fn is_kept(&self) -> bool {
        self.columns_read.is_some()
    }

    /// The value, and after it these casts.
    pub(super) fn bind(&mut self, value: Value, casts: &str) -> Result<String> {
        if value.as_str().is_some_and(|text| text.contains('\0')) {
            return Err(self.refuse_nul());
        }
        let position = self.params.len();
        let sql = match (self.binding, &value) {
            (Binding::Marked, _) => format!("{MARK}{position}{MARK}{casts}"),
            (Binding::Term(term), _) => format!("(SELECT (sightline.term({term}) ->> {position}){casts})"),
            (Binding::Inline, Value::String(text)) => format!("{}{casts}", self.dialect.quote_text(text)),
            (Binding::Inline, other) => format!("({other}){casts}"),
        };
        self.params.push(value);
        Ok(sql)
    }

    /// Binds a set as one JSON text.
    pub(super) fn bind_set(&mut self, members: Vec<Value>) -> Result<String> {
        if members.iter().filter_map(Value::as_str).any(|text| text.contains('\0')) {
            return Err(self.refuse_nul());
        }
        let casts = if self.dialect == Dialect::Postgres { "::text::jsonb" } else { "" };
        self.bind(Value::Array(members).to_string().into(), casts)
    }

    pub(super) fn refuse_nul(&self) -> crate::Error {
        self.record.storage.refuse("a rule compares with text that holds a NUL character")
    }

    pub(super) fn alias(&mut self) -> String {
        self.aliases += 1;
        format!("{}{}", self.prefix, self.aliases)
    }
}
