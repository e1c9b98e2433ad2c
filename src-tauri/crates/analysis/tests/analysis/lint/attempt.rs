//! A rule as someone first writes it, and what becomes of it.

use serde_json::{Value, json};
use sightline_analysis::lint::{Finding, Severity, lint};
use sightline_engine::{Engine, Request};

use crate::support::engine;

/// Answers `USER ACTION MODULE KEYS`, such as `ana update Order record: o1, changes: {amount: 5}`.
pub fn allows(engine: &Engine, question: &str) -> bool {
    let words: Vec<_> = question.splitn(4, ' ').collect();
    let mut keys: Value = serde_saphyr::from_str(&format!("{{{}}}", words[3])).unwrap();
    for (key, word) in ["user", "action", "type"].into_iter().zip(words) {
        keys[key] = json!(word);
    }
    let asked = serde_json::from_value(keys).unwrap();
    engine.check(&Request::of(&asked)).unwrap_or_else(|error| panic!("{question}: {error}")).allow
}

pub fn found(engine: &Engine, code: &str) -> Vec<Finding> {
    lint(engine).into_iter().filter(|finding| finding.code == code).collect()
}

pub fn messages(yaml: &str, code: &str) -> Vec<String> {
    found(&engine(yaml), code).into_iter().map(|finding| finding.message).collect()
}

#[track_caller]
pub fn assert_no_warning(engine: &Engine) {
    let warnings = lint(engine).into_iter().filter(|finding| finding.severity != Severity::Note);
    assert_eq!(warnings.map(|finding| finding.message).collect::<Vec<_>>(), [""; 0]);
}

/// In either format the policy answers `wrong` wrongly, and draws this finding. Its fixes reverse those answers, leave
/// `allowed` allowed, and end the finding. Returns the first message.
#[track_caller]
pub fn is_mended(yaml: &str, code: &str, wrong: &[&str], allowed: &[&str]) -> String {
    let first = engine(yaml);
    let message =
        found(&first, code).first().unwrap_or_else(|| panic!("no {code} in {:#?}", lint(&first))).message.clone();
    for before in [sightline_edits::Edit::Upgrade.apply(&first).unwrap(), first] {
        let mut after = Engine::new(before.policy().clone()).unwrap();
        for _ in 0..3 {
            if let Some(finding) = found(&after, code).first() {
                after = finding.fix.as_ref().expect(&finding.message).edit.apply(&after).unwrap();
            }
        }
        assert_eq!(found(&after, code), []);
        for question in wrong {
            let is_allowed = allowed.contains(question);
            assert_eq!([allows(&before, question), allows(&after, question)], [!is_allowed, is_allowed], "{question}");
        }
        for question in allowed {
            assert!(allows(&after, question), "{question}");
        }
    }
    message
}
