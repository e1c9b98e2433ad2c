//! What is legal in a policy but probably not meant. Each file has a `check` that adds its findings to the linter.

mod change;
mod conditions;
mod copies;
mod credentials;
mod denials;
mod exposure;
mod finding;
mod imports;
mod linter;
mod lists;
mod owners;
mod people;
mod promotion;
mod strangers;
mod types;
mod unused;
mod user_reads;
mod values;
mod writes;
mod written;

pub use finding::{Finding, LintFix, Severity};
use linter::Linter;
use sightline_engine::Engine;
use sightline_model::stored_credentials::Mask;

/// Every finding, the most severe first.
pub fn lint(engine: &Engine) -> Vec<Finding> {
    let mut linter = Linter::new(engine);
    let checks = [
        imports::check,
        unused::check,
        values::check,
        strangers::check,
        exposure::check,
        writes::check,
        copies::check,
        lists::check,
        types::check,
        promotion::check,
        conditions::check,
        denials::check,
        owners::check,
        credentials::check,
    ];
    for check in checks {
        check(&mut linter);
    }
    let (mut findings, mask) = (linter.findings, Mask::of(engine.policy()));
    findings.sort_by_key(|finding| finding.severity);
    findings.iter_mut().for_each(|finding| finding.hide(&mask));
    findings
}
