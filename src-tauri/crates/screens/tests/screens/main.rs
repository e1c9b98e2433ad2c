#![allow(clippy::unwrap_used, clippy::panic, reason = "a test fails by panicking, in its helpers too")]

mod cancelling;
mod conditions;
mod database;
mod directory;
mod editing;
mod faults;
mod limits;
mod publishing;
mod replacing;
mod screens;

use std::path::{Path, PathBuf};

use serde_json::{Value, json};
use sightline_edits::Edit;
use sightline_screens::{Home, Session, Workspace};
use tempfile::TempDir;

/// A session with an example open, in a folder of its own.
struct Desk {
    folder: TempDir,
    session: Session,
}

impl Desk {
    fn new(example: &str) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let session = Session::new(Home::new(folder.path().join("home")));
        session.open_example(example).unwrap();
        Self { folder, session }
    }

    fn path(&self) -> PathBuf {
        self.session.with(|workspace| Ok(workspace.path().into())).unwrap()
    }

    fn edit(&self, json: Value) {
        self.session.with(|workspace| workspace.edit(&edit(json))).unwrap();
    }
}

fn edit(json: Value) -> Edit {
    serde_json::from_value(json).unwrap()
}

fn add_role(name: &str) -> Edit {
    edit(json!({"kind": "add_role", "name": name, "role": {}}))
}

/// The draft as exported, so that order counts too.
fn text(workspace: &Workspace) -> String {
    sightline_files::policy::to_text(workspace.draft().policy(), sightline_files::policy::Syntax::Json).unwrap()
}

fn repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../../..").join(path)
}
