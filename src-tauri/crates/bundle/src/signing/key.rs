use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use ed25519_dalek::pkcs8::spki::der::pem::LineEnding;
use ed25519_dalek::pkcs8::spki::der::zeroize::Zeroizing;
use ed25519_dalek::pkcs8::{DecodePrivateKey, EncodePrivateKey, KeypairBytes};
use ed25519_dalek::{Signer, SigningKey};
use tempfile::NamedTempFile;

use crate::keys::{at, failed, read, trim};
use crate::{KeyError, PublicKey};

/// The key that signs. It is wiped from memory when dropped, and never printed.
pub struct PrivateKey(SigningKey);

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

impl std::fmt::Debug for PrivateKey {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "PrivateKey(for {})", self.public().fingerprint())
    }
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
