//! Tells the page how long work is getting on.

use std::time::Duration;

use serde::{Deserialize, Serialize};
use sightline_screens::{Job, Session};
use tauri::{AppHandle, Emitter, Manager};

/// All the work in hand. It is sent whenever that has changed.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[cfg_attr(test, derive(specta::Type, tauri_specta::Event))]
pub struct Progress(Vec<Job>);

pub fn report(app: AppHandle) {
    const INTERVAL: Duration = Duration::from_millis(150);
    std::thread::spawn(move || {
        let (mut seen, mut told) = (Vec::<Job>::new(), Vec::new());
        loop {
            std::thread::sleep(INTERVAL);
            // Work that is over within one interval is not worth showing.
            let jobs = app.state::<Session>().jobs.list();
            let lasting: Vec<_> = jobs.iter().filter(|job| seen.iter().any(|own| own.id == job.id)).cloned().collect();
            if lasting != told {
                let _ = app.emit("progress", Progress(lasting.clone()));
            }
            (seen, told) = (jobs, lasting);
        }
    });
}
