//! What is legal in a policy but probably not meant.

mod conditions;
mod denials;
mod exposure;
mod owners;
mod unused;

use serde::Serialize;
use sightline_edits::Edit;
use sightline_engine::{Engine, Place, Words};

use crate::Setting;

#[derive(Clone, Debug, PartialEq, Serialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
pub struct Finding {
    /// A stable name for this kind of finding.
    pub code: &'static str,
    pub severity: Severity,
    pub message: String,
    pub place: Place,
    /// The place in words.
    pub location: String,
    pub fix: Option<LintFix>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
#[serde(rename_all = "snake_case")]
pub enum Severity {
    Error,
    Warning,
    Note,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
pub struct LintFix {
    pub label: String,
    pub edit: Edit,
}

/// Every finding, the most severe first.
pub fn lint(engine: &Engine) -> Vec<Finding> {
    let mut linter = Linter {
        engine,
        words: Words::new(engine.policy()),
        setting: Setting::default().frozen(),
        findings: Vec::new(),
    };
    for check in [unused::check, exposure::check, conditions::check, denials::check, owners::check] {
        check(&mut linter);
    }
    linter.findings.sort_by_key(|finding| finding.severity);
    linter.findings
}

struct Linter<'a> {
    engine: &'a Engine,
    words: Words<'a>,
    setting: Setting,
    findings: Vec<Finding>,
}

impl Linter<'_> {
    fn report(&mut self, severity: Severity, code: &'static str, place: Place, message: String, fix: Option<Edit>) {
        let fix = fix.map(|edit| LintFix { label: edit.describe(self.engine.policy()), edit });
        self.findings.push(Finding { code, severity, message, location: self.words.place(&place), place, fix });
    }

    fn warn(&mut self, code: &'static str, place: Place, message: String, fix: Option<Edit>) {
        self.report(Severity::Warning, code, place, message, fix);
    }

    /// "Ana Teles", or "Ana Teles and 3 others".
    fn people(&self, users: &[&str]) -> String {
        let first = users.first().map(|id| self.words.user(id)).unwrap_or_default();
        if users.len() > 1 {
            format!("{first} and {}", crate::counted(users.len() - 1, "other", "others"))
        } else {
            first
        }
    }
}

fn labelled(label: String, edit: Edit) -> Option<Edit> {
    Some(Edit::Batch { label, edits: vec![edit] })
}
