//! Conditions that look as if they limit what a write sets, and do not.

mod creating;
mod limits;
mod repair;
mod ways;

use indexmap::IndexMap;
use sightline_edits::Edit;

use super::finding::{Finding, LintFix};
use super::linter::Linter;
use crate::counted;

pub(super) fn check(linter: &mut Linter<'_>) {
    let earlier = linter.findings.len();
    for (name, module) in &linter.engine.policy().modules {
        limits::check(linter, name, module);
        creating::check(linter, name, module);
    }
    let mut alike = IndexMap::<_, Vec<Finding>>::new();
    for (position, finding) in linter.findings.split_off(earlier).into_iter().enumerate() {
        let is_shared = finding.place.0[0] == "default_profiles";
        let label = finding.fix.as_ref().map(|fix| fix.label.clone());
        alike
            .entry((finding.code, finding.place.clone(), label, (!is_shared).then_some(position)))
            .or_default()
            .push(finding);
    }
    linter.findings.extend(alike.into_values().filter_map(as_one));
}

/// A default profile has the same gap on every module that it meets. That is one finding, whose fix guards them all.
fn as_one(mut findings: Vec<Finding>) -> Option<Finding> {
    let others = findings.split_off(1);
    let mut first = findings.pop()?;
    if !others.is_empty() {
        first.message += &format!(" The same goes for {}.", counted(others.len(), "other module", "other modules"));
        first.fix = first.fix.map(|LintFix { label, edit }| {
            let edits = [edit].into_iter().chain(others.into_iter().filter_map(|own| Some(own.fix?.edit))).collect();
            LintFix { edit: Edit::Batch { label: label.clone(), edits }, label }
        });
    }
    Some(first)
}
