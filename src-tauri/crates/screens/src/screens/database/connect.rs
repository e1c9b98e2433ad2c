//! Connecting. Each function here is a press of a button: opening a workspace calls none of them.

use std::path::PathBuf;

use serde::Serialize;

use crate::error::{Error, Result};
use crate::session::link::{Link, Location};
use crate::session::window::Session;

#[derive(Clone, Debug, PartialEq, Serialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
pub struct Connection {
    /// The database's name, while one is connected.
    pub name: Option<String>,
    /// Where that is, or else where this workspace was last connected on this computer.
    pub location: Option<Location>,
}

/// It asks nothing of the database.
pub fn connection(session: &Session) -> Connection {
    match session.link() {
        Ok(link) => Connection { name: Some(link.name()), location: Some(link.location().clone()) },
        Err(_) => Connection { name: None, location: remembered(session) },
    }
}

/// An empty password leaves it to the URL, the environment and the password file.
pub fn connect(session: &Session, url: &str, password: &str) -> Result<()> {
    if url.trim().is_empty() {
        return Err(Error::refused("Give the database's address."));
    }
    adopt(session, || Link::postgres(url, password))
}

pub fn connect_file(session: &Session, path: PathBuf) -> Result<()> {
    adopt(session, || Link::sqlite(path))
}

pub fn connect_example(session: &Session) -> Result<()> {
    connect_file(session, session.home.example_database()?)
}

/// Opens the SQLite file that this workspace last had. The page names no path of its own.
pub fn connect_again(session: &Session) -> Result<()> {
    match remembered(session) {
        Some(Location::Sqlite(path)) => connect_file(session, path),
        _ => Err(Error::refused("Choose the file again.")),
    }
}

pub fn disconnect(session: &Session) {
    session.set_link(None);
}

fn adopt(session: &Session, open: impl FnOnce() -> Result<std::sync::Arc<Link>>) -> Result<()> {
    let before = path(session);
    let link = open()?;
    sightline_model::progress::finishing()?;
    if path(session) != before {
        return Err(Error::refused("Another workspace was opened meanwhile, so nothing was connected."));
    }
    session.set_link(Some(link));
    Ok(())
}

fn remembered(session: &Session) -> Option<Location> {
    session.home.database_of(&path(session)?)
}

fn path(session: &Session) -> Option<PathBuf> {
    session.with(|workspace| Ok(workspace.path().into())).ok()
}
