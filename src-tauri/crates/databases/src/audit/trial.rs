//! One person and one table: what the database gives, held to what the engine allows.

use indexmap::IndexSet;
use serde_json::Value;
use sightline_engine::Request;

use super::findings::{Audit, Difference};
use super::session::{Session, ids_of};
use crate::connection::quote;
use crate::error::{Error, Result};
use crate::live::session::Live;
use crate::rows::layout::{Layout, Records};
use crate::schema::column_of;

/// How many of a person's ids are compared with those of their SQL filter, to find rows worth trying.
const MOST_IDS: usize = 20_000;
const MOST_NAMED: usize = 5;

pub(super) struct Trial<'a> {
    pub(super) session: Session<'a>,
    pub(super) layout: &'a Layout,
    /// The table, then Sightline's view of it if there is one.
    pub(super) ways_in: &'a [String],
    pub(super) audit: &'a mut Audit,
}

impl Trial<'_> {
    /// The table's first rows, and as many again of those on which the database seems to differ from the SQL filter.
    pub(super) fn rows(&mut self, live: &mut Live<'_>, first: &Records, count: usize) -> Result<Records> {
        let (layout, mut params, mut rows) = (self.layout, Vec::new(), first.clone());
        if first.len() < count {
            return Ok(rows);
        }
        let some = |condition: &str| format!("{condition} ORDER BY {} LIMIT {MOST_IDS}", layout.key_order());
        let (given, mut due) = (self.read(self.ways_in, (&some("TRUE"), &[]))?, IndexSet::new());
        if let Some(condition) = live.condition(&self.request("read"), &mut params)? {
            let sql = format!("{} WHERE {}", layout.select_ids(&layout.table.sql()), some(&condition));
            due.extend(ids_of(layout, live.database.query(&sql, &params)?)?);
        }
        let odd = given.difference(&due).take(count).chain(due.difference(&given).take(count));
        rows.extend(live.fetch(&layout.module, &odd.map(String::as_str).collect::<Vec<_>>())?);
        Ok(rows)
    }

    pub(super) fn reading(&mut self, live: &mut Live<'_>, rows: &Records) -> Result<()> {
        let (request, (among, params)) = (self.request("read"), self.layout.among(&ids(rows)));
        let (given, allowed) = (self.read(self.ways_in, (&among, &params))?, live.allows(&request, rows)?);
        self.compare(("read", None), rows, &given, &allowed);

        // A field that is hidden in a row that the person reads must not come with it.
        let shown = rows.iter().zip(allowed).filter(|((id, _), allowed)| *allowed && given.contains(*id));
        let shown: Records = shown.map(|((id, values), _)| (id.clone(), values.clone())).collect();
        let Some(module) = live.engine().policy().modules.get(&self.layout.module).cloned() else { return Ok(()) };
        let fields: Vec<_> =
            module.fields.iter().filter(|(name, own)| own.inverse.is_none() && *name != "id").collect();
        let requests: Vec<_> =
            [request].into_iter().chain(fields.iter().map(|(name, _)| request.field(name.as_str()))).collect();
        let residuals = live.residuals(&requests)?;
        for (at, (name, _)) in
            (1..).zip(fields).filter(|(at, _)| residuals[*at].is_none() || residuals[*at] != residuals[0])
        {
            let mut hidden = live.allows(&requests[at], &shown)?.into_iter();
            let hidden: Vec<_> = shown.keys().map(String::as_str).filter(|_| hidden.next() == Some(false)).collect();
            let has_value = match (self.layout.table.column(column_of(&module, name)), name.split_once('.')) {
                (Some(column), _) => format!("t.{} IS NOT NULL", quote(&column.name)),
                (None, Some((outer, path))) => {
                    let path: String = path.split('.').map(|step| format!(".{}", Value::from(step))).collect();
                    let path = format!("lax ${path} ? (@ != null)").replace('\\', "\\\\").replace('\'', "''");
                    format!("jsonb_path_exists(to_jsonb(t.{}), E'{path}')", quote(column_of(&module, outer)))
                }
                (None, None) => continue,
            };
            if !hidden.is_empty() {
                let (among, params) = self.layout.among(&hidden);
                let leaked = self.read(self.ways_in, (&format!("{among} AND {has_value}"), &params))?;
                self.report(("read", Some(name)), true, leaked.into_iter().collect());
            }
        }
        Ok(())
    }

    pub(super) fn writing(&mut self, live: &mut Live<'_>, action: &str, rows: &Records) -> Result<()> {
        let (allowed, name) = (live.allows(&self.request(action), rows)?, self.layout.table.full_name());
        match self.session.writable(self.layout, action, &ids(rows)) {
            Ok(Some(given)) => self.compare((action, None), rows, &given.into_iter().collect(), &allowed),
            Ok(None) if allowed.contains(&true) => {
                self.audit.skip(format!("{action} on {name}: {} has no such privilege", self.session.role));
            }
            Ok(None) => {}
            Err(error @ (Error::Privilege(_) | Error::Statement { .. })) => {
                self.audit.skip(format!("{action} on {name}: {error}"))
            }
            Err(other) => return Err(other),
        }
        Ok(())
    }

    /// The rows that the session gets by any of these ways. A query that fails gives it none.
    fn read(&mut self, ways_in: &[String], condition: (&str, &[Value])) -> Result<IndexSet<String>> {
        let mut given = IndexSet::new();
        for from in ways_in {
            match self.session.ids(self.layout, from, condition) {
                Ok(ids) => given.extend(ids),
                Err(Error::Privilege(_)) => {}
                Err(error @ Error::Statement { .. }) => self.audit.skip(format!("read on {from}: {error}")),
                Err(other) => return Err(other),
            }
        }
        Ok(given)
    }

    fn compare(&mut self, asked: (&str, Option<&str>), rows: &Records, given: &IndexSet<String>, allowed: &[bool]) {
        for database_allows in [true, false] {
            let differs = |(id, allowed): &(&String, &bool)| {
                given.contains(*id) == database_allows && **allowed != database_allows
            };
            self.report(
                asked,
                database_allows,
                rows.keys().zip(allowed).filter(differs).map(|(id, _)| id.clone()).collect(),
            );
        }
    }

    fn report(&mut self, (action, field): (&str, Option<&str>), database_allows: bool, mut records: Vec<String>) {
        let (count, module, user) = (records.len(), self.layout.module.clone(), self.session.user);
        if count == 0 {
            return;
        }
        records.truncate(MOST_NAMED);
        let (can, says) = if database_allows { ("can", "denies") } else { ("cannot", "allows") };
        let message = format!(
            "{} {can} {action} {}{module} {}{}, which the policy {says}.",
            user.map_or("A visitor".into(), |id| format!("The user {id}")),
            field.map(|field| format!("`{field}` of ")).unwrap_or_default(),
            records.join(", "),
            if count > MOST_NAMED { format!(" and {} more", count - MOST_NAMED) } else { String::new() },
        );
        let (user, action, field) = (user.map(String::from), action.into(), field.map(String::from));
        self.audit.differences.push(Difference {
            user,
            action,
            module,
            field,
            database_allows,
            count,
            records,
            message,
        });
    }
}

impl<'a> Trial<'a> {
    fn request<'r>(&self, action: &'r str) -> Request<'r>
    where
        'a: 'r,
    {
        Request::new(action, &self.layout.module).user(self.session.user)
    }
}

fn ids(rows: &Records) -> Vec<&str> {
    rows.keys().map(String::as_str).collect()
}
