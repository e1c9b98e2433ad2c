//! Tells what files are from their names and their first bytes.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::{ImportError, Origin, Question, Run, Stop};
use crate::walk::has_extension;
use crate::{drupal, tables};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
#[serde(rename = "ImportKind")]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Kind {
    Konecty,
    Jsharmony,
    Drupal,
    Plomino,
    Entu,
    /// Sightline's own policy files.
    Policy,
    /// A table of people.
    Users,
    /// A table of one module's records.
    Records,
    Ldif,
    Scim,
}

const KINDS: [(Kind, &str, &str); 10] = [
    (Kind::Konecty, "konecty", "Konecty metadata"),
    (Kind::Jsharmony, "jsharmony", "jsHarmony models"),
    (Kind::Drupal, "drupal", "Drupal configuration"),
    (Kind::Plomino, "plomino", "A Plomino export"),
    (Kind::Entu, "entu", "Entu entities"),
    (Kind::Policy, "policy", "A Sightline policy"),
    (Kind::Users, "users", "A table of people"),
    (Kind::Records, "records", "A table of records"),
    (Kind::Ldif, "ldif", "An LDIF directory"),
    (Kind::Scim, "scim", "SCIM users and groups"),
];

const EXTENSIONS: [&str; 11] = ["json", "jsonl", "ndjson", "yaml", "yml", "xml", "ldif", "ldf", "csv", "tsv", "xlsx"];

impl Kind {
    /// The [name](Self::name) of every kind.
    pub fn names() -> impl Iterator<Item = &'static str> {
        KINDS.iter().map(|kind| kind.1)
    }

    /// The answer to the question `kind` that names it.
    pub fn name(self) -> &'static str {
        KINDS[self as usize].1
    }

    pub fn label(self) -> &'static str {
        KINDS[self as usize].2
    }
}

pub(super) fn settle(paths: &[PathBuf], run: &mut Run<'_>) -> Result<Kind, Stop> {
    let given = run.given("kind").and_then(|name| KINDS.iter().find(|kind| kind.1 == name)).map(|kind| kind.0);
    let mut likely = match (recognise(paths), given) {
        (Err(error), None) => return Err(error.into()),
        (likely, _) => likely.unwrap_or_default(),
    };
    if run.policy.modules.is_empty() {
        likely.retain(|kind| *kind != Kind::Records);
    }
    let others = KINDS.iter().map(|kind| kind.0).filter(|kind| !likely.contains(kind));
    let choices = likely.iter().copied().chain(others).map(|kind| (kind.name(), kind.label()));
    let only = likely.first().filter(|_| likely.len() == 1).map(|kind| kind.name());
    let names: Vec<_> = likely.iter().map(|kind| kind.label().into()).collect();
    let chosen =
        run.ask(Question::new("kind", "What do these files hold?", choices).by_default(only).showing(names))?;
    let chosen = KINDS.iter().find(|kind| kind.1 == chosen).ok_or(Stop::Open)?.0;
    // People are people, however they are written.
    Ok(match (chosen, likely.as_slice()) {
        (Kind::Users, [kind @ (Kind::Ldif | Kind::Scim)]) => *kind,
        _ => chosen,
    })
}

fn recognise(paths: &[PathBuf]) -> Result<Vec<Kind>, ImportError> {
    let mut found = Vec::new();
    for file in super::files(paths, &EXTENSIONS)? {
        let kind = of_file(&file).map_err(|error| Origin::of(&file).error(error))?;
        found.extend(kind.filter(|kind| !found.contains(kind)));
    }
    // A system's folder also holds plain JSON, such as Konecty's records.
    if found.len() > 1 {
        found.retain(|kind| *kind != Kind::Users);
    }
    match found.as_slice() {
        [] => Err(Origin::of(&paths[0]).error(
            "this is nothing that can be imported: not a policy, a table, LDIF, SCIM, or the files of Konecty, \
             jsHarmony, Drupal, Plomino or Entu",
        )),
        [Kind::Users] => Ok(vec![Kind::Users, Kind::Records]),
        _ => Ok(found),
    }
}

/// Any table is `Users` here.
fn of_file(path: &Path) -> std::io::Result<Option<Kind>> {
    if drupal::is_config(path) {
        return Ok(Some(Kind::Drupal));
    }
    if path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"_config."))
        && has_extension(path, &["json"])
    {
        return Ok(Some(Kind::Jsharmony));
    }
    // Reading a pipe would use it up.
    if !path.is_file() || has_extension(path, &["csv", "tsv", "xlsx", "xlsm", "xls", "ods"]) {
        return Ok(Some(Kind::Users));
    }
    let mut head = Vec::new();
    File::open(path)?.take(256 << 10).read_to_end(&mut head)?;
    // Every mark looked for is ASCII, and dropping the other bytes makes that of UTF-16 too.
    let head: String = head.iter().filter(|byte| (1..128).contains(*byte)).map(|byte| char::from(*byte)).collect();
    let tight: String = head.split_ascii_whitespace().collect();
    let has = |mark: &str| tight.contains(mark);
    let starts_line = |marks: &[&str]| head.split(['\n', '\r']).any(|line| marks.iter().any(|m| line.starts_with(m)));
    let is_json = tight.starts_with(['{', '[']) || tight.starts_with("//");
    let is_policy_key = |key: &&str| has(&format!("\"{key}\":{{"));
    Ok(Some(if tight.starts_with('<') {
        return Ok(has("<plominodatabase").then_some(Kind::Plomino));
    } else if !is_json && (has_extension(path, &["ldif", "ldf"]) || starts_line(&["dn:"])) {
        Kind::Ldif
    } else if has_extension(path, &["yaml", "yml"]) {
        let keys = ["format:", "modules:", "roles:", "users:", "groups:", "records:", "acls:", "entities:", "tests:"];
        return Ok((is_json || starts_line(&keys)).then_some(Kind::Policy));
    } else if !is_json {
        return Ok(has_extension(path, &tables::EXTENSIONS).then_some(Kind::Users));
    } else if tight.starts_with('{') && ["\"format\":1", "\"$schema\":"].iter().any(|key| tight[1..].starts_with(key)) {
        Kind::Policy
    } else if has("urn:ietf:params:scim:") || has("urn:scim:schemas:") {
        Kind::Scim
    } else if has("\"design\":{") && (has("\"Plomino") || has("\"dbsettings\":"))
        || has("\"lastmodified\":") && has("\"items\":{")
    {
        Kind::Plomino
    } else if has("\"_type\":[{") || has("\"entity\":{\"_id\":") || has("\"entities\":[{\"_id\":") {
        Kind::Entu
    } else if has(":access:")
        || (has("\"type\":\"document\"") || has("\"plurals\":")) && has("\"fields\":")
        || has("\"isReadable\":")
    {
        Kind::Konecty
    } else if !tight.starts_with('[') && (has("\"layout\":\"") || has("\"inherits\":\"")) {
        Kind::Jsharmony
    } else if tight.starts_with('{') && ["modules", "default_profiles", "acls"].iter().any(is_policy_key)
        || tight.starts_with('{') && ["users", "roles", "groups"].iter().filter(|key| is_policy_key(key)).count() > 1
    {
        Kind::Policy
    } else {
        Kind::Users
    }))
}
