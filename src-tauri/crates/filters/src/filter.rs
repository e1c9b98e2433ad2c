use serde::Serialize;
use serde_json::Value;
use sightline_engine::{Engine, Request};

use crate::sql::{Binding, Dialect, Helper, Placeholders, Start, Table, Writer};
use crate::storage::{Storage, quote_name};
use crate::{Error, Target, mongo};

/// The condition that selects exactly the rows for which the request is allowed. Its own record is ignored.
pub fn filter(engine: &Engine, request: &Request<'_>, target: Target) -> Result<Filter, Error> {
    filter_with(engine, request, target, &FilterOptions::default())
}

/// The same, written to fit into a query of the caller's.
pub fn filter_with(
    engine: &Engine,
    request: &Request<'_>,
    target: Target,
    options: &FilterOptions<'_>,
) -> Result<Filter, Error> {
    translate(engine, request, target, Binding::Marked, options)
}

/// How an SQL filter fits into its query. MongoDB's filters have no use for these.
///
/// ```
/// use sightline_filters::{FilterOptions, Placeholders};
///
/// let for_psycopg = FilterOptions::default().alias("o").placeholders(Placeholders::Percent);
/// ```
#[derive(Clone, Copy, Debug, Default)]
#[must_use]
pub struct FilterOptions<'a> {
    alias: Option<&'a str>,
    first_param: Option<u16>,
    placeholders: Placeholders,
}

impl<'a> FilterOptions<'a> {
    /// The name that the query gives the table.
    pub fn alias(self, alias: impl Into<Option<&'a str>>) -> Self {
        Self { alias: alias.into(), ..self }
    }

    /// The number of the filter's first parameter, if the query has some of its own before it.
    pub fn first_param(self, number: impl Into<Option<u16>>) -> Self {
        Self { first_param: number.into(), ..self }
    }

    pub fn placeholders(self, placeholders: Placeholders) -> Self {
        Self { placeholders, ..self }
    }
}

/// The same filter as text for a person: a whole query, with its values written in.
pub fn readable(engine: &Engine, request: &Request<'_>, target: Target) -> Result<String, Error> {
    let storage = Storage::new(engine, request.module_name(), target)?;
    let options = FilterOptions::default().alias(storage.schema_and_table()?.1);
    Ok(match translate(engine, request, target, Binding::Inline, &options)? {
        Filter::Sql(SqlFilter { sql, setup, .. }) => {
            let needs =
                setup.map(|_| format!("-- Run once beforehand: sightline filter --setup --to {}\n", target.name()));
            format!("{}SELECT * FROM {}\nWHERE {sql};", needs.unwrap_or_default(), storage.full_name()?)
        }
        Filter::Mongo { query } => format!("{query:#}"),
        Filter::MongoPipeline { pipeline } => format!("{:#}", Value::from(pipeline)),
    })
}

/// SQL that installs every helper that a filter for this database may call. It can be run again at any time.
pub fn setup(target: Target) -> Option<String> {
    target.dialect()?.setup(Helper::ALL)
}

/// As JSON it is `{"sql", "params", "setup"?}`, `{"query"}` or `{"pipeline"}`.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[serde(untagged)]
#[non_exhaustive]
pub enum Filter {
    Sql(SqlFilter),
    /// A `find` query in Extended JSON.
    Mongo {
        query: Value,
    },
    /// The first stages of an aggregation, in Extended JSON. They pass on the allowed documents as they are.
    MongoPipeline {
        pipeline: Vec<Value>,
    },
}

#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct SqlFilter {
    /// What follows `WHERE`. It may be joined to other conditions without brackets.
    pub sql: String,
    /// Text, numbers and booleans. A set is one JSON text.
    pub params: Vec<Value>,
    /// SQL that installs the helpers that `sql` calls. Run it once.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub setup: Option<String>,
}

impl Target {
    fn dialect(self) -> Option<Dialect> {
        [Some(Dialect::Postgres), Some(Dialect::Sqlite), None, None][self as usize]
    }
}

fn translate(
    engine: &Engine,
    request: &Request<'_>,
    target: Target,
    binding: Binding,
    options: &FilterOptions<'_>,
) -> Result<Filter, Error> {
    let dialect = match target.dialect() {
        Some(dialect) => dialect,
        None if target == Target::Mongo => return Ok(Filter::Mongo { query: mongo::query(engine, request)? }),
        None => return Ok(Filter::MongoPipeline { pipeline: mongo::pipeline(engine, request)? }),
    };
    let residual = engine.database_filter(request)?;
    let storage = Storage::new(engine, request.module_name(), target)?;
    request.updated_values().map_or(Ok(()), |changes| storage.require_plain_changes(changes))?;
    let (table, first) = (storage.schema_and_table()?.1, options.first_param.unwrap_or(1).into());
    let alias = match options.alias {
        Some(alias) if alias.is_empty() || alias.contains('\0') => {
            return Err(Error::BadOption("an alias must be a name"));
        }
        _ if first == 0 => return Err(Error::BadOption("parameters are numbered from 1")),
        Some(alias) => quote_name(alias),
        // The caller may have a table of that whole name, dot and all, for which bare columns do as well.
        None if table != storage.table()? && !residual.has_test(|test| test.is_relational()) => String::new(),
        None => quote_name(table),
    };
    let mut writer = Writer::new(dialect, Table { storage, alias }, binding);
    (writer.user, writer.after) = (request.user_id(), request.updated_values().map(Start::Changes));
    let clause = writer.condition(&residual)?;
    let marked = writer.finish(&clause, false);
    let misread = || storage.refuse("a name or a key holds `?`, which would be taken for a placeholder");
    let (sql, params) = options.placeholders.apply(&marked, &writer.params, (dialect, first)).ok_or_else(misread)?;
    Ok(Filter::Sql(SqlFilter { sql, params, setup: dialect.setup(writer.helpers) }))
}
