//! A predicate as it stands for one kind of person, over the stored records.
//!
//! People of a kind have the same roles and groups, so they share all that follows from those. What is left is laid
//! out as steps that lead to one another, and a test for some text compares codes in the record's column. No answer is
//! kept: every check still reads its record.

use std::sync::Arc;

use sightline_model::Table;

use super::node::{Predicate, Shortcut};
use crate::inputs::by_user::ByUser;
use crate::inputs::links::Link;
use crate::inputs::membership::Membership;
use crate::inputs::reach::MOST_RECORDS_READ;
use crate::inputs::resolved::ResolvedRequest;
use crate::inputs::value::{Focus, Row};

pub(crate) struct Plan {
    pub(super) first: Next,
    pub(super) steps: Box<[Step]>,
}

/// The position of a step, or one of the two answers.
pub(super) type Next = u32;
pub(super) const YES: Next = Next::MAX;
pub(super) const NO: Next = Next::MAX - 1;

pub(super) struct Step {
    pub(super) test: Test,
    /// Where to go if it fails, and if it holds.
    pub(super) next: [Next; 2],
}

pub(super) enum Test {
    Code {
        column: usize,
        code: u32,
    },
    /// The codes are sorted.
    Codes {
        column: usize,
        codes: Box<[u32]>,
    },
    Related(Box<Related>),
    /// With the leaf that it stands for.
    Shortcut(Box<(Shortcut, Predicate)>),
    /// A leaf that reads more than the kind of person and one column.
    Leaf(Box<Predicate>),
}

/// Some record at the end of the links passes a plan of its own.
pub(super) struct Related {
    pub(super) links: Box<[Arc<Link>]>,
    /// Takes the place of the last link, when only the records that name the user can pass.
    pub(super) naming_user: Option<Arc<ByUser>>,
    pub(super) each: Plan,
    /// Whether that plan's leaves read it as the record, rather than as the item.
    pub(super) is_permission: bool,
}

/// One check.
struct Run<'a, A> {
    /// Called at most once, and only if a leaf is reached.
    ask: A,
    resolved: Option<ResolvedRequest<'a>>,
    /// The user's position and id.
    user: (usize, &'a str),
    /// It is 0 once the plans have given up.
    records_left: u32,
}

impl Plan {
    /// The answer for the user at a position. Nothing if it takes the predicate itself to tell what went wrong.
    #[inline(always)]
    pub(crate) fn holds<'a>(
        &self,
        (table, row): (&Table, usize),
        user: (usize, &'a str),
        ask: impl Fn() -> Option<ResolvedRequest<'a>>,
    ) -> Option<bool> {
        let mut run = Run { ask, resolved: None, user, records_left: MOST_RECORDS_READ };
        let holds = run.plan(self, table, row, None);
        (run.records_left > 0).then_some(holds)
    }

    pub(super) fn bytes(&self) -> usize {
        let beyond = |step: &Step| match &step.test {
            Test::Code { .. } => 0,
            Test::Codes { codes, .. } => size_of_val(&**codes),
            Test::Related(related) => size_of::<Related>() + size_of_val(&*related.links) + related.each.bytes(),
            Test::Shortcut(_) => size_of::<(Shortcut, Predicate, Membership)>(),
            Test::Leaf(_) => size_of::<Predicate>(),
        };
        self.steps.iter().map(|step| size_of::<Step>() + beyond(step)).sum()
    }
}

/// A stored record.
type At<'t> = (&'t Table, usize);

impl<'a, A: Fn() -> Option<ResolvedRequest<'a>>> Run<'a, A> {
    /// With an `outer` record, the row is an item of that one's.
    #[inline(always)]
    fn plan(&mut self, plan: &Plan, table: &Table, row: usize, outer: Option<At<'_>>) -> bool {
        let (mut next, code_in) = (plan.first, |column| table.column_at(column).map_or(0, |own| own.code(row)));
        while let Some(step) = plan.steps.get(next as usize) {
            let holds = match &step.test {
                Test::Code { column, code } => code_in(*column) == *code,
                Test::Codes { column, codes } => codes.binary_search(&code_in(*column)).is_ok(),
                Test::Related(related) => self.related(related, &related.links, row, outer.unwrap_or((table, row))),
                Test::Shortcut(own) => {
                    own.0(self.user.1, row).unwrap_or_else(|| self.leaf(&own.1, (table, row), outer))
                }
                Test::Leaf(leaf) => self.leaf(leaf, (table, row), outer),
            };
            next = step.next[usize::from(holds)];
        }
        next == YES
    }

    fn related(&mut self, related: &Related, mut links: &[Arc<Link>], mut row: usize, record: At<'_>) -> bool {
        // Most links lead to one record, and are followed without a call.
        while let [link, rest @ ..] = links
            && !rest.is_empty()
        {
            match link.only_row(row) {
                Some(Some(next)) => (links, row) = (rest, next),
                Some(None) => return false,
                None => return link.any_stored(row, |next| !self.spend() || self.related(related, rest, next, record)),
            }
        }
        let [last] = links else { return false };
        let (user, outer) = (self.user.0, (!related.is_permission).then_some(record));
        let passes = |row| !self.spend() || self.plan(&related.each, last.target(), row, outer);
        match &related.naming_user {
            Some(index) => index.any(user, row, passes),
            None => last.any_stored(row, passes),
        }
    }

    #[inline(always)]
    fn leaf(&mut self, leaf: &Predicate, own: At<'_>, outer: Option<At<'_>>) -> bool {
        if self.resolved.is_none() {
            self.resolved = (self.ask)();
        }
        let stored = |(table, row)| Row::Stored { table, row };
        let focus = Focus { record: Some(stored(outer.unwrap_or(own))), item: outer.map(|_| stored(own)) };
        let holds = self.resolved.as_ref().is_some_and(|resolved| leaf.holds_in(resolved, focus));
        if self.resolved.as_ref().is_none_or(|resolved| !resolved.reach.is_at(0) || resolved.reach.is_spent()) {
            self.records_left = 0;
        }
        holds
    }

    #[inline(always)]
    fn spend(&mut self) -> bool {
        self.records_left = self.records_left.saturating_sub(1);
        self.records_left > 0
    }
}
