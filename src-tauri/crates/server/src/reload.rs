//! Watches the bundle's file, and swaps in each good replacement.
//!
//! It polls, because change events are lost on network mounts and behind the links through which orchestrators swap
//! files.

use std::path::Path;
use std::sync::{Arc, Weak};
use std::time::{Duration, SystemTime};

use sightline_bundle::{Bundle, BundleError};

use crate::shared::Shared;
use crate::{Config, Event, StartError};

const INTERVAL: Duration = Duration::from_millis(200);

pub(crate) struct Watcher {
    /// The file as it was when it was last judged. Nothing if it could not be read, so that it is tried again.
    judged: Option<Stamp>,
    complaint: Option<String>,
}

#[derive(PartialEq)]
struct Stamp {
    length: u64,
    modified: Option<SystemTime>,
    /// The inode and the time of its last change, which a copy that keeps times still alters.
    #[cfg(unix)]
    identity: (u64, i64, i64),
}

impl Watcher {
    pub(crate) fn load(config: &Config) -> Result<(Self, Bundle), StartError> {
        let judged = Stamp::of(&config.bundle);
        let bundle = read(config).map_err(|cause| StartError::Bundle { path: config.bundle.clone(), cause })?;
        Ok((Self { judged, complaint: None }, bundle))
    }

    /// The thread ends when the service has.
    pub(crate) fn watch(mut self, shared: Weak<Shared>) -> std::io::Result<()> {
        let poll = move || {
            while shared.upgrade().map(|shared| self.look(&shared)).is_some() {
                std::thread::sleep(INTERVAL);
            }
        };
        std::thread::Builder::new().name("reload".into()).spawn(poll).map(drop)
    }

    fn look(&mut self, shared: &Shared) {
        // It is taken before the reading, so that a write during the reading is seen next time.
        let (config, stamp) = (&shared.config, Stamp::of(&shared.config.bundle));
        if stamp.is_some() && stamp == self.judged {
            return;
        }
        let (outcome, kept) = (read(config), shared.bundle.load().manifest().version);
        self.judged = stamp.filter(|_| !matches!(outcome, Err(BundleError::Io(_))));
        let cause = match outcome {
            Ok(bundle) if bundle.manifest().version >= kept || config.allow_older => {
                let manifest = bundle.manifest().clone();
                shared.bundle.store(Arc::new(bundle));
                shared.metrics.reloaded(true);
                self.complaint = None;
                return (shared.report)(Event::Loaded(manifest));
            }
            Ok(older) => format!("it holds version {}, which is older", older.manifest().version),
            Err(error) => error.to_string(),
        };
        if self.judged.is_some() || self.complaint.as_ref() != Some(&cause) {
            shared.metrics.reloaded(false);
            (shared.report)(Event::Refused { cause: format!("{}: {cause}", config.bundle.display()), kept });
        }
        self.complaint = Some(cause);
    }
}

impl Stamp {
    fn of(path: &Path) -> Option<Self> {
        #[cfg(unix)]
        use std::os::unix::fs::MetadataExt;
        let file = path.metadata().ok()?;
        Some(Self {
            length: file.len(),
            modified: file.modified().ok(),
            #[cfg(unix)]
            identity: (file.ino(), file.ctime(), file.ctime_nsec()),
        })
    }
}

fn read(config: &Config) -> Result<Bundle, BundleError> {
    let bundle = Bundle::read(&config.bundle, &config.trusted)?;
    // This builds the entity graph, for which the first requests would otherwise wait.
    bundle.engine().tree();
    Ok(bundle)
}
