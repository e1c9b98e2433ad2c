use std::sync::Arc;

use sightline_model::{RowSet, Table};

use super::by_role::ByRole;
use super::comparison::Compare;
use super::fact::Fact;
use super::items::SomeItem;
use super::source::Source;
use crate::inputs::people::Who;
use crate::inputs::resolved::ResolvedRequest;
use crate::inputs::value::{Focus, Row};
use crate::logic::residual::{Op, Reading, Residual};
use crate::logic::words::sentence::Sentence;

/// A yes or no about a person, a request and a record.
///
/// ```text
/// let rule = Predicate::any([Predicate::is(lead), opened_by_is_user]);
/// rule.holds(&resolved, row);     // one record
/// rule.residual(&resolved);       // what any record must meet
/// ```
#[derive(Clone)]
pub(crate) enum Predicate {
    Constant(bool),
    All(Vec<Predicate>),
    Any(Vec<Predicate>),
    ByRole(Arc<ByRole<Predicate>>),
    Not(Box<Predicate>),
    Is(Who),
    Compare(Arc<Compare>),
    SomeItem(Arc<SomeItem<Predicate>>),
    Fact(Fact),
    Relation(Arc<dyn Relation>),
    /// The inner predicate, tagged with what the rule behind it says. Only explanations ask for tags.
    Explained(Vec<Sentence>, Box<Predicate>),
}

/// A test of the record against a set that follows from the person: a list's entries, terms or entities.
pub(crate) trait Relation: Send + Sync {
    fn holds(&self, resolved: &ResolvedRequest<'_>, row: Row<'_>) -> bool;

    fn residual(&self, resolved: &ResolvedRequest<'_>) -> Residual;

    /// A quicker way for everyone of this person's kind.
    fn shortcut(&self, _: &ResolvedRequest<'_>) -> Option<Shortcut> {
        None
    }

    /// The records for which the residual may give this verdict although a check would not.
    fn doubts(&self, _: Verdict, _: &ResolvedRequest<'_>) -> Residual {
        Residual::FALSE
    }

    fn select(&self, resolved: &ResolvedRequest<'_>, table: &Table) -> RowSet {
        self.residual(resolved).select(table, resolved.index.time_zone())
    }

    /// What it says of someone whose values are unknown, if it reads any.
    fn for_unknown_values(&self, _: &ResolvedRequest<'_>) -> Option<Predicate> {
        None
    }

    /// The same as plain comparisons, for rows whose values have their fields' types. Nothing if too many, or none, would do.
    fn as_comparisons(&self) -> Option<Predicate> {
        None
    }

    /// The residual of someone whose id only the database knows.
    fn for_unknown_id(&self, resolved: &ResolvedRequest<'_>) -> Residual {
        self.residual(resolved)
    }

    /// The person's values on which it hangs whether their set is empty. Nothing if no such list would do.
    fn sources(&self) -> Option<Vec<&Source>> {
        None
    }
}

/// Whether a relation holds for a user's id and a stored row. Nothing where it takes the whole request to tell.
pub(crate) type Shortcut = Box<dyn Fn(&str, usize) -> Option<bool> + Send + Sync>;

#[derive(Clone, Copy)]
pub(crate) enum Verdict {
    Holds,
    Fails,
}

impl Predicate {
    pub(crate) const TRUE: Self = Self::Constant(true);
    pub(crate) const FALSE: Self = Self::Constant(false);

    pub(crate) fn all(parts: impl IntoIterator<Item = Self>) -> Self {
        Self::join(parts, true)
    }

    pub(crate) fn any(parts: impl IntoIterator<Item = Self>) -> Self {
        Self::join(parts, false)
    }

    pub(crate) fn not(self) -> Self {
        match self {
            Self::Constant(value) => Self::Constant(!value),
            Self::Not(inner) => *inner,
            other => Self::Not(Box::new(other)),
        }
    }

    pub(crate) fn is(who: Who) -> Self {
        match who {
            Who::Everyone => Self::TRUE,
            Who::Nobody => Self::FALSE,
            who => Self::Is(who),
        }
    }

