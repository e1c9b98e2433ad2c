//! Whether any request could meet a condition, given what its tests imply of each other.

use indexmap::{IndexMap, IndexSet};
use sightline_engine::Residual;
use sightline_engine::residual::{Path, Test};

use super::hop::Hop;
use super::times;

/// When in doubt it could.
pub(super) fn can_hold(residual: Residual) -> bool {
    times::with_order(with_implied_items(residual)).can_hold()
}

/// Whether a request could meet the first and not the second.
pub(super) fn can_flip([allows, lacking]: [Residual; 2]) -> bool {
    can_hold(Residual::all([allows, !lacking]))
}

/// A tenant that has Ana as an admin has her as a member: of two tests of the same items, one may imply the other.
fn with_implied_items(residual: Residual) -> Residual {
    /// Of more tests of one relation than this, each is left to stand by itself.
    const MOST_COMPARED: usize = 16;
    if !residual.has_test(Test::is_relational) {
        return residual;
    }
    let mut by_items = IndexMap::<Path, Vec<_>>::new();
    for test in IndexSet::<_>::from_iter(residual.tests()) {
        let of_objects = || test.items().map(|(path, items)| (path.clone(), items.condition.clone()));
        let of_records = test.paths().find_map(|path| Hop::along(test, path)).map(|hop| (hop.head, hop.beyond));
        if let Some((items, condition)) = of_records.or_else(of_objects) {
            by_items.entry(items).or_default().push((test, condition));
        }
    }
    let mut facts = Vec::new();
    for tests in by_items.values().filter(|tests| tests.len() <= MOST_COMPARED) {
        for ((a, narrow), (b, wide)) in tests.iter().flat_map(|a| tests.iter().map(move |b| (a, b))) {
            if a != b && !can_flip([narrow.clone(), wide.clone()]) {
                facts.push(Residual::any([!Residual::Test((*a).clone()), Residual::Test((*b).clone())]));
            }
        }
    }
    Residual::all([residual].into_iter().chain(facts))
}
