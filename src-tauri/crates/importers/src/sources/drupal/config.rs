//! The objects of a configuration export, one to a file.

use std::path::{Path, PathBuf};

use serde_json::Value;
use sightline_files::{policy, walk};
use sightline_model::Map;

use crate::toolkit::{Origin, Run, Stop};

/// The objects that are read. An export holds hundreds of others.
const PREFIXES: [&str; 8] = [
    "user.role.",
    "node.type.",
    "taxonomy.vocabulary.",
    "field.storage.",
    "field.field.",
    "system.site.",
    "core.extension.",
    "config_split.config_split.",
];

pub(super) struct Object {
    pub(super) at: Origin,
    pub(super) keys: Value,
}

/// A content type, a vocabulary, or the user accounts.
pub(super) struct Bundle {
    /// `node`, `taxonomy_term` or `user`.
    pub(super) entity: &'static str,
    pub(super) id: String,
    pub(super) module: String,
    pub(super) label: Option<String>,
}

pub(super) fn is_read(path: &Path) -> bool {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    walk::has_extension(path, &["yml", "yaml"]) && PREFIXES.iter().any(|prefix| name.starts_with(prefix))
}

/// The name of a file's object, such as `user.role.editor`.
pub(super) fn name(path: &Path) -> String {
    path.file_stem().unwrap_or_default().to_string_lossy().into()
}

pub(super) fn read(files: &[PathBuf], run: &mut Run<'_>) -> Result<Map<Object>, Stop> {
    let mut config = Map::new();
    // Translations are files of the same names under `language/`, and hold only labels.
    let is_translation = |file: &Path| file.ancestors().nth(2).is_some_and(|folder| folder.ends_with("language"));
    for file in files.iter().filter(|file| is_read(file) && !is_translation(file)) {
        let at = Origin::of(file);
        let keys = policy::read_value(run.read(file)?).map_err(|error| at.error(error))?;
        if !keys.is_object() {
            return Err(at.error("the file holds no configuration").into());
        }
        if let Some(first) = config.get(&name(file)).filter(|first: &&Object| first.keys != keys) {
            return Err(at.error(format!("it is defined differently in {}", first.at.file)).into());
        }
        config.insert(name(file), Object { at, keys });
    }
    Ok(config)
}

pub(super) fn bundles(config: &Map<Object>) -> Vec<Bundle> {
    let mut bundles: Vec<Bundle> = Vec::new();
    let mut add = |entity, id: &str, label: Option<&str>| {
        let is_taken = bundles.iter().any(|other| other.module == id);
        let module = if is_taken { format!("{entity}/{id}") } else { id.into() };
        bundles.push(Bundle { entity, id: id.into(), module, label: label.map(String::from) });
    };
    for (prefix, entity) in [("node.type.", "node"), ("taxonomy.vocabulary.", "taxonomy_term")] {
        for (id, object) in config.iter().filter_map(|(name, object)| Some((name.strip_prefix(prefix)?, object))) {
            add(entity, id, object.keys["name"].as_str());
        }
    }
    add("user", "user", Some("User accounts"));
    bundles
}
