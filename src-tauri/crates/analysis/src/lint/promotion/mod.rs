//! Writes that widen the writer's own access, or hand out access that is not theirs to give.

mod fields;
mod own_record;
mod related;
mod rows;
mod sharing;
mod terms;

use super::linter::Linter;

pub(super) fn check(linter: &mut Linter<'_>) {
    let mut reported = related::Reported::default();
    fields::check(linter, &mut reported);
    related::check(linter, &mut reported);
    for check in [terms::check, sharing::check, own_record::check] {
        check(linter);
    }
}
