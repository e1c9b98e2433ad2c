//! The draft as rows. Saving writes only the rows that differ, and notes each one's old and new content.

use foldhash::HashMap;
use rusqlite::{Connection, OptionalExtension, Row, params};
use serde::Serialize;
use serde::de::DeserializeOwned;
use sightline_model::{Changes, Map, Policy, Table, TableBuilder, progress};

use crate::error::{Error, Result};

/// The sections that hold one row: everything in a policy that is no collection, and its list of tests.
const HEADER: &str = "policy";
const TESTS: &str = "tests";
/// One row for each module that has records; the records themselves are under `records:MODULE`.
const TABLES: &str = "records";
const RECORDS: &str = "records:";
const SECTIONS: [&str; 10] =
    [HEADER, "roles", "groups", "users", "modules", "default_profiles", "acls", "entities", TABLES, TESTS];

pub(crate) fn read_all(connection: &Connection) -> Result<Policy> {
    let rows = connection.query_row("SELECT count(*) FROM items", [], |row| row.get::<_, u32>(0))?;
    let (mut policy, _stage) = (Policy::default(), progress::stage("Opening the workspace", Some(rows as usize)));
    SECTIONS.iter().try_for_each(|section| reread(connection, &mut policy, section))?;
    Ok(policy)
}

/// Brings one section of `policy` up to date with the file.
pub(crate) fn reread(connection: &Connection, policy: &mut Policy, section: &str) -> Result<()> {
    match section {
        HEADER => {
            let Policy { format, name, label, note, time_zone, settings, people, left_out, source, .. } =
                read_one(connection, HEADER)?;
            *policy = Policy {
                format,
                name,
                label,
                note,
                time_zone,
                settings,
                people,
                left_out,
                source,
                ..std::mem::take(policy)
            };
        }
        TESTS => policy.tests = read_one(connection, TESTS)?,
        "roles" => policy.roles = read(connection, section)?,
        "groups" => policy.groups = read(connection, section)?,
        "users" => policy.users = read(connection, section)?,
        "modules" => policy.modules = read(connection, section)?,
        "default_profiles" => policy.default_profiles = read(connection, section)?,
        "acls" => policy.acls = read(connection, section)?,
        "entities" => policy.entities = read(connection, section)?,
        TABLES => {
            let mut known = std::mem::take(&mut policy.records);
            for (module, ()) in read::<()>(connection, TABLES)? {
                let table = known
                    .swap_remove(&module)
                    .map_or_else(|| read_table(connection, &format!("{RECORDS}{module}")), Ok)?;
                policy.records.insert(module, table);
            }
        }
        _ => {
            if let Some(table) = section.strip_prefix(RECORDS).and_then(|module| policy.records.get_mut(module)) {
                *table = read_table(connection, section)?;
            }
        }
    }
    Ok(())
}

/// Puts one record's new values in place, which spares rereading a large table. False if `section` holds no records.
pub(crate) fn update_record(policy: &mut Policy, section: &str, id: &str, body: &str) -> Result<bool> {
    let Some(table) = section.strip_prefix(RECORDS).and_then(|module| policy.records.get_mut(module)) else {
        return Ok(false);
    };
    table.insert(id, serde_json::from_str(body)?);
    Ok(true)
}

