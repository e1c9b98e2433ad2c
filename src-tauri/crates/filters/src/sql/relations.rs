//! Following a relation into another table, as a subquery.

use std::sync::Arc;

use sightline_engine::residual::{Constant, Constants, Link, Op, Path, Reading, Test};
use sightline_model::ids_in;

use super::clause::{By, Clause, Seek};
use super::columns::{Column, Item, Source, Typed};
use super::dialect::Dialect;
use super::hints::opening_all;
use super::writer::{Start, Table, Writer};
use crate::error::Result;
use crate::storage::Kind;

/// The rows to which one link leads.
struct Join<'a> {
    /// What follows `FROM`.
    from: String,
    to: Table<'a>,
    on: Clause,
    /// The columns on this side and on that, if each holds one id.
    keys: Option<(Typed, Typed)>,
}

/// What the row at the end of some links must meet.
type Wanted<'f, 'a> = &'f mut dyn FnMut(&mut Writer<'a>, Option<&Start<'a>>) -> Result<Clause>;

impl<'a> Writer<'a> {
    /// Some row at the end of these links meets a condition. One that `looks_back` reads the rows before it too.
    pub(super) fn through(
        &mut self,
        start: Option<&Start<'a>>,
        links: &[Arc<Link>],
        looks_back: bool,
        wanted: Wanted<'_, 'a>,
    ) -> Result<Clause> {
        let Some((link, others)) = links.split_first() else { return wanted(self, start) };
        let Join { from, to, on, keys } = self.join(start, link)?;
        let inner = self.through(Some(&Start::Row(to.clone())), others, looks_back, wanted)?;
        let Some((near, far)) = keys.filter(|_| !looks_back && !matches!(inner, Clause::Constant(false))) else {
            return Ok(self.exists(&from, Clause::all([on, inner])));
        };
        let unless = if self.dialect == Dialect::Postgres { opening_all(&inner) } else { Clause::FALSE };
        let inner = self.hinted(&inner, &to, false);
        let exact = self.exists(&from, Clause::all([on, Clause::Scan(inner.clone())]));
        let Some(sought) = self.as_held_in(&near, &far) else { return Ok(exact) };
        let query = format!("SELECT {} FROM {from} WHERE {inner}", sought.value);
        Ok(match self.dialect {
            // SQLite never turns EXISTS round to start from the other table.
            Dialect::Sqlite if sought.is_exact => Clause::Scan(format!("{} IN ({query})", sought.column)),
            _ => {
                let seek = Seek {
                    column: near.place(),
                    by: By::Among { column: sought.column, query, is_exact: sought.is_exact, unless: unless.into() },
                };
                Clause::Indexed(exact.text(self.dialect), seek)
            }
        })
    }

    /// The values of a whole path.
    pub(super) fn source(&mut self, path: &Path, test: &Test) -> Result<Source> {
        let (mut start, mut from, mut on) = (self.start(path)?, Vec::new(), Vec::new());
        let mut leads_to_one = !self.reads_row(path);
        for link in path.links() {
            let join = self.join(start.as_ref(), link)?;
            leads_to_one &= link.inverse.is_none() && (start.is_none() || join.keys.is_some());
            from.push(join.from);
            on.push(join.on);
            start = Some(Start::Row(join.to));
        }
        let (inner, from, on) = (self.values_in(start.as_ref(), path, test)?, from.join(", "), Clause::all(on));
        let on = on.text(self.dialect);
        let once = |sql: &str| format!("(SELECT {sql} FROM {from} WHERE {on})");
        Ok(match inner {
            _ if path.links().is_empty() => inner,
            Source::One(own) if leads_to_one => {
                let column = own.column.map(|column| Column { sql: once(&column.sql), place: None, ..column });
                Source::One(Typed { sql: once(&own.sql), column, ..own })
            }
            Source::Json { json, steps } if leads_to_one => Source::Json { json: once(&json), steps },
            _ => Source::Rows { from, on, inner: inner.into() },
        })
    }

    /// Without a start, it leads from the person's id.
    fn join(&mut self, start: Option<&Start<'a>>, link: &Link) -> Result<Join<'a>> {
        let storage = self.record.storage.of(&link.to)?;
        let to = Table { storage, alias: self.alias() };
        let name = match &mut self.columns_read {
            Some(read) => {
                read.entry(link.to.clone()).or_default();
                storage.whole_rows()
            }
            None => storage.full_name()?,
        };
        let (from, far) =
            (format!("{name} AS {}", to.alias), self.field(&to, link.inverse.as_deref().unwrap_or("id"))?);
        let known = match start {
            None => self.user.map(|id| vec![id.to_string()]),
            Some(Start::Changes(values)) => Some(values.get(&link.field).map(ids_in).unwrap_or_default()),
            _ => None,
        };
        if let Some(ids) = known {
            let ids: Constants = ids.into_iter().map(|id| Constant::Text(id.into())).collect();
            let on = self.some(&far, &mut |writer, id| match writer.typed(id, Kind::Text) {
                Some(id) => writer.with_constants(&id, Op::In, &ids),
                None => Ok(Clause::FALSE),
            })?;
            return Ok(Join { from, to, on, keys: None });
        }
        let near = match start {
            Some(Start::Row(table)) => self.field(table, if link.inverse.is_some() { "id" } else { &link.field })?,
            _ => Source::One(self.user_id()?),
        };
        let on = self.some(&near, &mut |writer, near| {
            writer.some(&far, &mut |writer, far: &Item| writer.items_match(far, Op::In, near, Reading::Ids))
        })?;
        let keys = match (near, far) {
            (Source::One(near), Source::One(far)) if start.is_some() => Some((near, far)),
            _ => None,
        };
        Ok(Join { from, to, on, keys })
    }
}
