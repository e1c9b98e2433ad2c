//! The bytes of a bundle: a fixed first line, the manifest as a line of JSON, the policy as JSON, and then 64 bytes,
//! the Ed25519 signature of everything before them.

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use sightline_engine::{Engine, Policy};

use crate::keys::sha256;
use crate::{PrivateKey, PublicKey};

/// The version of the bundle format that this crate writes, and the newest that it reads.
pub const FORMAT: u32 = 1;
pub(crate) const LARGEST: u64 = 2 << 30;
/// It is signed too, so nothing else that the key has signed can pass for a bundle.
const FIRST_LINE: &[u8] = b"sightline-bundle\n";

/// What a bundle says of itself.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Manifest {
    pub format: u32,
    pub name: String,
    /// The publisher's count. A higher number is a later policy.
    pub version: u64,
    pub time: Timestamp,
    /// `sha256:` and the hash of the policy's bytes.
    pub digest: String,
    pub with_records: bool,
    /// The [fingerprint](PublicKey::fingerprint) of the key that signed.
    pub key: String,
}

/// How a policy is to be published.
#[derive(Clone, Debug)]
#[must_use]
pub struct Release {
    version: u64,
    name: Option<String>,
    time: Timestamp,
    with_records: bool,
}

#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum BundleError {
    #[error("{0}")]
    Io(std::io::Error),
    #[error("a bundle cannot be larger than {} GiB", LARGEST >> 30)]
    TooLarge,
    #[error("this is not a Sightline bundle")]
    NotABundle,
    #[error("the signature does not match: the bundle was changed, cut short, or signed by a key that is not trusted")]
    BadSignature,
    #[error("this bundle has format {0}, and this Sightline reads up to {FORMAT}")]
    NewerFormat(u64),
    #[error("the bundle's content cannot be used: {0}")]
    Unusable(String),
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
pub fn sign(engine: &Engine, release: &Release, key: &PrivateKey) -> Result<(Manifest, Vec<u8>), BundleError> {
    let mut policy = if release.with_records { engine.policy().clone() } else { engine.policy_without_samples() };
    drop_sources(&mut policy);
    let body = serde_json::to_vec(&policy).map_err(unusable)?;
    let manifest = Manifest {
        format: FORMAT,
        name: release.name.clone().unwrap_or(policy.name),
        version: release.version,
        time: release.time,
        digest: digest(&body),
        with_records: release.with_records,
        key: key.public().fingerprint(),
    };
    let mut bytes = [FIRST_LINE, &serde_json::to_vec(&manifest).map_err(unusable)?, b"\n", &body].concat();
    bytes.extend(key.sign(&bytes));
    if bytes.len() as u64 > LARGEST {
        return Err(BundleError::TooLarge);
    }
    // The publisher must hear of a bundle that will not load, rather than the server.
    load(&body)?;
    Ok((manifest, bytes))
}

pub(crate) fn open(bytes: &[u8], trusted: &[PublicKey]) -> Result<(Manifest, Engine), BundleError> {
    if bytes.len() as u64 > LARGEST {
        return Err(BundleError::TooLarge);
    }
    if !bytes.starts_with(FIRST_LINE) {
        return Err(BundleError::NotABundle);
    }
    let (signed, signature) = bytes.split_last_chunk().ok_or(BundleError::BadSignature)?;
    let signer = trusted.iter().find(|key| key.signed(signed, signature)).ok_or(BundleError::BadSignature)?;

    let mut lines = signed.splitn(3, |byte| *byte == b'\n').skip(1);
    let (manifest, body) = lines.next().zip(lines.next()).ok_or(BundleError::NotABundle)?;
    let manifest: serde_json::Value = serde_json::from_slice(manifest).map_err(unusable)?;
    if let Some(format) = manifest["format"].as_u64().filter(|format| *format > FORMAT.into()) {
        return Err(BundleError::NewerFormat(format));
    }
    let manifest = Manifest::deserialize(manifest).map_err(unusable)?;
    if manifest.digest != digest(body) || manifest.key != signer.fingerprint() {
        return Err(unusable("its manifest describes another policy or key"));
    }
    Ok((manifest, load(body)?))
}

fn load(body: &[u8]) -> Result<Engine, BundleError> {
    Engine::new(serde_json::from_slice(body).map_err(unusable)?).map_err(unusable)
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

fn digest(body: &[u8]) -> String {
    format!("sha256:{}", sha256(body))
}

fn unusable(cause: impl ToString) -> BundleError {
    BundleError::Unusable(cause.to_string())
}

impl From<std::io::Error> for BundleError {
    fn from(error: std::io::Error) -> Self {
        Self::Io(error)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_signed_bundle_from_the_future_is_refused_as_such() {
        let key = PrivateKey::generate().unwrap();
        let mut bytes = [FIRST_LINE, b"{\"format\":2}\nanything"].concat();
        bytes.extend(key.sign(&bytes));
        assert!(matches!(open(&bytes, &[key.public()]), Err(BundleError::NewerFormat(2))));
    }
}