    pub(crate) fn relation(relation: impl Relation + 'static) -> Self {
        Self::Relation(Arc::new(relation))
    }

    #[inline]
    pub(crate) fn holds(&self, resolved: &ResolvedRequest<'_>, row: Row<'_>) -> bool {
        self.holds_in(resolved, Some(row).into())
    }

    /// Whether it holds; nothing if that hangs on something unknown. It leaves no trace of what was missing.
    pub(crate) fn truth(&self, resolved: &ResolvedRequest<'_>, focus: Focus<'_>) -> Option<bool> {
        let (mark, holds) = (resolved.reach.mark(), self.holds_in(resolved, focus));
        resolved.reach.take_since(mark).is_empty().then_some(holds)
    }

    /// The answer means nothing if the request's [`Reach`](crate::inputs::reach::Reach) lacks more afterwards.
    ///
    /// The cheapest leaves are tested here, where a caller's loop can take them in without a call.
    #[inline]
    pub(crate) fn holds_in(&self, resolved: &ResolvedRequest<'_>, focus: Focus<'_>) -> bool {
        match self {
            Self::Is(who) => resolved.person.is(who),
            Self::Fact(Fact::Active) => resolved.person.is_active(),
            Self::Compare(compare) => compare.holds(resolved, focus),
            Self::Relation(relation) => focus.record.is_some_and(|row| relation.holds(resolved, row)),
            _ => self.holds_within(resolved, focus),
        }
    }

    fn holds_within(&self, resolved: &ResolvedRequest<'_>, focus: Focus<'_>) -> bool {
        let (reach, start) = (&resolved.reach, resolved.reach.mark());
        // One part that is known to have this value settles the whole, whatever is unknown of the others.
        let settles = |part: &Self, value: bool| {
            let mark = reach.mark();
            let settles = part.holds_in(resolved, focus) == value && reach.is_at(mark);
            if settles {
                reach.forget(start);
            }
            settles
        };
        match self {
            Self::Constant(value) => *value,
            Self::All(parts) => !parts.iter().any(|part| settles(part, false)),
            Self::Any(parts) => parts.iter().any(|part| settles(part, true)),
            Self::ByRole(any) => any.any(resolved, |part| settles(part, true)),
            Self::Not(inner) => !inner.holds_in(resolved, focus),
            Self::SomeItem(some) => some.holds(resolved, focus, |test, focus| test.holds_in(resolved, focus)),
            Self::Fact(fact) => fact.holds(resolved),
            Self::Explained(_, inner) => inner.holds_in(resolved, focus),
            Self::Is(_) | Self::Compare(_) | Self::Relation(_) => self.holds_in(resolved, focus),
        }
    }

    pub(crate) fn residual(&self, resolved: &ResolvedRequest<'_>) -> Residual {
        self.residual_at(resolved, None)
    }

    /// The residual of a condition on items, for the item in hand if there is one.
    fn residual_at(&self, resolved: &ResolvedRequest<'_>, item: Option<Row<'_>>) -> Residual {
        let each = |part: &Self| part.residual_at(resolved, item);
        match self {
            Self::Constant(value) => Residual::Constant(*value),
            Self::All(parts) => Residual::all(parts.iter().map(each)),
            Self::Any(parts) => Residual::any(parts.iter().map(each)),
            Self::ByRole(any) => Residual::any(any.candidates(resolved).map(each)),
            Self::Not(inner) => !each(inner),
            Self::Is(who) => Residual::Constant(resolved.person.is(who)),
            Self::Compare(compare) => compare.residual(resolved, item),
            Self::SomeItem(some) => {
                some.residual(resolved, (some.source.open_path(item).cloned(), item), &|item| match item {
                    Some(record) if some.is_permission => Residual::Constant(some.test.holds(resolved, record)),
                    _ => some.test.residual_at(resolved, item),
                })
            }
            Self::Fact(fact) => Residual::Constant(fact.holds(resolved)),
            Self::Relation(relation) => relation.residual(resolved),
            Self::Explained(_, inner) => each(inner),
        }
    }

