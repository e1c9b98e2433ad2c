//! Opening a workspace file, and the transaction in which each change is made.

use std::path::{Path, PathBuf};

use rusqlite::{Connection, ErrorCode, OpenFlags, Transaction, TransactionBehavior};
use rusqlite_migration::{M, Migrations};
use sightline_engine::Engine;
use sightline_model::{Policy, progress};

use crate::error::{Error, Result};
use crate::{items, placing};

/// "SLWS", in the file's header.
pub(crate) const APPLICATION_ID: i32 = 0x534c_5753;
/// A file's `user_version` counts those that it has had. An empty one changes no table, and waits until it is needed.
const MIGRATIONS: &[&str] = &[include_str!("migrations/001-workspace.sql"), ""];
/// The version of a workspace that holds a policy of format 2, in its draft, its history or its versions. Programs that
/// cannot read such a policy then refuse the file as newer.
const HOLDS_FORMAT_2: u32 = 2;

pub struct Store {
    pub(crate) connection: Connection,
    path: PathBuf,
    /// The revision that the policy in memory was read at, or wrote.
    pub(crate) revision: i64,
}

impl Store {
    pub fn open(path: &Path) -> Result<Self> {
        Self::open_with(path, MIGRATIONS)
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn revision(&self) -> i64 {
        self.revision
    }

    pub fn load(&mut self) -> Result<Engine> {
        let transaction = self.connection.transaction()?;
        let revision = stored_revision(&transaction)?;
        let engine = compile(items::read_all(&transaction)?)?;
        self.revision = revision;
        Ok(engine)
    }

    pub fn copy_to(&self, path: &Path) -> Result<()> {
        copy(&self.connection, path, true)
    }

    fn open_with(path: &Path, migrations: &[&str]) -> Result<Self> {
        if !path.is_file() {
            return Err(if path.exists() { Error::NotAWorkspace(path.into()) } else { Error::Missing(path.into()) });
        }
        let mut connection =
            Connection::open_with_flags(path, OpenFlags::SQLITE_OPEN_READ_WRITE | OpenFlags::SQLITE_OPEN_NO_MUTEX)?;
        connection.busy_timeout(placing::PATIENCE)?;
        let header = |name| connection.pragma_query_value(None, name, |row| row.get::<_, i32>(0));
        match header("application_id") {
            Ok(APPLICATION_ID) => {}
            Err(error) if error.sqlite_error_code() != Some(ErrorCode::NotADatabase) => return Err(error.into()),
            _ => return Err(Error::NotAWorkspace(path.into())),
        }
        let (found, known) = (header("user_version")?.unsigned_abs() as usize, migrations.len());
        if found > known {
            return Err(Error::Newer { path: path.into(), found, known });
        }
        // A workspace may come from someone else, so its schema is not trusted to call functions.
        connection
            .execute_batch("PRAGMA trusted_schema = OFF; PRAGMA foreign_keys = ON; PRAGMA synchronous = EXTRA")?;
        let _stage = progress::stage("Checking the workspace", None);
        let verdict: String = connection.query_row("PRAGMA quick_check(1)", [], |row| row.get(0))?;
        if verdict != "ok" {
            return Err(Error::Damaged(verdict.replace('\n', " ")));
        }
        if found < required(migrations).len() {
            back_up(&connection, path)?;
            migrate(&mut connection, required(migrations))?;
        }
        Ok(Self { connection, path: path.into(), revision: -1 })
    }

    /// Keeps a copy that older programs can open, if saving this policy will shut them out.
    pub(crate) fn back_up_before(&self, policy: &Policy) -> Result<()> {
        if needs_mark(&self.connection, policy)? { back_up(&self.connection, &self.path) } else { Ok(()) }
    }

    /// Runs `change` in a transaction, unless another program has changed the draft since it was read.
    pub(crate) fn write<T>(&mut self, change: impl FnOnce(&Transaction<'_>) -> Result<T>) -> Result<T> {
        let transaction = self.connection.transaction_with_behavior(TransactionBehavior::Immediate)?;
        if stored_revision(&transaction)? != self.revision {
            return Err(Error::ChangedElsewhere);
        }
        let outcome = change(&transaction)?;
        let revision = stored_revision(&transaction)?;
        transaction.commit()?;
        self.revision = revision;
        Ok(outcome)
    }
}

pub(crate) fn stored_revision(connection: &Connection) -> Result<i64> {
    Ok(connection.query_row("SELECT revision FROM state", [], |row| row.get(0))?)
}

pub(crate) fn compile(policy: Policy) -> Result<Engine> {
    Engine::new(policy).map_err(|invalid| Error::Damaged(invalid.to_string()))
}

/// Call it in the transaction that saves the policy. The mark stays, since undo and old versions can bring that back.
pub(crate) fn mark_format(connection: &Connection, policy: &Policy) -> Result<()> {
    if needs_mark(connection, policy)? {
        connection.pragma_update(None, "user_version", HOLDS_FORMAT_2)?;
    }
    Ok(())
}

pub(crate) fn make_tables(connection: &mut Connection) -> Result<()> {
    migrate(connection, required(MIGRATIONS))
}

fn needs_mark(connection: &Connection, policy: &Policy) -> Result<bool> {
    Ok(policy.format > 1 && file_version(connection)? < HOLDS_FORMAT_2)
}

fn file_version(connection: &Connection) -> Result<u32> {
    Ok(connection.pragma_query_value(None, "user_version", |row| row.get(0))?)
}

/// Up to the last that changes a table.
fn required<'a>(migrations: &'a [&'a str]) -> &'a [&'a str] {
    &migrations[..migrations.iter().rposition(|sql| !sql.is_empty()).map_or(0, |last| last + 1)]
}

fn back_up(connection: &Connection, path: &Path) -> Result<()> {
    let version = file_version(connection)?;
    let backups = (1..).map(|attempt| path.with_added_extension(format!("format-{version}.backup-{attempt}")));
    copy(connection, &backups.into_iter().find(|backup| !backup.exists()).unwrap_or_default(), false)
}

fn migrate(connection: &mut Connection, migrations: &[&str]) -> Result<()> {
    Migrations::from_iter(migrations.iter().map(|sql| M::up(sql))).to_latest(connection).map_err(|error| match error {
        rusqlite_migration::Error::RusqliteError { err, .. } => err.into(),
        other => Error::Storage(other.to_string()),
    })
}

fn copy(connection: &Connection, path: &Path, replace: bool) -> Result<()> {
    let _stage = progress::stage("Copying the workspace", None);
    placing::place(path, replace, |staged| {
        let staged = staged.to_str().ok_or_else(|| Error::Refused("That folder's name is not valid text.".into()))?;
        Ok(connection.execute("VACUUM INTO ?1", [staged]).map(drop)?)
    })?;
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_migration_makes_a_backup_first() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("a.sightline");
        Store::create(&path, &Policy { name: "Before".into(), ..Policy::default() }, false).unwrap();
        let later = [MIGRATIONS, &["UPDATE items SET body = replace(body, 'Before', 'After')"]].concat();

        assert_eq!(Store::open_with(&path, &later).unwrap().load().unwrap().policy().name, "After");
        let backup = path.with_added_extension("format-1.backup-1");
        assert_eq!(Store::open(&backup).unwrap().load().unwrap().policy().name, "Before");
    }

    #[test]
    fn a_full_disk_loses_nothing() {
        let folder = tempfile::tempdir().unwrap();
        let (path, old) = (folder.path().join("a.sightline"), Policy::default());
        Store::create(&path, &old, false).unwrap();
        let mut store = Store::open(&path).unwrap();
        store.load().unwrap();
        // SQLite reports its own page limit exactly as it reports a full disk.
        store.connection.pragma_update(None, "max_page_count", 1).unwrap();

        let long = Policy { note: Some("x".repeat(100_000)), ..Policy::default() };
        assert!(matches!(store.commit("Long", &old, &long), Err(Error::DiskFull)));
        assert_eq!(*Store::open(&path).unwrap().load().unwrap().policy(), old);
        store.connection.pragma_update(None, "max_page_count", 10_000).unwrap();
        store.commit("Long", &old, &long).unwrap();
    }
}
