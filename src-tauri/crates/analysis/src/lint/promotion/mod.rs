//! Writes that widen the writer's own access, or hand out access that is not theirs to give.

mod fields;
mod own_record;
mod people;
mod sharing;
mod terms;
mod winning;

use super::linter::Linter;

pub(super) fn check(linter: &mut Linter<'_>) {
    for check in [fields::check, terms::check, sharing::check, own_record::check] {
        check(linter);
    }
}
