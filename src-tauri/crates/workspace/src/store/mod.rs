//! The workspace file. Every change is one SQLite transaction, on disk before it is acknowledged.

mod file;
mod items;
mod journal;
mod placing;
mod versions;

use std::path::Path;

use file::{APPLICATION_ID, MIGRATIONS, migrate};
pub(crate) use file::{Store, compile};
pub use journal::Step;
pub(crate) use journal::Travel;
use rusqlite::Connection;
use sightline_engine::{Policy, progress};
pub use versions::Version;

use crate::Result;

impl Store {
    /// Writes a new workspace beside `path` and then puts it there, so that no half-made one is ever seen.
    pub(crate) fn create(path: &Path, policy: &Policy, replace: bool) -> Result<Self> {
        let _stage = progress::stage("Making the workspace", None);
        let revision = placing::place(path, replace, |staged| {
            let mut connection = Connection::open(staged)?;
            connection.pragma_update(None, "application_id", APPLICATION_ID)?;
            migrate(&mut connection, MIGRATIONS)?;
            let transaction = connection.transaction()?;
            items::write_changes(&transaction, None, None, policy)?;
            versions::insert(&transaction, &Version::starting_point(), policy)?;
            Ok(transaction.commit()?)
        })?;
        let mut store = Self::open(path)?;
        store.revision = revision;
        Ok(store)
    }
}
