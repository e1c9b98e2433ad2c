//! The tree's leaves of the predicate.
//!
//! A check climbs from its record. A filter instead names sets of ids and of parents, so that it also covers rows
//! that the policy has never seen. It takes the rights on parents and referrers from the stored tree, and so differs
//! from the check only for a known entity that a server has moved, if one of those is that entity or lies beneath it.
//! Those entities are the relations' doubts.

use std::collections::BTreeMap;
use std::sync::Arc;

use foldhash::HashSet;
use sightline_model::{RowSet, Table, TreeLevel, Visibility};

use super::graph::{Graph, Kind, Node, Nodes};
use super::index::TreeIndex;
use super::rights::{Holder, Rights, person_of};
use super::view::View;
use crate::inputs::membership::Membership;
use crate::inputs::resolved::ResolvedRequest;
use crate::inputs::value::Row;
use crate::logic::predicate::node::{Relation, Shortcut, Verdict};
use crate::logic::residual::{Constants, Residual};

/// The person has at least this level on the record.
pub(super) struct HasLevel {
    pub(super) tree: Arc<TreeIndex>,
    pub(super) module: usize,
    pub(super) level: TreeLevel,
}

/// The record's effective visibility is at least this open.
pub(super) struct IsVisible {
    pub(super) tree: Arc<TreeIndex>,
    pub(super) module: usize,
    pub(super) to: Visibility,
}

/// The draft has a parent, and the person may put it under each one.
pub(super) struct MayPlace {
    pub(super) tree: Arc<TreeIndex>,
    pub(super) module: usize,
}

impl Relation for HasLevel {
    fn holds(&self, resolved: &ResolvedRequest<'_>, row: Row<'_>) -> bool {
        View::of(&self.tree.graph, self.module, row).is_some_and(|view| self.tree.has(&view, resolved, self.level))
    }

    fn shortcut(&self, resolved: &ResolvedRequest<'_>) -> Option<Shortcut> {
        let (tree, membership, level) = (self.tree.clone(), Membership::clone(&resolved.person.membership), self.level);
        let first = tree.graph.kind(self.module)?.nodes.start;
        Some(Box::new(move |id, row| tree.has_by_ladder(first + row, (&membership, id), level)))
    }

    fn residual(&self, resolved: &ResolvedRequest<'_>) -> Residual {
        let graph = &self.tree.graph;
        let Some(kind) = graph.kind(self.module) else { return Residual::FALSE };
        let rights = self.tree.rights(resolved);
        let shared =
            |node| self.level == TreeLevel::Viewer && rights.shared_by(graph, &resolved.person, node).is_some();
        let mut formula = Formula { resolved, graph, kind, rights: &rights, open: Vec::new(), steps: 0 };
        Residual::any([formula.has(Holder::Asker, self.level), id_among(kind, shared)])
    }

    /// More parents only add rights, so an entity is at its worst with an empty parent field, and at its best with all.
    fn doubts(&self, verdict: Verdict, resolved: &ResolvedRequest<'_>) -> Residual {
        // Each try at the best case solves the whole graph.
        const MOST_TRIED: usize = 20;
        if matches!(verdict, Verdict::Fails) && resolved.inexact.get() {
            return Residual::TRUE;
        }
        let graph = &self.tree.graph;
        let Some(kind) = graph.kind(self.module) else { return Residual::FALSE };
        let Some(target) = kind.parent_field.as_ref().and_then(|(_, target)| graph.kind(*target)) else {
            return Residual::FALSE;
        };
        let has_under = |node, parents| self.tree.has(&View::moved(graph, kind, node, parents), resolved, self.level);
        let passes_on = |node| !graph.children.of(node).is_empty() || !graph.references.of(node).is_empty();
        match verdict {
            Verdict::Holds => id_among(kind, |node| passes_on(node) && !has_under(node, 0..0)),
            Verdict::Fails if graph.settings.forced_propagation => Residual::FALSE,
            // A move can make a grantor the owner of what lies beneath, and so let a right through that comes back.
            Verdict::Fails => {
                let rights = self.tree.rights(resolved);
                let could_pass = rights.held(Holder::Asker).any(|(node, facts)| {
                    passes_on(node) && facts.iter().any(|fact| fact.level >= self.level && fact.grantor.is_some())
                });
                let inner = kind.nodes.clone().filter(|&node| could_pass && passes_on(node)).enumerate();
                let gaining = inner.filter(|&(nth, node)| nth >= MOST_TRIED || has_under(node, target.nodes.clone()));
                Residual::id_among(gaining.filter_map(|(_, node)| kind.id(node)))
            }
        }
    }

