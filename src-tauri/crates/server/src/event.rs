use std::fmt;
use std::sync::Arc;

use sightline_bundle::Manifest;

/// Something that whoever runs the service should hear of.
#[derive(Debug)]
#[non_exhaustive]
pub enum Event {
    /// A new bundle is in use.
    Loaded(Manifest),
    /// The bundle's file changed, but the last good one stays in use.
    Refused { cause: String, kept: u64 },
    /// The decision log cannot be written, or connections cannot be accepted.
    Trouble(String),
}

pub(crate) type Report = Arc<dyn Fn(Event) + Send + Sync>;

impl fmt::Display for Event {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Loaded(manifest) => write!(f, "Now serving version {} of {}", manifest.version, manifest.name),
            Self::Refused { cause, kept } => write!(f, "Keeping version {kept}: {cause}"),
            Self::Trouble(what) => f.write_str(what),
        }
    }
}
