//! Puts ceilings, guards and the schemes of a module together into one predicate.

use std::sync::{Arc, OnceLock};

use sightline_model::{Combine, Scheme};

use super::rules::{self, Vocabularies};
use super::toolkit::lowering::Lowering;
use super::tree::{self, TreeIndex};
use super::{acl, matrix, profiles};
use crate::inputs::index::{ModuleRef, PolicyIndex};
use crate::logic::compiled::Compiled;
use crate::logic::predicate::fact::Fact;
use crate::logic::predicate::node::Predicate;
use crate::logic::words::sentence::{link, say};

/// The five schemes of one policy, with the indexes that they build when first needed.
///
/// ```text
/// let cx = Lowering::new(index, index.module("Order")?, "read", Some("margin"));
/// let compiled = schemes.compile(&cx);
/// let decision = compiled.decide(&resolved, Some(row));
/// ```
pub(crate) struct Schemes {
    tree: OnceLock<Arc<TreeIndex>>,
    pub(crate) vocabularies: Vocabularies,
}

impl Schemes {
    pub(crate) fn new(index: &PolicyIndex) -> Self {
        Self { tree: OnceLock::new(), vocabularies: Vocabularies::new(index) }
    }

    pub(crate) fn tree(&self, index: &PolicyIndex) -> &Arc<TreeIndex> {
        self.tree.get_or_init(|| Arc::new(TreeIndex::new(index)))
    }

    /// Whether this record is an entity. A new record may not take its id, and with it its grants and children.
    pub(crate) fn is_entity(&self, index: &PolicyIndex, module: ModuleRef<'_>, id: &str) -> bool {
        module.keys.tree.is_some() && self.tree(index).has_entity(module, id)
    }

    pub(crate) fn compile(&self, cx: &Lowering<'_>) -> Compiled {
        let active = cx.tell_denial(Predicate::Fact(Fact::Active), |n| {
            say![n.person_link(), " is inactive, and so gets nothing."]
        });
        let guards = cx.module.keys.guards.iter().filter_map(|guard| {
            let covered = [cx.action].into_iter().chain(prerequisites(cx.action)).any(|action| guard.covers(action));
            let message = guard.message.as_deref().filter(|_| covered && is_within_ceiling(cx))?;
            Some((cx.conditions().lower(&guard.unless), message.into()))
        });
        Compiled::new(Predicate::all([active, self.permission(cx)]), guards.collect())
    }

    /// All that the action needs, apart from an active user.
    pub(crate) fn permission(&self, cx: &Lowering<'_>) -> Predicate {
        let needed = prerequisites(cx.action).map(|action| {
            cx.tell_denial(self.own_rules(&Lowering { action, ..*cx }), |n| {
                say!["To ", n.words.action(cx.action), ", one must also be able to ", n.words.action(action), "."]
            })
        });
        Predicate::all([self.own_rules(cx)].into_iter().chain(needed))
    }

    fn own_rules(&self, cx: &Lowering<'_>) -> Predicate {
        if !is_within_ceiling(cx) {
            return cx.tell_denial(Predicate::FALSE, |n| {
                let (key, why) = match (cx.module.keys.actions, &cx.module.keys.layout) {
                    (None, Some(layout)) => ("layout", format!(", because {}", layout.automatic_actions().1)),
                    _ => ("actions", String::new()),
                };
                let ceiling = link("the module's ceiling", cx.place().join(key));
                say![
                    "Nobody may ",
                    cx.action,
                    " ",
                    n.module(),
                    " records: ",
                    ceiling,
                    " does not include that",
                    why,
                    "."
                ]
            });
        }
        Predicate::all(guards(cx).chain([self.combined(cx)]))
    }

    fn combined(&self, cx: &Lowering<'_>) -> Predicate {
        let knowing = cx.module.keys.schemes().filter(|scheme| scheme.knows(cx.action));
        let verdicts: Vec<_> = knowing.map(|scheme| self.verdict(scheme, cx)).collect();
        let combination = |text| link(text, cx.place().join("combine"));
        match (verdicts.len(), cx.module.keys.combine) {
            (0, _) => cx.tell_denial(Predicate::FALSE, |n| {
                say!["No scheme of ", link(n.module(), cx.place()), " lets anyone ", n.words.action(cx.action), "."]
            }),
            (1, _) => Predicate::all(verdicts),
            (_, Combine::All) => cx.tell(Predicate::all(verdicts), |n, _| {
                [say!["On ", n.module(), ", ", combination("every scheme must agree"), "."]]
            }),
            (_, Combine::Any) => cx.tell(Predicate::any(verdicts), |n, _| {
                [say!["On ", n.module(), ", ", combination("one scheme is enough"), "."]]
            }),
        }
    }

    /// One scheme's say on the record and, for a basic action, the field.
    fn verdict(&self, scheme: Scheme, cx: &Lowering<'_>) -> Predicate {
        let keys = cx.module.keys;
        let lowered = match scheme {
            Scheme::Profiles => Some(profiles::lower(cx)),
            Scheme::Matrix => keys.matrix.as_ref().map(|keys| matrix::lower(keys, cx)),
            Scheme::Rules => keys.rules.as_ref().map(|keys| rules::lower(keys, cx, &self.vocabularies)),
            Scheme::Acl => keys.acl.as_ref().map(|keys| acl::lower(keys, cx)),
            Scheme::Tree => keys.tree.as_ref().map(|keys| tree::lower(keys, cx, self.tree(cx.index))),
        };
        lowered.unwrap_or(Predicate::FALSE)
    }
}

fn is_within_ceiling(cx: &Lowering<'_>) -> bool {
    cx.basic().is_none_or(|action| cx.module.keys.ceiling().contains(action))
}

fn guards(cx: &Lowering<'_>) -> impl Iterator<Item = Predicate> {
    let covering = cx.module.keys.guards.iter().enumerate().filter(|(_, guard)| guard.covers(cx.action));
    covering.map(|(position, guard)| {
        cx.tell(cx.conditions().lower(&guard.unless), |n, held| {
            let rule = link(n.condition(&guard.unless), cx.place().join("guards").join(position));
            let message = guard.message.iter().filter(|_| !held).map(|text| say!["The guard says: “", text, "”"]);
            let mut sentences = vec![say!["A guard lets nobody through unless ", rule, "."]];
            sentences.extend(n.evidence(&guard.unless, held).into_iter().chain(message));
            sentences
        })
    })
}

/// The actions that `action` also needs.
fn prerequisites<'a>(action: &str) -> impl Iterator<Item = &'a str> + use<'a> {
    let (owner, revisions) = (action.starts_with("owner."), action.starts_with("revisions."));
    [
        ("read", revisions || action.starts_with("export.")),
        ("update", owner || matches!(action, "revisions.revert" | "revisions.delete")),
        ("owner.change", owner && action != "owner.change"),
    ]
    .into_iter()
    .filter_map(|(needed, applies)| applies.then_some(needed))
}
