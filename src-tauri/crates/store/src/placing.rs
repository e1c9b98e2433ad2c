//! Puts a finished workspace file at its path, whole or not at all.
//!
//! SQLite finds a database's journal by name. A file that is merely renamed over another would be "repaired" from the
//! other's journal, and a program that has the other open would go on using the same journal.

use std::ffi::OsString;
use std::fs;
use std::path::{Path, PathBuf};

use rusqlite::backup::{Backup, StepResult};
use rusqlite::{Connection, ErrorCode, OpenFlags};
use sightline_files::atomic::WriteError;
use sightline_model::progress;
use tempfile::NamedTempFile;

use crate::error::{Error, Result};

/// How long to wait for another program's transaction.
pub(crate) const PATIENCE: std::time::Duration = std::time::Duration::from_secs(3);

/// Has `fill` write a workspace beside `path`, then puts it there. Returns the revision that it then has.
pub(crate) fn place(path: &Path, replace: bool, fill: impl FnOnce(&Path) -> Result<()>) -> Result<i64> {
    let exists = || path.symlink_metadata().is_ok();
    if !replace && exists() {
        return Err(WriteError::Exists(path.into()).into());
    }
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    fs::create_dir_all(folder)?;
    let staged = tempfile::Builder::new().prefix(".sightline-").tempfile_in(folder)?;
    fill(staged.path())?;
    let source = Connection::open(staged.path())?;
    let overwrites = replace && path.is_file();
    if overwrites {
        // Whoever has the old workspace open must find a revision that they have not seen.
        source.execute("UPDATE state SET revision = ?1", [jiff::Timestamp::now().as_microsecond()])?;
    }
    let revision = source.query_row("SELECT revision FROM state", [], |row| row.get(0))?;
    progress::finishing()?;
    if !(overwrites && overwrite(path, &source)?) {
        drop(source);
        move_in(staged, path, replace)?;
    }
    Ok(revision)
}

/// Copies `source` into the database at `path` as one transaction. False if SQLite cannot write to that file at all.
fn overwrite(path: &Path, source: &Connection) -> Result<bool> {
    let copy = || {
        let mut target = Connection::open_with_flags(path, OpenFlags::SQLITE_OPEN_READ_WRITE)?;
        target.busy_timeout(PATIENCE)?;
        target.pragma_update(None, "synchronous", "EXTRA")?;
        Backup::new(source, &mut target)?.step(-1)
    };
    match copy() {
        Ok(StepResult::Done) => Ok(true),
        Ok(_) => Err(Error::Busy),
        Err(error) => match error.sqlite_error_code() {
            Some(ErrorCode::NotADatabase | ErrorCode::DatabaseCorrupt | ErrorCode::ReadOnly) => Ok(false),
            _ => Err(error.into()),
        },
    }
}

/// Renames the file into place. Journals under that name are kept aside, since a file that was moved away may need them.
fn move_in(staged: NamedTempFile, path: &Path, replace: bool) -> Result<()> {
    staged.as_file().sync_all()?;
    let mut aside = Vec::new();
    let moved = (|| {
        for journal in ["-journal", "-wal", "-shm"].map(|ending| with_ending(path, ending)) {
            if journal.symlink_metadata().is_ok() {
                let names = (1..).map(|number| with_ending(&journal, &format!(".old-{number}")));
                let kept = names.into_iter().find(|name| name.symlink_metadata().is_err()).unwrap_or_default();
                fs::rename(&journal, &kept)?;
                aside.push((kept, journal));
            }
        }
        let persisted = if replace { staged.persist(path) } else { staged.persist_noclobber(path) };
        persisted.map(drop).map_err(|failure| failure.error)
    })();
    if moved.is_err() {
        aside.iter().try_for_each(|(kept, journal)| fs::rename(kept, journal))?;
    }
    Ok(moved?)
}

fn with_ending(path: &Path, ending: &str) -> PathBuf {
    let mut name = OsString::from(path);
    name.push(ending);
    name.into()
}
