//! TLS as libpq's `sslmode` means it.

use std::sync::Arc;

use rustls::client::danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier};
use rustls::client::{verify_server_cert_signed_by_trust_anchor, verify_server_name};
use rustls::crypto::{self, WebPkiSupportedAlgorithms};
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer, ServerName, UnixTime};
use rustls::server::ParsedCertificate;
use rustls::{CertificateError, ClientConfig, DigitallySignedStruct, RootCertStore, SignatureScheme, version};
use tokio_postgres_rustls::MakeRustlsConnect;
use x509_cert::Certificate;
use x509_cert::der::oid::db::{rfc4519::COMMON_NAME, rfc5280::ID_CE_SUBJECT_ALT_NAME};
use x509_cert::der::{Decode, Encode};

use crate::address::server::Server;
use crate::error::{Error, Result};

#[derive(Debug)]
struct Verifier {
    /// Without any, the connection is encrypted but the server may be anyone.
    trusted: Vec<CertificateDer<'static>>,
    roots: RootCertStore,
    checks_name: bool,
    algorithms: WebPkiSupportedAlgorithms,
}

/// Without `uses_tls` no file is read, and the connector is never called.
pub(super) fn connector(server: &Server, uses_tls: bool) -> Result<MakeRustlsConnect> {
    let get = |key| server.get(key).filter(|_| uses_tls);
    #[expect(deprecated, reason = "ring lacks post-quantum key exchange, but builds in a fraction of aws-lc's time")]
    let provider = crypto::ring::default_provider();
    let mode = get("sslmode").unwrap_or_default();
    let trusted = match get("sslrootcert") {
        Some("system") => rustls_native_certs::load_native_certs().certs,
        Some(file) => certificates("sslrootcert", file)?,
        None => Vec::new(),
    };
    if trusted.is_empty() && mode.starts_with("verify") {
        return Err(Error::Address(format!(
            "`sslmode={mode}` needs a certificate to trust: give `sslrootcert=FILE`, or `sslrootcert=system` for \
             those that this computer trusts"
        )));
    }
    let mut roots = RootCertStore::empty();
    roots.add_parsable_certificates(trusted.iter().cloned());
    let algorithms = provider.signature_verification_algorithms;
    let verifier = Verifier { trusted, roots, checks_name: mode == "verify-full", algorithms };
    let versions = match get("ssl_min_protocol_version") {
        Some("TLSv1.3") => &[&version::TLS13][..],
        _ => &[&version::TLS13, &version::TLS12],
    };
    let unusable = |error: rustls::Error| Error::Address(format!("TLS cannot be set up: {error}"));
    let builder = ClientConfig::builder_with_provider(provider.into()).with_protocol_versions(versions);
    let builder = builder.map_err(unusable)?.dangerous().with_custom_certificate_verifier(Arc::new(verifier));
    let mut config = match get("sslcert") {
        Some(file) => {
            let key = get("sslkey").and_then(|file| PrivateKeyDer::from_pem_file(file).ok());
            let needed = "`sslcert` needs `sslkey`, a file with its key in PEM and without a passphrase";
            let key = key.ok_or_else(|| Error::Address(needed.into()))?;
            builder.with_client_auth_cert(certificates("sslcert", file)?, key).map_err(unusable)?
        }
        None => builder.with_no_client_auth(),
    };
    config.enable_sni = get("sslsni") != Some("0");
    Ok(MakeRustlsConnect::new(config))
}

/// Why a certificate was refused, for people.
pub(super) fn reason(error: &rustls::Error) -> String {
    match error {
        rustls::Error::InvalidCertificate(CertificateError::UnknownIssuer | CertificateError::BadSignature) => {
            "the server's certificate is not signed by one that `sslrootcert` trusts".into()
        }
        rustls::Error::InvalidCertificate(CertificateError::Expired) => {
            "the server's certificate has expired, or is not valid yet".into()
        }
        rustls::Error::InvalidCertificate(cause) if cause.to_string().contains("UnsupportedCertVersion") => {
            "the server's certificate has X.509 version 1; reissue it, or name that very certificate as `sslrootcert`"
                .into()
        }
        rustls::Error::InvalidCertificate(cause) => format!("the server's certificate was refused: {cause}"),
        other => other.to_string(),
    }
}

fn certificates(key: &str, file: &str) -> Result<Vec<CertificateDer<'static>>> {
    match CertificateDer::pem_file_iter(file).and_then(Iterator::collect::<Result<Vec<_>, _>>) {
        Ok(found) if !found.is_empty() => Ok(found),
        Ok(_) => Err(Error::Address(format!("`{key}`: {file} holds no certificate in PEM"))),
        Err(error) => Err(Error::Address(format!("`{key}`: {file} cannot be read: {error}"))),
    }
}

fn parse(certificate: &CertificateDer<'_>) -> Result<Certificate, rustls::Error> {
    Ok(Certificate::from_der(certificate).map_err(|_| CertificateError::BadEncoding)?)
}

/// libpq reads the common name of a certificate that has no other names, as those made by PostgreSQL's manual are.
fn has_only_common_name(certificate: &Certificate, name: &ServerName<'_>) -> bool {
    let signed = &certificate.tbs_certificate;
    let mut parts = signed.subject.0.iter().flat_map(|part| part.0.iter());
    signed.extensions.iter().flatten().all(|extension| extension.extn_id != ID_CE_SUBJECT_ALT_NAME)
        && (parts.find(|part| part.oid == COMMON_NAME))
            .is_some_and(|part| part.value.value().eq_ignore_ascii_case(name.to_str().as_bytes()))
}

impl ServerCertVerifier for Verifier {
    fn verify_server_cert(
        &self,
        own: &CertificateDer<'_>,
        intermediates: &[CertificateDer<'_>],
        name: &ServerName<'_>,
        _: &[u8],
        now: UnixTime,
    ) -> Result<ServerCertVerified, rustls::Error> {
        if self.trusted.contains(own) {
            // A self-signed certificate usually calls itself an authority, which rustls would refuse in a server.
            let validity = parse(own)?.tbs_certificate.validity;
            let [from, to] = [validity.not_before, validity.not_after].map(|time| time.to_unix_duration().as_secs());
            (from..=to).contains(&now.as_secs()).then_some(()).ok_or(CertificateError::Expired)?;
        } else if !self.trusted.is_empty() {
            let parsed = ParsedCertificate::try_from(own)?;
            verify_server_cert_signed_by_trust_anchor(&parsed, &self.roots, intermediates, now, self.algorithms.all)?;
        }
        if self.checks_name && !has_only_common_name(&parse(own)?, name) {
            verify_server_name(&ParsedCertificate::try_from(own)?, name)?;
        }
        Ok(ServerCertVerified::assertion())
    }

    fn verify_tls12_signature(
        &self,
        message: &[u8],
        own: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, rustls::Error> {
        crypto::verify_tls12_signature(message, own, signature, &self.algorithms)
    }

    /// By the key alone, since rustls cannot read a certificate of version 1, which `sslmode=require` must take.
    fn verify_tls13_signature(
        &self,
        message: &[u8],
        own: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, rustls::Error> {
        let key = parse(own)?.tbs_certificate.subject_public_key_info.to_der();
        let key = key.map_err(|_| CertificateError::BadEncoding)?;
        crypto::verify_tls13_signature_with_raw_key(message, &key.into(), signature, &self.algorithms)
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        self.algorithms.supported_schemes()
    }
}
