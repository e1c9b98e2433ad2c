//! A database as its files hold it, and the names that it has in a policy.

use serde_json::Value;
use sightline_model::{Map, Policy, Values};

use crate::toolkit::Origin;

pub(super) const READERS: &str = "Plomino_Readers";
pub(super) const AUTHORS: &str = "Plomino_Authors";
/// Plomino keeps no creator. The first of the authors is whoever saved the document first.
pub(super) const CREATOR: &str = "Plomino_Creator";

/// One database. Its design is in the shape of a 2.x export, whichever version it came from.
pub(super) struct Database {
    pub(super) at: Origin,
    pub(super) settings: Option<(Origin, Value)>,
    pub(super) elements: Map<(Origin, Value)>,
    pub(super) documents: Vec<Document>,
}

pub(super) struct Document {
    pub(super) at: Origin,
    pub(super) id: String,
    pub(super) items: Values,
}

/// What one file holds.
#[derive(Default)]
pub(super) struct Export {
    pub(super) database: Option<String>,
    pub(super) design: Values,
    pub(super) documents: Vec<(String, Values)>,
}

impl Document {
    pub(super) fn form(&self) -> &str {
        self.items.get("Form").and_then(Value::as_str).filter(|form| !form.is_empty()).unwrap_or("Document")
    }
}

pub(super) fn kept(module: &sightline_model::Module) -> &Value {
    module.source.as_ref().map_or(&Value::Null, |source| &source["plomino"])
}

/// The module that this form has had, else the form's own name if that is free.
pub(super) fn module_name(policy: &Policy, database: &str, form: &str) -> String {
    let earlier =
        policy.modules.iter().find(|(_, module)| kept(module)["database"] == database && kept(module)["form"] == form);
    let name = if policy.modules.contains_key(form) { format!("{database}/{form}") } else { form.into() };
    earlier.map_or_else(|| name.replace(':', "_"), |(name, _)| name.clone())
}

/// A setting of an element, under its name in 1.x or in 2.x.
pub(super) fn setting<'a>(element: &'a Value, names: &[&str]) -> &'a str {
    names.iter().find_map(|name| element["params"][name].as_str()).unwrap_or_default().trim()
}

/// A single value counts as a list of one.
pub(super) fn entries(list: &Value) -> impl Iterator<Item = &str> {
    list.as_array().map_or(std::slice::from_ref(list), Vec::as_slice).iter().filter_map(Value::as_str)
}

pub(super) fn role_in(entry: &str) -> Option<&str> {
    entry.strip_prefix('[')?.strip_suffix(']')
}
