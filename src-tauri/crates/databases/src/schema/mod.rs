//! What a database says of itself.

mod sqlite;
pub(crate) mod table;

use serde_json::{Value, json};
use sightline_model::{Module, Policy, did_you_mean, progress};

use self::table::{Table, full_name};
use crate::connection::{Database, quote};
use crate::error::{Error, Result};

impl Database {
    /// The schemas that are the application's own. SQLite has none.
    pub fn schemas(&self) -> Result<Vec<String>> {
        self.names(
            "SELECT nspname FROM pg_catalog.pg_namespace
             WHERE nspname !~ '^(pg_|information_schema$|sightline$|sightline_views$)' ORDER BY 1",
        )
    }

    /// The roles that an application might use. SQLite has none.
    pub fn roles(&self) -> Result<Vec<String>> {
        self.names("SELECT rolname FROM pg_catalog.pg_roles WHERE rolname !~ '^pg_' ORDER BY rolsuper, 1")
    }

    /// Whether Sightline's row security is installed.
    pub fn is_enforcing(&self) -> Result<bool> {
        let sql = "SELECT relname FROM pg_catalog.pg_class c JOIN pg_catalog.pg_namespace n ON n.oid = c.relnamespace
                   WHERE nspname = 'sightline' AND relname = 'tables'";
        Ok(!self.names(sql)?.is_empty())
    }

    /// The tables and views of these schemas, or of `public` if none is given.
    pub fn tables(&self, schemas: &[String]) -> Result<Vec<Table>> {
        let (_reading, _stage) = (self.reading(), progress::stage("Reading the schema", None));
        let known = self.schemas()?;
        if let Some(schema) = schemas.iter().find(|schema| !known.contains(schema)) {
            return Err(Error::Mismatch(format!(
                "{} has no schema `{schema}`{}",
                self.name(),
                did_you_mean(schema, &known)
            )));
        }
        if !self.is_postgres() {
            return sqlite::tables(self, &|_| true);
        }
        let schemas = if schemas.is_empty() { json!(["public"]) } else { json!(schemas) };
        Ok(self.postgres_tables(schemas, json!([]))?.into_iter().map(|(table, _)| table).collect())
    }

    /// The table of each of a policy's modules, in order, found as a filter's SQL would find it.
    pub(crate) fn tables_of(&self, policy: &Policy) -> Result<Vec<Option<Table>>> {
        let wanted: Vec<_> = policy.modules.iter().map(|(name, module)| stored_at(name, module)).collect();
        if !self.is_postgres() {
            let all = sqlite::tables(self, &|own| wanted.iter().any(|(_, name)| name.eq_ignore_ascii_case(own)))?;
            let find = |name: &str| all.iter().find(|table| table.name.eq_ignore_ascii_case(name)).cloned();
            return Ok(wanted.iter().map(|(_, name)| find(name)).collect());
        }
        // Naming a schema outright would fail wherever the role may not use it, whichever module is asked about.
        let schemas: Vec<_> = wanted.iter().filter_map(|(schema, _)| *schema).collect();
        let bare = wanted.iter().filter(|(schema, name)| schema.is_none() && !name.is_empty());
        let all = self.postgres_tables(json!(schemas), bare.map(|(_, name)| quote(name)).collect())?;
        let find = |&(schema, name): &(Option<&str>, &str)| {
            let is_in =
                |table: &Table, is_visible| schema.map_or(is_visible, |own| table.schema.as_deref() == Some(own));
            all.iter().find(|(table, is_visible)| table.name == name && is_in(table, *is_visible))
        };
        Ok(wanted.iter().map(|wanted| find(wanted).map(|(table, _)| table.clone())).collect())
    }

    /// Each with whether the search path finds it.
    fn postgres_tables(&self, schemas: Value, names: Value) -> Result<Vec<(Table, bool)>> {
        let read = |mut row: Vec<Value>| Ok((serde_json::from_value(row[0].take())?, row[1] == true));
        let rows = self.query(include_str!("postgres.sql"), &[schemas, names])?;
        let tables = rows.into_iter().map(read).collect::<serde_json::Result<_>>();
        tables.map_err(|error| Error::Mismatch(format!("the catalogue cannot be read: {error}")))
    }

    fn names(&self, sql: &str) -> Result<Vec<String>> {
        let _reading = self.reading();
        if self.is_postgres() { self.texts(sql, &[]) } else { Ok(Vec::new()) }
    }
}

/// The schema and the table that a module names.
pub(crate) fn stored_at<'a>(name: &'a str, module: &'a Module) -> (Option<&'a str>, &'a str) {
    let storage = module.storage.as_ref();
    (storage.and_then(|own| own.schema.as_deref()), storage.and_then(|own| own.table.as_deref()).unwrap_or(name))
}

pub(crate) fn no_table(name: &str, module: &Module) -> Error {
    let (schema, table) = stored_at(name, module);
    Error::Mismatch(format!(
        "the database has no table `{}`, where the module {name} is kept",
        full_name(schema, table)
    ))
}

/// The column in which a module keeps a field.
pub(crate) fn column_of<'a>(module: &'a Module, field: &'a str) -> &'a str {
    module.storage.as_ref().and_then(|own| own.columns.get(field)).map_or(field, String::as_str)
}

/// The columns of a module's key.
pub(crate) fn key_of(module: &Module) -> Vec<&str> {
    match module.storage.as_ref().filter(|own| !own.key.is_empty()) {
        Some(storage) => storage.key.iter().map(|field| column_of(module, field)).collect(),
        None => vec![column_of(module, "id")],
    }
}
