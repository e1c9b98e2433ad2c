//! Turns the rules for one module, action and field into a predicate.

mod condition;
mod links;
mod tell;

use std::sync::Arc;

use crate::asking::Asking;
use crate::directory::Who;
use crate::engine::ModuleRef;
use crate::explain::{Narrator, link, say};
use crate::model::{BasicAction, Combine, Policy, Principal};
use crate::predicate::{Fact, Plans, Predicate};
use crate::value::Row;
use crate::{Decision, Engine, Place, Residual, place, schemes};

/// What is being lowered. Schemes build their predicates with its methods.
#[derive(Clone, Copy)]
pub(crate) struct Lowering<'a> {
    pub(crate) engine: &'a Engine,
    pub(crate) module: ModuleRef<'a>,
    pub(crate) action: &'a str,
    pub(crate) field: Option<&'a str>,
    pub(crate) lookup: Option<Lookup<'a>>,
    /// Present when the predicate is for an explanation, whose nodes are then tagged with their rules.
    pub(crate) narrator: Option<&'a Narrator<'a>>,
}

/// The `ref` field through which a record is read.
#[derive(Clone, Copy)]
pub(crate) struct Lookup<'a> {
    pub(crate) module: &'a str,
    pub(crate) field: &'a str,
    pub(crate) profile: &'a str,
    pub(crate) shows: Option<&'a [String]>,
}

/// A predicate, with the guards inside it that have a message.
pub(crate) struct Compiled {
    pub(crate) predicate: Predicate,
    pub(crate) plans: Plans,
    guards: Vec<(Predicate, Arc<str>)>,
}

impl Compiled {
    pub(crate) fn and(self, more: Predicate) -> Self {
        Self { predicate: Predicate::all([self.predicate, more]), ..self }
    }

    pub(crate) fn indexed(self) -> Self {
        Self { predicate: self.predicate.indexed(), ..self }
    }

    pub(crate) fn has_messages(&self) -> bool {
        !self.guards.is_empty()
    }

    pub(crate) fn decide(&self, asking: &Asking<'_>, row: Option<Row<'_>>) -> Decision {
        let (allow, depends) = match row {
            Some(row) => (self.predicate.holds(asking, row), false),
            None => self.predicate.for_all_or_some(asking),
        };
        let refuses = |guard: &Predicate| match row {
            Some(row) => !guard.holds(asking, row),
            None => guard.residual(asking) == Residual::FALSE,
        };
        let guards = if allow || !asking.person.is_active() { &[] } else { self.guards.as_slice() };
        let message = guards.iter().find(|(guard, _)| refuses(guard)).map(|(_, message)| message.clone());
        Decision { allow, depends, message }
    }
}

impl<'a> Lowering<'a> {
    pub(crate) fn new(engine: &'a Engine, module: ModuleRef<'a>, action: &'a str, field: Option<&'a str>) -> Self {
        Self { engine, module, action, field, lookup: None, narrator: None }
    }

    pub(crate) fn compile(&self) -> Compiled {
        let active = self.tell_denial(Predicate::Fact(Fact::Active), |n| {
            say![n.person_link(), " is inactive, and so gets nothing."]
        });
        let guards = self.module.keys.guards.iter().filter_map(|guard| {
            let covered =
                [self.action].into_iter().chain(prerequisites(self.action)).any(|action| guard.covers(action));
            let message = guard.message.as_deref().filter(|_| covered && self.is_within_ceiling())?;
            Some((self.condition(&guard.unless), message.into()))
        });
        Compiled {
            predicate: Predicate::all([active, self.permission()]),
            plans: Plans::default(),
            guards: guards.collect(),
        }
    }

    /// All that the action needs, apart from an active user.
    pub(crate) fn permission(&self) -> Predicate {
        let needed = prerequisites(self.action).map(|action| {
            self.tell_denial(Self { action, ..*self }.own_rules(), |n| {
                say!["To ", n.words.action(self.action), ", one must also be able to ", n.words.action(action), "."]
            })
        });
        Predicate::all([self.own_rules()].into_iter().chain(needed))
    }

    pub(crate) fn policy(&self) -> &'a Policy {
        self.engine.policy()
    }

    pub(crate) fn basic(&self) -> Option<BasicAction> {
        BasicAction::from_name(self.action)
    }

    /// The field that schemes must allow too. Only basic actions have field rules, and `id` follows its record.
    pub(crate) fn ruled_field(&self) -> Option<(&'a str, BasicAction)> {
        let (field, action) = (self.field?, self.basic()?);
        let follows_record =
            field == "id" && (action == BasicAction::Read || !self.module.keys.fields.contains_key(field));
        (!follows_record).then_some((field, action))
    }

    pub(crate) fn place(&self) -> Place {
        place!["modules", self.module.name]
    }

    pub(crate) fn is(&self, principal: &Principal) -> Predicate {
        Predicate::is(Who::new(principal, self.policy()))
    }

    pub(crate) fn is_any(&self, principals: &[Principal]) -> Predicate {
        Predicate::any(principals.iter().map(|principal| self.is(principal)))
    }

    fn own_rules(&self) -> Predicate {
        if !self.is_within_ceiling() {
            return self.tell_denial(Predicate::FALSE, |n| {
                let (key, why) = match (self.module.keys.actions, &self.module.keys.layout) {
                    (None, Some(layout)) => ("layout", format!(", because {}", layout.automatic_actions().1)),
                    _ => ("actions", String::new()),
                };
                let ceiling = link("the module's ceiling", self.place().join(key));
                say![
                    "Nobody may ",
                    self.action,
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
        Predicate::all(self.guards().chain([self.schemes()]))
    }

    fn is_within_ceiling(&self) -> bool {
        self.basic().is_none_or(|action| self.module.keys.ceiling().contains(action))
    }

    fn guards(&self) -> impl Iterator<Item = Predicate> {
        let covering = self.module.keys.guards.iter().enumerate().filter(|(_, guard)| guard.covers(self.action));
        covering.map(|(position, guard)| {
            self.tell(self.condition(&guard.unless), |n, held| {
                let rule = link(n.condition(&guard.unless), self.place().join("guards").join(position));
                let message = guard.message.iter().filter(|_| !held).map(|text| say!["The guard says: “", text, "”"]);
                let mut sentences = vec![say!["A guard lets nobody through unless ", rule, "."]];
                sentences.extend(n.evidence(&guard.unless, held).into_iter().chain(message));
                sentences
            })
        })
    }

    fn schemes(&self) -> Predicate {
        let knowing = self.module.keys.schemes().filter(|scheme| scheme.knows(self.action));
        let verdicts: Vec<_> = knowing.map(|scheme| schemes::lower(scheme, self)).collect();
        let combination = |text| link(text, self.place().join("combine"));
        match (verdicts.len(), self.module.keys.combine) {
            (0, _) => self.tell_denial(Predicate::FALSE, |n| {
                say!["No scheme of ", link(n.module(), self.place()), " lets anyone ", n.words.action(self.action), "."]
            }),
            (1, _) => Predicate::all(verdicts),
            (_, Combine::All) => self.tell(Predicate::all(verdicts), |n, _| {
                [say!["On ", n.module(), ", ", combination("every scheme must agree"), "."]]
            }),
            (_, Combine::Any) => self.tell(Predicate::any(verdicts), |n, _| {
                [say!["On ", n.module(), ", ", combination("one scheme is enough"), "."]]
            }),
        }
    }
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
