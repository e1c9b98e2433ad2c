//! The work in hand, so that the window can show how far it has got and cancel it.

use std::sync::atomic::{AtomicU32, Ordering};
use std::sync::{Arc, Mutex};

use serde::{Deserialize, Serialize};
use sightline_model::progress::Watch;

use super::lock::lock;
use crate::error::Result;

#[derive(Default)]
pub struct Jobs {
    running: Mutex<Vec<(u32, Arc<Watch>)>>,
    started: AtomicU32,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
pub struct Job {
    pub id: u32,
    pub doing: String,
    pub done: usize,
    pub total: Option<usize>,
    pub can_cancel: bool,
}

/// Takes a job off the list, even if it panics.
struct Listed<'a>(&'a Jobs, u32);

impl Jobs {
    /// Runs the work on this thread, as a job. Cancelled work has changed nothing.
    pub fn run<T>(&self, work: impl FnOnce() -> Result<T>) -> Result<T> {
        let (listed, watch) = (Listed(self, self.started.fetch_add(1, Ordering::Relaxed)), Arc::<Watch>::default());
        lock(&self.running).push((listed.1, watch.clone()));
        watch.run(work)?
    }

    /// Those that say what they are doing, oldest first.
    pub fn list(&self) -> Vec<Job> {
        let job = |(id, watch): &(u32, Arc<Watch>)| {
            let status = watch.status()?;
            let (done, total, can_cancel) = (status.done, status.total, status.can_cancel);
            Some(Job { id: *id, doing: status.doing.into(), done, total, can_cancel })
        };
        lock(&self.running).iter().filter_map(job).collect()
    }

    pub fn cancel(&self, id: u32) {
        lock(&self.running).iter().filter(|(own, _)| *own == id).for_each(|(_, watch)| watch.cancel());
    }
}

impl Drop for Listed<'_> {
    fn drop(&mut self) {
        lock(&self.0.running).retain(|(own, _)| *own != self.1);
    }
}
