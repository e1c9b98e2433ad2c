//! Ed25519 keys, kept as the PEM files that OpenSSL reads and writes.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use ed25519_dalek::pkcs8::spki::der::pem::LineEnding;
use ed25519_dalek::pkcs8::spki::der::zeroize::Zeroizing;
use ed25519_dalek::pkcs8::{DecodePublicKey, EncodePublicKey};
use ed25519_dalek::{Signature, VerifyingKey};
use sha2::{Digest, Sha256};

/// The key that servers trust.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct PublicKey(pub(crate) VerifyingKey);

#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum KeyError {
    #[error("{}: {error}", path.display())]
    File { path: PathBuf, error: io::Error },
    #[error("{} already exists", .0.display())]
    Exists(PathBuf),
    #[error("this is not an Ed25519 private key; give the .key file")]
    NotPrivate,
    #[error("this is not an Ed25519 public key; give the .pub file")]
    NotPublic,
    #[error("cannot make a key: {0}")]
    Failed(String),
}

impl PublicKey {
    pub fn read(path: impl AsRef<Path>) -> Result<Self, KeyError> {
        read(path.as_ref(), Self::from_pem)
    }

    pub fn from_pem(pem: &str) -> Result<Self, KeyError> {
        VerifyingKey::from_public_key_pem(trim(pem)).map(Self).map_err(|_| KeyError::NotPublic)
    }

    pub fn to_pem(&self) -> Result<String, KeyError> {
        self.0.to_public_key_pem(LineEnding::LF).map_err(failed)
    }

    /// A name for people to compare: the first 32 hex digits of the SHA-256 of the key's 32 bytes.
    pub fn fingerprint(&self) -> String {
        sha256(self.0.as_bytes()).chars().take(32).collect()
    }

    /// Strict verification refuses weak keys and second spellings of a signature.
    pub(crate) fn signed(&self, bytes: &[u8], signature: &[u8; 64]) -> bool {
        self.0.verify_strict(bytes, &Signature::from_bytes(signature)).is_ok()
    }
}

pub(crate) fn sha256(bytes: &[u8]) -> String {
    Sha256::digest(bytes).iter().map(|byte| format!("{byte:02x}")).collect()
}

pub(crate) fn read<K>(path: &Path, parse: fn(&str) -> Result<K, KeyError>) -> Result<K, KeyError> {
    const LARGEST: usize = 4096;
    let mut bytes = Zeroizing::new(Vec::with_capacity(LARGEST));
    File::open(path).and_then(|file| file.take(LARGEST as u64).read_to_end(&mut bytes)).map_err(at(path))?;
    parse(str::from_utf8(&bytes).unwrap_or_default())
        .map_err(|error| at(path)(io::Error::new(io::ErrorKind::InvalidData, error)))
}

pub(crate) fn trim(pem: &str) -> &str {
    pem.trim_start_matches('\u{feff}').trim()
}

pub(crate) fn at(path: &Path) -> impl Fn(io::Error) -> KeyError {
    move |error| KeyError::File { path: path.into(), error }
}

pub(crate) fn failed(cause: impl ToString) -> KeyError {
    KeyError::Failed(cause.to_string())
}
