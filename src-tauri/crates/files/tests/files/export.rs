use std::collections::HashSet;
use std::fs;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use serde_json::{Value, json};
use sightline_files::atomic::{WriteError, write_file, write_folder};
use sightline_files::policy::{Syntax, export, load, load_files, to_files, to_text};
use sightline_model::Policy;

use crate::repository;

fn sample() -> Policy {
    load(&repository("tests/fixtures/format-1/policy")).unwrap().engine.policy().clone()
}

/// In every form, the policy comes back equal and in the same order, and is then written with the same bytes.
pub fn assert_round_trips(policy: &Policy) {
    let forms: [fn(&Policy) -> Vec<_>; 3] = [
        |policy| to_files(policy).unwrap(),
        |policy| vec![("p.yaml".into(), to_text(policy, Syntax::Yaml).unwrap())],
        |policy| vec![("p.json".into(), to_text(policy, Syntax::Json).unwrap())],
    ];
    let order = |policy: &Policy| json!([policy.modules, policy.roles, policy.users, policy.entities]).to_string();
    for form in forms {
        let files = form(policy);
        let loaded = load_files(files.clone()).unwrap_or_else(|error| panic!("{error}"));
        assert_eq!(loaded.engine.policy(), policy);
        assert_eq!(order(loaded.engine.policy()), order(policy));
        assert_eq!(form(loaded.engine.policy()), files);
    }
}

#[test]
fn every_case_round_trips() {
    let folders = fs::read_dir(repository("tests/cases")).unwrap();
    let files: Vec<_> =
        folders.map(|folder| folder.unwrap().path().join("policy.json")).filter(|file| file.exists()).collect();
    assert!(files.len() >= 18);
    for file in files {
        let policy: Policy = serde_json::from_slice(&fs::read(&file).unwrap()).unwrap();
        assert_eq!(*load(&file).unwrap().engine.policy(), policy);
        assert_round_trips(&policy);
    }
}

#[test]
fn the_yaml_reads_well() {
    insta::assert_snapshot!(to_text(&sample(), Syntax::Yaml).unwrap());
}

fn awkward_text() -> impl Strategy<Value = String> {
    let words =
        ["no", "null", "~", "", "007", "1e3", "<<", "a-", "- a", "a: b", "a #b", "*", "---", "2026-03-18", "a "];
    prop_oneof![
        8 => prop::sample::select(words.to_vec()).prop_map(String::from),
        8 => "[ -~]{0,8}",
        8 => prop::collection::vec(any::<char>(), 0..6).prop_map(String::from_iter),
        1 => Just("long ".repeat(300)),
    ]
}

fn any_value() -> impl Strategy<Value = Value> {
    let leaf = prop_oneof![
        3 => awkward_text().prop_map(Value::from),
        1 => any::<i64>().prop_map(Value::from),
        1 => any::<f64>().prop_map(Value::from),
        1 => any::<Option<bool>>().prop_map(Value::from),
    ];
    leaf.prop_recursive(4, 40, 6, |inner| {
        prop_oneof![
            prop::collection::vec(inner.clone(), 0..6).prop_map(Value::from),
            prop::collection::vec((awkward_text(), inner), 0..6).prop_map(Value::from_iter),
        ]
    })
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn any_text_and_value_round_trips(text in awkward_text(), value in any_value()) {
        let policy = json!({"note": text, "modules": {"M": {}}, "records": {"M": {"r": {&text: value}}}, "source": [value]});
        assert_round_trips(&serde_json::from_value(policy).unwrap());
    }

    #[test]
    fn no_text_makes_the_reader_panic(text in "[a-c0-1 \n\t:,&*!|>?#'\"\\\\{}\\[\\]é-]{0,30}") {
        for name in ["p.yaml", "p.json"] {
            if let Err(error) = load_files([(name, format!("{{\"source\": {text}}}")), (name, format!("source: {text}"))]) {
                prop_assert!(error.to_string().starts_with(name));
            }
        }
    }
}

#[test]
fn any_module_name_gets_a_safe_file_of_its_own() {
    let long = "x".repeat(400);
    let names =
        ["order", "Order", "a/b", "a-b", "a.b", "../../up", "..", ".git", "CON", "注文", "請求", "a\\b", &long, "a"];
    let mut policy = Policy::default();
    policy.modules.extend(names.map(|name| (name.to_string(), Default::default())));
    let files: HashSet<_> = to_files(&policy).unwrap().into_iter().map(|(name, _)| name.to_lowercase()).collect();
    assert_eq!(files.len(), names.len() + 1);
    assert!(!files.contains("modules/con.yaml"));
    let folder = tempfile::tempdir().unwrap();
    export(&policy, folder.path(), false).unwrap();
    assert_eq!(fs::read_dir(folder.path().join("modules")).unwrap().count(), names.len());
    assert_eq!(load(folder.path()).unwrap().engine.policy().modules.keys().collect::<Vec<_>>(), names);
}

#[test]
fn force_replaces_only_a_policys_files() {
    let scratch = tempfile::tempdir().unwrap();
    let folder = scratch.path().join("new/policy");
    export(&sample(), &folder, false).unwrap();
    assert!(matches!(export(&Policy::default(), &folder, false), Err(WriteError::Exists(_))));
    let kept = ["README.md", "modules/notes.txt", ".github/ci.yaml"];
    for name in kept {
        write_file(&folder.join(name), b"on: push", false).unwrap();
    }
    fs::write(folder.join("package.json"), r#"{"name": "x", "version": "1"}"#).unwrap();
    assert!(export(&Policy::default(), &folder, true).unwrap_err().to_string().contains("package.json"));
    fs::remove_file(folder.join("package.json")).unwrap();
    assert_eq!(*load(&folder).unwrap().engine.policy(), sample());

    export(&Policy::default(), &folder, true).unwrap();
    assert_eq!(*load(&folder).unwrap().engine.policy(), Policy::default());
    assert!(kept.iter().all(|name| folder.join(name).exists()));
}

#[test]
fn a_failed_write_leaves_what_was_there() {
    let scratch = tempfile::tempdir().unwrap();
    let folder = scratch.path();
    write_folder(folder, &[("a.yaml", "name: old"), ("b", "a file")], &[], false).unwrap();
    assert!(write_folder(folder, &[("a.yaml", "name: new"), ("b/c", "needs b as a folder")], &[], true).is_err());
    assert!(write_folder(folder, &[("../out", "")], &[], true).is_err());
    assert!(matches!(write_file(&folder.join("a.yaml"), b"name: new", false), Err(WriteError::Exists(_))));
    assert_eq!(load(folder).unwrap().engine.policy().name, "old");
    assert_eq!(fs::read_dir(folder).unwrap().count(), 2);

    fs::create_dir(folder.join(".sightline-previous")).unwrap();
    assert!(load(folder).err().unwrap().to_string().contains("has not finished"));
}

#[test]
fn what_could_not_be_read_back_is_not_written() {
    let nested =
        |depth| Policy { source: Some((0..depth).fold(json!(1), |inner, _| json!([inner]))), ..Policy::default() };
    assert_round_trips(&nested(99));
    assert!(to_text(&nested(100), Syntax::Yaml).is_err());
}
