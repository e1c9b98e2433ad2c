//! Where a database is. No message made here quotes a URL, since any part of a mistyped one may be its password.

mod parameters;
mod password_file;
pub(crate) mod server;
mod syntax;

use std::fmt;
use std::path::{Path, PathBuf};

use self::server::Server;
use crate::error::{Error, Result};

/// A PostgreSQL database or a SQLite file. It prints without its password, with `{:?}` too.
///
/// ```
/// let address = sightline_databases::Address::parse("postgresql://ana:hunter2@db.example:5433/shop")?;
/// assert_eq!(address.to_string(), "postgresql://ana@db.example:5433/shop");
/// # Ok::<(), sightline_databases::Error>(())
/// ```
#[derive(Clone)]
pub struct Address(pub(crate) Location);

#[derive(Clone)]
pub(crate) enum Location {
    Postgres(Server),
    Sqlite(PathBuf),
}

impl Address {
    /// A libpq URL, a `key=value` string or a database's name, completed from the environment as libpq does.
    pub fn postgres(url: &str) -> Result<Self> {
        Self::postgres_in(url, &|name| std::env::var(name).ok())
    }

    /// The same, with the given environment variables in place of the process's.
    pub fn postgres_in(url: &str, variable: &dyn Fn(&str) -> Option<String>) -> Result<Self> {
        Ok(Self(Location::Postgres(Server::new(parameters::complete(syntax::read(url)?, variable)?)?)))
    }

    pub fn sqlite(file: &Path) -> Self {
        Self(Location::Sqlite(file.into()))
    }

    /// A libpq URL or `key=value` string, or else a SQLite file, with or without `sqlite:` before it.
    pub fn parse(text: &str) -> Result<Self> {
        match text.strip_prefix("sqlite://").or(text.strip_prefix("sqlite:")) {
            Some(file) => Ok(Self::sqlite(file.as_ref())),
            None if !Path::new(text).exists() && text.contains([':', '=']) => Self::postgres(text),
            None => Ok(Self::sqlite(text.as_ref())),
        }
    }

    /// Whether the text is a PostgreSQL URL.
    pub fn is_url(text: &str) -> bool {
        syntax::after_scheme(text).is_some()
    }

    /// With this password in place of any other. An empty one changes nothing.
    #[must_use]
    pub fn with_password(mut self, password: &str) -> Self {
        if let Location::Postgres(server) = &mut self.0
            && !password.is_empty()
        {
            server.parameters.insert("password".into(), password.into());
        }
        self
    }

    /// As it prints, but with the settings that a later connection must not lose, such as `sslmode`.
    ///
    /// ```
    /// let url = "postgresql://ana:hunter2@db.example/my%20shop?sslmode=require";
    /// let kept = sightline_databases::Address::postgres_in(url, &|_| None)?.url_without_password();
    /// assert_eq!(kept, "postgresql://ana@db.example:5432/my%20shop?sslmode=require");
    /// # Ok::<(), sightline_databases::Error>(())
    /// ```
    pub fn url_without_password(&self) -> String {
        match &self.0 {
            Location::Postgres(server) => server.url(),
            Location::Sqlite(_) => self.to_string(),
        }
    }

    /// The database's name, or the file's without its ending.
    pub fn name(&self) -> String {
        match &self.0 {
            Location::Postgres(server) => server.database.clone(),
            Location::Sqlite(file) => file.file_stem().unwrap_or_default().to_string_lossy().into(),
        }
    }
}

impl fmt::Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Location::Postgres(server) => server.fmt(f),
            Location::Sqlite(file) => file.display().fmt(f),
        }
    }
}

impl fmt::Debug for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

/// Refuses a URL that was given where a file belongs.
pub(crate) fn require_file(file: &Path) -> Result<()> {
    match file.is_file() {
        true => Ok(()),
        false if file.to_string_lossy().contains(['@', '=']) || file.to_string_lossy().contains("://") => {
            Err(Error::Address("there is no such SQLite file; was a PostgreSQL URL meant?".into()))
        }
        false => Err(Error::Address(format!("there is no file {}", file.display()))),
    }
}
