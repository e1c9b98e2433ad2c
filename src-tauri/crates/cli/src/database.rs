//! The arguments that name a database.

use std::time::Duration;

use anyhow::Result;
use sightline_databases::{Address, Database, Error, is_sample};
use sightline_engine::Engine;

use crate::output::notice;

#[derive(clap::Args)]
pub struct DatabaseArgs {
    /// Take the rows and people from this database: a PostgreSQL URL, or a SQLite file
    #[arg(long, value_name = "URL", conflicts_with = "related")]
    db: Option<String>,
    #[command(flatten)]
    timeout: TimeoutArgs,
}

#[derive(clap::Args)]
pub struct TimeoutArgs {
    /// How long the database may take over one statement [default: 30]
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    timeout: Option<Duration>,
}

impl DatabaseArgs {
    /// Nothing without `--db`.
    pub fn connect(&self) -> Result<Option<Database>> {
        self.db.as_deref().map(|url| self.timeout.connect(&Address::parse(url)?)).transpose()
    }
}

impl TimeoutArgs {
    pub fn connect(&self, address: &Address) -> Result<Database> {
        Ok(Database::connect(address, self.timeout.unwrap_or(Database::TIMEOUT))?)
    }
}

/// Says so if an answer is about only some of a table's rows.
pub fn note_sample(engine: &Engine, module: &str) {
    if is_sample(engine.policy(), module) {
        let count = engine.records(module).map_or(0, |table| table.len());
        notice(&format!(
            "note: the policy holds only a sample of {module} ({count} rows); --db URL reads the database"
        ));
    }
}

/// A question that has no answer is reported as it is without a database.
pub fn as_asked(error: Error) -> anyhow::Error {
    match error {
        Error::Request(error) => error.into(),
        other => other.into(),
    }
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text.parse().ok().filter(|seconds| *seconds > 0.0);
    seconds.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok()).ok_or("write a number of seconds above 0")
}
