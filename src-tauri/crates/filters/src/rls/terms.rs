//! Many people's residuals as one SQL condition.
//!
//! Residuals mostly differ in their values, and in which parts they have. The condition holds each part once, as a
//! numbered term that is false for anyone who lacks it, and reads its values from a table. So its size follows the
//! rules rather than the number of users, and PostgreSQL looks each term up once a statement.

use std::collections::HashMap;

use indexmap::IndexMap;
use serde_json::Value;
use sightline_engine::Residual;

use crate::error::Result;
use crate::sql::{Binding, Changed, Clause, ColumnsRead, Dialect, Start, Table, Writer};
use crate::storage::Storage;

#[derive(Default)]
pub(super) struct Terms {
    count: usize,
    /// Of `sightline.terms`.
    pub(super) rows: Vec<String>,
    pub(super) columns_read: ColumnsRead,
}

/// The row that a condition reads.
#[derive(Clone, Copy)]
pub(super) struct Subject<'a> {
    pub(super) storage: Storage<'a>,
    pub(super) row: &'a str,
    /// The row that a write leaves, and the test of whether it sets a field.
    pub(super) after: Option<(&'a str, Changed<'a>)>,
}

impl<'a> Subject<'a> {
    pub(super) fn new(storage: Storage<'a>, row: &'a str) -> Self {
        Self { storage, row, after: None }
    }
}

/// Parts of one form can share a term.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Form {
    Always,
    All,
    Not,
    /// By its SQL.
    Test(String),
}

/// A person's part, with the values of a test.
type Part<'a> = (usize, &'a Residual, Vec<Value>);

const SQL: Dialect = Dialect::Postgres;

impl Terms {
    pub(super) fn condition(&mut self, subject: Subject<'_>, residuals: &[Residual]) -> Result<String> {
        Ok(self.merge(subject, residuals.iter().enumerate().collect())?.text(SQL))
    }

    /// The same, for finding rows among many.
    pub(super) fn finder(&mut self, subject: Subject<'_>, residuals: &[Residual]) -> Result<String> {
        let clause = self.merge(subject, residuals.iter().enumerate().collect())?;
        self.with_writer(subject, Binding::Inline, |writer| Ok(writer.finish(&clause, true)))
    }

    /// True when the current person is among these and their residual holds.
    fn merge(&mut self, subject: Subject<'_>, residuals: Vec<(usize, &Residual)>) -> Result<Clause> {
        let mut shared = IndexMap::<(Form, usize), Vec<Part<'_>>>::new();
        for (person, residual) in residuals {
            let ways = if let Residual::Any(ways) = residual { ways } else { std::slice::from_ref(residual) };
            let mut taken = HashMap::new();
            for way in ways {
                let (form, params) = match way {
                    Residual::Constant(false) => continue,
                    Residual::Constant(true) => (Form::Always, Vec::new()),
                    Residual::All(_) => (Form::All, Vec::new()),
                    Residual::Not(_) => (Form::Not, Vec::new()),
                    _ => self.with_writer(subject, Binding::Marked, |writer| {
                        Ok((Form::Test(writer.condition(way)?.text(SQL)), std::mem::take(&mut writer.params)))
                    })?,
                };
                let nth = *taken.entry(form.clone()).and_modify(|nth| *nth += 1).or_insert(0);
                shared.entry((form, nth)).or_default().push((person, way, params));
            }
        }
        let ways = shared.into_iter().map(|((form, _), parts)| self.way(subject, &form, &parts));
        Ok(Clause::any(ways.collect::<Result<Vec<_>>>()?))
    }

    fn way(&mut self, subject: Subject<'_>, form: &Form, parts: &[Part<'_>]) -> Result<Clause> {
        let nth =
            |nth| parts.iter().map(|(person, part, _)| (*person, inside(part).get(nth).unwrap_or(&ALWAYS))).collect();
        if *form == Form::All {
            let most = parts.iter().map(|(_, part, _)| inside(part).len()).max().unwrap_or_default();
            let each = (0..most).map(|position| self.merge(subject, nth(position)));
            return Ok(Clause::all(each.collect::<Result<Vec<_>>>()?));
        }
        let term = self.add(parts);
        let condition = match (form, parts) {
            (Form::Not, _) => self.merge(subject, nth(0))?.not(),
            (_, [(_, first, _), ..]) => self.with_writer(subject, Binding::Term(term), |own| own.condition(first))?,
            (_, []) => Clause::FALSE,
        };
        Ok(Clause::all([Clause::Gate(format!("(SELECT sightline.term({term}) IS NOT NULL)")), condition]))
    }

    fn with_writer<T>(
        &mut self,
        Subject { storage, row, after }: Subject<'_>,
        binding: Binding,
        write: impl FnOnce(&mut Writer<'_>) -> Result<T>,
    ) -> Result<T> {
        let table = |row: &str| Table { storage, alias: row.into() };
        let mut writer = Writer::new(SQL, table(row), binding);
        (writer.after, writer.changed) = after.map(|(row, changed)| (Start::Row(table(row)), changed)).unzip();
        writer.columns_read = Some(std::mem::take(&mut self.columns_read));
        let written = write(&mut writer);
        self.columns_read = writer.columns_read.unwrap_or_default();
        written
    }

    fn add(&mut self, parts: &[Part<'_>]) -> usize {
        self.count += 1;
        let mut by_values = IndexMap::<&[Value], Vec<String>>::new();
        parts.iter().for_each(|(person, _, params)| by_values.entry(params).or_default().push(person.to_string()));
        for (params, people) in by_values {
            let params = SQL.quote_text(&Value::from(params).to_string());
            self.rows.push(format!("({}, {}, '{{{}}}', {params})", self.rows.len(), self.count, people.join(",")));
        }
        self.count
    }
}

static ALWAYS: Residual = Residual::TRUE;

fn inside(residual: &Residual) -> &[Residual] {
    match residual {
        Residual::All(parts) => parts,
        Residual::Not(inner) => std::slice::from_ref(inner),
        _ => &[],
    }
}
