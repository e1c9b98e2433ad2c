//! Publishing: a signed bundle on disk, and an immutable version in the workspace.

use std::path::Path;

use serde::{Deserialize, Serialize};
use sightline_bundle::{PrivateKey, Release, sign};
use sightline_files::atomic;
use sightline_model::progress;
use sightline_store::Version;

use super::saved_version::SavedVersion;
use super::workspace::Workspace;
use crate::error::{Error, Result};

#[derive(Clone, Debug, Default, Deserialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
pub struct Publication {
    /// The revision that was reviewed. If the draft has moved on, nothing is published.
    pub revision: i64,
    pub note: String,
    /// Needed when tests fail, and recorded with the version.
    pub override_reason: Option<String>,
    pub with_records: bool,
}

#[derive(Clone, Debug, Serialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
pub struct Published {
    pub version: Version,
    pub path: String,
}

impl Workspace {
    /// The number of failing tests, if this publication may go ahead.
    pub fn may_publish(&self, publication: &Publication) -> Result<u32> {
        let failing = self.draft().tests().iter().filter(|test| !test.passed).count() as u32;
        let has_reason = publication.override_reason.as_ref().is_some_and(|reason| !reason.trim().is_empty());
        Err(Error::Refused(match () {
            () if publication.revision != self.store.revision() => {
                "The draft has changed since this review. Look at it again.".into()
            }
            () if publication.note.trim().is_empty() => "Say in a note what this version changes.".into(),
            () if failing > 0 && !has_reason => "Tests fail. Mend them, or give a reason for publishing anyway.".into(),
            () => return Ok(failing),
        }))
    }

    pub fn publish(&mut self, publication: &Publication, key: &PrivateKey, path: &Path) -> Result<Published> {
        let (failing_tests, draft) = (self.may_publish(publication)?, self.draft());
        let number = match self.store.reserve_version() {
            Ok(number) => number,
            Err(error) => return self.adopt(Err(error)).and(Err(sightline_store::Error::ChangedElsewhere.into())),
        };
        let _stage = progress::stage("Signing the bundle", None);
        let write = || {
            let (manifest, bytes) =
                sign(draft.engine(), &Release::new(number.into()).with_records(publication.with_records), key)?;

            atomic::write_file(path, &bytes, true)?;
            Ok::<_, Error>(manifest)
        };
        // If the number cannot be given back either, the next version merely skips it.
        let manifest = write().inspect_err(|_| drop(self.store.release_version(number)))?;
        let version = Version {
            number,
            time: manifest.time.to_string(),
            note: publication.note.trim().into(),
            digest: Some(manifest.digest),
            signer: Some(manifest.key),
            failing_tests,
            override_reason: publication.override_reason.clone().filter(|_| failing_tests > 0),
        };
        self.store.record_version(&version, draft.policy()).map_err(|error| {
            Error::Refused(format!(
                "The bundle was written to {}, but version {number} could not be recorded. {error}",
                path.display()
            ))
        })?;
        self.remember(number, SavedVersion::known(draft));
        Ok(Published { version, path: path.display().to_string() })
    }
}
