//! Connects to real databases, and holds what is read from them to the engine's answers on the same rows.
#![allow(clippy::unwrap_used, clippy::expect_used, clippy::panic, reason = "test helpers fail by panicking")]
#![cfg(unix)]

mod addresses;
mod auditing;
mod failures;
mod importing;
mod importing_again;
mod live;
#[path = "../../../filters/tests/filters/postgres.rs"]
mod postgres;
#[path = "../../../filters/tests/filters/program.rs"]
mod program;
mod public;
mod sampling;
mod signing_in;

use std::fmt::Display;

use serde_json::Value;
use sightline_databases::{Address, Database, Error, ImportOptions, Imported, Sample, import};
use sightline_engine::Engine;
use sightline_model::Policy;
use tempfile::NamedTempFile;

use crate::postgres::Postgres;

/// With no environment variables, and so no files from a home folder.
fn address(url: &str) -> Result<Address, Error> {
    Address::postgres_in(url, &|_| None)
}

fn connect(server: &Postgres, role: &str) -> Database {
    Database::connect(&address(&server.address(role)).unwrap(), Database::TIMEOUT).unwrap()
}

fn postgres(script: &str) -> (Postgres, Database) {
    let server = Postgres::new();
    server.run(script);
    let database = connect(&server, "owner");
    (server, database)
}

fn sqlite(script: &str) -> (NamedTempFile, Database) {
    let file = NamedTempFile::new().unwrap();
    rusqlite::Connection::open(&file)
        .unwrap()
        .execute_batch(&format!("PRAGMA foreign_keys = off; BEGIN; {script}; COMMIT"))
        .unwrap();
    let database = Database::connect(&Address::sqlite(file.path()), Database::TIMEOUT).unwrap();
    (file, database)
}

fn imported(database: &Database, people: Option<&str>, sample: Sample) -> Imported {
    let options = ImportOptions { people: people.map(String::from), sample, ..ImportOptions::default() };
    import(database, &Policy::default(), &options).unwrap()
}

fn json(policy: &Policy) -> Value {
    serde_json::to_value(policy).unwrap()
}

/// The policy with these keys laid over its own.
fn with(policy: &Policy, more: Value) -> Engine {
    fn merge(into: &mut Value, more: Value) {
        match more {
            Value::Object(more) if into.is_object() => {
                more.into_iter().for_each(|(key, value)| merge(&mut into[key], value))
            }
            other => *into = other,
        }
    }
    let mut all = json(policy);
    merge(&mut all, more);
    Engine::new(serde_json::from_value(all).unwrap()).unwrap_or_else(|invalid| panic!("{invalid}"))
}

/// Each note as `code table`.
fn notes(imported: &Imported) -> Vec<String> {
    imported.report.notes.iter().map(|note| format!("{} {}", note.code, note.table)).collect()
}

#[track_caller]
fn fails<T, E: Display>(outcome: Result<T, E>, cause: &str) -> E {
    let error = outcome.err().unwrap_or_else(|| panic!("no error, where `{cause}` was expected"));
    assert!(error.to_string().contains(cause), "{error}");
    error
}
