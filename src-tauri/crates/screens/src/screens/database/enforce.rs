//! Row security: the script for the draft, putting it in and taking it out, and what a role really gets.

use serde::{Deserialize, Serialize};
use sightline_databases::{Audit, AuditOptions};
use sightline_model::Module;

use crate::error::{Error, Result};
use crate::screens::names::Named;
use crate::session::draft::Draft;
use crate::session::window::Session;

/// How the database learns who asks.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
#[serde(rename_all = "snake_case")]
pub enum Identity {
    #[default]
    Setting,
    Jwt,
    Role,
}

impl From<Identity> for sightline_filters::Identity {
    fn from(identity: Identity) -> Self {
        match identity {
            Identity::Setting => Self::Setting,
            Identity::Jwt => Self::Jwt,
            Identity::Role => Self::Role,
        }
    }
}

#[derive(Clone, Debug, Serialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
pub struct Enforcement {
    /// How the installed script learns who asks. Nothing if none is installed.
    pub installed: Option<Identity>,
    /// Those that the application might connect as.
    pub roles: Vec<String>,
}

#[derive(Clone, Debug, Serialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
pub struct Script {
    pub sql: String,
    pub notes: Vec<String>,
    pub tables: usize,
    /// The modules with no rule at all, of which the application would see no row.
    pub closed: Vec<Named>,
}

pub fn enforcement(session: &Session) -> Result<Enforcement> {
    session.link()?.with("Reading the database", |database| {
        let found = database.is_enforcing()?.then(|| sightline_databases::installed_identity(database)).transpose()?;
        let installed =
            [Identity::Setting, Identity::Jwt, Identity::Role].into_iter().find(|&own| found == Some(own.into()));
        Ok(Enforcement { installed, roles: database.roles()? })
    })
}

/// It secures the modules that say where they are kept, or all if none does. A view takes no row security.
pub fn script(draft: &Draft, identity: Identity) -> Result<Script> {
    let all = &draft.policy().modules;
    let is_any_stored = all.values().any(|keys| keys.storage.is_some());
    let is_table = |keys: &Module| keys.storage.as_ref().map_or(!is_any_stored, |storage| !storage.view);
    let modules: Vec<String> = all.iter().filter(|(_, keys)| is_table(keys)).map(|(name, _)| name.clone()).collect();
    if modules.is_empty() {
        return Err(Error::refused("The policy has no table to secure."));
    }
    let export = sightline_filters::postgres_rls(draft.engine(), &modules, identity.into()).map_err(Error::refused)?;
    let is_closed = |keys: &Module| match &keys.rules {
        Some(rules) => keys.schemes().count() == 1 && rules.grants.is_empty() && rules.permissions.is_empty(),
        None => keys.schemes().count() == 0,
    };
    Ok(Script {
        sql: export.files.into_iter().map(|(_, text)| text).collect(),
        notes: export.notes,
        tables: modules.len(),
        closed: modules
            .iter()
            .filter(|name| is_closed(&all[*name]))
            .map(|name| Named::new(name, draft.words().module(name)))
            .collect(),
    })
}

/// Runs the draft's script, which must be the one that was `shown`. Returns the database's warnings.
pub fn install(session: &Session, identity: Identity, shown: &str) -> Result<Vec<String>> {
    let Script { sql, .. } = script(&*session.draft()?, identity)?;
    if sql != shown {
        return Err(Error::refused("The draft has changed since the script was shown, so nothing was installed."));
    }
    session.link()?.with("Installing row security", |database| Ok(database.run_script(&sql)?))
}

pub fn uninstall(session: &Session) -> Result<Vec<String>> {
    session
        .link()?
        .with("Taking row security out", |database| Ok(database.run_script(sightline_filters::POSTGRES_UNINSTALL)?))
}

/// Before an install, its differences are who would gain or lose.
pub fn audit(session: &Session, role: &str, identity: Identity) -> Result<Audit> {
    // Fewer than the command tries, since someone is waiting. Rows that the role's reading gets wrong are added to them.
    const ROWS: usize = 30;
    let options = AuditOptions { identity: Some(identity.into()), rows: ROWS, ..AuditOptions::new(role) };
    let draft = session.draft()?;
    session.link()?.apart()?.with("Comparing the database with the draft", |database| {
        Ok(sightline_databases::audit(database, draft.policy(), &options)?)
    })
}
