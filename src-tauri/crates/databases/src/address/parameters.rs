//! libpq's parameters: where else each may come from, and which are refused.

use std::path::{Path, PathBuf};

use sightline_model::{Map, did_you_mean};

use super::syntax::refuse;
use crate::error::Result;

/// What is done with a parameter.
enum Use {
    Any,
    OneOf(&'static [&'static str]),
    /// It would make the connection safer in a way that is not built, so going on without it would be unsafe.
    Refused,
}

/// Each with its environment variable. Those from `keepalives` on only tune a connection, and are ignored.
const KNOWN: &[(&str, &str, Use)] = &[
    ("host", "PGHOST", Use::Any),
    ("hostaddr", "PGHOSTADDR", Use::Any),
    ("port", "PGPORT", Use::Any),
    ("dbname", "PGDATABASE", Use::Any),
    ("user", "PGUSER", Use::Any),
    ("password", "PGPASSWORD", Use::Any),
    ("passfile", "PGPASSFILE", Use::Any),
    ("service", "PGSERVICE", Use::Any),
    ("options", "PGOPTIONS", Use::Any),
    ("application_name", "PGAPPNAME", Use::Any),
    ("connect_timeout", "PGCONNECT_TIMEOUT", Use::Any),
    ("target_session_attrs", "PGTARGETSESSIONATTRS", Use::OneOf(&["any", "read-write", "read-only"])),
    ("channel_binding", "PGCHANNELBINDING", Use::OneOf(&["disable", "prefer", "require"])),
    ("sslmode", "PGSSLMODE", Use::OneOf(&["disable", "allow", "prefer", "require", "verify-ca", "verify-full"])),
    ("sslrootcert", "PGSSLROOTCERT", Use::Any),
    ("sslcert", "PGSSLCERT", Use::Any),
    ("sslkey", "PGSSLKEY", Use::Any),
    ("sslsni", "PGSSLSNI", Use::OneOf(&["0", "1"])),
    ("ssl_min_protocol_version", "PGSSLMINPROTOCOLVERSION", Use::OneOf(&["TLSv1", "TLSv1.1", "TLSv1.2", "TLSv1.3"])),
    ("ssl_max_protocol_version", "PGSSLMAXPROTOCOLVERSION", Use::OneOf(&["TLSv1.3"])),
    ("sslnegotiation", "PGSSLNEGOTIATION", Use::OneOf(&["postgres"])),
    ("sslcertmode", "PGSSLCERTMODE", Use::OneOf(&["allow"])),
    ("sslcompression", "PGSSLCOMPRESSION", Use::OneOf(&["0"])),
    ("gssencmode", "PGGSSENCMODE", Use::OneOf(&["disable", "prefer"])),
    ("sslcrl", "PGSSLCRL", Use::Refused),
    ("sslcrldir", "PGSSLCRLDIR", Use::Refused),
    ("sslpassword", "", Use::Refused),
    ("requiressl", "PGREQUIRESSL", Use::Refused),
    ("requirepeer", "PGREQUIREPEER", Use::Refused),
    ("require_auth", "PGREQUIREAUTH", Use::Refused),
    ("krbsrvname", "PGKRBSRVNAME", Use::Refused),
    ("gsslib", "PGGSSLIB", Use::Refused),
    ("gssdelegation", "PGGSSDELEGATION", Use::Refused),
    ("replication", "", Use::Refused),
    ("keepalives", "", Use::Any),
    ("keepalives_idle", "", Use::Any),
    ("keepalives_interval", "", Use::Any),
    ("keepalives_count", "", Use::Any),
    ("tcp_user_timeout", "", Use::Any),
    ("client_encoding", "", Use::Any),
    ("fallback_application_name", "", Use::Any),
    ("load_balance_hosts", "", Use::Any),
];

/// The files in the home folder that stand in for a parameter, if they exist.
const FILES: [(&str, &str); 5] = [
    ("passfile", ".pgpass"),
    ("sslrootcert", ".postgresql/root.crt"),
    ("sslcrl", ".postgresql/root.crl"),
    ("sslcert", ".postgresql/postgresql.crt"),
    ("sslkey", ".postgresql/postgresql.key"),
];

/// Adds what the service file, then the environment, then the home folder say, and checks the whole.
pub(super) fn complete(mut given: Map<String>, variable: &dyn Fn(&str) -> Option<String>) -> Result<Map<String>> {
    given.retain(|_, value| !value.is_empty());
    let variable = |name: &str| Some(name).filter(|name| !name.is_empty()).and_then(variable).filter(|v| !v.is_empty());
    let in_home = |file: &str| Some(Path::new(&variable("HOME").or_else(|| variable("USERPROFILE"))?).join(file));
    if let Some(name) = given.get("service").cloned().or_else(|| variable("PGSERVICE")) {
        let own = variable("PGSERVICEFILE").map(PathBuf::from).or_else(|| in_home(".pg_service.conf"));
        let shared = variable("PGSYSCONFDIR").map(|folder| Path::new(&folder).join("pg_service.conf"));
        let found = own.iter().chain(&shared).find_map(|file| service(file, &name));
        for (key, value) in found.ok_or_else(|| refuse(&format!("no service file defines `{name}`")))? {
            given.entry(key).or_insert(value);
        }
    }
    if let Some(key) = given.keys().find(|key| KNOWN.iter().all(|(known, ..)| known != key)) {
        let hint = did_you_mean(key, KNOWN.iter().map(|(known, ..)| known));
        return Err(refuse(&format!("it has a parameter that is not one of libpq's{hint}")));
    }
    for (key, name, allowed) in KNOWN {
        let file = FILES.iter().find(|(own, _)| own == key).and_then(|(_, file)| in_home(file));
        let file = file.filter(|file| file.exists()).map(|file| file.to_string_lossy().into_owned());
        let sources = [
            (given.get(*key).cloned(), String::new()),
            (variable(name), format!(" (from {name})")),
            (file.clone(), format!(" (from {})", file.unwrap_or_default())),
        ];
        let Some((value, source)) = sources.into_iter().find_map(|(value, source)| Some((value?, source))) else {
            continue;
        };
        match allowed {
            Use::Refused => {
                return Err(refuse(&format!("`{key}`{source} is not supported, and it would be unsafe to ignore it")));
            }
            Use::OneOf(values) if !values.contains(&value.as_str()) => {
                return Err(refuse(&format!("`{key}`{source} can only be {}", values.join(", "))));
            }
            _ => given.insert((*key).into(), value),
        };
    }
    Ok(given)
}

/// The parameters under `[name]`.
fn service(file: &Path, name: &str) -> Option<Vec<(String, String)>> {
    let (text, heading) = (std::fs::read_to_string(file).ok()?, format!("[{name}]"));
    let mut lines = text.lines().map(str::trim).filter(|line| !line.is_empty() && !line.starts_with('#'));
    lines.find(|line| *line == heading)?;
    let pairs = lines.take_while(|line| !line.starts_with('[')).map(|line| line.split_once('=').unwrap_or((line, "")));
    Some(pairs.map(|(key, value)| (key.trim().into(), value.trim().into())).collect())
}
