//! Everything in `tests/cases`, asked through the command.

use std::fs;

use serde_json::Value;

use crate::{Shell, repository};

/// Asks the case's questions of the policy, then of a bundle made from it.
pub fn assert_passes(shell: &Shell, policy: &str, case: &str) {
    let questions = fs::read_to_string(repository(&format!("tests/cases/{case}/cases.jsonl"))).unwrap();
    shell.json("keygen --out k --force");
    shell.json(&format!("bundle {policy} --key k.key --out b.slbundle --with-records --force"));
    for policy in [policy, "b.slbundle --trust k.pub"] {
        let answers = shell.run(&format!("check {policy} --batch @tests/cases/{case}/cases.jsonl")).lines();
        assert_eq!(answers.len(), questions.lines().count());
        let is_wrong = |(question, answer): &(&str, Value)| {
            answer.get("error").is_some()
                || serde_json::from_str::<Value>(question).unwrap()["allow"] != answer["allow"]
        };
        let wrong: Vec<_> = questions.lines().zip(answers).filter(is_wrong).collect();
        assert!(wrong.is_empty(), "{case} from {policy}: {} wrong, first {:?}", wrong.len(), wrong[0]);
    }
}

#[test]
fn every_policy_gives_its_answers_as_a_file_and_as_a_bundle() {
    let folders = fs::read_dir(repository("tests/cases")).unwrap().map(Result::unwrap);
    let cases: Vec<_> = folders.filter(|folder| folder.path().join("policy.json").exists()).collect();
    assert!(cases.len() >= 18);
    for case in cases {
        let case = case.file_name().into_string().unwrap();
        assert_passes(&Shell::new(), &format!("@tests/cases/{case}/policy.json"), &case);
    }
}
