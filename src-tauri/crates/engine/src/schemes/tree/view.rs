//! The graph as one record sees it: upwards, and with that record placed by its own values.

use foldhash::HashSet;
use sightline_model::Visibility;
use smallvec::SmallVec;

use super::graph::{Graph, Kind, Node, Nodes};
use crate::inputs::value::Row;

pub(super) struct View<'a> {
    pub(super) graph: &'a Graph,
    /// The entity in question. A record that the policy does not know has the first unused number.
    pub(super) node: Node,
    /// Its parents, if it was given inline and so may have moved.
    placed: Option<Nodes>,
}

/// What a walk upwards does after seeing a node.
pub(super) enum Step {
    Found,
    Climb,
    Stop,
}

impl<'a> View<'a> {
    pub(super) fn stored(graph: &'a Graph, node: Node) -> Self {
        Self { graph, node, placed: None }
    }

    /// A known entity as it would be if its parent field named just these.
    pub(super) fn moved(graph: &'a Graph, kind: &Kind, node: Node, under: impl Iterator<Item = Node>) -> Self {
        let mut parents = graph.parents_of(kind, Some(node), None);
        parents.extend(under.filter(|&parent| parent != node));
        Self { graph, node, placed: Some(parents) }
    }

    #[inline]
    pub(super) fn of(graph: &'a Graph, module: usize, row: Row<'_>) -> Option<Self> {
        let kind = graph.kind(module)?;
        Some(match row {
            Row::Stored { row, .. } => Self::stored(graph, kind.nodes.start + row),
            _ => {
                let known = row.id().and_then(|id| kind.node(id));
                Self {
                    graph,
                    node: known.unwrap_or(graph.len()),
                    placed: Some(graph.parents_of(kind, known, Some(row))),
                }
            }
        })
    }

    pub(super) fn parents(&self, node: Node) -> &[Node] {
        self.placed.as_deref().filter(|_| node == self.node).unwrap_or_else(|| self.graph.parents.of(node))
    }

    /// The effective visibility, and the entity that sets it.
    pub(super) fn visibility(&self) -> (Visibility, Node) {
        if self.placed.is_none() {
            return self.graph.visibility[self.node];
        }
        let mut strictest = (self.graph.own_visibility(self.node), self.node);
        self.climb(&[self.node], |node| {
            strictest = std::cmp::min_by_key(strictest, (self.graph.own_visibility(node), node), |(level, _)| *level);
            if strictest.0 == Visibility::Private || !self.graph.settings.inherit_visibility {
                Step::Found
            } else {
                Step::Climb
            }
        });
        strictest
    }

    /// Visits `from` and their ancestors once each, until one is found. It allocates only for a tall or wide ancestry.
    pub(super) fn climb(&self, from: &[Node], mut visit: impl FnMut(Node) -> Step) -> bool {
        let (mut few, mut many) = (SmallVec::<[Node; 24]>::new(), HashSet::default());
        let mut pending = SmallVec::<[Node; 16]>::from_slice(from);
        while let Some(node) = pending.pop() {
            if few.contains(&node) || (few.len() == few.inline_size() && !many.insert(node)) {
                continue;
            }
            if few.len() < few.inline_size() {
                few.push(node);
            }
            match visit(node) {
                Step::Found => return true,
                Step::Climb => pending.extend_from_slice(self.parents(node)),
                Step::Stop => {}
            }
        }
        false
    }

    /// The stored entity whose grants, and those above it, are all that matter on `nodes`, if there is just one.
    pub(super) fn ladder_foot(&self, nodes: &[Node]) -> Option<Node> {
        match (nodes, self.placed.as_deref()) {
            (&[node], None) => Some(node),
            // An entity that the policy does not know has no entry, and nothing beneath it.
            (&[node], Some(&[parent])) if node == self.graph.len() => Some(parent),
            _ => None,
        }
    }
}
