//! Published versions. The file itself refuses to change or delete one.

use jiff::Timestamp;
use rusqlite::{Connection, OptionalExtension, params};
use serde::Serialize;
use sightline_engine::Engine;
use sightline_model::{Policy, Table, progress};

use crate::error::{Error, Result};
use crate::file::{Store, compile, mark_format, stored_revision};

#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
pub struct Version {
    /// 0 is the policy with which the workspace began; it was never published.
    pub number: u32,
    pub time: String,
    pub note: String,
    pub digest: Option<String>,
    /// The fingerprint of the key that signed its bundle.
    pub signer: Option<String>,
    pub failing_tests: u32,
    /// Why it was published although tests failed.
    pub override_reason: Option<String>,
}

impl Version {
    pub(crate) fn starting_point() -> Self {
        Self { time: Timestamp::now().to_string(), ..Self::default() }
    }
}

impl Store {
    /// Takes the next number before any bundle is written, so that no crash can leave two bundles with one number.
    pub fn reserve_version(&mut self) -> Result<u32> {
        self.write(|transaction| {
            Ok(transaction.query_row(
                "UPDATE state SET last_version = last_version + 1 RETURNING last_version",
                [],
                |row| row.get(0),
            )?)
        })
    }

    /// Gives back a number under which no bundle was written.
    pub fn release_version(&mut self, number: u32) -> Result<()> {
        self.write(|transaction| {
            Ok(transaction
                .execute("UPDATE state SET last_version = ?1 - 1 WHERE last_version = ?1", [number])
                .map(drop)?)
        })
    }

    pub fn record_version(&mut self, version: &Version, policy: &Policy) -> Result<()> {
        self.write(|transaction| insert(transaction, version, policy))
    }

    /// Newest first.
    pub fn versions(&self) -> Result<Vec<Version>> {
        let sql = "SELECT number, time, note, digest, signer, failing_tests, override_reason FROM versions ORDER BY number DESC";
        let version = |row: &rusqlite::Row<'_>| {
            Ok(Version {
                number: row.get(0)?,
                time: row.get(1)?,
                note: row.get(2)?,
                digest: row.get(3)?,
                signer: row.get(4)?,
                failing_tests: row.get(5)?,
                override_reason: row.get(6)?,
            })
        };
        Ok(self.connection.prepare_cached(sql)?.query_map([], version)?.collect::<rusqlite::Result<_>>()?)
    }

    pub fn version_text(&self, number: u32) -> Result<String> {
        let body =
            self.connection.query_row("SELECT policy FROM versions WHERE number = ?1", [number], |row| row.get(0));
        body.optional()?.ok_or_else(|| Error::Refused(format!("There is no version {number}.")))
    }

    /// The latest version, if the draft that was loaded is that version unedited.
    pub fn version_in_force(&self) -> Result<Option<u32>> {
        let _one_snapshot = self.connection.unchecked_transaction()?;
        let is_unedited = stored_revision(&self.connection)? == self.revision && self.unpublished_steps()? == 0;
        Ok(self.versions()?.first().map(|version| version.number).filter(|_| is_unedited))
    }

    /// The edits made since the latest version, and those of its own that have been undone.
    pub fn unpublished_steps(&self) -> Result<u32> {
        let sql = "SELECT (SELECT count(*) FROM steps WHERE NOT undone AND id > last_step)
                        + steps_in_force - (SELECT count(*) FROM steps WHERE NOT undone AND id <= last_step)
                   FROM versions ORDER BY number DESC LIMIT 1";
        Ok(self.connection.query_row(sql, [], |row| row.get(0))?)
    }
}

pub(crate) fn insert(connection: &Connection, version: &Version, policy: &Policy) -> Result<()> {
    let Version { number, time, note, digest, signer, failing_tests, override_reason } = version;
    let _stage = progress::stage("Keeping this version", Some(policy.records.values().map(Table::len).sum()));
    mark_format(connection, policy)?;
    connection.execute(
        "INSERT INTO versions SELECT ?1, ?2, ?3, ?4, ?5, ?6, ?7, coalesce(max(id), 0), count(*), ?8 FROM steps WHERE NOT undone",
        params![number, time, note, digest, signer, failing_tests, override_reason, serde_json::to_string(policy)?],
    )?;
    Ok(())
}

/// The engine for a [version's text](Store::version_text). It shares the records that `current` has too, which no diff then needs to read.
pub fn read_version(text: &str, current: &Policy) -> Result<Engine> {
    let _stage = progress::stage("Reading an earlier version", None);
    let mut policy: Policy = serde_json::from_str(text)?;
    for (module, table) in &mut policy.records {
        current.records.get(module).into_iter().for_each(|same| table.share_with(same));
    }
    compile(policy)
}
