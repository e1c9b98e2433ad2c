//! Opening a connection to PostgreSQL, and saying why that failed.

use std::error::Error as _;
use std::time::Duration;

use tokio_postgres::config::{ChannelBinding, SslMode, TargetSessionAttrs};
use tokio_postgres::error::SqlState;
use tokio_postgres::tls::MakeTlsConnect;
use tokio_postgres::{Client, Config, Connection, Socket};
use tokio_postgres_rustls::MakeRustlsConnect;

use super::tls;
use crate::address::server::{Host, Server};
use crate::error::{Error, Result};

pub(super) struct SignedIn {
    pub(super) client: Client,
    pub(super) connection: Connection<Socket, <MakeRustlsConnect as MakeTlsConnect<Socket>>::Stream>,
    pub(super) tls: MakeRustlsConnect,
}

/// The next host is tried only if one cannot be reached.
pub(super) async fn sign_in(server: &Server) -> Result<SignedIn> {
    let unreachable = |reason| Error::Unreachable { database: server.to_string(), reason };
    let mut failure = unreachable("it names no host".into());
    for host in &server.hosts {
        failure = match tokio::time::timeout(server.connect_timeout, at_host(server, host)).await {
            Ok(Err(error @ Error::Unreachable { .. })) => error,
            Ok(outcome) => return outcome,
            Err(_) => unreachable(format!("no answer in {} s", server.connect_timeout.as_secs())),
        };
    }
    Err(failure)
}

async fn at_host(server: &Server, host: &Host) -> Result<SignedIn> {
    let (first, second) = match server.get("sslmode") {
        _ if host.is_socket() => (SslMode::Disable, None),
        Some("disable") => (SslMode::Disable, None),
        Some("allow") => (SslMode::Disable, Some(SslMode::Prefer)),
        Some("prefer") => (SslMode::Prefer, Some(SslMode::Disable)),
        _ => (SslMode::Require, None),
    };
    let tls = tls::connector(server, first != SslMode::Disable || second.is_some())?;
    let (mut config, password) = (config(server, host), server.password(host));
    if let Ok(Some(password)) = &password {
        config.password(password);
    }
    let mut outcome = config.ssl_mode(first).connect(tls.clone()).await;
    // The server may take only the other kind of connection. A refused certificate never leads to a plain one.
    if let (Err(error), Some(second)) = (&outcome, second)
        && error.code() == Some(&SqlState::INVALID_AUTHORIZATION_SPECIFICATION)
    {
        outcome = match config.ssl_mode(second).connect(tls.clone()).await {
            Err(error) if error.code() == Some(&SqlState::INVALID_AUTHORIZATION_SPECIFICATION) => outcome,
            other => other,
        };
    }
    let (client, connection) = outcome.map_err(|error| failure(server, &error, password.err()))?;
    Ok(SignedIn { client, connection, tls })
}

fn config(server: &Server, host: &Host) -> Config {
    let mut config = Config::new();
    config.host(&host.name).port(host.port).user(&server.user).dbname(&server.database);
    config.application_name(server.get("application_name").unwrap_or("sightline"));
    config.keepalives_idle(Duration::from_secs(30));
    if let Some(address) = host.address {
        config.hostaddr(address);
    }
    if let Some(options) = server.get("options") {
        config.options(options);
    }
    config.channel_binding(match server.get("channel_binding") {
        Some("disable") => ChannelBinding::Disable,
        Some("require") => ChannelBinding::Require,
        _ => ChannelBinding::Prefer,
    });
    config.target_session_attrs(match server.get("target_session_attrs") {
        Some("read-write") => TargetSessionAttrs::ReadWrite,
        Some("read-only") => TargetSessionAttrs::ReadOnly,
        _ => TargetSessionAttrs::Any,
    });
    config
}

fn failure(server: &Server, error: &tokio_postgres::Error, unused_file: Option<String>) -> Error {
    let (database, reason) = (server.to_string(), cause(error));
    let io = error.source().and_then(|source| source.downcast_ref::<std::io::Error>());
    if let Some(refusal) = io.and_then(|io| io.get_ref()?.downcast_ref::<rustls::Error>()) {
        return Error::Certificate { database, reason: tls::reason(refusal) };
    }
    match error.code() {
        Some(&SqlState::INVALID_PASSWORD) => {
            Error::Password { database, reason: "the password is wrong, or there is no such user".into() }
        }
        Some(&SqlState::INSUFFICIENT_PRIVILEGE | &SqlState::INVALID_AUTHORIZATION_SPECIFICATION) => {
            Error::Privilege(reason)
        }
        // The driver tells its other kinds of error apart only by their words.
        None if reason == "password missing" => {
            let unused = unused_file.map(|why| format!("; {why}")).unwrap_or_default();
            Error::Password { database, reason: format!("it needs a password{unused}") }
        }
        None if error.to_string().contains("TLS") || reason.contains("channel binding") => {
            Error::Certificate { database, reason }
        }
        _ => Error::Unreachable { database, reason },
    }
}

/// The server's message, or else the driver's.
pub(super) fn cause(error: &tokio_postgres::Error) -> String {
    match (error.as_db_error(), error.source()) {
        (Some(said), _) => said.message().into(),
        (None, Some(source)) => source.to_string(),
        (None, None) => error.to_string(),
    }
}
