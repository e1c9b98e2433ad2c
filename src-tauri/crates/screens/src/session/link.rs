//! The connection to a database that the user has named.

use std::path::PathBuf;
use std::sync::{Arc, Mutex, TryLockError};
use std::time::Duration;

use serde::{Deserialize, Serialize};
use sightline_databases::{Address, Database};
use sightline_model::progress;

use crate::error::Result;

/// Where a database is. It never holds a password.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
#[serde(rename = "DatabaseLocation", tag = "kind", content = "at", rename_all = "snake_case")]
pub enum Location {
    Postgres(String),
    Sqlite(PathBuf),
}

pub(crate) struct Link {
    /// With the password, which lives only here, so that a lost connection can be made again.
    address: Address,
    location: Location,
    database: Mutex<Database>,
}

impl Link {
    pub(crate) fn postgres(url: &str, password: &str) -> Result<Arc<Self>> {
        let address = Address::postgres(url)?.with_password(password);
        Self::open(Location::Postgres(address.url_without_password()), address)
    }

    pub(crate) fn sqlite(path: PathBuf) -> Result<Arc<Self>> {
        let address = Address::sqlite(&path);
        Self::open(Location::Sqlite(path), address)
    }

    fn open(location: Location, address: Address) -> Result<Arc<Self>> {
        let _stage = progress::stage("Connecting to the database", None);
        let database = Mutex::new(Database::connect(&address, Database::TIMEOUT)?);
        Ok(Arc::new(Self { address, location, database }))
    }

    pub(crate) fn location(&self) -> &Location {
        &self.location
    }

    pub(crate) fn name(&self) -> String {
        self.address.name()
    }

    /// A second connection, for long work that must not hold up the simulator.
    pub(crate) fn apart(&self) -> Result<Arc<Self>> {
        Self::open(self.location.clone(), self.address.clone())
    }

    /// Works on the database, after whatever is using it now. The wait can be cancelled like the work.
    pub(crate) fn with<T>(&self, doing: &'static str, work: impl FnOnce(&Database) -> Result<T>) -> Result<T> {
        let _stage = progress::stage(doing, None);
        let mut database = loop {
            progress::check()?;
            match self.database.try_lock() {
                Ok(database) => break database,
                Err(TryLockError::Poisoned(left)) => break left.into_inner(),
                Err(TryLockError::WouldBlock) => std::thread::sleep(Duration::from_millis(3)),
            }
        };
        if database.is_closed() {
            *database = Database::connect(&self.address, Database::TIMEOUT)?;
        }
        work(&database)
    }
}
