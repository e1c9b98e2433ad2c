//! Writes a policy so that the same policy always gives the same bytes.

mod emit;
mod names;
mod outline;

use std::path::{Path, PathBuf};

use foldhash::HashSet;
use sightline_model::Policy;

pub use self::emit::Syntax;
use self::outline::Node;
use super::read::token::{Fault, Kind};
use super::sources::Source;
use super::{EXTENSIONS, MODULE_ORDER, MOST_ALIASED, schema};
use crate::atomic::{self, WriteError};
use crate::{text, walk};

/// Hidden, so that no reader takes it for a part of the policy.
const SCHEMA_FILE: &str = ".policy.schema";

/// Writes one file if `path` ends in `.yaml`, `.yml` or `.json`, and otherwise a folder.
///
/// With `force`, a folder's old policy files are replaced or removed, and every other file stays.
pub fn export(policy: &Policy, path: &Path, force: bool) -> Result<(), WriteError> {
    if walk::has_extension(path, EXTENSIONS) && !path.is_dir() {
        let syntax = if walk::has_extension(path, &["json"]) { Syntax::Json } else { Syntax::Yaml };
        return atomic::write_file(path, to_text(policy, syntax)?.as_bytes(), force);
    }
    let mut files = to_files(policy)?;
    for (name, text) in &mut files {
        let up = "../".repeat(name.matches('/').count());
        text.insert_str(0, &format!("# yaml-language-server: $schema=./{up}{SCHEMA_FILE}\n"));
    }
    files.push((SCHEMA_FILE.into(), schema()));
    let stale = if force && path.is_dir() { old_policy_files(path)? } else { Vec::new() };
    atomic::write_folder(path, &files, &stale, force)
}

/// The whole policy as one file.
pub fn to_text(policy: &Policy, syntax: Syntax) -> Result<String, WriteError> {
    let sections = outline::sections(policy);
    emit::document(Node::map(sections.into_iter().map(|(key, node)| (key.into(), node))), syntax)
}

/// The policy as `(relative path, YAML)` files: one for each module, and one for each module's records.
pub fn to_files(policy: &Policy) -> Result<Vec<(String, String)>, WriteError> {
    let stems = names::stems(policy.modules.keys().chain(policy.records.keys()));
    let file_name = |name: &str| format!("{}.yaml", stems.get(name).map_or("", String::as_str));
    let (mut files, mut main) = (Vec::new(), Vec::new());
    let mut add = |name: String, key: &str, node: Node<'_>| -> Result<(), WriteError> {
        files.push((name, emit::document(Node::map([(key.to_string(), node)]), Syntax::Yaml)?));
        Ok(())
    };
    for (key, node) in outline::sections(policy) {
        match (key, node) {
            ("modules" | "records", Node::Map(entries)) => {
                for (name, node) in entries {
                    add(format!("{key}/{}", file_name(&name)), key, Node::map([(name, node)]))?;
                }
            }
            ("format" | "name" | "label" | "note" | "time_zone" | "settings" | "people" | "left_out", node) => {
                main.push((key.into(), node))
            }
            (_, node) => add(format!("{key}.yaml"), key, node)?,
        }
    }
    if !policy.modules.keys().map(|name| file_name(name)).is_sorted() {
        main.push((MODULE_ORDER.into(), Node::of(&policy.modules.keys().collect::<Vec<_>>())));
    }
    files.push(("policy.yaml".into(), emit::document(Node::map(main), Syntax::Yaml)?));
    files.sort_unstable_by(|a, b| Path::new(&a.0).cmp(Path::new(&b.0)));
    Ok(files)
}

/// The files that a reader would take from this folder. If one is not a policy's, the export is refused: it may not be
/// deleted, and the folder would not load with it there.
fn old_policy_files(folder: &Path) -> Result<Vec<PathBuf>, WriteError> {
    let files = walk::files(folder, EXTENSIONS).map_err(|error| atomic::failed(folder, error))?;
    let foreign = |file: &Path| {
        atomic::refused(folder, &format!("{} is not a policy file; move it, or choose another folder", file.display()))
    };
    let schema = schema::schema_value();
    let (mut old, mut seen) = (Vec::new(), HashSet::default());
    for file in &files {
        let text = text::read(file).map_err(|_| foreign(file))?;
        let keys = top_level_keys(&Source { name: file.display().to_string(), text, first_test: 0 }).ok().flatten();
        let keys = keys.filter(|keys| keys.iter().all(|key| schema["properties"].get(key).is_some()));
        let keys = keys.ok_or_else(|| foreign(file))?;
        if !keys.is_empty() {
            old.extend(file.strip_prefix(folder).map(PathBuf::from));
        }
        seen.extend(keys);
    }
    // Keys such as `name` and `users` alone could be anyone's.
    match old.first() {
        Some(file) if !seen.contains("format") && !seen.contains("modules") => Err(foreign(&folder.join(file))),
        _ => Ok(old),
    }
}

/// Nothing if the file holds something other than a map.
fn top_level_keys(source: &Source) -> Result<Option<Vec<String>>, Fault> {
    let (mut tokens, mut keys) = (source.tokens(MOST_ALIASED)?, Vec::new());
    if !matches!(tokens.next()?.kind, Kind::Map | Kind::Blank | Kind::End) {
        return Ok(None);
    }
    while !tokens.at_end()? {
        keys.push(tokens.next()?.text.into());
        tokens.skip_value()?;
    }
    tokens.next().map(|_| Some(keys))
}
