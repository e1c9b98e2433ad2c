//! A request's SQL filter, where this session can run it.

use serde_json::Value;
use sightline_engine::{Request, RequestError};
use sightline_filters::{Filter, FilterOptions, SqlFilter, Target, filter_with};

use super::session::Live;
use crate::error::{Error, Result};

impl Live<'_> {
    /// The condition on the row `t`, whose parameters are added to `params`.
    ///
    /// Nothing if the database cannot test it exactly. The engine must then check each row.
    pub(crate) fn condition(&mut self, request: &Request<'_>, params: &mut Vec<Value>) -> Result<Option<String>> {
        let Some(filter) = self.filter(request, params.len())? else { return Ok(None) };
        if filter.setup.is_some() && !self.has_helpers(request)? {
            return Ok(None);
        }
        params.extend(filter.params);
        Ok(Some(filter.sql))
    }

    /// Whether two requests hold for the same rows, as far as their filters show.
    pub(super) fn is_same_condition(&self, a: &Request<'_>, b: &Request<'_>) -> Result<bool> {
        Ok(self.filter(a, 0)?.is_some_and(|own| self.filter(b, 0).is_ok_and(|other| other == Some(own))))
    }

    fn filter(&self, request: &Request<'_>, params_before: usize) -> Result<Option<SqlFilter>> {
        let target = if self.database.is_postgres() { Target::Postgres } else { Target::Sqlite };
        let Ok(first) = u16::try_from(params_before + 1) else { return Ok(None) };
        let options = FilterOptions::default().alias("t").first_param(first);
        match filter_with(&self.engine, request, target, &options) {
            Ok(Filter::Sql(filter)) => Ok(Some(filter)),
            Ok(_) | Err(sightline_filters::Error::Inexpressible { .. }) => Ok(None),
            Err(sightline_filters::Error::Request(
                RequestError::NoExactFilter | RequestError::NoDatabaseFilter(_) | RequestError::Missing(_),
            )) => Ok(None),
            Err(sightline_filters::Error::Request(error)) => Err(error.into()),
            Err(error) => Err(error.into()),
        }
    }

    /// SQLite's helper is a table, which can be a temporary one. PostgreSQL's must have been installed.
    fn has_helpers(&mut self, request: &Request<'_>) -> Result<bool> {
        let Some(SqlFilter { sql, params, setup: Some(setup), .. }) = self.filter(request, 0)? else {
            return Ok(false);
        };
        if !self.database.is_postgres() {
            if !std::mem::replace(&mut self.has_folding, true) {
                self.database.execute(&setup.replace("CREATE TABLE", "CREATE TEMP TABLE"))?;
            }
            return Ok(true);
        }
        let trial =
            format!("SELECT FROM {} AS t WHERE {sql} LIMIT 0", self.layouts.get(request.module_name())?.table.sql());
        match self.database.apart(|| self.database.query(&trial, &params)) {
            Err(Error::Statement { .. } | Error::Privilege(_)) => Ok(false),
            other => other.map(|_| true),
        }
    }

    /// The placeholder of a new parameter.
    pub(super) fn bind(&self, params: &mut Vec<Value>, value: &str) -> String {
        params.push(value.into());
        if self.database.is_postgres() { format!("${}::text", params.len()) } else { format!("?{}", params.len()) }
    }

    /// Whether a column's text holds that of a placeholder, in any case.
    pub(super) fn contains(&self, column: &str, text: &str) -> String {
        match self.database.is_postgres() {
            true => format!("strpos(lower({column}::text COLLATE \"default\"), lower({text})) > 0"),
            false => format!("instr(lower({column}), lower({text})) > 0"),
        }
    }
}
