//! The exported store, run by OpenFGA's own command line.

use std::process::Command;

use serde_json::{Value, json};
use sightline_engine::Engine;
use sightline_filters::{Export, openfga};

use crate::cases::policies;
use crate::{engine, example, repository, run};

#[test]
fn openfga_agrees_on_the_book_keeping_example() {
    let mut export = openfga(&example("book-keeping.yaml")).unwrap();
    let store = &export.files[2].1;
    assert!(store.matches(": true").count() > 200 && store.matches(": false").count() > 200);
    model_test(&export).unwrap();

    // The tests can fail: without its block, Daniel reads his own contract.
    export.files[1].1 = export.files[1].1.replace("\"blocked\"", "\"viewer_grant\"");
    keep_checks(&mut export, |_, check| check.contains("contract:c4"));
    assert!(model_test(&export).unwrap_err().contains("user:daniel"));
}

#[test]
fn openfga_agrees_on_the_tree_cases() {
    for case in policies("tree") {
        let mut policy = case.policy().clone();
        if !policy.settings.tree.forced_propagation {
            assert!(openfga(&case).unwrap_err().to_string().contains("forced_propagation"));
        }
        policy.settings.tree.forced_propagation = true;
        policy.modules.values_mut().for_each(|module| module.guards.clear());
        let mut export = openfga(&Engine::new(policy).unwrap()).unwrap();
        keep_checks(&mut export, |line, _| line % 11 == 0);
        model_test(&export).unwrap_or_else(|error| panic!("{error:.3000}"));
    }
}

#[test]
fn odd_names_are_encoded_and_what_the_tree_does_not_decide_is_left_out() {
    let export = openfga(&engine(json!({
        "name": "Ülo's: #1",
        "groups": {"a b#c": {}},
        "users": {"*": {}, "ana": {"groups": ["a b#c"]}, "gone": {"active": false}},
        "modules": {
            "User": {"tree": {}, "guards": [{"unless": ["id", "is", "x"], "actions": ["delete"]}]},
            "user": {"tree": {}, "matrix": {"roles": {}}},
            "2026/Ü": {"tree": {}},
            "Plain\ntype x": {},
        },
        "entities": {
            "User:a:b": {"grants": [{"to": "user:*", "level": "owner"}, {"to": "user:gone", "level": "owner"}]},
            "user:1": {"parents": ["User:a:b", "2026/Ü:é"], "grants": [{"to": "group:a b#c", "level": "expander"}]},
            "2026/Ü:é": {"parents": ["user:1"], "visibility": "public"},
        },
    })))
    .unwrap();
    model_test(&export).unwrap_or_else(|error| panic!("{error}"));
    for note in [
        "`delete` on User is left out: a guard covers it.",
        "`read` on user is left out: another scheme has a say in it.",
    ] {
        assert!(export.notes.iter().any(|own| own == note), "{:?}", export.notes);
    }
    assert!(openfga(&engine(json!({}))).unwrap_err().to_string().contains("no module has `tree`"));
}

#[test]
fn the_servers_limits_are_named_when_they_are_exceeded() {
    let wide = |count: usize, name: &str| {
        let modules: Value = (0..count).map(|number| (format!("{name}{number}"), json!({"tree": {}}))).collect();
        json!({"modules": modules, "entities": {format!("{name}0:a"): {}}})
    };
    let deep = |count: usize| {
        let below = |level: usize| (format!("F:{level}"), json!({"parents": [format!("F:{}", level - 1)]}));
        let mut entities: Value = (1..=count).map(below).collect();
        entities["F:0"] = json!({"grants": [{"to": "everyone", "level": "owner"}]});
        json!({"modules": {"F": {"tree": {}}}, "entities": entities})
    };
    for (within, beyond, option) in [
        (wide(94, "D"), wide(95, "D"), "--max-types-per-authorization-model 101"),
        (wide(80, "Document_kind_"), wide(83, "Document_kind_"), "--max-authorization-model-size-in-bytes"),
        (deep(21), deep(24), "--resolve-node-limit 28"),
    ] {
        let [within, beyond] = [within, beyond].map(|policy| openfga(&engine(policy)).unwrap());
        assert!(!within.notes.concat().contains("limit"), "{:?}", within.notes);
        model_test(&within).unwrap_or_else(|error| panic!("{error:.3000}"));
        assert!(beyond.notes.concat().contains(option), "{:?}", beyond.notes);
        assert!(model_test(&beyond).is_err(), "{option}");
    }
}

/// OpenFGA takes some milliseconds for each assertion.
fn keep_checks(export: &mut Export, keep: impl Fn(usize, &str) -> bool) {
    let kept =
        export.files[2].1.lines().enumerate().filter(|(at, line)| !line.contains("assertions") || keep(*at, line));
    export.files[2].1 = kept.map(|(_, line)| format!("{line}\n")).collect();
}

fn model_test(export: &Export) -> Result<String, String> {
    let folder = tempfile::tempdir().unwrap();
    export.files.iter().for_each(|(name, text)| std::fs::write(folder.path().join(name), text).unwrap());
    let mut fga = Command::new(repository().join("tests/databases/fga/bin/fga"));
    // Without a store id from the environment or a home folder, it tests in its own process.
    fga.env_clear().env("HOME", folder.path()).current_dir(folder.path());
    run(fga.args(["model", "test", "--tests", "store.fga.yaml"]), "")
}
