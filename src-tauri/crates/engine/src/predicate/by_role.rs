//! An index over a long `any`, so that a question costs the roles that its person holds and not all there are.

use std::sync::Arc;

use smallvec::SmallVec;

use super::{Fact, Predicate};
use crate::asking::Asking;
use crate::directory::Who;
use crate::value::Row;

/// Holds when any of its parts does.
pub(crate) struct ByRole {
    pub(super) parts: Vec<Predicate>,
    /// The positions of the parts that need no role.
    open: Vec<usize>,
    /// For each role, the positions of the parts that it may open.
    gated: Vec<SmallVec<[usize; 2]>>,
}

impl Predicate {
    /// The same predicate, with an index wherever that pays. It suits one that is kept.
    pub(crate) fn indexed(self) -> Self {
        const FEWEST_GATED: usize = 3;
        let each = |parts: Vec<Self>| parts.into_iter().map(Self::indexed).collect();
        match self {
            Self::All(parts) => Self::All(each(parts)),
            Self::Any(parts) => {
                let gates: Vec<_> = parts.iter().map(Self::gate).collect();
                match gates.iter().flatten().count() {
                    ..FEWEST_GATED => Self::Any(each(parts)),
                    _ => Self::ByRole(Arc::new(ByRole::new(each(parts), gates))),
                }
            }
            other => other,
        }
    }

    /// Roles of which it needs one, from anybody who has no access map of their own.
    fn gate(&self) -> Option<Vec<usize>> {
        match self {
            Self::Is(Who::Role(role)) => Some(vec![*role]),
            Self::Fact(Fact::UsesProfile(uses)) => Some(uses.roles.to_vec()),
            Self::All(parts) => parts.iter().find_map(Self::gate),
            Self::Any(parts) => Some(parts.iter().map(Self::gate).collect::<Option<Vec<_>>>()?.concat()),
            _ => None,
        }
    }
}

impl ByRole {
    fn new(parts: Vec<Predicate>, gates: Vec<Option<Vec<usize>>>) -> Self {
        let roles = gates.iter().flatten().flatten().max().map_or(0, |last| last + 1);
        let mut index = Self { parts, open: Vec::new(), gated: vec![SmallVec::new(); roles] };
        for (position, gate) in gates.into_iter().enumerate() {
            match gate {
                Some(roles) => roles.into_iter().for_each(|role| index.gated[role].push(position)),
                None => index.open.push(position),
            }
        }
        index
    }

    pub(super) fn holds(&self, asking: &Asking<'_>, row: Row<'_>) -> bool {
        self.any_candidate(asking, |position| self.parts[position].holds(asking, row))
    }

    /// The parts that may hold for the person, in the order written.
    pub(super) fn candidates(&self, asking: &Asking<'_>) -> impl DoubleEndedIterator<Item = &Predicate> + use<'_> {
        let mut positions = SmallVec::<[usize; 8]>::new();
        self.any_candidate(asking, |position| {
            positions.push(position);
            false
        });
        positions.sort_unstable();
        positions.dedup();
        positions.into_iter().map(|position| &self.parts[position])
    }

    fn any_candidate(&self, asking: &Asking<'_>, mut visit: impl FnMut(usize) -> bool) -> bool {
        if asking.person.own_map().is_some() {
            return (0..self.parts.len()).any(visit);
        }
        let mut among = |positions: &[usize]| positions.iter().any(|&position| visit(position));
        among(&self.open)
            || asking.person.membership.roles.iter().any(|role| self.gated.get(role).is_some_and(|own| among(own)))
    }
}
