//! One connection, and the transactions on it.

mod postgres;
mod sign_in;
mod sqlite;
mod tls;
mod wire;

use std::cell::Cell;
use std::time::Duration;

use serde_json::Value;
use sightline_model::progress;

use self::postgres::Postgres;
use self::sqlite::Sqlite;
use crate::address::{Address, Location};
use crate::error::{Error, Result};

pub(crate) type Rows = Vec<Vec<Value>>;

/// One connection. It blocks its thread, and stops when [`progress`] says that the work is cancelled.
///
/// All but [`run_script`](Self::run_script) happens in a read-only transaction that sees one state of the data.
pub struct Database {
    driver: Driver,
    name: String,
    timeout: Duration,
    is_reading: Cell<bool>,
}

enum Driver {
    Postgres(Box<Postgres>),
    Sqlite(Sqlite),
}

/// Ends the transaction that queries begin, when it is dropped.
pub(crate) struct Reading<'a>(Option<&'a Database>);

impl Database {
    /// The usual limit on one statement.
    pub const TIMEOUT: Duration = Duration::from_secs(30);

    /// `timeout` limits each statement.
    pub fn connect(address: &Address, timeout: Duration) -> Result<Self> {
        let _stage = progress::stage("Connecting", None);
        // PostgreSQL takes 0 for no limit, and nothing above this.
        let timeout = timeout.clamp(Duration::from_millis(1), Duration::from_millis(i32::MAX as u64));
        let driver = match &address.0 {
            Location::Postgres(server) => Driver::Postgres(Postgres::connect(server, timeout)?.into()),
            Location::Sqlite(file) => Driver::Sqlite(Sqlite::open(file, timeout)?),
        };
        Ok(Self { driver, name: address.name(), timeout, is_reading: Cell::new(false) })
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn is_postgres(&self) -> bool {
        matches!(self.driver, Driver::Postgres(_))
    }

    /// Whether the connection is known to be lost, or was closed by cancelling, so that it must be made again.
    pub fn is_closed(&self) -> bool {
        matches!(&self.driver, Driver::Postgres(postgres) if postgres.is_closed())
    }

    /// Runs a script that installs or removes row security, in one transaction, and returns its warnings.
    ///
    /// A `BEGIN;` and a `COMMIT;` on lines of their own are taken over, so that cancelling works until the very end.
    /// It waits for a lock no longer than the timeout, since the application's queries queue up behind it.
    pub fn run_script(&self, script: &str) -> Result<Vec<String>> {
        let (postgres, _stage) = (self.postgres()?, progress::stage("Running the script", None));
        let body =
            script.rsplit_once("\nCOMMIT;").filter(|(_, rest)| is_comment(rest)).map_or(script, |(body, _)| body);
        let body = body.split_once("BEGIN;\n").filter(|(start, _)| is_comment(start)).map_or(body, |(_, body)| body);
        self.end_reading();
        let run = || {
            postgres.execute(&format!("BEGIN; SET LOCAL lock_timeout = {}", self.timeout.as_millis()))?;
            let warnings = postgres.execute_script(body)?;
            progress::finishing()?;
            postgres.execute("COMMIT").map_err(|error| match error {
                Error::Dropped(cause) => {
                    Error::Dropped(format!("{cause}, during the commit. An audit shows whether it took effect"))
                }
                other => other,
            })?;
            Ok(warnings)
        };
        run().inspect_err(|_| postgres.undo("ROLLBACK"))
    }

    /// Every query needs one of these alive. Inside another it does nothing.
    pub(crate) fn reading(&self) -> Reading<'_> {
        Reading(Some(self).filter(|_| !self.is_reading.get()))
    }

    pub(crate) fn end_reading(&self) {
        match &self.driver {
            _ if !self.is_reading.replace(false) => {}
            Driver::Postgres(postgres) => postgres.undo("ROLLBACK"),
            // It fails only if an error has ended the transaction already.
            Driver::Sqlite(sqlite) => drop(sqlite.execute("ROLLBACK")),
        }
    }

    pub(crate) fn query(&self, sql: &str, params: &[Value]) -> Result<Rows> {
        match self.begun()? {
            Driver::Postgres(postgres) => postgres.query(sql, params),
            Driver::Sqlite(sqlite) => sqlite.query(sql, params, usize::MAX),
        }
    }

    /// The first value of the first row, or null.
    pub(crate) fn value(&self, sql: &str, params: &[Value]) -> Result<Value> {
        Ok(self.query(sql, params)?.into_iter().flatten().next().unwrap_or_default())
    }

