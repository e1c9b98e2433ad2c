//! Making bundles.

mod key;

use jiff::Timestamp;
pub use key::PrivateKey;
use sightline_engine::Engine;
use sightline_model::{Policy, formats, stored_credentials};

use crate::file::{FIRST_LINE, LARGEST, digest, load, unusable};
use crate::{BundleError, Manifest};

/// How a policy is to be published.
#[derive(Clone, Debug)]
#[must_use]
pub struct Release {
    version: u64,
    name: Option<String>,
    time: Timestamp,
    with_records: bool,
}

impl Release {
    /// Under the policy's own name, at this moment, without sample records.
    pub fn new(version: u64) -> Self {
        let now = Timestamp::now();
        Self { version, name: None, time: Timestamp::from_second(now.as_second()).unwrap_or(now), with_records: false }
    }

    pub fn name(self, name: impl Into<String>) -> Self {
        Self { name: Some(name.into()), ..self }
    }

    pub fn time(self, time: Timestamp) -> Self {
        Self { time, ..self }
    }

    /// Whether sample records and tests go in too.
    pub fn with_records(self, with_records: bool) -> Self {
        Self { with_records, ..self }
    }
}

/// Makes a bundle's bytes. The same policy, release and key always give the same bytes.
///
/// Credentials among users' attributes and records are left out. It fails if a rule reads one.
pub fn sign(engine: &Engine, release: &Release, key: &PrivateKey) -> Result<(Manifest, Vec<u8>), BundleError> {
    let mut policy = if release.with_records { engine.policy().clone() } else { engine.policy_without_samples() };
    drop_sources(&mut policy);
    drop_credentials(&mut policy)?;
    formats::downgrade(&mut policy);
    let mut bytes = serde_json::to_vec(&policy).map_err(unusable)?;
    let manifest = Manifest {
        format: policy.format,
        name: release.name.clone().unwrap_or(policy.name),
        version: release.version,
        time: release.time,
        digest: digest(&bytes),
        with_records: release.with_records,
        key: key.public().fingerprint(),
    };
    let head = [FIRST_LINE, &serde_json::to_vec(&manifest).map_err(unusable)?, b"\n"].concat();
    let body = head.len()..head.len() + bytes.len();
    // In place, since a second copy of a large policy costs as much memory again.
    bytes.splice(..0, head);
    bytes.extend(key.sign(&bytes));
    if bytes.len() as u64 > LARGEST {
        return Err(BundleError::TooLarge);
    }
    // The publisher must hear of a bundle that will not load, rather than the server.
    load(&bytes[body])?;
    Ok((manifest, bytes))
}

/// Anyone who has a bundle can read it. One that a rule reads cannot go, since answers would change.
fn drop_credentials(policy: &mut Policy) -> Result<(), BundleError> {
    let found = stored_credentials::find(policy);
    if let Some(read) = found.iter().find(|stored| stored.is_read) {
        return Err(BundleError::Credential(read.to_string()));
    }
    stored_credentials::remove(policy, &found);
    Ok(())
}

/// What an importer kept decides nothing, and may hold things that a server has no business seeing.
fn drop_sources(policy: &mut Policy) {
    policy.source = None;
    policy.default_profiles.values_mut().for_each(|profile| profile.source = None);
    policy.entities.values_mut().for_each(|entity| entity.source = None);
    for module in policy.modules.values_mut() {
        module.source = None;
        module.fields.values_mut().for_each(|field| field.source = None);
        module.profiles.iter_mut().flatten().for_each(|(_, profile)| profile.source = None);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::file::open;

    #[test]
    fn a_signed_bundle_from_the_future_is_refused_as_such() {
        let key = PrivateKey::generate().unwrap();
        let mut bytes = [FIRST_LINE, b"{\"format\":3}\nanything"].concat();
        bytes.extend(key.sign(&bytes));
        assert!(matches!(open(&bytes, &[key.public()]), Err(BundleError::NewerFormat(3))));
    }
}
