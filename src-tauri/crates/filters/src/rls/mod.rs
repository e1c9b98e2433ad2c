//! PostgreSQL row-level security, field triggers and masking views for every user of a policy.

mod people;
mod table;
mod terms;

use std::collections::HashMap;

use sightline_engine::Engine;

use crate::export::as_comments;
use crate::storage::Storage;
use crate::{Error, Export, Target};
use people::People;
use table::Script;
use terms::Terms;

/// One SQL script that secures the tables of these modules, or of all if none is named.
///
/// It replaces an earlier export in the same transaction, so run it again whenever the policy changes.
pub fn postgres_rls(engine: &Engine, modules: &[String]) -> Result<Export, Error> {
    let names: indexmap::IndexSet<&String> =
        if modules.is_empty() { engine.policy().modules.keys().collect() } else { modules.iter().collect() };
    crate::error::require_format_1("PostgreSQL", engine.policy(), |name| names.iter().any(|own| *own == name))?;
    let people = People::new(engine)?;
    let mut script =
        Script { people: &people, terms: Terms::default(), sql: String::new(), notes: Vec::new(), names: 0 };
    let mut tables = HashMap::new();
    for name in names {
        let storage = Storage::new(engine, name, Target::Postgres)?;
        if let Some(other) = tables.insert(storage.table()?, name) {
            return Err(storage.refuse(format!("it shares a table with {other}, and a table has one set of policies")));
        }
        script.secure(storage)?;
    }
    let sql = [
        "-- Row-level security from Sightline. Run it as the owner of the tables.\n",
        "-- In each transaction, name the user: SELECT set_config('sightline.user_id', 'ana', true);\n",
        &as_comments("--", &script.notes),
        "\nBEGIN;\nSET LOCAL client_encoding = 'UTF8';\nSET LOCAL client_min_messages = warning;\n\n",
        &crate::setup(Target::Postgres).unwrap_or_default(),
        "\n",
        include_str!("prelude.sql"),
        &script.sql,
        &insert("people", people.rows()),
        &insert("terms", script.terms.rows),
        "\nINSERT INTO sightline.holders SELECT term, unnest(people), line FROM sightline.terms;\n",
        "ANALYZE sightline.people, sightline.terms, sightline.holders;\nCOMMIT;\n",
    ];
    Ok(Export { files: vec![("row-security.sql", sql.concat())], notes: script.notes })
}

fn insert(table: &str, rows: Vec<String>) -> String {
    let statement = |rows: &[String]| format!("\nINSERT INTO sightline.{table} VALUES\n{};\n", rows.join(",\n"));
    rows.chunks(1_000).map(statement).collect()
}