    fn select(&self, resolved: &ResolvedRequest<'_>, table: &Table) -> RowSet {
        let (graph, rights) = (&self.tree.graph, self.tree.rights(resolved));
        stored_rows(graph, self.module, table, |node| {
            rights.level(node) >= Some(self.level)
                || (self.level == TreeLevel::Viewer && rights.shared_by(graph, &resolved.person, node).is_some())
        })
    }
}

impl Relation for IsVisible {
    fn holds(&self, _: &ResolvedRequest<'_>, row: Row<'_>) -> bool {
        View::of(&self.tree.graph, self.module, row).is_some_and(|view| view.visibility().0 >= self.to)
    }

    fn residual(&self, _: &ResolvedRequest<'_>) -> Residual {
        let graph = &self.tree.graph;
        let Some(kind) = graph.kind(self.module) else { return Residual::FALSE };
        let narrows = |parent: Node| graph.settings.inherit_visibility && graph.visibility[parent].0 < self.to;
        let open = |node| {
            graph.own_visibility(node) >= self.to && !graph.parents_of(kind, Some(node), None).into_iter().any(narrows)
        };
        Residual::all([id_among(kind, open), !field_parent_among(graph, kind, narrows)])
    }

    /// More parents only narrow it, so an entity is at its most visible with an empty parent field.
    fn doubts(&self, verdict: Verdict, _: &ResolvedRequest<'_>) -> Residual {
        let graph = &self.tree.graph;
        match (verdict, graph.kind(self.module)) {
            (Verdict::Fails, Some(kind)) => id_among(kind, |node| {
                graph.visibility[node].0 < self.to
                    && !graph.children.of(node).is_empty()
                    && View::moved(graph, kind, node, 0..0).visibility().0 >= self.to
            }),
            _ => Residual::FALSE,
        }
    }

    fn select(&self, _: &ResolvedRequest<'_>, table: &Table) -> RowSet {
        let graph = &self.tree.graph;
        stored_rows(graph, self.module, table, |node| graph.visibility[node].0 >= self.to)
    }
}

impl MayPlace {
    /// Where a draft would go: the request's parents and its own, or else the module's default parents.
    pub(super) fn parents(&self, resolved: &ResolvedRequest<'_>, row: Option<Row<'_>>) -> Nodes {
        let graph = &self.tree.graph;
        let Some(kind) = graph.kind(self.module) else { return Nodes::new() };
        let mut parents = requested(graph, resolved);
        parents.extend(graph.field_parents(kind, row));
        if parents.is_empty() { kind.default_parents.clone() } else { parents }
    }

    pub(super) fn accepts(&self, resolved: &ResolvedRequest<'_>, parent: Node) -> bool {
        let graph = &self.tree.graph;
        graph.kind(self.module).is_some_and(|kind| graph.accepts(parent, &kind.name))
            && self.tree.has(&View::stored(graph, parent), resolved, TreeLevel::Expander)
    }

    fn accepts_all(&self, resolved: &ResolvedRequest<'_>, row: Option<Row<'_>>) -> bool {
        let parents = self.parents(resolved, row);
        !parents.is_empty() && parents.iter().all(|&parent| self.accepts(resolved, parent))
    }
}

impl Relation for MayPlace {
    fn holds(&self, resolved: &ResolvedRequest<'_>, row: Row<'_>) -> bool {
        self.accepts_all(resolved, Some(row))
    }

    fn residual(&self, resolved: &ResolvedRequest<'_>) -> Residual {
        let graph = &self.tree.graph;
        let Some(kind) = graph.kind(self.module) else { return Residual::FALSE };
        let rights = self.tree.rights(resolved);
        let accepts = |parent| rights.level(parent) >= Some(TreeLevel::Expander) && graph.accepts(parent, &kind.name);
        let placed = match self.accepts_all(resolved, None) {
            true => Residual::TRUE,
            false if requested(graph, resolved).is_empty() => field_parent_among(graph, kind, accepts),
            false => Residual::FALSE,
        };
        Residual::all([placed, !field_parent_among(graph, kind, |parent| !accepts(parent))])
    }
}

