//! A policy's own tests.

use quick_xml::escape::escape;
use serde::Serialize;
use serde_json::Value;
use sightline_engine::{Engine, Explanation, Request, Words};
use sightline_model::credentials::{Suspicion, by_name};
use sightline_model::{RecordRef, Test};

use crate::explain::Explainer;
use crate::viewpoint::name_of;

#[derive(Clone, Debug, PartialEq, Serialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
pub struct TestResult {
    pub name: String,
    /// What the test expects, as a sentence.
    pub claim: String,
    pub expected: bool,
    pub passed: bool,
    /// A question that cannot be asked fails, even if the test expects a denial.
    pub error: Option<String>,
    pub explanation: Explanation,
}

pub fn run(engine: &Engine) -> Vec<TestResult> {
    let explainer = Explainer::new(engine);
    let run_one = |test: &Test| {
        let (allow, explanation, error) = match explainer.explain(&Request::of(&test.question())) {
            Ok((decision, explanation)) => (Some(decision.allow), explanation, None),
            Err(error) => (None, Explanation::default(), Some(error.to_string())),
        };
        TestResult {
            name: test.name.clone(),
            claim: claim(engine, test),
            expected: test.allow,
            passed: allow == Some(test.allow),
            error,
            explanation,
        }
    };
    engine.policy().tests.iter().map(run_one).collect()
}

/// "Ana Teles cannot read Margin on Deck paint", or "Ana Teles cannot update Deck paint, setting Amount to 5000".
pub fn claim(engine: &Engine, test: &Test) -> String {
    let words = Words::new(engine.policy());
    let doing = match (&test.record, &test.field) {
        (Some(RecordRef::Id(id)), Some(_)) => format!(
            "{} on {}",
            words.doing(&test.action, &test.module, test.field.as_deref()),
            words.record(&test.module, id)
        ),
        (Some(RecordRef::Id(id)), None) => words.doing_to(&test.action, &words.record(&test.module, id)),
        _ => words.doing(&test.action, &test.module, test.field.as_deref()),
    };
    let who = test.user.as_deref().map_or_else(|| "A visitor".into(), |id| name_of(engine.policy(), Some(id)));
    let setting = |(field, value): (&String, &Value)| {
        let label = words.field(Some(&test.module), field);
        let is_shown = !value.is_object() && !value.is_array() && by_name(field).of_value(value) == Suspicion::None;
        match value {
            Value::Null => format!("{label} to nothing"),
            _ if is_shown => format!("{label} to {}", words.plain(value)),
            _ => label,
        }
    };
    let changes: Vec<_> = test.changes.iter().flatten().map(setting).collect();
    let changes = if changes.is_empty() { String::new() } else { format!(", setting {}", changes.join(", ")) };
    format!("{who} {} {doing}{changes}", if test.allow { "can" } else { "cannot" })
}

/// The results as JUnit XML.
pub fn junit(suite: &str, results: &[TestResult]) -> String {
    let (suite, errors) = (xml_text(suite), results.iter().filter(|result| result.error.is_some()).count());
    let failures = results.iter().filter(|result| !result.passed).count() - errors;
    let counts = format!(r#"tests="{}" failures="{failures}" errors="{errors}""#, results.len());
    let case = |result: &TestResult| {
        let open = format!(r#"    <testcase classname="{suite}" name="{}""#, xml_text(&result.name));
        match (&result.error, result.passed) {
            (Some(error), _) => format!("{open}><error message=\"{}\"/></testcase>\n", xml_text(error)),
            (None, true) => format!("{open}/>\n"),
            (None, false) => {
                let (claim, why) = (xml_text(&result.claim), xml_text(&result.explanation.to_string()));
                format!("{open}><failure message=\"Expected: {claim}\">{why}</failure></testcase>\n")
            }
        }
    };
    let cases: String = results.iter().map(case).collect();
    format!(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites {counts}>\n  <testsuite name=\"{suite}\" {counts}>\n{cases}  </testsuite>\n</testsuites>\n"
    )
}

/// XML cannot hold control characters, not even escaped.
pub(crate) fn xml_text(text: &str) -> String {
    escape(text.replace(|letter: char| letter.is_control() || matches!(letter, '\u{FFFE}' | '\u{FFFF}'), " "))
        .into_owned()
}
