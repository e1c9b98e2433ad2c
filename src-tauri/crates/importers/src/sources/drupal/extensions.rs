//! Which of a site's installed modules may decide access. Any module can, in code that no export holds, so each is
//! reported unless it is known not to.

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;

use serde_json::Value;
use sightline_model::Map;

use super::config::{self, Object};
use super::permissions::Roles;
use crate::toolkit::{FileStart, Origin, Report};

/// Modules that leave access to nodes, terms and accounts alone, or whose rules are carried over.
const HARMLESS: &str = include_str!("harmless_modules.txt");

/// Modules that decide access, and whose names do not say so. Their submodules count too.
const DECIDING: [&str; 16] = [
    "acl",
    "content_lock",
    "content_moderation",
    "domain",
    "gnode",
    "group",
    "lightning_workflow",
    "og",
    "pfdp",
    "rabbit_hole",
    "rh",
    "scheduler",
    "tac_lite",
    "workbench_moderation",
    "workflow",
    "workspaces",
];

/// Parts of a name that speak of access.
const WORDS: [&str; 12] = [
    "access",
    "permission",
    "perms",
    "grant",
    "role",
    "privat",
    "protect",
    "restrict",
    "publish",
    "bypass",
    "login",
    "readonly",
];

pub(super) fn note(config: &Map<Object>, files: &[PathBuf], roles: &Roles, whole: &Origin, report: &mut Report) {
    // An object's name starts with that of its module.
    let mut settings = BTreeMap::<String, Vec<&PathBuf>>::new();
    for file in files {
        if let Some((module, _)) = config::name(file).split_once('.') {
            settings.entry(module.into()).or_default().push(file);
        }
    }
    let installed: BTreeSet<&str> = config.values().flat_map(|object| named_in(&object.keys)).collect();
    let mut suspects = installed.clone();
    if !config.get("core.extension").is_some_and(|list| list.keys["module"].is_object()) {
        let message = "The Drupal files lack the list of installed modules, core.extension.yml. Any module may deny \
                       what this policy allows.";
        report.allows_more("module-list", whole, message);
        suspects.extend(settings.keys().map(String::as_str));
    }
    let harmless: BTreeSet<_> =
        HARMLESS.lines().filter(|line| !line.starts_with('#')).flat_map(str::split_whitespace).collect();
    let mut unknown = Vec::new();
    for module in suspects.difference(&harmless).copied() {
        match evidence(module, settings.get(module).map_or(&[], Vec::as_slice), roles) {
            Some(evidence) => {
                let message = format!(
                    "The Drupal module {module} {evidence}. Its rules are not carried over, so Drupal may deny what \
                     this policy allows."
                );
                report.allows_more("access-module", whole, message);
            }
            None if installed.contains(module) => unknown.push(module),
            None => {}
        }
    }
    if !unknown.is_empty() {
        let message = format!(
            "The export does not show whether these Drupal modules decide access. If one does, Drupal may deny what \
             this policy allows: {}.",
            unknown.join(", ")
        );
        report.allows_more("access-module", whole, message);
    }
}

/// The modules that an object installs, depends on, or holds settings for.
fn named_in(keys: &Value) -> impl Iterator<Item = &str> {
    let needed = [&keys["dependencies"], &keys["dependencies"]["enforced"]];
    let needed = needed.into_iter().filter_map(|needs| needs["module"].as_array()).flatten().filter_map(Value::as_str);
    let keyed = ["module", "third_party_settings"].into_iter().filter_map(|key| keys[key].as_object()).flatten();
    needed.chain(keyed.map(|(module, _)| module.as_str()))
}

/// What speaks for a module deciding access, as the rest of a sentence about it.
fn evidence(module: &str, settings: &[&PathBuf], roles: &Roles) -> Option<String> {
    let is_part_of =
        |whole: &&str| module.strip_prefix(whole).is_some_and(|rest| rest.is_empty() || rest.starts_with('_'));
    if module.starts_with("primo") {
        return Some("decides access by Idea Hub's rule lists, which no export holds".into());
    }
    if DECIDING.iter().any(is_part_of) {
        return Some("decides access".into());
    }
    if WORDS.iter().any(|word| module.contains(word)) {
        return Some("seems to decide access, by its name".into());
    }
    let spaced = format!(" {} ", module.replace('_', " "));
    let overrides = |permission: &&str| {
        format!(" {} ", permission.replace('_', " ")).contains(&spaced)
            && ["bypass ", "view any ", "view own ", "grant "].iter().any(|verb| permission.starts_with(verb))
    };
    if let Some(permission) = roles.listed().find(overrides) {
        return Some(format!("seems to decide access, by the permission `{permission}`"));
    }
    let names_people = |file: &&&PathBuf| {
        FileStart::read(file).is_ok_and(|start| ["grant", "roles:", "permission"].iter().any(|mark| start.has(mark)))
    };
    let file = settings.iter().find(names_people)?;
    Some(format!("seems to decide access, by its settings in {}", config::name(file)))
}
