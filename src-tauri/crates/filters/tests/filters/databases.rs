//! Runs the same requests as filters in all three databases, and as checks in the engine.

use std::collections::{BTreeSet, HashMap};

use rusqlite::types::Value as Sql;
use serde_json::{Value, json};
use sightline_engine::Request;
use sightline_filters::{Error, Filter, SqlFilter, Target, filter, readable};

use crate::postgres::Postgres;
use crate::tables::{Stored, literal};

pub type Ids = BTreeSet<String>;

/// What a comparison saw, so that a test can show that it was a real one.
#[derive(Debug, Default)]
pub struct Tally {
    /// Distinct filters that selected some rows but not all.
    pub partial: usize,
    pub refused: Vec<Error>,
}

/// The rows for which the check allows the request. For `create`, each is a draft with a new id.
pub fn allowed(stored: &Stored<'_>, request: &Request<'_>, creating: bool) -> Ids {
    let passes = |(id, mut values): (&str, sightline_model::Values)| {
        values.insert("id".into(), if creating { "a new id" } else { id }.into());
        stored.engine.check(&request.values(&values)).unwrap().allow.then(|| id.to_string())
    };
    stored.rows.iter().filter_map(passes).collect()
}

/// Fails unless each request's filter selects the ids beside it, or is refused, in every database.
pub fn compare(postgres: &Postgres, stored: &Stored<'_>, asked: &[(Request<'_>, Ids)], tally: &mut Tally) {
    for target in [Target::Postgres, Target::Sqlite, Target::Mongo] {
        let (mut distinct, mut seen) = (Vec::new(), HashMap::new());
        for (request, wanted) in asked {
            let Ok(mut made) = filter(stored.engine, request, target).map_err(|error| tally.refused.push(error)) else {
                continue;
            };
            let setup = if let Filter::Sql(clause) = &mut made { clause.setup.take() } else { None };
            match seen.insert(json!(made).to_string(), wanted) {
                Some(other) => assert_eq!(other, wanted, "{made:?}"),
                None => distinct.push((request, wanted, made, setup)),
            }
        }
        let setups: BTreeSet<&str> = distinct.iter().filter_map(|(.., setup)| setup.as_deref()).collect();
        let setup: String = setups.into_iter().collect();
        let filters: Vec<&Filter> = distinct.iter().map(|(_, _, made, _)| made).collect();
        let found = match target {
            Target::Postgres => in_postgres(postgres, stored, &setup, &filters),
            Target::Sqlite => in_sqlite(stored, &setup, &filters),
            // Without a server, MongoDB's filters are only made and counted.
            _ => crate::mongo::select(stored, &filters)
                .unwrap_or_else(|| distinct.iter().map(|own| own.1.clone()).collect()),
        };
        assert_eq!(found.len(), distinct.len());
        for ((request, wanted, ..), found) in distinct.iter().zip(found) {
            if let Some(id) = found.symmetric_difference(wanted).next() {
                let (row, residual) = (json!(stored.rows.get(id)), stored.engine.filter(request).unwrap());
                let shown = readable(stored.engine, request, target).unwrap();
                panic!("{target:?}: the check says {} of {id} {row}\n{residual:?}\n{shown:.1500}", wanted.contains(id));
            }
            tally.partial += usize::from(!found.is_empty() && found.len() < stored.rows.len());
        }
    }
}

pub fn clause(filter: &Filter) -> &SqlFilter {
    let Filter::Sql(clause) = filter else { panic!("{filter:?} is not SQL") };
    clause
}

/// Prepares `query`, which ends where the filter goes, and gives the statement that runs it.
pub fn prepared(query: &str, filter: &Filter) -> (String, String) {
    let SqlFilter { sql, params, .. } = clause(filter);
    assert!(params.iter().all(|param| param.is_string() || param.is_number() || param.is_boolean()));
    let arguments: Vec<_> = params.iter().map(literal).collect();
    let arguments = if params.is_empty() { String::new() } else { format!("({})", arguments.join(", ")) };
    (format!("DEALLOCATE ALL; PREPARE q AS {query} {sql};\n"), format!("EXECUTE q{arguments};\n"))
}

pub fn bound(filter: &Filter) -> impl rusqlite::Params {
    let bind = |param: &Value| match param {
        Value::String(text) => Sql::Text(text.clone()),
        number => number.as_i64().map_or_else(|| Sql::Real(number.as_f64().unwrap()), Sql::Integer),
    };
    rusqlite::params_from_iter(clause(filter).params.iter().map(bind).collect::<Vec<_>>())
}

/// The SQL that makes this table, and in format 2 all the others.
fn with_related(stored: &Stored<'_>, make: fn(&Stored<'_>) -> String) -> String {
    let (engine, policy) = (stored.engine, stored.engine.policy());
    let others = policy.modules.keys().filter(|module| policy.format > 1 && *module != stored.module);
    make(stored)
        + &others
            .map(|module| make(&Stored { engine, module, rows: engine.records(module).unwrap() }))
            .collect::<String>()
}

/// The transaction is never committed, so each filter has only the helpers that its own `setup` installs.
fn in_postgres(postgres: &Postgres, stored: &Stored<'_>, setup: &str, filters: &[&Filter]) -> Vec<Ids> {
    let mut script = format!("BEGIN;\n{}{setup}", with_related(stored, |own| own.postgres()));
    let query = format!("SELECT coalesce(jsonb_agg({}), '[]') FROM {} WHERE", stored.column("id"), stored.table());
    for filter in filters {
        script.extend(<[String; 2]>::from(prepared(&query, filter)));
    }
    postgres.run(&script).lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

fn in_sqlite(stored: &Stored<'_>, setup: &str, filters: &[&Filter]) -> Vec<Ids> {
    let database = rusqlite::Connection::open_in_memory().unwrap();
    database.execute_batch(&format!("{}{setup}", with_related(stored, |own| own.sqlite()))).unwrap();
    let select = |filter: &&Filter| {
        let query = format!("SELECT {} FROM {} WHERE {}", stored.column("id"), stored.table(), clause(filter).sql);
        let mut query = database.prepare(&query).unwrap();
        query.query_map(bound(filter), |row| row.get(0)).unwrap().map(Result::unwrap).collect()
    };
    filters.iter().map(select).collect()
}