    /// The stored records for which it holds. This is the residual's selection, except that a relation may answer
    /// from its own index without spelling out its set.
    pub(crate) fn select(&self, resolved: &ResolvedRequest<'_>, table: &Table) -> RowSet {
        match self {
            _ if !self.contains(&|part| matches!(part, Self::Relation(_))) => {
                self.residual(resolved).select(table, resolved.index.time_zone())
            }
            Self::All(parts) => RowSet::all(table.len(), parts.iter().map(|part| part.select(resolved, table))),
            Self::Any(parts) => RowSet::any(table.len(), parts.iter().map(|part| part.select(resolved, table))),
            Self::ByRole(any) => {
                RowSet::any(table.len(), any.candidates(resolved).map(|part| part.select(resolved, table)))
            }
            Self::Not(inner) => !inner.select(resolved, table),
            Self::Relation(relation) => relation.select(resolved, table),
            Self::Explained(_, inner) => inner.select(resolved, table),
            _ => self.residual(resolved).select(table, resolved.index.time_zone()),
        }
    }

    /// False only if no right in the entity tree can bear on it.
    pub(crate) fn may_read_tree(&self) -> bool {
        self.contains(&|part| match part {
            Self::Relation(relation) => relation.sources().is_none(),
            Self::SomeItem(some) => some.test.may_read_tree(),
            _ => matches!(part, Self::Fact(Fact::Other(_))),
        })
    }

    pub(super) fn contains(&self, wanted: &dyn Fn(&Self) -> bool) -> bool {
        wanted(self) || self.parts().iter().any(|part| part.contains(wanted))
    }

    pub(super) fn parts(&self) -> &[Self] {
        match self {
            Self::All(parts) | Self::Any(parts) => parts,
            Self::ByRole(any) => &any.parts,
            Self::Not(inner) | Self::Explained(_, inner) => std::slice::from_ref(inner),
            _ => &[],
        }
    }

    /// Flattens and folds. `neutral` is the constant that changes nothing: true for all, false for any.
    fn join(parts: impl IntoIterator<Item = Self>, neutral: bool) -> Self {
        let mut kept = Vec::new();
        for part in parts {
            match part {
                Self::Constant(value) if value == neutral => {}
                Self::All(inner) if neutral => kept.extend(inner),
                Self::Any(inner) if !neutral => kept.extend(inner),
                other => kept.push(other),
            }
        }
        let settled = kept.iter().any(|part| matches!(part, Self::Constant(_)));
        if settled && !kept.iter().any(|part| part.contains(&|part| matches!(part, Self::Explained(..)))) {
            return Self::Constant(!neutral);
        }
        match kept.len() {
            0 | 1 => kept.pop().unwrap_or(Self::Constant(neutral)),
            _ if neutral => Self::All(kept),
            _ => Self::Any(kept),
        }
    }
}

impl Predicate {
    pub(crate) fn compare(left: Source, op: Op, right: Vec<Source>, reading: Reading) -> Self {
        Self::Compare(Arc::new(Compare { left, op, right, reading }))
    }

    pub(crate) fn some_item(source: Source, test: Arc<Self>, is_permission: bool) -> Self {
        match (&source, &*test) {
            (Source::Constants(_), _) | (_, Self::Constant(false)) => Self::FALSE,
            _ => Self::SomeItem(SomeItem { source, test, is_permission }.into()),
        }
    }

    /// The same, without its tags.
    pub(crate) fn unexplained(self) -> Self {
        match self {
            Self::All(parts) => Self::all(parts.into_iter().map(Self::unexplained)),
            Self::Any(parts) => Self::any(parts.into_iter().map(Self::unexplained)),
            Self::Not(inner) => inner.unexplained().not(),
            Self::Explained(_, inner) => inner.unexplained(),
            leaf => leaf,
        }
    }
}
