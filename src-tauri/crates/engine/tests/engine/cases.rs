//! The made-up policies in `tests/cases`, each with its right answers.

use std::path::{Path, PathBuf};

use serde_json::Value;
use sightline_engine::{Engine, Request};
use sightline_model::Question;

pub fn folders() -> Vec<PathBuf> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../../tests/cases");
    let all = std::fs::read_dir(root).unwrap().map(|entry| entry.unwrap().path());
    let folders: Vec<_> = all.filter(|folder| folder.join("policy.json").exists()).collect();
    assert!(folders.len() >= 24);
    folders
}

pub fn load(folder: &Path) -> Engine {
    let text = std::fs::read_to_string(folder.join("policy.json")).unwrap();
    Engine::new(serde_json::from_str(&text).unwrap()).unwrap_or_else(|invalid| panic!("{folder:?}: {invalid}"))
}

pub fn cases(folder: &Path) -> Vec<(Question, bool)> {
    let text = std::fs::read_to_string(folder.join("cases.jsonl")).unwrap();
    let read =
        |line| (serde_json::from_str(line).unwrap(), serde_json::from_str::<Value>(line).unwrap()["allow"] == true);
    text.lines().map(read).collect()
}

#[test]
fn every_case_gets_its_answer_and_a_reason() {
    let mut wrong = Vec::new();
    for folder in folders() {
        let engine = load(&folder);
        for (question, allow) in cases(&folder) {
            let (decision, explanation) = engine.explain(&Request::of(&question)).unwrap();
            assert_eq!(engine.check(&Request::of(&question)).unwrap(), decision, "{question:?}");
            if decision.allow != allow || explanation.sentences.is_empty() {
                let question = serde_json::to_string(&question).unwrap();
                wrong.push(format!("{:?} {question} should be {allow}: {explanation}", folder.file_name().unwrap()));
            }
        }
    }
    assert!(wrong.is_empty(), "{} wrong:\n{}", wrong.len(), wrong.join("\n"));
}

#[test]
fn a_policy_survives_being_written_and_read() {
    for folder in folders() {
        let policy = load(&folder).policy().clone();
        assert_eq!(
            serde_json::from_str::<sightline_model::Policy>(&serde_json::to_string(&policy).unwrap()).unwrap(),
            policy
        );
    }
}

#[test]
fn a_policy_without_samples_gives_the_same_answers() {
    for folder in folders() {
        let full = load(&folder);
        let lean = Engine::new(full.policy_without_samples()).unwrap();
        if !lean.policy().left_out.is_empty() {
            // `related.rs` asks these, and sends what is missing.
            continue;
        }
        for (mut question, allow) in cases(&folder) {
            if let Some(sightline_model::RecordRef::Id(id)) = question.record.clone() {
                if let Ok(decision) = lean.check(&Request::of(&question)) {
                    assert_eq!(decision.allow, allow, "{folder:?} by id: {question:?}");
                }
                let mut values = full.records(&question.module).unwrap().get(&id).unwrap();
                values.insert("id".into(), id.into());
                question.record = Some(sightline_model::RecordRef::Inline(values));
            }
            assert_eq!(lean.check(&Request::of(&question)).unwrap().allow, allow, "{folder:?}: {question:?}");
        }
    }
}
