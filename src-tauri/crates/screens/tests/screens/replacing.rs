//! Writing a workspace where another is, or was, loses nothing.

use std::fs;
use std::path::{Path, PathBuf};

use rusqlite::Connection;
use sightline_engine::Engine;
use sightline_model::Policy;
use sightline_screens::{Error, Workspace};
use sightline_store::Error as StoreError;

use crate::{Desk, add_role};

fn named(name: &str, users: usize) -> Engine {
    let users = (0..users).map(|number| (format!("{name}{number}"), Default::default())).collect();
    Engine::new(Policy { name: name.into(), users, ..Policy::default() }).unwrap()
}

fn summary(path: &Path) -> (String, usize) {
    let engine = Workspace::read(path).unwrap();
    (engine.policy().name.clone(), engine.policy().users.len())
}

fn beside(path: &Path, ending: &str) -> PathBuf {
    format!("{}{ending}", path.display()).into()
}

/// Leaves at `path` what a crash in the middle of a write would: the files of a transaction that is under way.
fn crashed(path: &Path, journal_mode: &str) {
    let live = path.with_extension("live");
    Workspace::create(&live, named("Old", 1), true).unwrap();
    let writer = Connection::open(&live).unwrap();
    writer.pragma_update(None, "journal_mode", journal_mode).unwrap();
    writer
        .execute_batch(
            "UPDATE items SET body = body || ' '; PRAGMA cache_size = 1;
             BEGIN; UPDATE items SET body = body || printf('%.*c', 200000, 'x');",
        )
        .unwrap();
    let endings: &[&str] = if journal_mode == "wal" { &["", "-wal", "-shm"] } else { &["", "-journal"] };
    for ending in endings {
        fs::copy(beside(&live, ending), beside(path, ending)).unwrap();
    }
    drop(writer);
    fs::remove_file(live).unwrap();
}

#[test]
fn a_crashed_workspace_is_replaced_whole() {
    let desk = Desk::new("book-keeping");
    for mode in ["delete", "wal"] {
        for state in ["there", "deleted", "damaged"] {
            for by_copy in [false, true] {
                let path = desk.folder.path().join(format!("{mode}-{state}-{by_copy}.sightline"));
                crashed(&path, mode);
                match state {
                    "deleted" => fs::remove_file(&path).unwrap(),
                    "damaged" => fs::write(&path, "no database").unwrap(),
                    _ => {}
                }
                let new = if by_copy { desk.folder.path().join("source.sightline") } else { path.clone() };
                let mut made = Workspace::create(&new, named("New", 300), by_copy || state != "deleted").unwrap();
                made.edit(&add_role("Later")).unwrap();
                if by_copy {
                    made.save_copy(&path).unwrap();
                }
                assert_eq!(summary(&path), ("New".into(), 300), "{}", path.display());
            }
        }
    }
}

#[test]
fn a_refused_or_moved_workspace_keeps_its_journal() {
    let folder = tempfile::tempdir().unwrap();
    let (path, moved) = (folder.path().join("a.sightline"), folder.path().join("moved.sightline"));
    crashed(&path, "delete");
    let refusal = Workspace::create(&path, named("New", 2), false).err().unwrap();
    assert!(refusal.to_string().contains("already exists") && beside(&path, "-journal").exists(), "{refusal}");

    fs::rename(&path, &moved).unwrap();
    Workspace::create(&path, named("New", 2), false).unwrap();
    fs::rename(beside(&path, "-journal.old-1"), beside(&moved, "-journal")).unwrap();
    assert_eq!((summary(&path), summary(&moved)), (("New".into(), 2), ("Old".into(), 1)));
}

#[test]
fn whoever_has_the_old_workspace_open_goes_on_in_the_new_one() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a.sightline");
    let mut window = Workspace::create(&path, named("Old", 1), false).unwrap();
    window.at(Some(0)).unwrap();
    Workspace::create(&path, named("New", 2), true).unwrap();
    assert!(matches!(window.edit(&add_role("Clerk")), Err(Error::Store(StoreError::ChangedElsewhere))));
    assert_eq!(window.at(Some(0)).unwrap().policy().name, "New");
    window.edit(&add_role("Clerk")).unwrap();
    assert!(Workspace::read(&path).unwrap().policy().roles.contains_key("Clerk"));
    assert_eq!((summary(&path), fs::read_dir(folder.path()).unwrap().count()), (("New".into(), 2), 1));
}

#[test]
fn a_workspace_that_is_being_written_is_not_replaced() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a.sightline");
    Workspace::create(&path, named("Old", 1), false).unwrap();
    let writer = Connection::open(&path).unwrap();
    writer.execute_batch("BEGIN; UPDATE items SET body = replace(body, 'Old', 'Kept')").unwrap();
    assert!(matches!(Workspace::create(&path, named("New", 2), true), Err(Error::Store(StoreError::Busy))));
    writer.execute_batch("COMMIT").unwrap();
    assert_eq!(summary(&path), ("Kept".into(), 1));
}
