//! A PostgreSQL address with libpq's defaults filled in.

use std::fmt;
use std::net::IpAddr;
use std::path::Path;
use std::time::Duration;

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use sightline_model::Map;

use super::password_file;
use super::syntax::refuse;
use crate::error::Result;

#[derive(Clone)]
pub(crate) struct Server {
    /// They are tried in order.
    pub(crate) hosts: Vec<Host>,
    pub(crate) user: String,
    pub(crate) database: String,
    pub(crate) connect_timeout: Duration,
    pub(super) parameters: Map<String>,
}

#[derive(Clone)]
pub(crate) struct Host {
    /// A name, an address, or the folder of a socket.
    pub(crate) name: String,
    pub(crate) address: Option<IpAddr>,
    pub(crate) port: u16,
}

impl Server {
    pub(super) fn new(mut parameters: Map<String>) -> Result<Self> {
        let uses_system = parameters.get("sslrootcert").is_some_and(|roots| roots == "system");
        let mode =
            parameters.entry("sslmode".into()).or_insert(if uses_system { "verify-full" } else { "prefer" }.into());
        if uses_system && mode != "verify-full" {
            return Err(refuse("`sslrootcert=system` goes only with `sslmode=verify-full`"));
        }
        let user = parameters.get("user").cloned().or_else(|| whoami::username().ok());
        let user = user.ok_or_else(|| refuse("it names no user"))?;
        let seconds = parameters.get("connect_timeout").map_or(Ok(0), |seconds| seconds.parse::<u32>());
        let seconds = seconds.map_err(|_| refuse("`connect_timeout` is a number of seconds"))?;
        Ok(Self {
            hosts: hosts(&parameters)?,
            database: parameters.get("dbname").unwrap_or(&user).clone(),
            user,
            connect_timeout: Duration::from_secs(if seconds == 0 { 15 } else { seconds.into() }),
            parameters,
        })
    }

    /// It reads back as the same address, but for the password.
    pub(super) fn url(&self) -> String {
        const RESERVED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'_').remove(b'.');
        let encode = |text: &str| utf8_percent_encode(text, RESERVED).to_string();
        let host = |Host { name, port, .. }: &Host| format!("{}:{port}", encode(name));
        let hosts: Vec<_> = self.hosts.iter().map(host).collect();
        let is_extra = |key: &str, value: &str| {
            !matches!((key, value), ("user" | "password" | "host" | "port" | "dbname", _) | ("sslmode", "prefer"))
        };
        let extras = self.parameters.iter().filter(|(key, value)| is_extra(key, value));
        let extras: Vec<_> = extras.map(|(key, value)| format!("{key}={}", encode(value))).collect();
        let query = if extras.is_empty() { String::new() } else { format!("?{}", extras.join("&")) };
        format!("postgresql://{}@{}/{}{query}", encode(&self.user), hosts.join(","), encode(&self.database))
    }

    pub(crate) fn get(&self, key: &str) -> Option<&str> {
        self.parameters.get(key).map(String::as_str)
    }

    /// The password for a host, or why the password file was not used.
    pub(crate) fn password(&self, host: &Host) -> Result<Option<String>, String> {
        let name = if host.name == default_host() { "localhost" } else { &host.name };
        match (self.get("password"), self.get("passfile")) {
            (None, Some(file)) => {
                password_file::look_up(file.as_ref(), [name, &host.port.to_string(), &self.database, &self.user])
            }
            (given, _) => Ok(given.map(String::from)),
        }
    }
}

impl Host {
    pub(crate) fn is_socket(&self) -> bool {
        self.name.starts_with('/') && self.address.is_none()
    }
}

fn hosts(parameters: &Map<String>) -> Result<Vec<Host>> {
    let list = |key: &str| parameters.get(key).map(|list| list.split(',').collect::<Vec<_>>()).unwrap_or_default();
    let (names, addresses, ports) = (list("host"), list("hostaddr"), list("port"));
    let count = names.len().max(addresses.len()).max(1);
    if [&names, &addresses].iter().any(|list| ![0, count].contains(&list.len()))
        || ![0, 1, count].contains(&ports.len())
    {
        return Err(refuse("its lists of hosts, addresses and ports differ in length"));
    }
    let host = |at: usize| {
        let [name, address, port] = [names.get(at), addresses.get(at), ports.get(at).or(ports.first())]
            .map(|item| item.copied().filter(|item| !item.is_empty()));
        Ok(Host {
            name: name.or(address).unwrap_or(default_host()).into(),
            address: address.map(str::parse).transpose().map_err(|_| refuse("`hostaddr` is no IP address"))?,
            port: port.map_or(Ok(5432), str::parse).map_err(|_| refuse("the port is no number up to 65535"))?,
        })
    };
    (0..count).map(host).collect()
}

fn default_host() -> &'static str {
    const DEBIAN: &str = "/var/run/postgresql";
    match cfg!(unix) {
        true if Path::new(DEBIAN).is_dir() => DEBIAN,
        true => "/tmp",
        false => "localhost",
    }
}

impl fmt::Display for Server {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let host = |Host { name, port, .. }: &Host| match name.contains(':') {
            true => format!("[{name}]:{port}"),
            false => format!("{}:{port}", name.replace('/', "%2F")),
        };
        let hosts: Vec<_> = self.hosts.iter().map(host).collect();
        write!(f, "postgresql://{}@{}/{}", self.user, hosts.join(","), self.database)
    }
}
