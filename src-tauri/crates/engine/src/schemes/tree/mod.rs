//! Entities that inherit rights and visibility from their parents.
//!
//! Nothing here recurses on depth or keeps a table of users by entities: a check climbs from its record, and a
//! listing solves one person's rights downwards.

mod browse;
mod graph;
mod keys;
mod ladder;
mod relations;
mod rights;
mod story;
mod view;
mod write;

pub use browse::{EntityTree, Right};
pub(crate) use graph::Graph;
pub(crate) use keys::validate_entities;
pub use keys::{Entity, Grant, ModuleTree, TreeLevel, TreeSettings, Visibility};
use relations::{HasLevel, IsVisible, MayPlace};
use view::View;
pub(crate) use write::lower_write;

use crate::asking::Asking;
use crate::engine::ModuleRef;
use crate::explain::{Narrator, link, say};
use crate::lower::Lowering;
use crate::model::{Operator, Principal, Term, split_entity};
use crate::predicate::{Fact, Predicate};
use crate::{Engine, RequestError, place};

pub(crate) fn require_entity(engine: &Engine, entity: &str) -> Result<(), RequestError> {
    engine.graph().find(entity).map(|_| ()).ok_or_else(|| RequestError::UnknownEntity(entity.into()))
}

/// Whether `entities` lists this record. A new record may not take its id, and with it its grants and children.
pub(crate) fn has_entry(engine: &Engine, module: ModuleRef<'_>, id: &str) -> bool {
    module.keys.tree.is_some() && engine.graph().kind(module.position).is_some_and(|kind| kind.node(id).is_some())
}

/// The module of the entities that `field` makes a record's parents, if it is the parent field.
pub(crate) fn parents_module<'a>(engine: &'a Engine, module: ModuleRef<'_>, field: &str) -> Option<ModuleRef<'a>> {
    module.keys.tree.as_ref().filter(|tree| tree.parent_field.as_deref() == Some(field))?;
    engine.find_module(module.keys.fields.get(field)?.to.as_ref()?).filter(|target| target.keys.tree.is_some())
}

pub(crate) fn edits(asking: &Asking<'_>, node: usize) -> bool {
    View::stored(asking.engine.graph(), node).has(asking, TreeLevel::Editor)
}

impl ModuleTree {
    pub(crate) fn lower(&self, cx: &Lowering<'_>) -> Predicate {
        match cx.action {
            "read" => Predicate::any([has_level(cx, TreeLevel::Viewer), self.visible(cx)]),
            "create" => {
                let placing = || MayPlace { module: cx.module.position };
                cx.tell(Predicate::relation(placing()), |n, _| {
                    story::placement(n, &placing(), &placing().parents(n.asking, n.row))
                })
            }
            "add_child" => has_level(cx, TreeLevel::Expander),
            "update" => has_level(cx, TreeLevel::Editor),
            "delete" => Predicate::all([has_level(cx, cx.policy().settings.tree.delete_needs), is_no_definition(cx)]),
            "design" => self.designs(cx),
            _ => has_level(cx, TreeLevel::Owner),
        }
    }

    /// Reading without any right.
    fn visible(&self, cx: &Lowering<'_>) -> Predicate {
        let at_least = |to| match cx.engine.graph().most_open >= to {
            true => Predicate::relation(IsVisible { module: cx.module.position, to }),
            false => Predicate::FALSE,
        };
        let field = cx.ruled_field().map(|(field, _)| field);
        let lists = |fields: &[String]| field.is_none_or(|field| fields.iter().any(|own| own == field));
        let in_domain = Predicate::all([cx.is(&Principal::Authenticated), at_least(Visibility::Domain)]);
        let visible = match (lists(&self.public_fields), lists(&self.domain_fields)) {
            (true, _) => Predicate::any([at_least(Visibility::Public), in_domain]),
            (false, true) => Predicate::all([in_domain, at_least(Visibility::Public).not()]),
            (false, false) => Predicate::FALSE,
        };
        cx.tell(visible, |n, held| {
            let Some(view) = view(cx, n) else { return Vec::new() };
            let is_open = view.visibility().0 > Visibility::Private;
            let about_field = field.filter(|_| is_open).map(|field| {
                let shown =
                    link(if held { "is shown" } else { "is not shown" }, cx.place().join("tree").join("public_fields"));
                say![n.field(field), " ", shown, " to people without rights."]
            });
            [story::visibility(n, &view)].into_iter().chain(about_field).collect()
        })
    }

    fn designs(&self, cx: &Lowering<'_>) -> Predicate {
        let here = || cx.place().join("tree").join("definition");
        let Some(node) = self.definition.as_ref().and_then(|definition| cx.engine.graph().find(definition)) else {
            return cx.tell_denial(Predicate::FALSE, |n| {
                say![n.module(), " has no ", link("definition", here()), " in the tree, so nobody designs it."]
            });
        };
        cx.tell(Predicate::Fact(Fact::Edits(node)), |n, _| {
            let graph = cx.engine.graph();
            let is =
                say!["The ", link("definition", here()), " of ", n.module(), " is ", story::title(n, graph, node), "."];
            [is].into_iter().chain(story::level(n, &View::stored(graph, node), TreeLevel::Editor))
        })
    }
}

fn has_level(cx: &Lowering<'_>, level: TreeLevel) -> Predicate {
    cx.tell(Predicate::relation(HasLevel { module: cx.module.position, level }), |n, held| match view(cx, n) {
        Some(view) => story::level(n, &view, level),
        None => vec![say![
            n.person_link(),
            if held { " has the " } else { " does not have the " },
            level.name(),
            " right on every ",
            n.module(),
            " record."
        ]],
    })
}

fn is_no_definition(cx: &Lowering<'_>) -> Predicate {
    Predicate::all(cx.policy().modules.iter().filter_map(|(name, module)| {
        let (holder, id) = split_entity(module.tree.as_ref()?.definition.as_ref()?)?;
        let is_other = cx.compare(Term::Record(vec!["id".into()]), Operator::IsNot, vec![Term::Literal(id.into())]);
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

fn view<'a>(cx: &Lowering<'a>, n: &Narrator<'_>) -> Option<View<'a>> {
    View::of(cx.engine.graph(), cx.module.position, n.row?)
}
