//! Reads conditions, and joins them without the parts that cannot matter.

use sightline_model::{Condition, PathScope, Policy, Term, references};

/// Visits the terms of each test in the policy, the left one first. Those on items and on people count too.
pub(crate) fn each_test(policy: &Policy, mut visit: impl FnMut(&[Term], &PathScope<'_>)) {
    for (condition, module, place) in references::conditions(policy) {
        let scope = PathScope::at(policy, module.as_deref(), &place);
        scope.each_part(&condition, &mut |part, scope| visit(&scope.terms(part), scope));
    }
}

pub(crate) fn all(parts: Vec<Condition>) -> Condition {
    join(parts, true, Condition::All)
}

pub(crate) fn any(parts: Vec<Condition>) -> Condition {
    join(parts, false, Condition::Any)
}

fn join(mut parts: Vec<Condition>, neutral: bool, group: fn(Vec<Condition>) -> Condition) -> Condition {
    parts.retain(|part| *part != Condition::Constant(neutral));
    match parts.len() {
        _ if parts.contains(&Condition::Constant(!neutral)) => Condition::Constant(!neutral),
        0 => Condition::Constant(neutral),
        1 => parts.swap_remove(0),
        _ => group(parts),
    }
}
