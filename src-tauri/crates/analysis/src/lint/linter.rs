use sightline_edits::Edit;
use sightline_engine::{Engine, Residual, Words};
use sightline_model::{Place, Policy, place};

use super::finding::{Finding, LintFix, Severity};
use crate::Setting;

/// What each check reads, and the findings so far.
pub(super) struct Linter<'a> {
    pub(super) engine: &'a Engine,
    pub(super) words: Words<'a>,
    pub(super) setting: Setting,
    pub(super) findings: Vec<Finding>,
}

impl<'a> Linter<'a> {
    pub(super) fn new(engine: &'a Engine) -> Self {
        Self { engine, words: Words::new(engine.policy()), setting: Setting::default().frozen(), findings: Vec::new() }
    }

    pub(super) fn report(
        &mut self,
        severity: Severity,
        code: &'static str,
        place: Place,
        message: String,
        fix: Option<Edit>,
    ) {
        let fix = fix.map(|edit| LintFix { label: edit.describe(self.engine.policy()), edit });
        self.findings.push(Finding {
            code,
            severity,
            message,
            location: self.words.place(&place),
            place,
            source_places: Vec::new(),
            fix,
        });
    }

    pub(super) fn warn(&mut self, code: &'static str, place: Place, message: String, fix: Option<Edit>) {
        self.report(Severity::Warning, code, place, message, fix);
    }

    /// The records on which a user may do something. A question without an answer selects none.
    pub(super) fn filter(&self, user: &str, action: &str, module: &str, field: Option<&str>) -> Residual {
        self.engine.filter(&self.setting.request(action, module).user(user).field(field)).unwrap_or(Residual::FALSE)
    }

    /// The last rule that an explanation of this write names, which is the one nearest to the field.
    pub(super) fn deciding_place(&self, module: &str, field: &str, user: &str) -> Place {
        let request = self.setting.request("update", module).user(user).field(field);
        let table = self.engine.records(module).ok();
        let sample = self.engine.select(&request).ok().and_then(|rows| table?.id_at(rows.iter().next()?));
        let explanation = self.engine.explain(&request.record(sample)).map(|(_, why)| why).unwrap_or_default();
        let is_rule = |place: &&Place| !matches!(place.keys().as_slice(), ["users" | "groups" | "roles", _]);
        explanation
            .places()
            .filter(is_rule)
            .last()
            .cloned()
            .unwrap_or_else(|| place!["modules", module, "fields", field])
    }

    /// "Ana Teles", or "Ana Teles and 3 others".
    pub(super) fn people(&self, users: &[&str]) -> String {
        let first = users.first().map(|id| self.words.user(id)).unwrap_or_default();
        if users.len() > 1 {
            format!("{first} and {}", crate::counted(users.len() - 1, "other", "others"))
        } else {
            first
        }
    }
}

pub(super) fn labelled(label: String, edit: Edit) -> Option<Edit> {
    Some(Edit::Batch { label, edits: vec![edit] })
}

pub(super) fn active(policy: &Policy) -> impl Iterator<Item = &str> {
    policy.users.iter().filter(|(_, user)| user.active).map(|(id, _)| id.as_str())
}