/// Writes what differs between the policies, under `step` if it is to be undone. Returns how many rows that was.
pub(crate) fn write_changes(
    connection: &Connection,
    step: Option<i64>,
    old: Option<&Policy>,
    new: &Policy,
) -> Result<usize> {
    let mut writer = Writer { connection, step, written: 0 };
    let header = |policy: &Policy| {
        let Policy { format, name, label, note, time_zone, settings, people, left_out, source, .. } = policy;
        let (name, label, note, time_zone, settings, source) =
            (name.clone(), label.clone(), note.clone(), time_zone.clone(), settings.clone(), source.clone());
        let (people, left_out) = (people.clone(), left_out.clone());
        Policy {
            format: *format,
            name,
            label,
            note,
            time_zone,
            settings,
            people,
            left_out,
            source,
            ..Policy::default()
        }
    };
    if old.map(header) != Some(header(new)) {
        writer.put(HEADER, "", Some(0), Some(serde_json::to_string(&header(new))?))?;
    }
    if old.map(|old| &old.tests) != Some(&new.tests) {
        writer.put(TESTS, "", Some(0), Some(serde_json::to_string(&new.tests)?))?;
    }
    let empty = Policy::default();
    let old = old.unwrap_or(&empty);
    writer.map("roles", &old.roles, &new.roles)?;
    writer.map("groups", &old.groups, &new.groups)?;
    writer.map("users", &old.users, &new.users)?;
    writer.map("modules", &old.modules, &new.modules)?;
    writer.map("default_profiles", &old.default_profiles, &new.default_profiles)?;
    writer.map("acls", &old.acls, &new.acls)?;
    writer.map("entities", &old.entities, &new.entities)?;
    let tables = |policy: &Policy| policy.records.keys().map(|module| (module.clone(), ())).collect::<Map<()>>();
    writer.map(TABLES, &tables(old), &tables(new))?;
    let none = Table::default();
    for module in new.records.keys().chain(old.records.keys().filter(|module| !new.records.contains_key(*module))) {
        let [old, new] = [old, new].map(|policy| policy.records.get(module).unwrap_or(&none));
        writer.table(&format!("{RECORDS}{module}"), old, new)?;
    }
    Ok(writer.written)
}

fn read<T: DeserializeOwned>(connection: &Connection, section: &str) -> Result<Map<T>> {
    let mut select = connection.prepare_cached("SELECT key, body FROM items WHERE section = ?1 ORDER BY position")?;
    let item = |row: &Row<'_>| {
        progress::step()?;
        Ok((row.get(0)?, serde_json::from_str(text(row, 1)?)?))
    };
    select.query_and_then([section], item)?.collect()
}

/// The rows are put in order afterwards, as columns. SQLite would sort their whole text, on disk.
fn read_table(connection: &Connection, section: &str) -> Result<Table> {
    let mut select = connection.prepare_cached("SELECT key, body, position FROM items WHERE section = ?1")?;
    let (mut rows, mut table, mut positions) = (select.query([section])?, TableBuilder::default(), Vec::new());
    while let Some(row) = rows.next()? {
        let mut body = serde_json::Deserializer::from_str(text(row, 1)?);
        table.push(text(row, 0)?, &mut body).and_then(|()| body.end())?;
        positions.push(row.get(2)?);
    }
    table.finish_sorted(&positions).map_err(|twice| Error::Damaged(twice.to_string()))
}

fn text<'a>(row: &'a Row<'_>, column: usize) -> Result<&'a str> {
    row.get_ref(column)?.as_str().map_err(|error| Error::Damaged(error.to_string()))
}

fn read_one<T: DeserializeOwned>(connection: &Connection, section: &str) -> Result<T> {
    let body: String =
        connection.query_row("SELECT body FROM items WHERE section = ?1", [section], |row| row.get(0))?;
    Ok(serde_json::from_str(&body)?)
}

/// An item's position and body. Without a body there is no such item.
type Stored = (Option<i64>, Option<String>);

struct Writer<'a> {
    connection: &'a Connection,
    step: Option<i64>,
    written: usize,
}

