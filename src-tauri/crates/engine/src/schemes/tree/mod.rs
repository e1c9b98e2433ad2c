//! Entities that inherit rights and visibility from their parents.
//!
//! Nothing here recurses on depth or keeps a table of users by entities: a check climbs from its record, and a
//! listing solves one person's rights downwards.

mod browse;
mod graph;
mod index;
mod ladder;
mod relations;
mod rights;
mod story;
mod view;
mod write;

pub use browse::{EntityTree, Right};
pub(crate) use index::TreeIndex;
use std::sync::Arc;

use sightline_model::{ModuleTree, Operator, Principal, Term, TreeLevel, Visibility, place, split_entity};

use self::relations::{HasLevel, IsVisible, MayPlace};
use self::view::View;
use super::toolkit::lowering::Lowering;
use super::toolkit::narrator::Narrator;
use crate::inputs::index::{ModuleRef, PolicyIndex};
use crate::inputs::resolved::ResolvedRequest;
use crate::logic::predicate::fact::Fact;
use crate::logic::predicate::node::Predicate;
use crate::logic::words::sentence::{link, say};

pub(crate) use write::lower_write;

/// The module of the entities that `field` makes a record's parents, if it is the parent field.
pub(crate) fn parents_module<'a>(index: &'a PolicyIndex, module: ModuleRef<'_>, field: &str) -> Option<ModuleRef<'a>> {
    module.keys.tree.as_ref().filter(|tree| tree.parent_field.as_deref() == Some(field))?;
    index.find_module(module.keys.fields.get(field)?.to.as_ref()?).filter(|target| target.keys.tree.is_some())
}

pub(crate) fn lower(keys: &ModuleTree, cx: &Lowering<'_>, tree: &Arc<TreeIndex>) -> Predicate {
    match cx.action {
        "read" => Predicate::any([has_level(cx, tree, TreeLevel::Viewer), visible(keys, cx, tree)]),
        "create" => {
            let placing = || MayPlace { tree: tree.clone(), module: cx.module.position };
            cx.tell(Predicate::relation(placing()), |n, _| {
                story::placement(n, &placing(), &placing().parents(n.resolved, n.row))
            })
        }
        "add_child" => has_level(cx, tree, TreeLevel::Expander),
        "update" => has_level(cx, tree, TreeLevel::Editor),
        "delete" => Predicate::all([has_level(cx, tree, cx.policy().settings.tree.delete_needs), is_no_definition(cx)]),
        "design" => designs(keys, cx, tree),
        _ => has_level(cx, tree, TreeLevel::Owner),
    }
}

/// Reading without any right.
fn visible(keys: &ModuleTree, cx: &Lowering<'_>, tree: &Arc<TreeIndex>) -> Predicate {
    let at_least = |to| match tree.graph.most_open >= to {
        true => Predicate::relation(IsVisible { tree: tree.clone(), module: cx.module.position, to }),
        false => Predicate::FALSE,
    };
    let field = cx.ruled_field().map(|(field, _)| field);
    let lists = |fields: &[String]| field.is_none_or(|field| fields.iter().any(|own| own == field));
    let in_domain = Predicate::all([cx.is(&Principal::Authenticated), at_least(Visibility::Domain)]);
    let visible = match (lists(&keys.public_fields), lists(&keys.domain_fields)) {
        (true, _) => Predicate::any([at_least(Visibility::Public), in_domain]),
        (false, true) => Predicate::all([in_domain, at_least(Visibility::Public).not()]),
        (false, false) => Predicate::FALSE,
    };
    cx.tell(visible, |n, held| {
        let Some(view) = view(cx, tree, n) else { return Vec::new() };
        let is_open = view.visibility().0 > Visibility::Private;
        let about_field = field.filter(|_| is_open).map(|field| {
            let shown =
                link(if held { "is shown" } else { "is not shown" }, cx.place().join("tree").join("public_fields"));
            say![n.field(field), " ", shown, " to people without rights."]
        });
        [story::visibility(n, &view)].into_iter().chain(about_field).collect()
    })
}

fn designs(keys: &ModuleTree, cx: &Lowering<'_>, tree: &Arc<TreeIndex>) -> Predicate {
    let here = || cx.place().join("tree").join("definition");
    let Some(node) = keys.definition.as_ref().and_then(|definition| tree.graph.find(definition)) else {
        return cx.tell_denial(Predicate::FALSE, |n| {
            say![n.module(), " has no ", link("definition", here()), " in the tree, so nobody designs it."]
        });
    };
    let own = tree.clone();
    let edits =
        move |resolved: &ResolvedRequest<'_>| own.has(&View::stored(&own.graph, node), resolved, TreeLevel::Editor);
    cx.tell(Predicate::Fact(Fact::Other(Arc::new(edits))), |n, _| {
        let graph = &tree.graph;
        let is =
            say!["The ", link("definition", here()), " of ", n.module(), " is ", story::title(n, graph, node), "."];
        [is].into_iter().chain(story::level(n, &View::stored(graph, node), TreeLevel::Editor))
    })
}

fn has_level(cx: &Lowering<'_>, tree: &Arc<TreeIndex>, level: TreeLevel) -> Predicate {
    cx.tell(Predicate::relation(HasLevel { tree: tree.clone(), module: cx.module.position, level }), |n, held| {
        match view(cx, tree, n) {
            Some(view) => story::level(n, &view, level),
            None => vec![say![
                n.person_link(),
                if held { " has the " } else { " does not have the " },
                level.name(),
                " right on every ",
                n.module(),
                " record."
            ]],
        }
    })
}

fn is_no_definition(cx: &Lowering<'_>) -> Predicate {
    Predicate::all(cx.policy().modules.iter().filter_map(|(name, module)| {
        let (holder, id) = split_entity(module.tree.as_ref()?.definition.as_ref()?)?;
        let is_other =
            cx.conditions().compare(Term::Record(vec!["id".into()]), Operator::IsNot, vec![Term::Literal(id.into())]);
        (holder == cx.module.name).then(|| {
            cx.tell_denial(is_other, |n| {
                let definition = link("definition", place!["modules", name, "tree", "definition"]);
                say![
                    n.words.record(holder, id),
                    " is the ",
                    definition,
                    " of ",
                    n.words.module(name),
                    ", and cannot be deleted."
                ]
            })
        })
    }))
}

fn view<'a>(cx: &Lowering<'_>, tree: &'a TreeIndex, n: &Narrator<'_>) -> Option<View<'a>> {
    View::of(&tree.graph, cx.module.position, n.row?)
}
