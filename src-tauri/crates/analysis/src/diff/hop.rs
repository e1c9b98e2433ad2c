//! Looks inside a test that follows a relation, one link at a time.

use sightline_engine::Residual;
use sightline_engine::residual::{Link, Op, Operand, Path, Root, Test};

const OUTSIDE: &str = "$outside";

/// A test, read as "some record at the end of one link meets a condition".
///
/// ```text
/// tenant.members.person is "ana"                   head: tenant     beyond: members.person is "ana"
/// members has an item whose role is admin          head: members    beyond: role is admin
/// ```
pub(super) struct Hop {
    pub(super) head: Path,
    /// About that record. Whatever else the test reads stays open in it, as if it were part of the context.
    pub(super) beyond: Residual,
}

impl Hop {
    /// Along one of the test's paths. Nothing if that follows no link, or if one record there does not settle the test.
    pub(super) fn along(test: &Test, path: &Path) -> Option<Self> {
        let (head, rest) = path.split_first_link()?;
        let is_operand = [&test.left].into_iter().chain(&test.right).any(|own| *own == Operand::Path(path.clone()));
        if test.op == Op::AllIn || !is_operand || test.paths().filter(|own| *own == path).count() > 1 {
            return None;
        }
        let beyond = match test.items() {
            Some((_, items)) if rest.steps().is_empty() => items
                .condition
                .map_paths(&|own| if items.is_in_item(own) { own.rooted(Root::Record) } else { outside(own) }),
            _ => Residual::Test(test.clone()).map_paths(&|own| if own == path { rest.clone() } else { outside(own) }),
        };
        Some(Self { head, beyond })
    }

    pub(super) fn link(&self) -> Option<&Link> {
        self.head.links().first().map(|link| &**link)
    }
}

/// A path that starts outside the related record, under a name that no path inside it has.
fn outside(path: &Path) -> Path {
    let is_fixed = match path.root() {
        Root::Time(_) | Root::Action => true,
        Root::Context => path.links().is_empty() && path.field() != OUTSIDE,
        _ => path.in_person().is_some(),
    };
    if is_fixed {
        return path.clone();
    }
    let targets = Vec::from_iter(path.links().iter().map(|link| (&link.to, &link.inverse)));
    Path::new(vec![OUTSIDE.into(), format!("{path:?} {targets:?}")]).rooted(Root::Context)
}

/// Whether the test, or one within it, follows a link that is as wanted.
pub(super) fn follows(test: &Test, wanted: &dyn Fn(&Link) -> bool) -> bool {
    test.paths().flat_map(Path::links).any(|link| wanted(link))
        || test.items().is_some_and(|(_, items)| items.condition.has_test(|inner| follows(inner, wanted)))
}

/// Whether the test, or one within it, compares dates.
pub(super) fn reads_dates(test: &Test) -> bool {
    test.as_dates() || test.items().is_some_and(|(_, items)| items.condition.has_test(reads_dates))
}
