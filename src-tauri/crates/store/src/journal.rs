//! Edits, undo and redo. They live in the file, and so survive a restart.

use std::collections::BTreeSet;

use jiff::Timestamp;
use rusqlite::{Connection, OptionalExtension, params};
use serde::Serialize;
use sightline_engine::Engine;
use sightline_model::{Policy, progress};

use crate::error::Result;
use crate::file::{Store, compile, mark_format};
use crate::items;

/// One edit in the history.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
pub struct Step {
    pub id: i64,
    pub time: String,
    pub label: String,
    pub undone: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Travel {
    Undo,
    Redo,
}

impl Store {
    /// Saves the change from `old` to `new` as one step. An edit that changes nothing leaves no step, and keeps redo.
    pub fn commit(&mut self, label: &str, old: &Policy, new: &Policy) -> Result<()> {
        self.back_up_before(new)?;
        self.write(|transaction| {
            mark_format(transaction, new)?;
            transaction.execute(
                "INSERT INTO steps (time, label) VALUES (?1, ?2)",
                params![Timestamp::now().to_string(), label],
            )?;
            let step = transaction.last_insert_rowid();
            match items::write_changes(transaction, Some(step), Some(old), new)? {
                0 => transaction.execute("DELETE FROM steps WHERE id = ?1", [step]).map(drop)?,
                _ => transaction
                    .execute_batch("DELETE FROM steps WHERE undone; UPDATE state SET revision = revision + 1")?,
            }
            Ok(progress::finishing()?)
        })
    }

    /// The engine after one step back or forth; nothing if there is no such step.
    pub fn travel(&mut self, travel: Travel, current: &Policy) -> Result<Option<Engine>> {
        self.write(|transaction| {
            let Some(step) = next_step(transaction, travel)? else { return Ok(None) };
            let _stage = progress::stage(if travel == Travel::Undo { "Undoing" } else { "Redoing" }, None);
            let side = if travel == Travel::Undo { "old" } else { "new" };
            let rows = format!("FROM step_items WHERE step = ?1 AND {side}_body");
            transaction.execute(
                &format!("DELETE FROM items WHERE (section, key) IN (SELECT section, key {rows} IS NULL)"),
                [step.id],
            )?;
            transaction.execute(
                &format!("REPLACE INTO items SELECT section, key, {side}_position, {side}_body {rows} IS NOT NULL"),
                [step.id],
            )?;
            transaction
                .execute("UPDATE steps SET undone = ?2 WHERE id = ?1", params![step.id, travel == Travel::Undo])?;
            transaction.execute("UPDATE state SET revision = revision + 1", [])?;

            let (mut policy, mut stale) = (current.clone(), BTreeSet::new());
            let in_place = "old_position = new_position AND old_body IS NOT NULL AND new_body IS NOT NULL";
            let mut touched = transaction.prepare(&format!(
                "SELECT section, key, iif({in_place}, {side}_body, NULL) FROM step_items WHERE step = ?1"
            ))?;
            for row in touched.query_map([step.id], |row| {
                Ok((row.get::<_, String>(0)?, row.get::<_, String>(1)?, row.get::<_, Option<String>>(2)?))
            })? {
                let (section, key, body) = row?;
                if !body.map_or(Ok(false), |body| items::update_record(&mut policy, &section, &key, &body))? {
                    stale.insert(section);
                }
            }
            stale.iter().try_for_each(|section| items::reread(transaction, &mut policy, section))?;
            let engine = compile(policy)?;
            progress::finishing()?;
            Ok(Some(engine))
        })
    }

    pub fn next_step(&self, travel: Travel) -> Result<Option<Step>> {
        next_step(&self.connection, travel)
    }

    /// The newest steps, newest first.
    pub fn steps(&self, most: u32) -> Result<Vec<Step>> {
        let mut select =
            self.connection.prepare_cached("SELECT id, time, label, undone FROM steps ORDER BY id DESC LIMIT ?1")?;
        Ok(select.query_map([most], step)?.collect::<rusqlite::Result<_>>()?)
    }
}

fn next_step(connection: &Connection, travel: Travel) -> Result<Option<Step>> {
    let which = if travel == Travel::Undo { "NOT undone ORDER BY id DESC" } else { "undone ORDER BY id" };
    Ok(connection
        .query_row(&format!("SELECT id, time, label, undone FROM steps WHERE {which} LIMIT 1"), [], step)
        .optional()?)
}

fn step(row: &rusqlite::Row<'_>) -> rusqlite::Result<Step> {
    Ok(Step { id: row.get(0)?, time: row.get(1)?, label: row.get(2)?, undone: row.get(3)? })
}