    /// The first value of each row.
    pub(crate) fn texts(&self, sql: &str, params: &[Value]) -> Result<Vec<String>> {
        Ok(self.query(sql, params)?.iter().filter_map(|row| row.first()?.as_str().map(String::from)).collect())
    }

    /// The answer to a query for a few rows, unless it would take reading a large table.
    pub(crate) fn query_if_cheap(&self, sql: &str, rows: usize) -> Result<Option<Rows>> {
        match self.begun()? {
            Driver::Postgres(postgres) => {
                // Reading 100,000 narrow rows costs the planner about 2,000.
                let plan = self.value(&format!("EXPLAIN (FORMAT JSON) {sql}"), &[])?;
                let is_cheap =
                    plan[0]["Plan"]["Total Cost"].as_f64().is_some_and(|cost| cost < 2e3 + 10.0 * rows as f64);
                is_cheap.then(|| postgres.query(sql, &[])).transpose()
            }
            Driver::Sqlite(sqlite) => {
                match sqlite.query(sql, &[], rows.saturating_mul(2_000).saturating_add(500_000)) {
                    Err(Error::Slow(_)) => Ok(None),
                    other => other.map(Some),
                }
            }
        }
    }

    /// Hands over a query's rows some at a time. `visit` may run other queries, but not this function.
    pub(crate) fn each_batch(
        &self,
        (sql, params): (&str, &[Value]),
        size: usize,
        visit: &mut dyn FnMut(Rows) -> Result<()>,
    ) -> Result<()> {
        let postgres = match self.begun()? {
            Driver::Postgres(postgres) => postgres,
            Driver::Sqlite(sqlite) => return sqlite.each_batch((sql, params), (size, usize::MAX), visit),
        };
        postgres.query(&format!("DECLARE batches NO SCROLL CURSOR FOR {sql}"), params)?;
        loop {
            let batch = postgres.query(&format!("FETCH {size} FROM batches"), &[])?;
            let is_last = batch.len() < size;
            visit(batch)?;
            if is_last {
                return postgres.execute("CLOSE batches");
            }
        }
    }

    pub(crate) fn execute(&self, statements: &str) -> Result<()> {
        match self.begun()? {
            Driver::Postgres(postgres) => postgres.execute(statements),
            Driver::Sqlite(sqlite) => sqlite.execute(statements),
        }
    }

    /// Runs something whose settings and cursors do not last, and whose failure leaves the transaction usable.
    pub(crate) fn apart<T>(&self, work: impl FnOnce() -> Result<T>) -> Result<T> {
        let Driver::Postgres(postgres) = &self.driver else { return work() };
        self.execute("SAVEPOINT apart")?;
        let outcome = work();
        postgres.undo("ROLLBACK TO apart; RELEASE apart");
        outcome
    }

    pub(crate) fn require_postgres(&self) -> Result<()> {
        self.postgres().map(drop)
    }

    fn postgres(&self) -> Result<&Postgres> {
        match &self.driver {
            Driver::Postgres(postgres) => Ok(postgres),
            Driver::Sqlite(_) => Err(Error::Mismatch("SQLite has no roles and no row security".into())),
        }
    }

    fn begun(&self) -> Result<&Driver> {
        match &self.driver {
            _ if self.is_reading.replace(true) => {}
            Driver::Sqlite(sqlite) => sqlite.execute("BEGIN")?,
            // With `row_security` off, a query from which it would hide rows fails instead.
            Driver::Postgres(postgres) => postgres.execute(&format!(
                "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY; SET LOCAL statement_timeout = {}; \
                 SET LOCAL row_security = off; SET LOCAL TimeZone = 'UTC'; SET LOCAL DateStyle = 'ISO'; \
                 SET LOCAL extra_float_digits = 1; SET LOCAL bytea_output = 'hex'; SET LOCAL jit = off",
                self.timeout.as_millis()
            ))?,
        }
        Ok(&self.driver)
    }
}

impl Drop for Reading<'_> {
    fn drop(&mut self) {
        self.0.into_iter().for_each(Database::end_reading);
    }
}

/// A table's or a column's name, for SQL.
pub(crate) fn quote(name: &str) -> String {
    format!("\"{}\"", name.replace('"', "\"\""))
}

fn is_comment(sql: &str) -> bool {
    sql.lines().all(|line| line.trim().is_empty() || line.starts_with("--"))
}
