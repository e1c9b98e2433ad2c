//! Importing: read, preview, and then apply as one step that can be undone.

use std::path::PathBuf;

use serde::Serialize;
use sightline_edits::Refused;
use sightline_engine::model::Map;
use sightline_engine::{Engine, Policy};
use sightline_formats::import::{Note, NoteKind};
use sightline_formats::{konecty, policy};

use crate::session::lock;
use crate::{Error, Result, Session};

#[derive(Clone, Debug, Serialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
pub struct Preview {
    /// What the files were recognised as.
    pub kind: String,
    pub counts: Vec<Count>,
    pub notes: Vec<NoteGroup>,
    /// Why it cannot go into the open workspace, if it cannot.
    pub conflict: Option<String>,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
pub struct Count {
    pub what: &'static str,
    pub added: usize,
    pub changed: usize,
}

#[derive(Clone, Debug, Serialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
pub struct NoteGroup {
    pub heading: &'static str,
    /// Each message, with the files and places that it is about.
    pub notes: Vec<(String, Vec<String>)>,
}

pub(crate) struct Pending {
    kind: String,
    policy: Policy,
}

/// Reads the files, and says what they would add to the open workspace.
pub fn preview(session: &Session, paths: &[PathBuf]) -> Result<Preview> {
    let (kind, policy, notes) = read(paths)?;
    let current = session.draft().map(|draft| draft.policy().clone()).unwrap_or_default();
    let conflict = Engine::new(merged(&current, &policy)).err().map(|invalid| Refused::from(invalid).0);
    let preview = Preview { kind: kind.into(), counts: counts(&current, &policy), notes: grouped(&notes), conflict };
    *lock(&session.pending) = Some(Pending { kind: kind.into(), policy });
    Ok(preview)
}

/// Applies the import that was last previewed, to the open workspace or as a new one.
pub fn apply(session: &Session, as_new: bool) -> Result<()> {
    let mut pending = lock(&session.pending);
    let Pending { kind, policy } = pending.as_ref().ok_or_else(|| Error::Refused("Choose the files again.".into()))?;
    let compile = |policy| Engine::new(policy).map_err(Refused::from);
    match as_new {
        true => session.start_with(&compile(policy.clone())?)?,
        false => session.with(|workspace| {
            workspace.replace(&format!("Import {kind}"), compile(merged(workspace.policy(), policy))?)
        })?,
    }
    *pending = None;
    Ok(())
}

fn read(paths: &[PathBuf]) -> Result<(&'static str, Policy, Vec<Note>)> {
    let as_policy = match paths {
        [path] => Some(policy::load(path)),
        _ => None,
    };
    match (as_policy, konecty::import(paths)) {
        (Some(Ok(loaded)), _) => Ok(("a Sightline policy", loaded.engine.policy().clone(), Vec::new())),
        (_, Ok(imported)) => Ok(("Konecty metadata", imported.policy, imported.report.notes().cloned().collect())),
        (Some(Err(error)), Err(sightline_formats::import::ImportError::Nothing(_))) => Err(error.into()),
        (_, Err(error)) => Err(Error::Refused(error.to_string())),
    }
}

/// What is imported replaces its namesakes, and the rest stays.
fn merged(current: &Policy, imported: &Policy) -> Policy {
    let (mut policy, imported) = (current.clone(), imported.clone());
    (policy.settings, policy.time_zone) = (imported.settings, imported.time_zone.or(policy.time_zone));
    policy.source = imported.source.or(policy.source);
    policy.roles.extend(imported.roles);
    policy.groups.extend(imported.groups);
    policy.users.extend(imported.users);
    policy.modules.extend(imported.modules);
    policy.default_profiles.extend(imported.default_profiles);
    policy.acls.extend(imported.acls);
    policy.entities.extend(imported.entities);
    for (module, records) in imported.records {
        let table = policy.records.entry(module).or_default();
        records.iter().for_each(|(id, values)| table.insert(id, values));
    }
    policy.tests.extend(imported.tests.into_iter().filter(|test| !current.tests.contains(test)));
    policy
}

fn counts(current: &Policy, imported: &Policy) -> Vec<Count> {
    fn count<T: PartialEq>(what: &'static str, current: &Map<T>, imported: &Map<T>) -> Count {
        let added = imported.keys().filter(|name| !current.contains_key(*name)).count();
        Count {
            what,
            added,
            changed: imported.iter().filter(|(name, item)| current.get(*name).is_some_and(|own| own != *item)).count(),
        }
    }
    let mut records = Count { what: "Sample records", added: 0, changed: 0 };
    for (module, table) in &imported.records {
        for (id, values) in table.iter() {
            match current.records.get(module).and_then(|own| own.get(id)) {
                None => records.added += 1,
                Some(own) => records.changed += usize::from(own != values),
            }
        }
    }
    let settings = Count {
        what: "Settings",
        added: 0,
        changed: usize::from(!current.modules.is_empty() && current.settings != imported.settings),
    };
    let all = [
        count("Users", &current.users, &imported.users),
        count("Groups", &current.groups, &imported.groups),
        count("Roles", &current.roles, &imported.roles),
        count("Modules", &current.modules, &imported.modules),
        count("Default profiles", &current.default_profiles, &imported.default_profiles),
        count("ACLs", &current.acls, &imported.acls),
        count("Entities", &current.entities, &imported.entities),
        records,
        settings,
    ];
    all.into_iter().filter(|count| count.added + count.changed > 0).collect()
}

fn grouped(notes: &[Note]) -> Vec<NoteGroup> {
    let kinds = [
        (NoteKind::NotCarried, "Not carried over"),
        (NoteKind::Differs, "Where the real server would answer otherwise"),
        (NoteKind::Declared, "Declared for you"),
    ];
    let group = |(kind, heading)| {
        let mut places = Map::<Vec<String>>::new();
        for Note { file, place, message, .. } in notes.iter().filter(|note| note.kind == kind) {
            places.entry(message.clone()).or_default().push(if place.is_empty() {
                file.clone()
            } else {
                format!("{file}: {place}")
            });
        }
        (!places.is_empty()).then(|| NoteGroup { heading, notes: places.into_iter().collect() })
    };
    kinds.into_iter().filter_map(group).collect()
}
