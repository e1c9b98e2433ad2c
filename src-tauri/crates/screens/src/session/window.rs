use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use sightline_edits::Refused;
use sightline_engine::Engine;
use sightline_model::{FORMAT, Policy};

use super::draft::Draft;
use super::home::{Home, Recent};
use super::jobs::Jobs;
use super::link::Link;
use super::lock::lock;
use super::pending::Pending;
use super::workspace::Workspace;
use crate::error::{Error, Result};

/// One window's state: the workspace that is open, if any.
pub struct Session {
    pub home: Home,
    pub jobs: Jobs,
    workspace: Mutex<Option<Workspace>>,
    /// An import that has been previewed and awaits a yes.
    pub(crate) pending: Mutex<Option<Pending>>,
    /// The database that the user has named for this workspace, or for the one about to be made from it.
    link: Mutex<Option<Arc<Link>>>,
}

impl Session {
    pub fn new(home: Home) -> Self {
        Self {
            home,
            jobs: Jobs::default(),
            workspace: Mutex::default(),
            pending: Mutex::default(),
            link: Mutex::default(),
        }
    }

    /// Opens the workspace that was left open last time, if there is one.
    pub fn resume(&self) -> Result<()> {
        self.home.left_open().map_or(Ok(()), |path| self.open(&path))
    }

    pub fn open(&self, path: &Path) -> Result<()> {
        self.show(Some(Workspace::open(&std::path::absolute(path)?)?));
        Ok(())
    }

    /// Opens a fresh copy of an example.
    pub fn open_example(&self, id: &str) -> Result<()> {
        self.start_with(Home::example(id)?)
    }

    pub fn new_policy(&self, name: &str) -> Result<()> {
        let time_zone =
            jiff::tz::TimeZone::system().iana_name().map(String::from).filter(|zone| !zone.ends_with("UTC"));
        let named = Policy { format: FORMAT, name: name.trim().into(), ..Policy::default() };
        // A zone that only this system knows is left out.
        let engine = Engine::new(Policy { time_zone, ..named.clone() }).or_else(|_| Engine::new(named));
        self.start_with(engine.map_err(Refused::from)?)
    }

    pub fn close(&self) {
        self.show(None);
    }

    /// Copies the workspace and goes on in the copy.
    pub fn save_as(&self, path: &Path) -> Result<()> {
        self.with(|workspace| workspace.save_copy(path))?;
        let link = self.link().ok();
        self.open(path)?;
        self.set_link(link);
        Ok(())
    }

    pub fn is_open(&self) -> bool {
        lock(&self.workspace).is_some()
    }

    /// Works on the open workspace. Edits wait meanwhile, so slow questions take a [`Draft`] and let go.
    pub fn with<T>(&self, work: impl FnOnce(&mut Workspace) -> Result<T>) -> Result<T> {
        work(lock(&self.workspace).as_mut().ok_or(Error::NothingOpen)?)
    }

    pub fn draft(&self) -> Result<Arc<Draft>> {
        self.at(None)
    }

    /// A version, or the draft.
    pub fn at(&self, version: Option<u32>) -> Result<Arc<Draft>> {
        match version {
            Some(number) => self.with(|workspace| workspace.saved_version(number))?.draft(),
            None => self.with(|workspace| Ok(workspace.draft())),
        }
    }

    pub(crate) fn start_with(&self, engine: Engine) -> Result<()> {
        let path = self.home.free_path(&engine.policy().name);
        self.show(Some(Workspace::create(&path, engine, false)?));
        Ok(())
    }

    pub(crate) fn link(&self) -> Result<Arc<Link>> {
        lock(&self.link).clone().ok_or_else(|| Error::refused("No database is connected."))
    }

    pub(crate) fn set_link(&self, link: Option<Arc<Link>>) {
        if let (Some(link), Some(workspace)) = (&link, &*lock(&self.workspace)) {
            self.home.remember_database(workspace.path(), link.location());
        }
        *lock(&self.link) = link;
    }

    fn show(&self, workspace: Option<Workspace>) {
        let recent = |workspace: &Workspace| Recent {
            path: PathBuf::from(workspace.path()),
            name: workspace.policy().name.clone(),
        };
        let mut open = lock(&self.workspace);
        // The one being left may have been renamed since it was opened.
        open.iter().for_each(|left| self.home.remember(Some(recent(left))));
        self.home.remember(workspace.as_ref().map(recent));
        *open = workspace;
        *lock(&self.link) = None;
    }
}
