use std::io;
use std::net::{Ipv4Addr, SocketAddr};
use std::path::PathBuf;

use axum::http::Uri;
use sightline_bundle::{BundleError, PublicKey};

/// How to run the service.
#[derive(Clone)]
#[non_exhaustive]
pub struct Config {
    /// The file is watched, and loaded again when it is replaced.
    pub bundle: PathBuf,
    pub trusted: Vec<PublicKey>,
    /// An address other than loopback needs a `token`.
    pub listen: SocketAddr,
    /// The bearer token that callers must send.
    pub token: Option<String>,
    /// PEM files: the certificate chain, and its private key.
    pub tls: Option<(PathBuf, PathBuf)>,
    /// Whether a bundle with a lower version may replace the one in use.
    pub allow_older: bool,
    /// A file to which each decision is appended as a line of JSON.
    pub decision_log: Option<PathBuf>,
    /// The address that the metadata document gives. The default follows each request's `Host`.
    pub public_url: Option<String>,
    /// The subject types that stand for the policy's users. Without any, every type but `anonymous` does.
    pub subject_types: Vec<String>,
}

/// Why the service did not start.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum StartError {
    #[error("other machines can reach {0}, so it needs a bearer token")]
    Exposed(SocketAddr),
    #[error("a bearer token must be visible ASCII characters, with no spaces")]
    BadToken,
    #[error("`{0}` is no public URL; write one such as https://access.example.com, without a query")]
    BadUrl(String),
    #[error("{}: {cause}", path.display())]
    Bundle { path: PathBuf, cause: BundleError },
    #[error("cannot use {} for TLS: {cause}", path.display())]
    Tls { path: PathBuf, cause: String },
    #[error("cannot open the decision log {}: {cause}", path.display())]
    Log { path: PathBuf, cause: io::Error },
    #[error("cannot listen on {address}: {cause}")]
    Listen { address: SocketAddr, cause: io::Error },
    #[error("cannot start: {0}")]
    System(io::Error),
}

impl Config {
    /// On `127.0.0.1:8181`, without a token, TLS or a decision log.
    pub fn new(bundle: impl Into<PathBuf>, trusted: Vec<PublicKey>) -> Self {
        Self {
            bundle: bundle.into(),
            trusted,
            listen: (Ipv4Addr::LOCALHOST, 8181).into(),
            token: None,
            tls: None,
            allow_older: false,
            decision_log: None,
            public_url: None,
            subject_types: Vec::new(),
        }
    }

    pub(crate) fn scheme(&self) -> &'static str {
        if self.tls.is_some() { "https" } else { "http" }
    }

    /// The path of the public URL, without a slash at its end.
    pub(crate) fn public_path(&self) -> Option<String> {
        let url: Uri = self.public_url.as_ref()?.parse().ok()?;
        Some(url.path().trim_end_matches('/').into()).filter(|path: &String| !path.is_empty())
    }

    pub(crate) fn validate(&self) -> Result<(), StartError> {
        match &self.token {
            None if !self.listen.ip().to_canonical().is_loopback() => return Err(StartError::Exposed(self.listen)),
            Some(token) if token.is_empty() || !token.bytes().all(|byte| byte.is_ascii_graphic()) => {
                return Err(StartError::BadToken);
            }
            _ => {}
        }
        let is_web = |uri: Uri| matches!(uri.scheme_str(), Some("http" | "https"));
        match &self.public_url {
            Some(url) if url.contains(['?', '#']) || !url.parse().is_ok_and(is_web) => {
                Err(StartError::BadUrl(url.clone()))
            }
            _ => Ok(()),
        }
    }
}
