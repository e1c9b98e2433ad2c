//! The decision log. A thread of its own writes it, so that a slow disk delays no answer.

use std::fs::{File, OpenOptions};
use std::io::Write;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::mpsc::{self, Receiver, SyncSender};

use crate::event::Report;
use crate::metrics::Metrics;
use crate::{Event, StartError, limits};

const MOST_WAITING: usize = 65_536;

pub(crate) struct Log {
    queue: SyncSender<Message>,
    metrics: Arc<Metrics>,
}

enum Message {
    Line(String),
    /// It is dropped once all before it is written.
    Flush(#[expect(dead_code, reason = "dropping it is the signal")] SyncSender<()>),
}

impl Log {
    pub(crate) fn open(path: &Path, metrics: &Arc<Metrics>, report: &Report) -> Result<Self, StartError> {
        let mut options = OpenOptions::new();
        #[cfg(unix)]
        std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
        let file = options.create(true).append(true).open(path);
        let file = file.map_err(|cause| StartError::Log { path: path.into(), cause })?;
        let (queue, waiting) = mpsc::sync_channel(MOST_WAITING);
        let (counted, report) = (metrics.clone(), report.clone());
        let writer = std::thread::Builder::new().name("decision log".into());
        writer.spawn(move || write(file, &waiting, &counted, &report)).map_err(StartError::System)?;
        Ok(Self { queue, metrics: metrics.clone() })
    }

    pub(crate) fn add(&self, entry: &serde_json::Value) {
        if self.queue.try_send(Message::Line(format!("{entry}\n"))).is_err() {
            self.metrics.unlogged.fetch_add(1, Relaxed);
        }
    }

    /// Waits for what has been added to be written, though not for a disk that hangs.
    pub(crate) fn flush(&self) {
        let (done, written) = mpsc::sync_channel(0);
        let queue = self.queue.clone();
        if std::thread::Builder::new().spawn(move || drop(queue.send(Message::Flush(done)))).is_ok() {
            let _ = written.recv_timeout(limits::GRACE);
        }
    }
}

/// Writes whole lines at a time, so that replicas may append to one file.
fn write(mut file: File, waiting: &Receiver<Message>, metrics: &Metrics, report: &Report) {
    let mut failing = false;
    while let Ok(first) = waiting.recv() {
        let batch: Vec<_> = [first].into_iter().chain(waiting.try_iter().take(1_000)).collect();
        let lines = batch
            .iter()
            .filter_map(|message| if let Message::Line(line) = message { Some(line.as_str()) } else { None });
        let outcome = file.write_all(lines.clone().collect::<String>().as_bytes());
        if let Err(error) = &outcome {
            metrics.unlogged.fetch_add(lines.count() as u64, Relaxed);
            if !failing {
                report(Event::Trouble(format!("Cannot write the decision log: {error}")));
            }
        }
        failing = outcome.is_err();
    }
}
