//! Statements to run under the exported script, each with the answer that it must get.

use serde_json::Value;
use sightline_engine::Engine;
use sightline_filters::{Identity, postgres_rls};

use crate::cases::NOW;
use crate::postgres::Postgres;
use crate::tables::{Stored, literal};

/// Whether a statement changes a row. The change is then undone.
const ATTEMPT: &str = "CREATE OR REPLACE FUNCTION attempt(statement text) RETURNS boolean LANGUAGE plpgsql AS $$
    DECLARE changed bigint := 0;
    BEGIN EXECUTE statement; GET DIAGNOSTICS changed = ROW_COUNT; RAISE no_data_found;
    EXCEPTION WHEN no_data_found OR insufficient_privilege OR invalid_cursor_state THEN RETURN changed > 0; END $$;";

pub fn set_clock(now: &str) -> String {
    format!(
        "CREATE OR REPLACE FUNCTION sightline.now() RETURNS timestamptz LANGUAGE sql STABLE RETURN '{now}'::timestamptz;\n"
    )
}

/// A script that makes and secures the tables, then queries with the answer that each must get.
pub struct Probes {
    pub script: String,
    asking: String,
    wanted: Vec<(String, Value)>,
}

impl Probes {
    pub fn new(engine: &Engine) -> Self {
        let mut script = String::new();
        for module in engine.policy().modules.keys() {
            let stored = Stored { engine, module, rows: engine.records(module).unwrap() };
            script += &format!("{}ALTER TABLE {} ADD touched boolean;\n", stored.postgres(), stored.table());
        }
        Self::over(&script, engine)
    }

    /// For tables that this SQL makes.
    pub fn over(tables: &str, engine: &Engine) -> Self {
        let mut script = format!("{ATTEMPT}{tables}");
        script += &postgres_rls(engine, &[], Identity::Setting).unwrap().files[0].1;
        script += "GRANT ALL ON ALL TABLES IN SCHEMA public TO app; GRANT SELECT ON ALL TABLES IN SCHEMA sightline_views TO app;";
        Self { script: script + &set_clock(NOW), asking: String::new(), wanted: Vec::new() }
    }

    pub fn begin(&mut self, settings: &[(&str, Option<&str>)]) {
        let set = |(name, value): &(&str, Option<&str>)| {
            Some(format!("SET LOCAL sightline.{name} = {};", literal(&(*value)?.into())))
        };
        self.asking = settings.iter().filter_map(set).collect();
        self.script += &format!("BEGIN; SET LOCAL ROLE app; {}\n", self.asking);
    }

    pub fn expect(&mut self, query: String, answer: Value) {
        self.script += &format!("{query}\n;\n");
        self.wanted.push((format!("{} {query}", self.asking), answer));
    }

    pub fn run(self, postgres: &Postgres) {
        let output = postgres.run(&self.script);
        assert_eq!(output.lines().count(), self.wanted.len());
        for (line, (query, answer)) in output.lines().zip(self.wanted) {
            assert_eq!(serde_json::from_str::<Value>(line).unwrap(), answer, "{query}");
        }
    }
}
