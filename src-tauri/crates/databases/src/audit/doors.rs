//! The ways round the rules, from the catalogue.

use serde_json::{Value, json};
use sightline_model::{Module, Policy};

use super::findings::Door;
use crate::connection::Database;
use crate::error::Result;
use crate::schema::table::Table;
use crate::schema::{column_of, key_of};

pub(super) fn find(database: &Database, policy: &Policy, role: &str) -> Result<Vec<Door>> {
    let describe = |(module, table): (&Module, Option<Table>)| {
        let stored = module.fields.iter().filter(|(_, field)| field.inverse.is_none());
        let columns: Vec<_> = stored.map(|(name, _)| column_of(module, name)).chain(key_of(module)).collect();
        table.map(|table| json!({"schema": table.schema, "name": table.name, "columns": columns}))
    };
    let modules: Value = policy.modules.values().zip(database.tables_of(policy)?).filter_map(describe).collect();
    let installed = match database.is_enforcing()? {
        true => database.value("SELECT coalesce(json_agg(door), '[]') FROM sightline.doors() AS door", &[])?,
        false => json!([]),
    };
    let rows = database.apart(|| {
        // So that every name comes with its schema, as those of `sightline.doors` do.
        database.execute("SET LOCAL search_path = pg_catalog, pg_temp")?;
        database
            .query(include_str!("doors.sql"), &[role.into(), modules.to_string().into(), installed.to_string().into()])
    })?;
    let door = |row: Vec<Value>| {
        let [relation, kind, name, message] = [0, 1, 2, 3].map(|at| row[at].as_str().unwrap_or_default().to_string());
        Door { relation, kind, name, message }
    };
    Ok(rows.into_iter().map(door).collect())
}
