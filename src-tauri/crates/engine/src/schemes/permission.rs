//! Puts ceilings, guards and the schemes of a module together into one predicate.

use std::sync::{Arc, Mutex, OnceLock};

use foldhash::HashMap;
use sightline_model::{Bare, Combine, Scheme, User, place, prerequisites};

use super::rules::{self, Vocabularies};
use super::toolkit::conditions::Permissions;
use super::toolkit::lowering::Lowering;
use super::toolkit::narrator::Narrator;
use super::tree::{self, TreeIndex};
use super::{acl, guards, matrix, profiles};
use crate::inputs::index::{ModuleRef, PolicyIndex};
use crate::logic::compiled::Compiled;
use crate::logic::predicate::fact::Fact;
use crate::logic::predicate::node::Predicate;
use crate::logic::words::sentence::{Sentence, link, say};

/// The five schemes of one policy, with the indexes that they build when first needed.
///
/// ```text
/// let cx = Lowering::new((index, &schemes), index.module("Order")?, "read", Some("margin"));
/// let compiled = schemes.compile(&cx);
/// let decision = compiled.decide(&resolved, Some(row));
/// ```
pub(crate) struct Schemes {
    tree: OnceLock<Arc<TreeIndex>>,
    pub(crate) vocabularies: Vocabularies,
    /// The permissions that `allows` asks for, by module and action.
    asked_for: Mutex<HashMap<(usize, String), Arc<Predicate>>>,
}

impl Schemes {
    pub(crate) fn new(index: &PolicyIndex) -> Self {
        Self { tree: OnceLock::new(), vocabularies: Vocabularies::new(index), asked_for: Mutex::default() }
    }

    pub(crate) fn tree(&self, index: &PolicyIndex) -> &Arc<TreeIndex> {
        self.tree.get_or_init(|| Arc::new(TreeIndex::new(index)))
    }

    /// Whether this record is an entity. A new record may not take its id, and with it its grants and children.
    pub(crate) fn is_entity(&self, index: &PolicyIndex, module: ModuleRef<'_>, id: &str) -> bool {
        module.keys.tree.is_some() && self.tree(index).has_entity(module, id)
    }

    pub(crate) fn compile(&self, cx: &Lowering<'_>) -> Compiled {
        let active = cx.otherwise(Predicate::Fact(Fact::Active), inactive);
        let messages = if is_within_ceiling(cx) { guards::messages(cx) } else { Vec::new() };
        Compiled::new(Predicate::all([active, self.permission(cx)]), messages)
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
        // A nested key is reached only through its object.
        let enclosing =
            cx.ruled_field().into_iter().flat_map(|(field, _)| cx.policy().enclosing_fields(cx.module.name, field));
        let enclosing = enclosing.map(|outer| {
            let on_object = self.combined(&Lowering { field: Some(outer), ..*cx });
            cx.tell_denial(on_object, |n| {
                say![n.field(cx.field.unwrap_or_default()), " lies inside ", n.field(outer), "."]
            })
        });
        Predicate::all(guards::lower(cx).chain([self.combined(cx)]).chain(enclosing))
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

impl Permissions for Schemes {
    fn on_record(&self, index: &PolicyIndex, module: ModuleRef<'_>, action: &str) -> Arc<Predicate> {
        let key = (module.position, action.to_string());
        let kept = self.asked_for.lock().ok().and_then(|kept| kept.get(&key).cloned());
        kept.unwrap_or_else(|| {
            let lowered = Arc::new(self.permission(&Lowering::new((index, self), module, action, None)).indexed());
            self.asked_for.lock().into_iter().for_each(|mut kept| drop(kept.insert(key.clone(), lowered.clone())));
            lowered
        })
    }
}

/// Why the person is inactive.
fn inactive(n: &Narrator<'_>) -> Vec<Sentence> {
    let policy = n.resolved.policy();
    let is_by_record = n.resolved.person.user().is_some_and(|user| user.active)
        && !n.resolved.person.membership.ended.iter().any(|key| key == User::ACCOUNT);
    let why = policy.people.as_ref().filter(|_| is_by_record).map(|people| {
        let meets =
            people.active.as_ref().map(|own| say![", and ", n.words.reading(Bare::Person).condition(None, own)]);
        let rule = say!["they have a ", n.words.module(&people.module), " record", meets.unwrap_or_default()];
        say!["Someone is active only when ", link(rule.to_string(), place!["people"]), "."]
    });
    [say![n.person_link(), " is inactive, and so gets nothing."]].into_iter().chain(why).collect()
}
