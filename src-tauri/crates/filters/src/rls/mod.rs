//! PostgreSQL row-level security, field triggers and masking views for every user of a policy.

mod people;
mod script;
mod table;
mod terms;
mod view;
mod writes;

use std::collections::HashMap;
use std::str::FromStr;

use serde::{Deserialize, Serialize};
use sightline_engine::Engine;

use crate::export::as_comments;
use crate::storage::Storage;
use crate::{Error, Export, Target};
use people::People;
use script::Script;

/// Takes out all that [`postgres_rls`] installed, in one transaction. The filters' helper functions stay.
pub const POSTGRES_UNINSTALL: &str = concat!(include_str!("sql/begin.sql"), include_str!("sql/uninstall.sql"));

/// How the database learns who asks.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Identity {
    /// The setting `sightline.user_id`.
    #[default]
    Setting,
    /// The `sub` of the setting `request.jwt.claims`, as PostgREST and Supabase give it.
    Jwt,
    /// The database role.
    Role,
}

/// One SQL script that secures the tables of these modules, or of all if none is named.
///
/// It replaces an earlier export in the same transaction, so run it again whenever the policy changes.
pub fn postgres_rls(engine: &Engine, modules: &[String], identity: Identity) -> Result<Export, Error> {
    let names: indexmap::IndexSet<&String> =
        if modules.is_empty() { engine.policy().modules.keys().collect() } else { modules.iter().collect() };
    let people = People::new(engine)?;
    let (mut script, mut tables) = (Script::new(&people), HashMap::new());
    for name in names {
        let storage = Storage::new(engine, name, Target::Postgres)?;
        if let Some(other) = tables.insert(storage.schema_and_table()?.1, storage) {
            return Err(storage.refuse(match other.full_name() == storage.full_name() {
                true => format!("it shares a table with {}, and a table has one set of policies", other.name),
                false => format!("its table has the name of {}'s, and so their views would clash", other.name),
            }));
        }
        script.secure(storage)?;
    }
    let (how, user) = identity.instruction_and_sql();
    let sql = [
        "-- Row-level security from Sightline. Run it as the owner of the tables.\n",
        &format!("-- {how}\n{}\n", as_comments("--", &script.notes)),
        include_str!("sql/begin.sql"),
        "\n",
        &crate::setup(Target::Postgres).unwrap_or_default(),
        "\nCREATE OR REPLACE FUNCTION sightline.user_id() RETURNS text\nLANGUAGE sql STABLE PARALLEL SAFE\n",
        &format!("RETURN nullif({user}, '');\n"),
        include_str!("sql/people.sql"),
        include_str!("sql/tables.sql"),
        include_str!("sql/writes.sql"),
        &script.whole_row_views(engine)?,
        &script.sql,
        &insert("people", people.rows()),
        &insert("terms", script.terms.rows),
        include_str!("sql/end.sql"),
    ];
    Ok(Export { files: vec![("row-security.sql", sql.concat())], notes: script.notes })
}

impl Identity {
    pub const NAMES: [&str; 3] = ["setting", "jwt", "role"];

    fn instruction_and_sql(self) -> (&'static str, &'static str) {
        match self {
            Self::Setting => (
                "In each transaction, name the user: SELECT set_config('sightline.user_id', 'ana', true);",
                "current_setting('sightline.user_id', true)",
            ),
            Self::Jwt => (
                "The user is the `sub` in the setting request.jwt.claims.",
                "nullif(current_setting('request.jwt.claims', true), '')::jsonb ->> 'sub'",
            ),
            // Unlike `current_user`, this is the same inside a function that runs as its owner.
            Self::Role => (
                "The user is the database role.",
                "coalesce(nullif(current_setting('role'), 'none'), session_user::text)",
            ),
        }
    }
}

impl FromStr for Identity {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        let mut identities = Self::NAMES.into_iter().zip([Self::Setting, Self::Jwt, Self::Role]);
        let found = identities.find(|(own, _)| *own == name).map(|(_, identity)| identity);
        found.ok_or_else(|| format!("unknown identity `{name}`; write setting, jwt or role"))
    }
}

fn insert(table: &str, rows: Vec<String>) -> String {
    let statement = |rows: &[String]| format!("\nINSERT INTO sightline.{table} VALUES\n{};\n", rows.join(",\n"));
    rows.chunks(1_000).map(statement).collect()
}
