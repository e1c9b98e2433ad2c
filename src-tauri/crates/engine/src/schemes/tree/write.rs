//! Moving an entity and pointing at one, either of which could otherwise give the writer more than they have.

use std::sync::Arc;

use sightline_model::{TreeLevel, ids_in};

use super::graph::{Graph, Kind, Node, Nodes, sharing_fields};
use super::index::TreeIndex;
use super::relations::{MayPlace, requested};
use super::story;
use super::view::View;
use crate::inputs::resolved::ResolvedRequest;
use crate::inputs::value::Row;
use crate::logic::predicate::node::{Predicate, Relation};
use crate::logic::residual::Residual;
use crate::logic::words::sentence::say;
use crate::schemes::toolkit::lowering::Lowering;

/// Lowers `manage_access` on the record, under every scheme of its module.
type Manages<'a> = &'a dyn Fn() -> Predicate;

pub(crate) fn lower_write(
    cx: &Lowering<'_>,
    tree: &Arc<TreeIndex>,
    resolved: &ResolvedRequest<'_>,
    manages: Manages<'_>,
) -> Predicate {
    let kind = tree.graph.kind(cx.module.position).filter(|_| cx.action == "update");
    let moves = kind
        .into_iter()
        .flat_map(|kind| [by_request(cx, tree, resolved, manages), by_field(cx, tree, resolved, manages, kind)])
        .flatten();
    Predicate::all(moves.chain(pointing(cx, tree, resolved)))
}

/// What it takes to replace the parents that the entity's entry lists with the request's.
fn by_request(
    cx: &Lowering<'_>,
    tree: &Arc<TreeIndex>,
    resolved: &ResolvedRequest<'_>,
    manages: Manages<'_>,
) -> Option<Predicate> {
    let parents = resolved.request.parents.map(|_| requested(&tree.graph, resolved))?;
    let lists = |parents, only| {
        Predicate::relation(ListsParents { tree: tree.clone(), module: cx.module.position, parents, only })
    };
    let each = parents.iter().map(|&parent| (parent, lists(Nodes::from_slice(&[parent]), false))).collect();
    Some(moving(cx, tree, resolved, manages, lists(parents, true), each))
}

/// What it takes to set the parent field.
fn by_field(
    cx: &Lowering<'_>,
    tree: &Arc<TreeIndex>,
    resolved: &ResolvedRequest<'_>,
    manages: Manages<'_>,
    kind: &Kind,
) -> Option<Predicate> {
    let (path, target) = kind.parent_field.as_ref()?;
    let (field, target) = (path.field(), tree.graph.kind(*target)?);
    let ids = ids_in(resolved.request.changes?.get(field)?);
    let each = ids.iter().filter_map(|id| Some((target.node(id)?, cx.already_points_at(field, id)))).collect();
    Some(moving(cx, tree, resolved, manages, cx.already_points_just_at(field, &ids), each))
}

/// Either the entity `stays`, or the person may move it. Each parent comes with the test of whether it is one already.
fn moving(
    cx: &Lowering<'_>,
    tree: &Arc<TreeIndex>,
    resolved: &ResolvedRequest<'_>,
    manages: Manages<'_>,
    stays: Predicate,
    parents: Vec<(Node, Predicate)>,
) -> Predicate {
    let manages = cx.tell_denial(manages(), |_| say!["To move a record, one must be able to manage access to it."]);
    let placing = MayPlace { tree: tree.clone(), module: cx.module.position };
    let refusing = parents.iter().filter(|(parent, _)| !placing.accepts(resolved, *parent));
    let placed = cx.tell(Predicate::all(refusing.map(|(_, already)| already.clone())), |n, _| {
        let added: Nodes = parents.iter().filter(|(_, already)| !n.holds(already)).map(|(node, _)| *node).collect();
        if added.is_empty() { Vec::new() } else { story::placement(n, &placing, &added) }
    });
    Predicate::any([stays, Predicate::all([manages, placed])])
}

/// With `share_referenced`, each entity at which the write newly points must already be the writer's to view.
fn pointing(cx: &Lowering<'_>, tree: &Arc<TreeIndex>, resolved: &ResolvedRequest<'_>) -> Vec<Predicate> {
    let Some(changes) = resolved.request.changes.filter(|_| cx.policy().settings.tree.share_referenced) else {
        return Vec::new();
    };
    let graph = &tree.graph;
    let mut needs = Vec::new();
    for (field, target) in sharing_fields(cx.index, cx.module) {
        let Some((value, target)) = changes.get(field).zip(graph.kind(target)) else { continue };
        for id in ids_in(value) {
            match target.node(&id) {
                Some(node) if tree.has(&View::stored(graph, node), resolved, TreeLevel::Viewer) => {}
                Some(node) => needs.push(cx.tell_denial(cx.already_points_at(field, &id), |n| {
                    let pointing = say!["Pointing ", n.field(field), " at ", story::title(n, graph, node)];
                    say![pointing, " would share it, and ", n.who(), " is not a viewer of it."]
                })),
                // Only an entity shares what it points at.
                None if cx.module.keys.tree.is_some() => needs.push(cx.may_dangle(field, &target.name, &id)),
                None => {}
            }
        }
    }
    needs
}

/// The record's entry lists each of these parents, and with `only`, no other.
struct ListsParents {
    tree: Arc<TreeIndex>,
    module: usize,
    parents: Nodes,
    only: bool,
}

impl ListsParents {
    fn holds_for(&self, graph: &Graph, node: Option<Node>) -> bool {
        let listed = node.and_then(|node| graph.entry(node)).map_or(&[][..], |entry| &entry.parents);
        self.parents.iter().all(|parent| listed.contains(parent))
            && (!self.only || listed.iter().all(|parent| self.parents.contains(parent)))
    }
}

impl Relation for ListsParents {
    fn holds(&self, _: &ResolvedRequest<'_>, row: Row<'_>) -> bool {
        let graph = &self.tree.graph;
        self.holds_for(graph, row.id().and_then(|id| graph.kind(self.module)?.node(id)))
    }

    fn residual(&self, _: &ResolvedRequest<'_>) -> Residual {
        let graph = &self.tree.graph;
        let Some(kind) = graph.kind(self.module) else { return Residual::FALSE };
        let without_entry = self.holds_for(graph, None);
        let exceptions = Residual::id_among(kind.ids(|node| self.holds_for(graph, Some(node)) != without_entry));
        if without_entry { !exceptions } else { exceptions }
    }
}