impl Writer<'_> {
    fn map<T: PartialEq + Serialize>(&mut self, section: &str, old: &Map<T>, new: &Map<T>) -> Result<()> {
        // Maps inside an item are equal in any order, but their order is part of a module.
        let same_text =
            |a: &T, b: &T| section != "modules" || serde_json::to_string(a).ok() == serde_json::to_string(b).ok();
        let differs = |at: usize, key: &str| {
            let before =
                old.get_index(at).filter(|(own, _)| *own == key).map(|(_, item)| item).or_else(|| old.get(key));
            before.is_none_or(|before| *before != new[at] || !same_text(before, &new[at]))
        };
        self.section(section, old.keys().map(String::as_str), new.keys().map(String::as_str), differs, |at| {
            serde_json::to_string(&new[at])
        })
    }

    fn table(&mut self, section: &str, old: &Table, new: &Table) -> Result<()> {
        if old.shares_all_with(new) {
            return Ok(());
        }
        let body = |row| serde_json::to_string(&new.record_at(row));
        let Some(Changes { removed, changed, first_appended }) = new.changes_since(old) else {
            let (is_unchanged, _stage) = (new.is_also_in(old), progress::stage("Saving records", None));
            return self.section(section, old.ids(), new.ids(), |row, _| !is_unchanged(row), body);
        };
        let _stage = progress::stage("Saving records", Some(removed.len() + changed.count()));
        for id in removed.into_iter().filter_map(|row| old.id_at(row)) {
            progress::step()?;
            self.put(section, id, None, None)?;
        }
        let mut next = 0;
        if first_appended < new.len() {
            let sql = "SELECT coalesce(max(position) + 1, 0) FROM items WHERE section = ?1";
            next = self.connection.query_row(sql, [section], |row| row.get(0))?;
        }
        // In the order of the table's key, each row goes to the page that the last one went to.
        let mut rows: Vec<_> = changed.iter().filter_map(|row| Some((new.id_at(row)?, row))).collect();
        rows.sort_unstable();
        for (id, row) in rows {
            match row.checked_sub(first_appended) {
                Some(appended) => {
                    self.write(section, id, (None, None), (Some(next + appended as i64), Some(body(row)?)))?
                }
                None => self.put(section, id, None, Some(body(row)?))?,
            }
        }
        Ok(())
    }

    /// Positions only need to rise, so an item keeps its own unless one before it has overtaken it.
    fn section<'k>(
        &mut self,
        section: &str,
        old_keys: impl ExactSizeIterator<Item = &'k str>,
        new_keys: impl ExactSizeIterator<Item = &'k str>,
        differs: impl Fn(usize, &str) -> bool,
        body: impl Fn(usize) -> serde_json::Result<String>,
    ) -> Result<()> {
        let (old_keys, new_keys): (Vec<_>, Vec<_>) = (old_keys.collect(), new_keys.collect());
        if old_keys == new_keys {
            let mut changed = new_keys.iter().enumerate().filter(|(at, key)| differs(*at, key));
            return changed.try_for_each(|(at, key)| self.put(section, key, None, Some(body(at)?)));
        }
        let mut select = self.connection.prepare_cached("SELECT key, position FROM items WHERE section = ?1")?;
        let mut stored: HashMap<String, i64> =
            select.query_map([section], |row| Ok((row.get(0)?, row.get(1)?)))?.collect::<rusqlite::Result<_>>()?;
        let mut last = -1;
        for (at, key) in new_keys.into_iter().enumerate() {
            let kept = stored.remove(key).filter(|&position| position > last);
            last = kept.unwrap_or(last + 1);
            if kept.is_none() || differs(at, key) {
                self.put(section, key, Some(last), Some(body(at)?))?;
            }
        }
        stored.keys().try_for_each(|key| self.put(section, key, None, None))
    }

    /// Without a position the item keeps its own. Without a body it is deleted.
    fn put(&mut self, section: &str, key: &str, position: Option<i64>, body: Option<String>) -> Result<()> {
        let mut select =
            self.connection.prepare_cached("SELECT position, body FROM items WHERE section = ?1 AND key = ?2")?;
        let old: Stored = select
            .query_row([section, key], |row| Ok((row.get::<_, i64>(0)?, row.get::<_, String>(1)?)))
            .optional()?
            .unzip();
        let position = position.or(old.0);
        self.write(section, key, old, (position, body))
    }

    fn write(&mut self, section: &str, key: &str, old: Stored, new: Stored) -> Result<()> {
        let ((old_position, old_body), (position, body)) = (old, new);
        match &body {
            Some(body) => self
                .connection
                .prepare_cached("REPLACE INTO items VALUES (?1, ?2, ?3, ?4)")?
                .execute(params![section, key, position, body])?,
            None => self
                .connection
                .prepare_cached("DELETE FROM items WHERE section = ?1 AND key = ?2")?
                .execute([section, key])?,
        };
        if let Some(step) = self.step {
            let mut insert =
                self.connection.prepare_cached("INSERT INTO step_items VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7)")?;
            insert.execute(params![step, section, key, old_position, old_body, position, body])?;
        }
        self.written += 1;
        Ok(())
    }
}
