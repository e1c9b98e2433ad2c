//! An application's own database, in PostgreSQL or SQLite. The signatures are settled; the bodies follow.
#![allow(unused_variables, dead_code, reason = "the bodies follow")]

mod error;

use std::path::Path;
use std::time::Duration;

pub use error::Error;
use error::Result;
use serde::{Deserialize, Serialize};
use sightline_engine::{Engine, Request};
use sightline_model::Policy;

fn pending<T>() -> Result<T> {
    Err(Error::Mismatch("not written yet".into()))
}

/// Where a database is. It prints without its password.
#[derive(Clone, Debug)]
pub struct Address;

impl Address {
    /// A libpq URL or `key=value` string, completed from the environment.
    pub fn postgres(url: &str) -> Result<Self> {
        pending()
    }
    pub fn sqlite(file: &Path) -> Self {
        Self
    }
    /// A libpq URL, or else a SQLite file.
    pub fn parse(text: &str) -> Result<Self> {
        pending()
    }
    #[must_use]
    pub fn with_password(self, password: &str) -> Self {
        self
    }
    /// The database's or the file's name.
    pub fn name(&self) -> String {
        String::new()
    }
}

impl std::fmt::Display for Address {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        Ok(())
    }
}

/// One connection. It is `Send` but not `Sync`, blocks its thread, and obeys `progress`.
pub struct Database(std::cell::Cell<()>);

impl Database {
    pub const TIMEOUT: Duration = Duration::from_secs(30);
    pub fn connect(address: &Address, timeout: Duration) -> Result<Self> {
        pending()
    }
    pub fn is_postgres(&self) -> bool {
        false
    }
    /// Whether it must be connected again.
    pub fn is_closed(&self) -> bool {
        false
    }
    /// None in SQLite.
    pub fn schemas(&self) -> Result<Vec<String>> {
        pending()
    }
    /// Without schemas, those of `public`.
    pub fn tables(&self, schemas: &[String]) -> Result<Vec<Table>> {
        pending()
    }
    /// The roles that an application might connect as.
    pub fn roles(&self) -> Result<Vec<String>> {
        pending()
    }
    /// Whether row security is installed.
    pub fn is_enforcing(&self) -> Result<bool> {
        pending()
    }
    /// Runs an install or uninstall script in one transaction, and returns its warnings.
    pub fn run_script(&self, script: &str) -> Result<Vec<String>> {
        pending()
    }
}

#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub struct Table {
    pub schema: Option<String>,
    pub name: String,
    pub is_view: bool,
    pub comment: Option<String>,
    pub columns: Vec<Column>,
    pub key: Vec<String>,
    pub foreign_keys: Vec<ForeignKey>,
    pub estimated_rows: Option<usize>,
}

impl Table {
    /// `schema.name`, or the name alone in SQLite. `ImportOptions` takes it.
    pub fn full_name(&self) -> String {
        String::new()
    }
}

#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub struct Column {
    pub name: String,
    pub type_name: String,
    pub comment: Option<String>,
    pub options: Vec<String>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub struct ForeignKey {
    pub columns: Vec<String>,
    pub schema: Option<String>,
    pub table: String,
    pub to_columns: Vec<String>,
}

#[derive(Clone, Debug, Default)]
pub struct ImportOptions {
    pub schemas: Vec<String>,
    /// None means all.
    pub tables: Vec<String>,
    pub people: Option<String>,
    /// The key's columns, for a view or a table that has none.
    pub keys: sightline_model::Map<Vec<String>>,
    pub sample: Sample,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Sample {
    #[default]
    None,
    Rows(usize),
    All,
}

pub struct Imported {
    pub engine: Engine,
    pub report: Report,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
#[serde(rename = "DatabaseReport")]
pub struct Report {
    pub added: Vec<String>,
    pub changed: Vec<String>,
    pub notes: Vec<Note>,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
#[serde(rename = "DatabaseNote")]
pub struct Note {
    pub code: String,
    pub table: String,
    pub message: String,
}

pub fn import(database: &Database, current: &Policy, options: &ImportOptions) -> Result<Imported> {
    pending()
}

/// Whether the module's records are only some of its table's rows.
pub fn is_sample(policy: &Policy, module: &str) -> bool {
    false
}

/// A policy over a database's rows. Make one for each action of the user: it keeps the rows that it has read.
pub struct Live<'a>(&'a Database);

#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Person {
    pub id: String,
    pub name: Option<String>,
}

#[derive(Clone, Debug, Default)]
pub struct PageQuery {
    pub search: String,
    pub search_in: Option<String>,
    pub sort: Option<String>,
    pub descending: bool,
    pub show_hidden: bool,
    pub offset: usize,
    pub limit: usize,
}

pub struct Page {
    /// In order, with hidden rows last.
    pub ids: Vec<String>,
    pub count: usize,
    pub visible: usize,
    pub total: usize,
    /// Holds these rows, and all that the person's answers about them read.
    pub engine: Engine,
}

impl<'a> Live<'a> {
    pub fn new(database: &'a Database, policy: &Policy) -> Result<Self> {
        pending()
    }
    pub fn people(&mut self, search: &str, limit: usize) -> Result<Vec<Person>> {
        pending()
    }
    /// How many rows the request is allowed on.
    pub fn count(&mut self, request: &Request<'_>) -> Result<usize> {
        pending()
    }
    pub fn page(&mut self, request: &Request<'_>, query: &PageQuery) -> Result<Page> {
        pending()
    }
    /// An engine that holds the request's person and these rows of its module, with all that answers about them read.
    pub fn engine_for(&mut self, request: &Request<'_>, ids: &[&str]) -> Result<Engine> {
        pending()
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
pub enum Identity {
    #[default]
    Setting,
    Jwt,
    Role,
}

#[derive(Clone, Debug)]
pub struct AuditOptions {
    pub role: String,
    pub identity: Identity,
    pub people: usize,
    pub rows: usize,
}

impl AuditOptions {
    pub fn new(role: &str) -> Self {
        Self { role: role.into(), identity: Identity::Setting, people: 20, rows: 500 }
    }
}

#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
pub struct Audit {
    pub differences: Vec<Difference>,
    pub doors: Vec<Door>,
    /// How many people were tried.
    pub people: usize,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
#[serde(rename = "AuditDifference")]
pub struct Difference {
    pub user: Option<String>,
    pub action: String,
    #[serde(rename = "type")]
    pub module: String,
    pub field: Option<String>,
    /// Whether the database allows it. The policy says the opposite.
    pub database_allows: bool,
    pub count: usize,
    pub records: Vec<String>,
    pub message: String,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
pub struct Door {
    pub relation: String,
    pub kind: String,
    pub name: String,
    pub message: String,
}

pub fn audit(database: &Database, policy: &Policy, options: &AuditOptions) -> Result<Audit> {
    pending()
}
