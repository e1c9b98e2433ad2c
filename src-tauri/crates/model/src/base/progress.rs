//! Lets another thread see how far long work has got, and cancel it.
//!
//! The work reports to whichever [`Watch`] is running it on this thread, so loops deep inside readers and writers need
//! no parameter for it. Without a watch, reporting does nothing and nothing is ever cancelled.

use std::cell::RefCell;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicU8, AtomicUsize};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// One piece of work, as seen from outside.
#[derive(Default)]
pub struct Watch {
    stage: Mutex<Option<(&'static str, Option<usize>)>>,
    done: AtomicUsize,
    state: AtomicU8,
}

const RUNNING: u8 = 0;
const CANCELLING: u8 = 1;
/// The work has been told to stop, so whatever it returns may be incomplete.
const STOPPED: u8 = 2;
const FINISHING: u8 = 3;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Status {
    pub doing: &'static str,
    pub done: usize,
    pub total: Option<usize>,
    pub can_cancel: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("Cancelled. Nothing was changed.")]
pub struct Cancelled;

/// Lasts until it is dropped, when the stage around it goes on.
#[must_use]
pub struct Stage {
    outer: Option<(&'static str, Option<usize>)>,
    outer_done: usize,
}

thread_local! {
    static CURRENT: RefCell<Option<Arc<Watch>>> = const { RefCell::new(None) };
}

impl Watch {
    /// Runs the work on this thread. If it was stopped part-way its outcome is dropped, whatever that is.
    pub fn run<T>(self: &Arc<Self>, work: impl FnOnce() -> T) -> Result<T, Cancelled> {
        struct Restore(Option<Arc<Watch>>);
        impl Drop for Restore {
            fn drop(&mut self) {
                CURRENT.set(self.0.take());
            }
        }
        let _restore = Restore(CURRENT.replace(Some(self.clone())));
        let outcome = work();
        if self.state.load(Relaxed) == STOPPED { Err(Cancelled) } else { Ok(outcome) }
    }

    /// Has no effect once the work is past its [point of no return](finishing).
    pub fn cancel(&self) {
        self.shift(RUNNING, CANCELLING);
    }

    /// Nothing between stages.
    pub fn status(&self) -> Option<Status> {
        let (doing, total) = (*self.stage())?;
        Some(Status { doing, done: self.done.load(Relaxed), total, can_cancel: self.state.load(Relaxed) == RUNNING })
    }

    fn stage(&self) -> MutexGuard<'_, Option<(&'static str, Option<usize>)>> {
        self.stage.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn shift(&self, from: u8, to: u8) {
        let _ = self.state.compare_exchange(from, to, Relaxed, Relaxed);
    }

    fn obey(&self) -> Result<(), Cancelled> {
        if matches!(self.state.load(Relaxed), RUNNING | FINISHING) {
            return Ok(());
        }
        self.state.store(STOPPED, Relaxed);
        Err(Cancelled)
    }
}

/// Says what is being done, and how many [steps](step) it will take if that is known.
pub fn stage(doing: &'static str, total: Option<usize>) -> Stage {
    let (outer, outer_done) =
        with(|watch| (watch.stage().replace((doing, total)), watch.done.swap(0, Relaxed))).unwrap_or_default();
    Stage { outer, outer_done }
}

/// Counts one step of the stage. On an error the work must stop, and keep nothing that it has half done.
#[inline]
pub fn step() -> Result<(), Cancelled> {
    with(|watch| {
        watch.done.store(watch.done.load(Relaxed) + 1, Relaxed);
        watch.obey()
    })
    .unwrap_or(Ok(()))
}

/// As [`step`], without counting.
pub fn check() -> Result<(), Cancelled> {
    with(Watch::obey).unwrap_or(Ok(()))
}

/// The last chance to cancel: call it just before the first change that cannot be taken back.
pub fn finishing() -> Result<(), Cancelled> {
    with(|watch| watch.shift(RUNNING, FINISHING));
    check()
}

impl Drop for Stage {
    fn drop(&mut self) {
        with(|watch| {
            *watch.stage() = self.outer;
            watch.done.store(self.outer_done, Relaxed);
        });
    }
}

#[inline]
fn with<T>(act: impl FnOnce(&Watch) -> T) -> Option<T> {
    CURRENT.with_borrow(|watch| watch.as_deref().map(act))
}
