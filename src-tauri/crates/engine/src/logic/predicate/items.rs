//! `some`, `every`, `none` and `allows`, which all come down to one question: does some item pass a test?

use std::sync::Arc;

use super::source::Source;
use crate::inputs::resolved::ResolvedRequest;
use crate::inputs::value::{Focus, Row};
use crate::logic::residual::{Path, Residual, Test};

/// Some record or object at a path passes a test.
pub(crate) struct SomeItem<T> {
    pub(crate) source: Source,
    pub(crate) test: Arc<T>,
    /// Whether the test is a permission, to which the item is the record.
    pub(crate) is_permission: bool,
}

impl<T> SomeItem<T> {
    /// One item that is known to pass settles it, whatever is unknown of the others.
    #[inline]
    pub(super) fn holds(
        &self,
        resolved: &ResolvedRequest<'_>,
        focus: Focus<'_>,
        passes: impl Fn(&T, Focus<'_>) -> bool,
    ) -> bool {
        let (reach, start) = (&resolved.reach, resolved.reach.mark());
        let found = self.source.any_item(resolved, focus, &mut |item| {
            let mark = reach.mark();
            passes(&self.test, self.focus_on(item, focus)) && reach.is_at(mark)
        });
        if found {
            reach.forget(start);
        }
        found
    }

    #[inline(always)]
    pub(crate) fn focus_on<'a>(&self, item: Row<'a>, outer: Focus<'a>) -> Focus<'a> {
        if self.is_permission { Some(item).into() } else { Focus { item: Some(item), ..outer } }
    }

    /// If its path stays open, a test of items. If not, the items are known, and it is what is left for each in turn.
    ///
    /// `left_for` gives the test's residual, for a known item or for any.
    pub(super) fn residual(
        &self,
        resolved: &ResolvedRequest<'_>,
        (open_path, item): (Option<Path>, Option<Row<'_>>),
        left_for: &dyn Fn(Option<Row<'_>>) -> Residual,
    ) -> Residual {
        let Some(path) = open_path else {
            let mut each = Vec::new();
            self.source.any_item(resolved, Focus { record: None, item }, &mut |item| {
                each.push(left_for(Some(item)));
                false
            });
            return Residual::any(each);
        };
        let was_inexact = resolved.inexact.replace(false);
        let condition = left_for(None);
        // What leaves out some ways of passing must not fold, or its opposite would claim too much.
        let is_exact = !resolved.inexact.replace(was_inexact || resolved.inexact.get());
        match is_exact {
            true => Residual::has_item(path, condition, self.is_permission),
            false => Residual::Test(Test::has_item(path, condition, self.is_permission)),
        }
    }
}
