//! Reasons about a write to one field, by comparing what rules say of the record before it and after it.
//!
//! ```text
//! may update when:  amount <= $user.limit
//! afterwards:       After.amount <= $user.limit      can fail, so the limit does not bind the new amount
//! ```

use sightline_engine::Residual;
use sightline_engine::residual::{Op, Operand, Path, Root, Test};
use sightline_model::Module;

/// A write that gives one field a new value, and leaves the others.
#[derive(Clone, Copy)]
pub(super) struct Change<'a> {
    pub(super) module: &'a Module,
    pub(super) field: &'a str,
}

impl Change<'_> {
    /// Whether the field is one that a write can change at all.
    pub(super) fn is_possible(self) -> bool {
        self.module.fields.get(self.field).is_some_and(|field| field.inverse.is_none())
            && self.module.creator.as_deref() != Some(self.field)
            && !self.module.holds_id(self.field)
    }

    /// Whether these steps into the record lead to the field, or through it.
    pub(super) fn covers(self, steps: &[String]) -> bool {
        steps.first().is_some_and(|first| first == self.field)
            || (self.field.contains('.') && steps.iter().take(self.field.split('.').count()).eq(self.field.split('.')))
    }

    /// Whether a test reads the field, in the record as it is or as it is left.
    pub(super) fn is_read_by(self, test: &Test, root: Root) -> bool {
        test.paths().any(|path| path.root() == root && self.covers(path.steps()))
    }

    /// The same condition, on the record that the write leaves.
    pub(super) fn afterwards(self, residual: &Residual) -> Residual {
        residual.map_paths(&|path| match path.starts_in_record() && self.covers(path.steps()) {
            true => path.rooted(Root::After),
            false => path.clone(),
        })
    }

    /// What an after filter asks of this write.
    pub(super) fn guarded(self, after_filter: &Residual) -> Residual {
        let bound = after_filter.map_tests(&|test| match test.paths().find(|path| path.root() == Root::Changed) {
            Some(path) => {
                let steps: Vec<_> = path.field().split('.').map(String::from).collect();
                Residual::Constant(self.covers(&steps) || self.covers(path.steps()))
            }
            None => Residual::Test(test.clone()),
        });
        bound.map_paths(&|path| match path.root() == Root::After && !self.covers(path.steps()) {
            true => path.rooted(Root::Record),
            false => path.clone(),
        })
    }

    /// The new values that some rule picks out, by name or by their relation to the writer. If a rule allows such a
    /// value then its author has thought of it, and it is no oversight. A mere bound, such as `> 0`, picks out nothing.
    pub(super) fn singled_out(self, rules: &Residual, root: Root) -> Residual {
        let picks_out = |test: &&Test| {
            let is_mere_bound =
                test.right.iter().all(|operand| matches!(operand, Operand::Values(_))) || reads_time(test);
            self.is_read_by(test, root)
                && (test.op == Op::In || (test.op != Op::IsSet && (test.is_relational() || !is_mere_bound)))
        };
        Residual::any(rules.tests().into_iter().filter(picks_out).cloned().map(Residual::Test))
    }

    /// The writes that the guards let through without having singled them out.
    pub(super) fn overlooked(self, after_filter: &Residual) -> Residual {
        let guarded = self.guarded(after_filter);
        let meant = self.singled_out(&guarded, Root::After);
        Residual::all([guarded, !meant])
    }

    /// Some record on which `may_write` holds fails `right`, though it could pass with another value in the field.
    pub(super) fn can_win(self, right: &Residual, may_write: &Residual) -> bool {
        right.has_test(|test| self.is_read_by(test, Root::Record))
            && self.can_meet([may_write.clone(), !right.clone(), self.afterwards(right)])
    }

    pub(super) fn can_meet(self, conditions: impl IntoIterator<Item = Residual>) -> bool {
        can_hold(self.module, &Residual::all(conditions))
    }
}

pub(super) fn reads_time(test: &Test) -> bool {
    test.paths().any(|path| matches!(path.root(), Root::Time(_)))
}

/// Whether a record whose values fit their fields could meet the condition.
pub(super) fn can_hold(module: &Module, condition: &Residual) -> bool {
    let is_single = |path: &Path| {
        matches!(path.root(), Root::Record | Root::After)
            && matches!(path.steps(), [name] if module.fields.get(name).is_some_and(|field| !field.list))
    };
    condition.can_hold_with(&is_single) && with_implications(condition).can_hold_with(&is_single)
}

/// The engine takes two tests of related records to be independent. This adds what follows from each: an admin among
/// the members is a member.
fn with_implications(condition: &Residual) -> Residual {
    // The work grows with the square of this.
    const MOST: usize = 24;
    let tests: indexmap::IndexSet<&Test> = condition.tests().into_iter().collect();
    let mut known = vec![condition.clone()];
    for (test, (path, items)) in tests.iter().filter_map(|test| Some((*test, test.items()?))).take(MOST) {
        let is_below = |other: &&&Test| **other != test && other.paths().any(|own| starts_with(own, path));
        for other in tests.iter().filter(is_below).take(MOST).filter(|_| items.is_about_record) {
            let [test, other] = [test, *other].map(|own| Residual::Test(own.clone()));
            let fails = Residual::all([by_name(&items.condition), !seen_from(&other, path)]);
            if !with_implications(&fails).can_hold() {
                known.push(Residual::any([!test, other]));
            }
        }
    }
    Residual::all(known)
}

/// A condition as it bears on the related record at `from`, which takes the record's place. All else that it reads of
/// the record is set aside, as something that a write to the related one cannot change.
pub(super) fn seen_from(condition: &Residual, from: &Path) -> Residual {
    let shorten = |path: &Path| match path.steps().get(from.steps().len()..).filter(|_| starts_with(path, from)) {
        Some([]) => Path::new(vec!["id".into()]),
        Some(rest) => Path::new(rest.to_vec()),
        None if path.starts_in_record() => Path::new(path.steps().to_vec()).rooted(Root::Context),
        None => Path::new(path.steps().to_vec()).rooted(path.root()),
    };
    condition.map_tests(&|test| match test.items() {
        Some((path, items)) if items.is_about_record && starts_with(path, from) && starts_with(from, path) => {
            by_name(&items.condition)
        }
        _ => Residual::Test(test.clone()).map_paths(&shorten),
    })
}

/// With each path known only by its steps, so that it can equal one that [`seen_from`] has shortened.
pub(super) fn by_name(condition: &Residual) -> Residual {
    condition.map_paths(&|path| Path::new(path.steps().to_vec()).rooted(path.root()))
}

fn starts_with(path: &Path, start: &Path) -> bool {
    path.root() == start.root() && path.steps().starts_with(start.steps())
}
