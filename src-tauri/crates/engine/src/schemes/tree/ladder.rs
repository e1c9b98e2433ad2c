//! A shortcut for the commonest climb, up a line of single parents. It stops only where there are grants.

use sightline_model::TreeLevel;

use super::graph::{Entry, Graph, Node};
use crate::inputs::membership::{Membership, Positions};
use crate::inputs::people::Who;

#[derive(Default)]
pub(super) struct Ladder {
    /// For each entity, the first rung at or above it.
    firsts: Vec<Next>,
    rungs: Vec<Rung>,
}

/// The position of a rung, or one of the two ends.
type Next = u32;
/// No right can come from further up.
const TOP: Next = Next::MAX;
/// The way on forks, loops, is blocked for somebody or has a grant that ends, so it takes a full climb.
const UNSURE: Next = Next::MAX - 1;

/// One entity's grants.
struct Rung {
    groups: Levels,
    roles: Levels,
    others: Box<[(Who, TreeLevel)]>,
    next: Next,
}

/// The highest level of each role or group that has one, by rising position.
struct Levels(Box<[(u32, TreeLevel)]>);

impl Ladder {
    pub(super) fn new(graph: &Graph) -> Self {
        let mut ladder = Self { firsts: vec![UNSURE; graph.len()], rungs: Vec::new() };
        let parent_count = |node| graph.parents.of(node).len();
        let starts = (0..graph.len()).filter(|&node| parent_count(node) != 1);
        let mut pending: Vec<_> =
            starts.map(|node| (node, if parent_count(node) == 0 { TOP } else { UNSURE })).collect();
        // What lies on a loop of single parents, or beneath one, is never reached.
        while let Some((node, above)) = pending.pop() {
            let above = if graph.inherits(node) { above } else { TOP };
            let first = match graph.entry(node) {
                Some(entry) if !entry.blocked.is_empty() || entry.grants.iter().any(|grant| grant.ends.is_some()) => {
                    UNSURE
                }
                Some(entry) if !entry.grants.is_empty() => {
                    ladder.rungs.push(Rung::new(entry, above));
                    ladder.rungs.len() as Next - 1
                }
                _ => above,
            };
            ladder.firsts[node] = first;
            let children = graph.children.of(node).iter().filter(|&&child| parent_count(child) == 1);
            pending.extend(children.map(|&child| (child, first)));
        }
        ladder
    }

    /// Whether a grant of at least this level reaches the person on an entity. Nothing if the ladder cannot tell.
    #[inline]
    pub(super) fn reaches(
        &self,
        node: Node,
        (membership, is): (&Membership, impl Fn(&Who) -> bool),
        level: TreeLevel,
    ) -> Option<bool> {
        let mut next = *self.firsts.get(node)?;
        while let Some(rung) = self.rungs.get(next as usize) {
            if rung.groups.give(&membership.groups, level)
                || rung.roles.give(&membership.roles, level)
                || rung.others.iter().any(|(who, own)| *own >= level && is(who))
            {
                return Some(true);
            }
            next = rung.next;
        }
        (next == TOP).then_some(false)
    }
}

impl Rung {
    fn new(entry: &Entry, next: Next) -> Self {
        let (mut groups, mut roles, mut others) = (Vec::new(), Vec::new(), Vec::new());
        for grant in &entry.grants {
            match &grant.to {
                Who::Group(group) => groups.push((*group as u32, grant.level)),
                Who::Role(role) => roles.push((*role as u32, grant.level)),
                who => others.push((who.clone(), grant.level)),
            }
        }
        Self { groups: Levels::new(groups), roles: Levels::new(roles), others: others.into(), next }
    }
}

impl Levels {
    fn new(mut levels: Vec<(u32, TreeLevel)>) -> Self {
        levels.sort_unstable_by_key(|&(position, level)| (position, std::cmp::Reverse(level)));
        levels.dedup_by_key(|(position, _)| *position);
        Self(levels.into())
    }

    #[inline]
    fn give(&self, held: &Positions, level: TreeLevel) -> bool {
        let gives = |position| {
            self.0.binary_search_by_key(&position, |&(own, _)| own as usize).is_ok_and(|at| self.0[at].1 >= level)
        };
        !self.0.is_empty() && held.iter().any(gives)
    }
}
