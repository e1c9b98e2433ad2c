//! The module, action and field whose rules are being turned into a predicate.

use sightline_model::{BasicAction, PathScope, Place, Policy, Principal, place};

use super::conditions::{Change, Conditions, Permissions};
use super::narrator::Narrator;
use crate::inputs::index::{ModuleRef, PolicyIndex};
use crate::inputs::people::Who;
use crate::logic::predicate::node::Predicate;

/// What is being lowered. Schemes build their predicates with its methods.
///
/// ```text
/// let is_lead = cx.is(&Principal::Role("Lead".into()));
/// let is_open = cx.conditions().lower(&rule.when);
/// cx.given(is_lead, is_open, |_| [say!["Leads may, while it is open."]])
/// ```
#[derive(Clone, Copy)]
pub(crate) struct Lowering<'a> {
    pub(crate) index: &'a PolicyIndex,
    pub(crate) permissions: &'a dyn Permissions,
    pub(crate) module: ModuleRef<'a>,
    pub(crate) action: &'a str,
    pub(crate) field: Option<&'a str>,
    pub(crate) lookup: Option<Lookup<'a>>,
    /// What the guards on the record after a write read. Nothing where they have been lowered already.
    pub(crate) change: Option<Change<'a>>,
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

impl<'a> Lowering<'a> {
    pub(crate) fn new(
        (index, permissions): (&'a PolicyIndex, &'a dyn Permissions),
        module: ModuleRef<'a>,
        action: &'a str,
        field: Option<&'a str>,
    ) -> Self {
        Self { index, permissions, module, action, field, lookup: None, change: Some(Change::Nothing), narrator: None }
    }

    pub(crate) fn conditions(&self) -> Conditions<'a> {
        let scope = PathScope::new(self.policy(), Some(self.module.name));
        Conditions {
            index: self.index,
            permissions: self.permissions,
            scope,
            action: self.action,
            after: Change::Nothing,
        }
    }

    pub(crate) fn policy(&self) -> &'a Policy {
        self.index.policy()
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
}
