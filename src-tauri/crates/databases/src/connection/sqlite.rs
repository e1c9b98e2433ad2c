//! Statements in a SQLite file, which is opened for reading only.

use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use rusqlite::types::{Value as Stored, ValueRef};
use rusqlite::{Connection, ErrorCode, OpenFlags, params_from_iter};
use serde_json::Value;
use sightline_model::progress;

use crate::address::require_file;
use crate::error::{Error, Result};

/// How many of SQLite's instructions run between two looks at the budget.
const STEPS: u16 = 2_000;

pub(super) struct Sqlite {
    connection: Connection,
    budget: Arc<Mutex<Budget>>,
    limit: Duration,
}

/// What the statement in hand may still spend.
struct Budget {
    start: Instant,
    steps: usize,
}

impl Sqlite {
    pub(super) fn open(file: &Path, limit: Duration) -> Result<Self> {
        require_file(file)?;
        let budget = Arc::new(Mutex::new(Budget { start: Instant::now(), steps: usize::MAX }));
        let watched = budget.clone();
        let must_stop = move || {
            let mut budget = watched.lock().unwrap_or_else(PoisonError::into_inner);
            budget.steps = budget.steps.saturating_sub(STEPS.into());
            budget.steps == 0 || budget.start.elapsed() > limit || progress::check().is_err()
        };
        let open = || {
            let mut connection = Connection::open_with_flags(file, OpenFlags::SQLITE_OPEN_READ_ONLY)?;
            connection.busy_timeout(limit.min(Duration::from_secs(2)))?;
            connection.execute_batch("PRAGMA temp_store = MEMORY; SELECT count(*) FROM sqlite_schema")?;
            connection.progress_handler(STEPS.into(), Some(must_stop))?;
            Ok::<_, rusqlite::Error>(connection)
        };
        let unreachable = |error: rusqlite::Error| Error::Unreachable {
            database: file.display().to_string(),
            reason: error.to_string(),
        };
        Ok(Self { connection: open().map_err(unreachable)?, budget, limit })
    }

    pub(super) fn execute(&self, statements: &str) -> Result<()> {
        self.allow(usize::MAX);
        self.connection.execute_batch(statements).map_err(|error| self.failure(&error))
    }

    /// It is [`Error::Slow`] if it takes more than so many instructions.
    pub(super) fn query(&self, sql: &str, params: &[Value], steps: usize) -> Result<Vec<Vec<Value>>> {
        let mut all = Vec::new();
        self.each_batch((sql, params), (usize::MAX, steps), &mut |rows| {
            all = rows;
            Ok(())
        })?;
        Ok(all)
    }

    pub(super) fn each_batch(
        &self,
        (sql, params): (&str, &[Value]),
        (size, steps): (usize, usize),
        visit: &mut dyn FnMut(Vec<Vec<Value>>) -> Result<()>,
    ) -> Result<()> {
        let failure = |error| self.failure(&error);
        progress::check()?;
        self.allow(steps);
        let mut statement = self.connection.prepare(sql).map_err(failure)?;
        let width = statement.column_count();
        let values = |row: &rusqlite::Row<'_>| (0..width).map(|at| row.get_ref(at).map(json)).collect();
        let mut rows = statement.query_map(params_from_iter(params.iter().map(stored)), values).map_err(failure)?;
        loop {
            let batch = rows.by_ref().take(size).collect::<Result<Vec<_>, _>>().map_err(failure)?;
            let is_last = batch.len() < size;
            visit(batch)?;
            if is_last {
                return Ok(());
            }
            self.allow(steps);
        }
    }

    fn allow(&self, steps: usize) {
        *self.budget.lock().unwrap_or_else(PoisonError::into_inner) = Budget { start: Instant::now(), steps };
    }

    fn failure(&self, error: &rusqlite::Error) -> Error {
        match (error.sqlite_error_code(), error) {
            (Some(ErrorCode::OperationInterrupted), _) => {
                progress::check().map_or_else(Error::from, |()| Error::Slow(self.limit))
            }
            (_, rusqlite::Error::SqlInputError { msg, .. }) => {
                Error::Statement { code: String::new(), message: msg.clone() }
            }
            _ => Error::Statement { code: String::new(), message: error.to_string() },
        }
    }
}

fn stored(value: &Value) -> Stored {
    match value {
        Value::Null => Stored::Null,
        Value::Bool(value) => Stored::Integer((*value).into()),
        Value::Number(number) => number.as_i64().map_or_else(|| number.as_f64().into(), Stored::Integer),
        Value::String(text) => Stored::Text(text.clone()),
        other => Stored::Text(other.to_string()),
    }
}

fn json(value: ValueRef<'_>) -> Value {
    match value {
        ValueRef::Null => Value::Null,
        ValueRef::Integer(number) => number.into(),
        ValueRef::Real(number) if number.is_finite() => number.into(),
        ValueRef::Real(number) => if number > 0.0 { "Infinity" } else { "-Infinity" }.into(),
        ValueRef::Text(text) => String::from_utf8_lossy(text).into(),
        ValueRef::Blob(bytes) => bytes.iter().map(|byte| format!("{byte:02x}")).collect::<String>().into(),
    }
}
