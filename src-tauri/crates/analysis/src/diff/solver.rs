//! Whether any request could meet a condition, given what its tests imply of each other.

use indexmap::{IndexMap, IndexSet};
use sightline_engine::Residual;
use sightline_engine::residual::{Op, Operand, Path, Root, Test};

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
    let all = IndexSet::<_>::from_iter(residual.tests());
    let mut by_items = IndexMap::<Path, Vec<_>>::new();
    for &test in &all {
        let of_objects = || test.items().map(|(path, items)| (path.clone(), items.condition.clone()));
        let of_records = test.paths().find_map(|path| Hop::along(test, path)).map(|hop| (hop.head, hop.beyond));
        if let Some((items, condition)) = of_records.or_else(of_objects) {
            by_items.entry(items).or_default().push((test, condition));
        }
    }
    let mut facts = Vec::new();
    for (items, tests) in by_items.iter().filter(|(_, tests)| tests.len() <= MOST_COMPARED) {
        let on_keys = all.iter().filter_map(|test| Some((*test, on_one_object(test, items)?))).take(MOST_COMPARED);
        let implied: Vec<_> = tests.iter().cloned().chain(on_keys).collect();
        for ((a, narrow), (b, wide)) in tests.iter().flat_map(|a| implied.iter().map(move |b| (a, b))) {
            if a != b && !can_flip([narrow.clone(), wide.clone()]) {
                facts.push(Residual::any([!Residual::Test((*a).clone()), Residual::Test((*b).clone())]));
            }
        }
    }
    Residual::all([residual].into_iter().chain(facts))
}

/// `user is "ana"` for `shares.user is "ana"`: what one object of a list can meet, and so make the test hold.
fn on_one_object(test: &Test, list: &Path) -> Option<Residual> {
    let Operand::Path(path) = &test.left else { return None };
    let key = path.steps().strip_prefix(list.steps()).filter(|key| !key.is_empty())?;
    let is_plain = path.root() == list.root() && path.links().is_empty() && list.links().is_empty();
    let mut inner = test.clone();
    inner.left = Operand::Path(Path::new(key.into()).rooted(Root::Item));
    (is_plain && test.op == Op::In).then_some(Residual::Test(inner))
}
