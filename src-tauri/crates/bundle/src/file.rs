//! The bytes of a bundle: a fixed first line, the manifest as a line of JSON, the policy as JSON, and then 64 bytes,
//! the Ed25519 signature of everything before them.

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use sightline_engine::Engine;

use crate::PublicKey;
use crate::keys::sha256;

/// The newest version of the bundle format. A policy that needs nothing of it is written in format 1.
pub const FORMAT: u32 = 2;
pub(crate) const LARGEST: u64 = 2 << 30;
/// It is signed too, so nothing else that the key has signed can pass for a bundle.
pub(crate) const FIRST_LINE: &[u8] = b"sightline-bundle\n";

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
    /// Only signing fails so.
    #[error(
        "{0} looks like a credential, which a bundle must not carry, and a rule reads it; remove it, or rename it if \
         it is none"
    )]
    Credential(String),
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

pub(crate) fn load(body: &[u8]) -> Result<Engine, BundleError> {
    let mut policy = serde_json::from_slice(body).map_err(unusable)?;
    sightline_model::formats::restore(&mut policy);
    Engine::new(policy).map_err(unusable)
}

pub(crate) fn digest(body: &[u8]) -> String {
    format!("sha256:{}", sha256(body))
}

pub(crate) fn unusable(cause: impl ToString) -> BundleError {
    BundleError::Unusable(cause.to_string())
}

impl From<std::io::Error> for BundleError {
    fn from(error: std::io::Error) -> Self {
        Self::Io(error)
    }
}
