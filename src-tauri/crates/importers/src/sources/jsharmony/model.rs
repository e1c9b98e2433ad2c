//! A model as jsHarmony's files give it.

use sightline_model::{MatrixEntry, MatrixRoles, Values};

use crate::toolkit::Origin;

/// How every exported file's name ends.
pub(super) const EXPORTED: &str = "zzz_sightline.json";

pub(super) const REMOVED: &str = "__REMOVEPROPERTY__";

pub(super) const ADMINISTRATORS: [&str; 2] = ["SYSADMIN", "DEV"];

#[derive(Clone)]
pub(super) struct Model {
    pub(super) at: Origin,
    pub(super) keys: Values,
    /// The namespaces in which its references are tried, after its own.
    pub(super) using: Vec<String>,
    pub(super) transforms: Vec<Model>,
    pub(super) ancestors: Vec<String>,
    /// What an exported transform set, which the next export must set again.
    pub(super) wrote: Vec<String>,
}

/// A model's name without its namespace.
pub(super) fn base(id: &str) -> &str {
    id.rsplit('/').next().unwrap_or(id)
}

/// JavaScript's truth.
pub(super) fn is_set(value: Option<&serde_json::Value>) -> bool {
    value.is_some_and(|value| !(value.is_null() || *value == false || *value == "" || value.as_f64() == Some(0.0)))
}

pub(super) fn roles_named(roles: &MatrixRoles) -> impl Iterator<Item = &String> {
    let names = roles.0.iter().flat_map(|(key, entry)| match entry {
        MatrixEntry::Role(_) => vec![key],
        MatrixEntry::Site(roles) => roles.keys().collect(),
    });
    names.filter(|name| *name != "*")
}
