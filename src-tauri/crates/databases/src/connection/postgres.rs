//! Statements in PostgreSQL. Each blocks its thread, and stops when the work is cancelled.

use std::cell::Cell;
use std::future::poll_fn;
use std::pin::{Pin, pin};
use std::sync::mpsc::{Receiver, channel};
use std::time::{Duration, Instant};

use serde_json::Value;
use sightline_model::progress;
use tokio::runtime::{Builder, Handle, Runtime};
use tokio::task::JoinHandle;
use tokio::time::timeout;
use tokio_postgres::error::{DbError, Severity, SqlState};
use tokio_postgres::types::{ToSql, Type};
use tokio_postgres::{AsyncMessage, Client};
use tokio_postgres_rustls::MakeRustlsConnect;

use super::sign_in::{SignedIn, cause, sign_in};
use super::wire;
use crate::address::server::Server;
use crate::error::{Error, Result};

/// How often a wait looks whether the work was cancelled.
const TICK: Duration = Duration::from_millis(40);
/// How long a server gets to say that it has stopped a statement.
const GRACE: Duration = Duration::from_secs(2);

pub(super) struct Postgres {
    client: Client,
    tls: MakeRustlsConnect,
    warnings: Receiver<String>,
    /// The task that owns the socket.
    task: JoinHandle<()>,
    is_lost: Cell<bool>,
    limit: Duration,
    /// Last, so that it is dropped after the client.
    runner: Runner,
}

struct Runner(Option<Runtime>);

impl Postgres {
    pub(super) fn connect(server: &Server, limit: Duration) -> Result<Self> {
        let runtime = Builder::new_current_thread().enable_all().build();
        let runner = Runner(Some(runtime.map_err(|error| Error::Dropped(error.to_string()))?));
        let signed_in = runner.wait(pin!(sign_in(server)), None)?;
        let SignedIn { client, mut connection, tls } = signed_in.ok_or_else(silent)??;
        let (sender, warnings) = channel();
        let task = runner.runtime()?.spawn(async move {
            while let Some(Ok(message)) = poll_fn(|context| connection.poll_message(context)).await {
                if let AsyncMessage::Notice(notice) = message
                    && notice.parsed_severity() == Some(Severity::Warning)
                {
                    let _ = sender.send(in_full(&notice));
                }
            }
        });
        Ok(Self { client, tls, warnings, task, is_lost: Cell::new(false), limit, runner })
    }

    pub(super) fn is_closed(&self) -> bool {
        self.is_lost.get() || self.client.is_closed()
    }

    pub(super) fn query(&self, sql: &str, params: &[Value]) -> Result<Vec<Vec<Value>>> {
        let params: Vec<_> = params.iter().map(wire::Parameter).collect();
        let typed: Vec<_> = params.iter().map(|param| (param as &(dyn ToSql + Sync), Type::UNKNOWN)).collect();
        let rows = self.run(self.client.query_typed(sql, &typed), Some(self.limit + GRACE))?;
        let values = |row: &tokio_postgres::Row| {
            (0..row.len()).map(|at| row.try_get(at).map(|wire::Cell(value)| value)).collect::<Result<_, _>>()
        };
        let unreadable = |error| Error::Mismatch(format!("a value cannot be read: {}", cause(&error)));
        rows.iter().map(values).collect::<Result<_, _>>().map_err(unreadable)
    }

    pub(super) fn execute(&self, statements: &str) -> Result<()> {
        self.run(self.client.batch_execute(statements), Some(self.limit + GRACE))
    }

    /// Runs any number of statements, for as long as they take, and returns their warnings.
    pub(super) fn execute_script(&self, script: &str) -> Result<Vec<String>> {
        self.warnings.try_iter().for_each(drop);
        self.run(self.client.batch_execute(script), None)?;
        Ok(self.warnings.try_iter().collect())
    }

    /// Undoes something, even once the work is cancelled. If that fails, closing the connection does it.
    pub(super) fn undo(&self, statement: &str) {
        if !self.is_closed() && !matches!(self.runner.briefly(self.client.batch_execute(statement)), Some(Ok(()))) {
            self.close();
        }
    }

    fn run<T>(
        &self,
        work: impl Future<Output = Result<T, tokio_postgres::Error>>,
        limit: Option<Duration>,
    ) -> Result<T> {
        progress::check()?;
        if self.is_closed() {
            return Err(Error::Dropped("it is closed".into()));
        }
        let (mut work, start) = (pin!(work), Instant::now());
        match self.runner.wait(work.as_mut(), limit) {
            Ok(Some(outcome)) => outcome.map_err(|error| self.failure(&error, start.elapsed())),
            Ok(None) => {
                self.close();
                Err(silent())
            }
            Err(cancelled) => {
                self.runner.briefly(self.client.cancel_token().cancel_query(self.tls.clone()));
                self.runner.briefly(work);
                // The server signals a session twice, so the request may stop this statement and yet a later one too.
                self.close();
                Err(cancelled)
            }
        }
    }

    fn close(&self) {
        self.is_lost.set(true);
        self.task.abort();
        self.runner.briefly(tokio::task::yield_now());
    }

    fn failure(&self, error: &tokio_postgres::Error, taken: Duration) -> Error {
        let Some(said) = error.as_db_error().filter(|said| said.parsed_severity() == Some(Severity::Error)) else {
            self.close();
            return Error::Dropped(cause(error));
        };
        match *said.code() {
            SqlState::QUERY_CANCELED if taken >= self.limit => Error::Slow(self.limit),
            // The routine's name, unlike the message, is the same in every language.
            SqlState::INSUFFICIENT_PRIVILEGE if said.routine() == Some("check_enable_rls") => {
                Error::Privilege(format!(
                    "{}. Sightline must read every row, so connect as a role that row security does not bind, such as one \
                 with BYPASSRLS",
                    said.message()
                ))
            }
            SqlState::INSUFFICIENT_PRIVILEGE => Error::Privilege(in_full(said)),
            _ => Error::Statement { code: said.code().code().into(), message: in_full(said) },
        }
    }
}

impl Runner {
    fn runtime(&self) -> Result<&Runtime> {
        self.0.as_ref().ok_or_else(|| Error::Dropped("it is closed".into()))
    }

    /// Nothing if the time ran out.
    fn wait<F: Future>(&self, mut work: Pin<&mut F>, limit: Option<Duration>) -> Result<Option<F::Output>> {
        let start = Instant::now();
        while limit.is_none_or(|limit| start.elapsed() < limit) {
            if let Ok(outcome) = self.runtime()?.block_on(async { timeout(TICK, work.as_mut()).await }) {
                return Ok(Some(outcome));
            }
            progress::check()?;
        }
        Ok(None)
    }

    fn briefly<F: Future>(&self, work: F) -> Option<F::Output> {
        self.0.as_ref()?.block_on(async { timeout(GRACE, work).await.ok() })
    }
}

impl Drop for Runner {
    /// Lets the connection say goodbye, and does not wait for a host name that is still being looked up.
    fn drop(&mut self) {
        if Handle::try_current().is_err() {
            self.briefly(tokio::task::yield_now());
        }
        self.0.take().into_iter().for_each(Runtime::shutdown_background);
    }
}

fn silent() -> Error {
    Error::Dropped("the server stopped answering".into())
}

fn in_full(said: &DbError) -> String {
    [Some(said.message()), said.detail(), said.hint()].into_iter().flatten().collect::<Vec<_>>().join("\n")
}
