use serde::Serialize;
use serde_json::Value;
use sightline_engine::{Engine, Request};

use crate::sql::{Binding, Dialect, Helper, Writer};
use crate::storage::Storage;
use crate::{Error, Target, mongo};

/// The condition that selects exactly the rows for which the request is allowed. Its own record is ignored.
pub fn filter(engine: &Engine, request: &Request<'_>, target: Target) -> Result<Filter, Error> {
    translate(engine, request, target, Binding::Numbered)
}

/// The same filter as text for a person: a whole query, with its values written in.
pub fn readable(engine: &Engine, request: &Request<'_>, target: Target) -> Result<String, Error> {
    let table = Storage::new(engine, request.module_name(), target)?.table()?;
    Ok(match translate(engine, request, target, Binding::Inline)? {
        Filter::Sql(SqlFilter { sql, setup, .. }) => {
            let needs =
                setup.map(|_| format!("-- Run once beforehand: sightline filter --setup --to {}\n", target.name()));
            format!("{}SELECT * FROM {}\nWHERE {sql};", needs.unwrap_or_default(), crate::sql::quote_name(table))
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

fn translate(engine: &Engine, request: &Request<'_>, target: Target, binding: Binding) -> Result<Filter, Error> {
    let dialect = match target.dialect() {
        Some(dialect) => dialect,
        None if target == Target::Mongo => return Ok(Filter::Mongo { query: mongo::query(engine, request)? }),
        None => return Ok(Filter::MongoPipeline { pipeline: mongo::pipeline(engine, request)? }),
    };
    let residual = engine.filter(request)?;
    let storage = Storage::new(engine, request.module_name(), target)?;
    request.updated_values().map_or(Ok(()), |changes| storage.require_plain_changes(changes))?;
    let mut writer = Writer::new(dialect, storage, binding)?;
    let sql = writer.condition(&residual)?;
    Ok(Filter::Sql(SqlFilter { sql, setup: dialect.setup(writer.helpers), params: writer.params }))
}
