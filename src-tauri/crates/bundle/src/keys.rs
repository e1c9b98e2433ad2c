//! Ed25519 keys, kept as the PEM files that OpenSSL reads and writes.

use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

use ed25519_dalek::pkcs8::spki::der::pem::LineEnding;
use ed25519_dalek::pkcs8::spki::der::zeroize::Zeroizing;
use ed25519_dalek::pkcs8::{DecodePrivateKey, DecodePublicKey, EncodePrivateKey, EncodePublicKey, KeypairBytes};
use ed25519_dalek::{Signature, Signer, SigningKey, VerifyingKey};
use sha2::{Digest, Sha256};
use tempfile::NamedTempFile;

/// The key that signs. It is wiped from memory when dropped, and never printed.
pub struct PrivateKey(SigningKey);

/// The key that servers trust.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct PublicKey(VerifyingKey);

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

impl PrivateKey {
    pub fn generate() -> Result<Self, KeyError> {
        let mut seed = Zeroizing::new([0; 32]);
        getrandom::fill(seed.as_mut()).map_err(failed)?;
        Ok(Self(SigningKey::from_bytes(&seed)))
    }

    pub fn read(path: impl AsRef<Path>) -> Result<Self, KeyError> {
        read(path.as_ref(), Self::from_pem)
    }

    pub fn from_pem(pem: &str) -> Result<Self, KeyError> {
        SigningKey::from_pkcs8_pem(trim(pem)).map(Self).map_err(|_| KeyError::NotPrivate)
    }

    pub fn public(&self) -> PublicKey {
        PublicKey(self.0.verifying_key())
    }

    /// Writes `NAME.key`, which only its owner can read, and `NAME.pub`, and returns both paths in that order.
    ///
    /// If either exists, nothing is written without `force`.
    pub fn write_pair(&self, name: impl AsRef<Path>, force: bool) -> Result<(PathBuf, PathBuf), KeyError> {
        let (private, public) = (name.as_ref().with_added_extension("key"), name.as_ref().with_added_extension("pub"));
        if let Some(taken) = [&private, &public].into_iter().find(|path| path.is_dir() || (!force && path.exists())) {
            return Err(KeyError::Exists(taken.clone()));
        }
        // Without the public half, which OpenSSL 3.0 cannot read past.
        let secret = KeypairBytes { secret_key: self.0.to_bytes(), public_key: None };
        let secret = secret.to_pkcs8_pem(LineEnding::LF).map_err(failed)?;
        let staged_private = stage(&private, &secret, 0o600).map_err(at(&private))?;
        let staged_public = stage(&public, &self.public().to_pem()?, 0o644).map_err(at(&public))?;
        let persist = |file: NamedTempFile, path: &Path| {
            let persisted = if force { file.persist(path) } else { file.persist_noclobber(path) };
            persisted.map_err(|failure| at(path)(failure.error))
        };
        // The private key goes last: an old one is the only thing here that could not be made again.
        persist(staged_public, &public)?;
        persist(staged_private, &private).inspect_err(|_| drop(fs::remove_file(&public)))?;
        Ok((private, public))
    }

    pub(crate) fn sign(&self, bytes: &[u8]) -> [u8; 64] {
        self.0.sign(bytes).to_bytes()
    }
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

impl std::fmt::Debug for PrivateKey {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "PrivateKey(for {})", self.public().fingerprint())
    }
}

pub(crate) fn sha256(bytes: &[u8]) -> String {
    Sha256::digest(bytes).iter().map(|byte| format!("{byte:02x}")).collect()
}

fn read<K>(path: &Path, parse: fn(&str) -> Result<K, KeyError>) -> Result<K, KeyError> {
    const LARGEST: usize = 4096;
    let mut bytes = Zeroizing::new(Vec::with_capacity(LARGEST));
    File::open(path).and_then(|file| file.take(LARGEST as u64).read_to_end(&mut bytes)).map_err(at(path))?;
    parse(str::from_utf8(&bytes).unwrap_or_default())
        .map_err(|error| at(path)(io::Error::new(io::ErrorKind::InvalidData, error)))
}

/// Writes a file beside `path`. It is readable by its owner alone from the moment that it exists.
#[cfg_attr(not(unix), expect(unused_variables, reason = "only Unix has modes"))]
fn stage(path: &Path, text: &str, mode: u32) -> io::Result<NamedTempFile> {
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    fs::create_dir_all(folder)?;
    let mut file = NamedTempFile::new_in(folder)?;
    #[cfg(unix)]
    file.as_file().set_permissions(std::os::unix::fs::PermissionsExt::from_mode(mode))?;
    file.write_all(text.as_bytes())?;
    file.as_file().sync_all()?;
    Ok(file)
}

fn trim(pem: &str) -> &str {
    pem.trim_start_matches('\u{feff}').trim()
}

fn at(path: &Path) -> impl Fn(io::Error) -> KeyError {
    move |error| KeyError::File { path: path.into(), error }
}

fn failed(cause: impl ToString) -> KeyError {
    KeyError::Failed(cause.to_string())
}
