use std::fs::File;
use std::io::Read;
use std::path::Path;

use sightline_engine::Engine;

use crate::file::{self, LARGEST};
use crate::{
    BundleError, Decision, Filter, FilterError, FilterOptions, Manifest, PublicKey, Request, RequestError, Target,
    Values,
};

/// A policy whose signature has been verified. It is immutable, and may be shared between threads.
pub struct Bundle {
    manifest: Manifest,
    engine: Engine,
}

impl Bundle {
    /// Reads a file and [verifies](Self::verify) it.
    pub fn read(path: impl AsRef<Path>, trusted: &[PublicKey]) -> Result<Self, BundleError> {
        let file = File::open(path)?;
        if file.metadata()?.len() > LARGEST {
            return Err(BundleError::TooLarge);
        }
        let mut bytes = Vec::new();
        file.take(LARGEST + 1).read_to_end(&mut bytes)?;
        Self::verify(&bytes, trusted)
    }

    /// Loads a bundle if one of the `trusted` keys signed it. Nothing in it is parsed before that is known.
    pub fn verify(bytes: &[u8], trusted: &[PublicKey]) -> Result<Self, BundleError> {
        let (manifest, engine) = file::open(bytes, trusted)?;
        Ok(Self { manifest, engine })
    }

    pub fn manifest(&self) -> &Manifest {
        &self.manifest
    }

    /// Whether the request is allowed. Treat an error as a denial.
    pub fn check(&self, request: &Request<'_>) -> Result<Decision, RequestError> {
        self.engine.check(request)
    }

    /// Whether the request is allowed. An error is a no.
    pub fn allows(&self, request: &Request<'_>) -> bool {
        self.engine.allows(request)
    }

    /// The declared fields on which the request is allowed.
    pub fn permitted_fields(&self, request: &Request<'_>) -> Result<Vec<&str>, RequestError> {
        self.engine.permitted_fields(request)
    }

    /// The request's record as its person may see it: its id and its readable fields. Nothing if they may not read it.
    pub fn redact(&self, request: &Request<'_>) -> Result<Option<Values>, RequestError> {
        self.engine.redact(request)
    }

    /// The condition that selects, in a database, exactly the rows for which the request is allowed. The request's own
    /// record is ignored. Treat an error as a denial.
    pub fn filter(&self, request: &Request<'_>, target: Target) -> Result<Filter, FilterError> {
        sightline_filters::filter(&self.engine, request, target)
    }

    /// The same, with a table alias, a first parameter number or another driver's placeholders.
    pub fn filter_with(
        &self,
        request: &Request<'_>,
        target: Target,
        options: &FilterOptions<'_>,
    ) -> Result<Filter, FilterError> {
        sightline_filters::filter_with(&self.engine, request, target, options)
    }
}

#[cfg(feature = "internal")]
impl Bundle {
    pub fn engine(&self) -> &Engine {
        &self.engine
    }

    pub fn into_engine(self) -> Engine {
        self.engine
    }
}

impl std::fmt::Debug for Bundle {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Bundle").field("manifest", &self.manifest).finish_non_exhaustive()
    }
}
