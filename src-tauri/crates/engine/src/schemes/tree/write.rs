//! Moving an entity and pointing at one, either of which could otherwise give the writer more than they have.

use super::graph::{Node, Nodes, sharing_fields};
use super::relations::{MayPlace, requested};
use super::view::View;
use super::{TreeLevel, story};
use crate::asking::Asking;
use crate::explain::say;
use crate::lower::Lowering;
use crate::predicate::Predicate;
use crate::value::Row;

pub(crate) fn lower_write(cx: &Lowering<'_>, asking: &Asking<'_>, row: Option<Row<'_>>) -> Predicate {
    let moving = (cx.action == "update").then(|| moving(cx, asking, row)).flatten();
    Predicate::all(moving.into_iter().chain(pointing(cx, asking, row)))
}

/// What a move needs; nothing if the write leaves the entity where it is.
fn moving(cx: &Lowering<'_>, asking: &Asking<'_>, row: Option<Row<'_>>) -> Option<Predicate> {
    let graph = cx.engine.graph();
    let kind = graph.kind(cx.module.position)?;
    let entry = row.and_then(Row::id).and_then(|id| graph.entry(kind.node(id)?));
    let mut moves = Vec::<(Nodes, Nodes)>::new();
    if asking.request.parents.is_some() {
        moves.push((entry.map(|entry| entry.parents.clone()).unwrap_or_default(), requested(asking)));
    }
    let changes = asking
        .request
        .changes
        .filter(|changes| kind.parent_field.as_ref().is_some_and(|(path, _)| changes.contains_key(path.field())));
    if let Some(values) = changes {
        moves.push((graph.field_parents(kind, row), graph.field_parents(kind, Some(Row::Inline { id: None, values }))));
    }
    let is_subset = |some: &Nodes, all: &Nodes| some.iter().all(|node| all.contains(node));
    moves.retain(|(old, new)| row.is_none() || !(is_subset(old, new) && is_subset(new, old)));
    if moves.is_empty() {
        return None;
    }
    let manages = Lowering { action: "manage_access", field: None, ..*cx }.permission();
    let manages = cx.tell_denial(manages, |_| say!["To move a record, one must be able to manage access to it."]);
    let added: Vec<Node> =
        moves.iter().flat_map(|(old, new)| new.iter().copied().filter(|node| !old.contains(node))).collect();
    let placing = MayPlace { module: cx.module.position };
    let placed = Predicate::Constant(added.iter().all(|&parent| placing.accepts(asking, parent)));
    let placed =
        cx.tell(placed, |n, _| if added.is_empty() { Vec::new() } else { story::placement(n, &placing, &added) });
    Some(Predicate::all([manages, placed]))
}

/// With `share_referenced`, each entity at which the write newly points must already be the writer's to view.
fn pointing(cx: &Lowering<'_>, asking: &Asking<'_>, row: Option<Row<'_>>) -> Vec<Predicate> {
    let Some(values) = asking.request.changes.filter(|_| cx.policy().settings.tree.share_referenced) else {
        return Vec::new();
    };
    let graph = cx.engine.graph();
    let mut needs = Vec::new();
    for (field, target) in sharing_fields(cx.engine, cx.module) {
        let targets = |row| graph.targets(row, std::slice::from_ref(field), target);
        let before = row.filter(|_| cx.action == "update").map(targets).unwrap_or_default();
        for node in targets(Row::Inline { id: None, values }).into_iter().filter(|node| !before.contains(node)) {
            let views = Predicate::Constant(View::stored(graph, node).has(asking, TreeLevel::Viewer));
            needs.push(cx.tell_denial(views, |n| {
                say![
                    "Pointing ",
                    n.field(field),
                    " at ",
                    story::title(n, graph, node),
                    " would share it, and ",
                    n.who(),
                    " is not a viewer of it."
                ]
            }));
        }
    }
    needs
}