/// Spells out when a row of one module has a right, in terms of its id and its parent field.
struct Formula<'a> {
    resolved: &'a ResolvedRequest<'a>,
    graph: &'a Graph,
    kind: &'a Kind,
    rights: &'a Rights,
    /// The grantors whose ownership is being spelt out. None may rest on itself.
    open: Vec<usize>,
    steps: usize,
}

impl Formula<'_> {
    fn has(&mut self, holder: Holder, level: TreeLevel) -> Residual {
        // Chains of grantors can branch without end, and each link is a level of recursion.
        const MOST_STEPS: usize = 2_000;
        const DEEPEST: usize = 50;
        let (graph, kind, resolved) = (self.graph, self.kind, self.resolved);
        self.steps += 1;
        let Some(person) =
            person_of(self.resolved, holder).filter(|_| self.steps <= MOST_STEPS && self.open.len() <= DEEPEST)
        else {
            self.resolved.inexact.set(true);
            return Residual::FALSE;
        };
        let mut by_grantor = BTreeMap::<_, HashSet<Node>>::new();
        for (node, facts) in self.rights.held(holder) {
            facts
                .iter()
                .filter(|fact| fact.level >= level)
                .for_each(|fact| _ = by_grantor.entry(fact.grantor).or_default().insert(node));
        }
        let mut inherited = Vec::new();
        for (grantor, parents) in by_grantor {
            let from_parent = self.parent_among(&parents);
            match grantor {
                _ if graph.settings.forced_propagation => inherited.push(from_parent),
                Some(grantor) if from_parent != Residual::FALSE && !self.open.contains(&grantor) => {
                    self.open.push(grantor);
                    inherited.push(Residual::all([from_parent, self.has(Holder::Grantor(grantor), TreeLevel::Owner)]));
                    self.open.pop();
                }
                _ => {}
            }
        }
        let is_granted = |node| {
            graph
                .entry(node)
                .is_some_and(|entry| entry.grants.iter().any(|g| g.level >= level && g.is_for(&person, resolved)))
        };
        let is_closed = |node| graph.blocks(node, &person) || !graph.inherits(node);
        Residual::any([
            id_among(kind, |node| is_granted(node) && !graph.blocks(node, &person)),
            Residual::all([Residual::any(inherited), !id_among(kind, is_closed)]),
        ])
    }

    /// The row has one of these as a parent, in any of the three ways.
    fn parent_among(&self, parents: &HashSet<Node>) -> Residual {
        let (graph, kind) = (self.graph, self.kind);
        let by_default = kind.default_parents.iter().filter(|parent| parents.contains(parent));
        let by_entry = |node| {
            graph.entry(node).is_some_and(|entry| entry.parents.iter().any(|p| *p != node && parents.contains(p)))
        };
        Residual::any(
            by_default
                .map(|&parent| !id_among(kind, |node| node == parent))
                .chain([id_among(kind, by_entry), field_parent_among(graph, kind, |parent| parents.contains(&parent))]),
        )
    }
}

/// The entities in the request's `parents`.
pub(super) fn requested(graph: &Graph, resolved: &ResolvedRequest<'_>) -> Nodes {
    resolved.request.parents.unwrap_or_default().iter().filter_map(|parent| graph.find(parent)).collect()
}

fn id_among(kind: &Kind, test: impl Fn(Node) -> bool) -> Residual {
    Residual::id_among(kind.ids(test))
}

fn field_parent_among(graph: &Graph, kind: &Kind, test: impl Fn(Node) -> bool) -> Residual {
    let field = kind.parent_field.as_ref().and_then(|(path, target)| Some((path, graph.kind(*target)?)));
    field.map_or(Residual::FALSE, |(path, target)| Residual::among(path, Constants::pointing_at(target.ids(test))))
}

fn stored_rows(graph: &Graph, module: usize, table: &Table, test: impl Fn(Node) -> bool) -> RowSet {
    let first = graph.kind(module).map(|kind| kind.nodes.start);
    RowSet::from_fn(table.len(), |row| first.is_some_and(|first| test(first + row)))
}
