//! The one form to which every scheme lowers.

mod alike;
mod by_role;
mod comparison;
mod every_record;
mod fact;
pub(crate) mod operator;
mod plan;

use std::sync::Arc;

use by_role::ByRole;
pub(crate) use comparison::{Compare, Source};
pub(crate) use fact::Fact;
pub(crate) use plan::{Plans, Room};

use crate::asking::Asking;
use crate::directory::Who;
use crate::model::Table;
use crate::value::Row;
use crate::{Residual, RowSet, Sentence};

/// A yes or no about a person, a request and a record.
#[derive(Clone)]
pub(crate) enum Predicate {
    Constant(bool),
    All(Vec<Predicate>),
    Any(Vec<Predicate>),
    ByRole(Arc<ByRole>),
    Not(Box<Predicate>),
    Is(Who),
    Compare(Arc<Compare>),
    Fact(Fact),
    Relation(Arc<dyn Relation>),
    /// The inner predicate, tagged with what the rule behind it says. Only explanations ask for tags.
    Told(Vec<Sentence>, Box<Predicate>),
}

/// A test of the record against a set that follows from the person: a list's entries, terms or entities.
pub(crate) trait Relation: Send + Sync {
    fn holds(&self, asking: &Asking<'_>, row: Row<'_>) -> bool;

    fn residual(&self, asking: &Asking<'_>) -> Residual;

    /// The records for which the residual may give this verdict although a check would not.
    fn doubts(&self, _: Verdict, _: &Asking<'_>) -> Residual {
        Residual::FALSE
    }

    fn select(&self, asking: &Asking<'_>, table: &Table) -> RowSet {
        self.residual(asking).select(table, asking.engine.time_zone())
    }

    /// The person's values on which it hangs whether their set is empty. Nothing if no such list would do.
    fn sources(&self) -> Option<Vec<&Source>> {
        None
    }
}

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

    /// The cheapest leaves are tested here, where a caller's loop can take them in without a call.
    #[inline]
    pub(crate) fn holds(&self, asking: &Asking<'_>, row: Row<'_>) -> bool {
        match self {
            Self::Is(who) => asking.person.is(who),
            Self::Fact(Fact::Active) => asking.person.is_active(),
            Self::Compare(compare) => compare.holds(asking, Some(row)),
            Self::Relation(relation) => relation.holds(asking, row),
            _ => self.holds_within(asking, row),
        }
    }

    fn holds_within(&self, asking: &Asking<'_>, row: Row<'_>) -> bool {
        match self {
            Self::Constant(value) => *value,
            Self::All(parts) => parts.iter().all(|part| part.holds(asking, row)),
            Self::Any(parts) => parts.iter().any(|part| part.holds(asking, row)),
            Self::ByRole(any) => any.holds(asking, row),
            Self::Not(inner) => !inner.holds(asking, row),
            Self::Is(who) => asking.person.is(who),
            Self::Compare(compare) => compare.holds(asking, Some(row)),
            Self::Fact(fact) => fact.holds(asking),
            Self::Relation(relation) => relation.holds(asking, row),
            Self::Told(_, inner) => inner.holds(asking, row),
        }
    }

    pub(crate) fn residual(&self, asking: &Asking<'_>) -> Residual {
        match self {
            Self::Constant(value) => Residual::Constant(*value),
            Self::All(parts) => Residual::all(parts.iter().map(|part| part.residual(asking))),
            Self::Any(parts) => Residual::any(parts.iter().map(|part| part.residual(asking))),
            Self::ByRole(any) => Residual::any(any.candidates(asking).map(|part| part.residual(asking))),
            Self::Not(inner) => !inner.residual(asking),
            Self::Is(who) => Residual::Constant(asking.person.is(who)),
            Self::Compare(compare) => compare.residual(asking),
            Self::Fact(fact) => Residual::Constant(fact.holds(asking)),
            Self::Relation(relation) => relation.residual(asking),
            Self::Told(_, inner) => inner.residual(asking),
        }
    }

    /// The residual, with the time, the context and the action's properties left as paths.
    pub(crate) fn open_residual(&self, asking: &Asking<'_>) -> Residual {
        match self {
            Self::All(parts) => Residual::all(parts.iter().map(|part| part.open_residual(asking))),
            Self::Any(parts) => Residual::any(parts.iter().map(|part| part.open_residual(asking))),
            Self::ByRole(any) => Residual::any(any.candidates(asking).map(|part| part.open_residual(asking))),
            Self::Not(inner) => !inner.open_residual(asking),
            Self::Compare(compare) => compare.open_residual(asking),
            Self::Told(_, inner) => inner.open_residual(asking),
            Self::Constant(_) | Self::Is(_) | Self::Fact(_) | Self::Relation(_) => self.residual(asking),
        }
    }

    /// The stored records for which it holds. This is the residual's selection, except that a relation may answer
    /// from its own index without spelling out its set.
    pub(crate) fn select(&self, asking: &Asking<'_>, table: &Table) -> RowSet {
        match self {
            _ if !self.contains(&|part| matches!(part, Self::Relation(_))) => {
                self.residual(asking).select(table, asking.engine.time_zone())
            }
            Self::All(parts) => RowSet::all(table.len(), parts.iter().map(|part| part.select(asking, table))),
            Self::Any(parts) => RowSet::any(table.len(), parts.iter().map(|part| part.select(asking, table))),
            Self::ByRole(any) => {
                RowSet::any(table.len(), any.candidates(asking).map(|part| part.select(asking, table)))
            }
            Self::Not(inner) => !inner.select(asking, table),
            Self::Relation(relation) => relation.select(asking, table),
            Self::Told(_, inner) => inner.select(asking, table),
            _ => self.residual(asking).select(table, asking.engine.time_zone()),
        }
    }

    fn contains(&self, wanted: &dyn Fn(&Self) -> bool) -> bool {
        wanted(self) || self.parts().iter().any(|part| part.contains(wanted))
    }

    fn parts(&self) -> &[Self] {
        match self {
            Self::All(parts) | Self::Any(parts) => parts,
            Self::ByRole(any) => &any.parts,
            Self::Not(inner) | Self::Told(_, inner) => std::slice::from_ref(inner),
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
        if settled && !kept.iter().any(|part| part.contains(&|part| matches!(part, Self::Told(..)))) {
            return Self::Constant(!neutral);
        }
        match kept.len() {
            0 | 1 => kept.pop().unwrap_or(Self::Constant(neutral)),
            _ if neutral => Self::All(kept),
            _ => Self::Any(kept),
        }
    }
}
