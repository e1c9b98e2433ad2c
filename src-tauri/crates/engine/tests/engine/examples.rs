//! The example policies in `policies/`.

use std::path::{Path, PathBuf};

use sightline_engine::{Engine, Request};

pub fn example(name: &str) -> Engine {
    load(&folder().join(name).with_extension("yaml"))
}

fn folder() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../../../policies")
}

fn load(file: &Path) -> Engine {
    let text = std::fs::read_to_string(file).unwrap();
    let policy = serde_saphyr::from_str(&text).unwrap_or_else(|error| panic!("{file:?}: {error}"));
    Engine::new(policy).unwrap_or_else(|invalid| panic!("{file:?}: {invalid}"))
}

/// Runs a policy's own tests, whose answers may not depend on the day on which they run.
pub fn assert_sound(engine: &Engine) {
    let policy = engine.policy();
    assert_eq!(engine.warnings(), [], "{}", policy.name);
    for test in &policy.tests {
        for now in ["2001-01-01", "2026-12-20", "2090-01-01"] {
            let question = test.question();
            let request = Request::of(&question).now_text(test.now.as_deref().unwrap_or(now));
            let (decision, why) = engine.explain(&request).unwrap_or_else(|error| panic!("{}: {error}", test.name));
            assert_eq!(decision.allow, test.allow, "{}: {}: {why}", policy.name, test.name);
        }
    }
}

#[test]
fn every_example_passes_its_tests_without_warnings() {
    let files = std::fs::read_dir(folder()).unwrap().map(|entry| entry.unwrap().path());
    let files: Vec<_> = files.filter(|file| file.extension().is_some_and(|end| end == "yaml")).collect();
    assert!(files.len() >= 5);
    for file in files {
        let engine = load(&file);
        assert_sound(&engine);
        let policy = engine.policy();
        assert!(policy.note.is_some(), "{file:?} needs a note for the first-start screen");
        assert!(policy.tests.iter().any(|test| test.allow) && policy.tests.iter().any(|test| !test.allow));
    }
}

#[test]
fn the_first_example_uses_all_five_schemes() {
    let engine = example("harbour-supplies");
    let schemes: std::collections::HashSet<_> = engine.policy().modules.values().flat_map(|m| m.schemes()).collect();
    assert_eq!(schemes.len(), 5);
}
