#![allow(unused_variables, reason = "the body follows")]
use crate::connection::Database;
use crate::error::{Error, Result};
use serde::Serialize;
pub use sightline_filters::Identity;
use sightline_model::Policy;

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
    Err(Error::Mismatch("not written yet".into()))
}
