use std::path::{Path, PathBuf};

use serde_json::Value;
use sightline_analysis::diff::{Diff, Scope, diff};
use sightline_analysis::{Person, Setting, Viewpoint};
use sightline_edits::Edit;
use sightline_engine::Engine;

pub const NOW: &str = "2026-03-29T22:30:00Z";

pub fn engine(yaml: &str) -> Engine {
    let value: Value = serde_saphyr::from_str(yaml).unwrap();
    Engine::new(serde_json::from_value(value).unwrap()).unwrap_or_else(|invalid| panic!("{invalid}"))
}

pub fn example(name: &str) -> Engine {
    engine(&std::fs::read_to_string(root().join(format!("policies/{name}.yaml"))).unwrap())
}

/// Every example and every case policy, by name.
pub fn policies() -> Vec<(String, Engine)> {
    let list = |folder: &str| std::fs::read_dir(root().join(folder)).unwrap().map(|entry| entry.unwrap().path());
    let examples = list("policies").filter(|path| path.extension().is_some_and(|extension| extension == "yaml"));
    let mut paths: Vec<_> = examples
        .chain(list("tests/cases").map(|folder| folder.join("policy.json")).filter(|path| path.exists()))
        .collect();
    paths.sort();
    assert!(paths.len() >= 23);
    let name = |path: &Path| path.strip_prefix(root()).unwrap().display().to_string();
    paths.iter().map(|path| (name(path), engine(&std::fs::read_to_string(path).unwrap()))).collect()
}

/// For slow tests: the examples and the first case policy of each scheme. With `SIGHTLINE_CASES` set, all of them.
pub fn some_policies() -> Vec<(String, Engine)> {
    let is_long = std::env::var_os("SIGHTLINE_CASES").is_some();
    policies().into_iter().filter(|(name, _)| is_long || !(name.contains("-2") || name.contains("-3"))).collect()
}

pub fn setting() -> Setting {
    Setting { site: None, now: Some(NOW.into()) }
}

pub fn as_user(id: Option<&str>) -> Viewpoint {
    Viewpoint { person: id.map_or(Person::Visitor, |id| Person::User { id: id.into() }), setting: setting() }
}

pub fn everyone(engine: &Engine) -> Vec<Option<&str>> {
    engine.policy().user_ids().map(Some).chain([None]).collect()
}

pub fn edit(json: Value) -> Edit {
    serde_json::from_value(json).unwrap()
}

pub fn edited(engine: &Engine, json: Value) -> Engine {
    edit(json).apply(engine).unwrap()
}

pub fn refusal(engine: &Engine, json: Value) -> String {
    edit(json).apply(engine).err().expect("the edit should be refused").0
}

pub fn between(old: &Engine, new: &Engine) -> Diff {
    diff(old, new, &setting(), Scope::default()).unwrap()
}

pub fn sentences(diff: &Diff) -> Vec<&str> {
    diff.changes
        .iter()
        .map(|change| change.sentence.as_str())
        .chain(diff.rules.iter().map(|rule| rule.sentence.as_str()))
        .collect()
}

pub fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../../..")
}
