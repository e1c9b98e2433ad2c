use std::cell::OnceCell;
use std::rc::Rc;

use sightline_edits::Edit;
use sightline_engine::{Engine, Residual, Words};
use sightline_model::{Place, place};

use super::finding::{Finding, LintFix, Severity};
use super::people::{self, Member, StandIn};
use super::written::{self, Written};
use crate::Setting;

/// What each check reads, and the findings so far.
pub(super) struct Linter<'a> {
    pub(super) engine: &'a Engine,
    pub(super) words: Words<'a>,
    pub(super) setting: Setting,
    pub(super) findings: Vec<Finding>,
    members: Rc<[Member<'a>]>,
    conditions: Rc<[Written]>,
    stand_ins: OnceCell<Rc<[StandIn]>>,
}

impl<'a> Linter<'a> {
    pub(super) fn new(engine: &'a Engine) -> Self {
        let setting = Setting::default().frozen();
        Self {
            engine,
            words: Words::new(engine.policy()),
            members: people::members(engine, &setting).into(),
            conditions: written::conditions(engine.policy()).into(),
            stand_ins: OnceCell::new(),
            setting,
            findings: Vec::new(),
        }
    }

    /// Every active user. Like the two lists below, it is shared so that a check can report while it goes through it.
    pub(super) fn members(&self) -> Rc<[Member<'a>]> {
        self.members.clone()
    }

    pub(super) fn stand_ins(&self) -> Rc<[StandIn]> {
        self.stand_ins.get_or_init(|| people::stand_ins(self.engine, &self.members).into()).clone()
    }

    pub(super) fn conditions(&self) -> Rc<[Written]> {
        self.conditions.clone()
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

pub(super) fn capitalised(text: &str) -> String {
    let mut letters = text.chars();
    letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect()
}
