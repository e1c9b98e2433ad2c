//! Finds the parts of a predicate that only some roles can meet.

use std::sync::Arc;

use super::by_role::ByRole;
use super::fact::Fact;
use super::node::Predicate;
use crate::inputs::people::Who;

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

    /// Roles of which it needs one, from anybody who has no access of their own.
    fn gate(&self) -> Option<Vec<usize>> {
        match self {
            Self::Is(Who::Role(role)) => Some(vec![*role]),
            Self::Fact(Fact::ByRoles(fact)) => Some(fact.roles.to_vec()),
            Self::All(parts) => parts.iter().find_map(Self::gate),
            Self::Any(parts) => Some(parts.iter().map(Self::gate).collect::<Option<Vec<_>>>()?.concat()),
            _ => None,
        }
    }
}
