//! Joins conditions, leaving out the parts that cannot matter.

use sightline_model::Condition;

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
