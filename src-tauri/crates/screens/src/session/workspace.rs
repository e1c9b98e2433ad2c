use std::path::Path;
use std::sync::Arc;

use sightline_edits::Edit;
use sightline_engine::Engine;
use sightline_model::Policy;
use sightline_store::{Step, Store, Travel, Version, read_version};

use super::draft::Draft;
use super::saved_version::SavedVersion;
use crate::error::{Error, Result};

/// An open workspace file and its draft.
///
/// ```text
/// let mut workspace = Workspace::open(path)?;
/// workspace.edit(&edit)?;     // on disk when this returns
/// workspace.undo()?;
/// ```
pub struct Workspace {
    pub(crate) store: Store,
    draft: Arc<Draft>,
    /// The versions last looked at, newest use first.
    loaded: Vec<(u32, Arc<SavedVersion>)>,
    scratch: Option<Scratch>,
}

/// What has been tried in the simulator. It is never saved.
struct Scratch {
    /// The version that it lies over; nothing for the draft.
    version: Option<u32>,
    edits: Vec<Edit>,
    base: Arc<Draft>,
    result: Arc<Draft>,
}

impl Workspace {
    /// Makes a workspace that begins with this policy. An existing file is kept unless `replace` is set.
    pub fn create(path: &Path, engine: Engine, replace: bool) -> Result<Self> {
        Self::with_draft(Store::create(path, engine.policy(), replace)?, engine)
    }

    pub fn open(path: &Path) -> Result<Self> {
        let mut store = Store::open(path)?;
        let engine = store.load()?;
        Self::with_draft(store, engine)
    }

    fn with_draft(store: Store, engine: Engine) -> Result<Self> {
        let draft = Draft::new(engine);
        let loaded =
            Vec::from_iter(store.version_in_force()?.map(|number| (number, SavedVersion::known(draft.clone()))));
        Ok(Self { draft, store, loaded, scratch: None })
    }

    /// A workspace's draft, for a program that only asks questions.
    pub fn read(path: &Path) -> Result<Engine> {
        Ok(Store::open(path)?.load()?)
    }

    pub fn path(&self) -> &Path {
        self.store.path()
    }

    pub fn draft(&self) -> Arc<Draft> {
        self.draft.clone()
    }

    pub fn edit(&mut self, edit: &Edit) -> Result<()> {
        let engine = edit.apply(self.draft.engine())?;
        self.replace(&edit.describe_outcome(self.draft.policy(), engine.policy()), engine)
    }

    /// Makes another policy the draft, as one step that can be undone.
    pub fn replace(&mut self, label: &str, engine: Engine) -> Result<()> {
        let saved = self.store.commit(label, self.draft.policy(), engine.policy());
        self.adopt(saved.map(|()| Some(engine)))
    }

    pub fn undo(&mut self) -> Result<()> {
        let engine = self.store.travel(Travel::Undo, self.draft.policy());
        self.adopt(engine)
    }

    pub fn redo(&mut self) -> Result<()> {
        let engine = self.store.travel(Travel::Redo, self.draft.policy());
        self.adopt(engine)
    }

    /// The newest edits, newest first.
    pub fn history(&self) -> Result<Vec<Step>> {
        Ok(self.store.steps(200)?)
    }

    /// Newest first, down to the starting point.
    pub fn versions(&self) -> Result<Vec<Version>> {
        Ok(self.store.versions()?)
    }

    /// A version, or the draft.
    pub fn at(&mut self, version: Option<u32>) -> Result<Arc<Draft>> {
        let Some(number) = version else { return Ok(self.draft()) };
        self.saved_version(number)?.draft()
    }

    pub(crate) fn saved_version(&mut self, number: u32) -> Result<Arc<SavedVersion>> {
        let saved = match self.loaded.iter().find(|(own, _)| *own == number) {
            Some((_, known)) => known.clone(),
            None => SavedVersion::written(self.store.version_text(number)?, self.draft()),
        };
        self.remember(number, saved.clone());
        Ok(saved)
    }

    pub(crate) fn remember(&mut self, number: u32, saved: Arc<SavedVersion>) {
        const KEPT: usize = 2;
        self.loaded.retain(|(own, _)| *own != number);
        self.loaded.insert(0, (number, saved));
        self.loaded.truncate(KEPT);
    }

    pub fn restore(&mut self, number: u32) -> Result<()> {
        let label = if number == 0 { "Restore the starting point".into() } else { format!("Restore version {number}") };
        let engine = read_version(&self.store.version_text(number)?, self.policy())?;
        self.replace(&label, engine)
    }

    pub fn save_copy(&self, path: &Path) -> Result<()> {
        if path.canonicalize().is_ok_and(|path| self.path().canonicalize().is_ok_and(|own| own == path)) {
            return Err(Error::Refused("That is the open workspace itself. Choose another name for the copy.".into()));
        }
        Ok(self.store.copy_to(path)?)
    }

    /// What the simulator shows: a version or the draft, with whatever has been tried on it, and how many writes that is.
    pub(crate) fn simulated(&mut self, version: Option<u32>) -> Result<(Arc<Draft>, usize)> {
        let base = self.at(version)?;
        let Some(scratch) = self.scratch.as_mut().filter(|scratch| scratch.version == version) else {
            return Ok((base, 0));
        };
        if !Arc::ptr_eq(&scratch.base, &base) {
            // The policy has been edited since. Writes that no longer make sense are dropped.
            let mut result = base.clone();
            scratch.edits.retain(|edit| edit.apply(result.engine()).map(|engine| result = Draft::new(engine)).is_ok());
            (scratch.base, scratch.result) = (base, result);
        }
        Ok((scratch.result.clone(), scratch.edits.len()))
    }

    /// Adds a write to the scratch copy.
    pub(crate) fn try_edit(&mut self, version: Option<u32>, edit: Edit) -> Result<()> {
        let result = Draft::new(edit.apply(self.simulated(version)?.0.engine())?);
        let mut edits = self
            .scratch
            .take()
            .filter(|scratch| scratch.version == version)
            .map(|scratch| scratch.edits)
            .unwrap_or_default();
        edits.push(edit);
        self.scratch = Some(Scratch { version, edits, base: self.at(version)?, result });
        Ok(())
    }

    pub fn reset_scratch(&mut self) {
        self.scratch = None;
    }

    pub(crate) fn policy(&self) -> &Policy {
        self.draft.policy()
    }

    /// Takes the outcome of a write as the draft. If another program got there first, it takes that one's instead.
    pub(crate) fn adopt(&mut self, outcome: sightline_store::Result<Option<Engine>>) -> Result<()> {
        match outcome {
            Ok(None) => {}
            Ok(Some(engine)) => {
                // Freeing a large policy takes as long as copying it, and nobody need wait for that.
                let old = std::mem::replace(&mut self.draft, Draft::new(engine));
                let _ = std::thread::Builder::new().spawn(move || drop(old));
            }
            Err(error @ sightline_store::Error::ChangedElsewhere) => {
                self.draft = Draft::new(self.store.load()?);
                // It may be another workspace altogether, with other versions.
                self.loaded.clear();
                return Err(error.into());
            }
            Err(error) => return Err(error.into()),
        }
        Ok(())
    }
}
