use std::path::Path;

use rusqlite::Connection;
use sightline_model::{Policy, progress};

use crate::error::Result;
use crate::file::{APPLICATION_ID, Store, make_tables};
use crate::versions::{self, Version};
use crate::{items, placing};

impl Store {
    /// Writes a new workspace beside `path` and then puts it there, so that no half-made one is ever seen.
    pub fn create(path: &Path, policy: &Policy, replace: bool) -> Result<Self> {
        let _stage = progress::stage("Making the workspace", None);
        let revision = placing::place(path, replace, |staged| {
            let mut connection = Connection::open(staged)?;
            connection.pragma_update(None, "application_id", APPLICATION_ID)?;
            make_tables(&mut connection)?;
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
