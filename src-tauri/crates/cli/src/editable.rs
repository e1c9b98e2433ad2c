//! A policy that a command changes in place.

use std::path::{Path, PathBuf};

use anyhow::Result;
use sightline_engine::Engine;
use sightline_files::policy;
use sightline_files::walk::has_extension;
use sightline_model::Policy;
use sightline_store::Store;

/// A workspace, or a policy file or folder.
pub struct Editable {
    pub engine: Engine,
    path: PathBuf,
    store: Option<Store>,
}

impl Editable {
    pub fn open(path: &Path) -> Result<Self> {
        let mut store = is_workspace(path).then(|| Store::open(path)).transpose()?;
        let engine = match &mut store {
            Some(store) => store.load()?,
            None => policy::load(path)?.engine,
        };
        Ok(Self { engine, path: path.into(), store })
    }

    /// In a workspace this is one step, which its history shows by `label`.
    pub fn replace(self, label: &str, new: &Policy) -> Result<()> {
        match self.store {
            Some(mut store) => store.commit(label, self.engine.policy(), new)?,
            None => policy::export(new, &self.path, true)?,
        }
        Ok(())
    }
}

pub fn is_workspace(path: &Path) -> bool {
    has_extension(path, &["sightline"])
}
