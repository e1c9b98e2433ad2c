use std::sync::OnceLock;

use jiff::Timestamp;
use jiff::tz::TimeZone;
use sightline_model::{AclLevel, BasicAction, Invalid, Policy, Principal, Problem, Table, time, validate};

use crate::inputs::index::{ModuleRef, PolicyIndex};
use crate::inputs::people::Who;
use crate::inputs::request::{Request, RequestError};
use crate::inputs::resolved::ResolvedRequest;
use crate::logic::compiled::Compiled;
use crate::logic::predicate::planning::PlanBudget;
use crate::schemes::permission::Schemes;
use crate::schemes::toolkit::lowering::Lowering;
use crate::schemes::tree::EntityTree;
use crate::schemes::{acl, people};

/// A valid policy, ready for questions. It is immutable, and may be shared between threads.
///
/// Each predicate is compiled when it is first asked for, so an edit costs only what is looked at afterwards.
///
/// ```
/// # use sightline_engine::{Engine, Request};
/// let policy = r#"{"users": {"ana": {}}, "modules": {"Order": {"matrix": {"roles": {"*": "B"}}}}}"#;
/// let engine = Engine::new(serde_json::from_str(policy).unwrap()).unwrap();
/// assert!(engine.allows(&Request::new("read", "Order").user("ana")));
/// ```
pub struct Engine {
    pub(super) index: PolicyIndex,
    pub(super) schemes: Schemes,
    pub(super) budget: PlanBudget,
    warnings: Vec<Problem>,
    /// By module, then by action.
    compiled: Vec<Vec<OnceLock<ByField>>>,
}

/// An action's predicates: that of the whole record, then that of each field.
type ByField = Box<[OnceLock<Compiled>]>;

const BYTES_FOR_PLANS: usize = 32 << 20;

impl Engine {
    /// Checks the policy, and reports every error in it.
    pub fn new(mut policy: Policy) -> Result<Self, Invalid> {
        let warnings = validate(&mut policy)?;
        let mut index = PolicyIndex::new(policy);
        let schemes = Schemes::new(&index);
        people::install(&mut index, &schemes);
        let slots = |module: ModuleRef<'_>| module.actions().iter().map(|_| OnceLock::new()).collect();
        Ok(Self {
            schemes,
            budget: PlanBudget::new(BYTES_FOR_PLANS),
            compiled: index.each_module().map(slots).collect(),
            warnings,
            index,
        })
    }

    pub fn policy(&self) -> &Policy {
        self.index.policy()
    }

    /// What is odd in the policy but opens nothing, such as a profile name that resolves to nothing.
    pub fn warnings(&self) -> &[Problem] {
        &self.warnings
    }

    pub fn time_zone(&self) -> &TimeZone {
        self.index.time_zone()
    }

    /// Reads ISO 8601 as conditions do: without an offset, in the policy's zone.
    pub fn parse_time(&self, text: &str) -> Option<Timestamp> {
        time::parse_instant(text, self.index.time_zone())
    }

    /// A module's stored records.
    pub fn records(&self, module: &str) -> Result<&Table, RequestError> {
        Ok(self.index.module(module)?.table())
    }

    /// The basic actions, then every other that the module's schemes fix or its rules name.
    pub fn actions(&self, module: &str) -> Result<&[String], RequestError> {
        Ok(self.index.module(module)?.actions())
    }

    /// Every role that the request's person holds, however they come by it.
    pub fn roles_held(&self, request: &Request<'_>) -> Result<Vec<&str>, RequestError> {
        Ok(ResolvedRequest::new(&self.index, request)?.person.roles(self.policy()).collect())
    }

    /// Every group that the request's person is in, parents included.
    pub fn groups_joined(&self, request: &Request<'_>) -> Result<Vec<&str>, RequestError> {
        Ok(ResolvedRequest::new(&self.index, request)?.person.groups(self.policy()).collect())
    }

    /// Whether the request's person is, or is among, this principal. An unknown person is nobody.
    pub fn matches(&self, request: &Request<'_>, principal: &Principal) -> bool {
        ResolvedRequest::new(&self.index, request)
            .is_ok_and(|resolved| resolved.person.is(&Who::new(principal, self.policy())))
    }

    /// For each record of a vocabulary, by row, the rows of its parents.
    pub fn term_parents(&self, module: &str) -> Result<Vec<Vec<usize>>, RequestError> {
        let module = self.index.module(module)?;
        let parents =
            |row| self.schemes.vocabularies.of(module).map(|terms| terms.parents(row).to_vec()).unwrap_or_default();
        Ok((0..module.table().len()).map(parents).collect())
    }

    pub fn tree(&self) -> EntityTree<'_> {
        EntityTree::new(&self.index, self.schemes.tree(&self.index))
    }

    pub(super) fn lowering<'a>(
        &'a self,
        module: ModuleRef<'a>,
        action: &'a str,
        field: Option<&'a str>,
    ) -> Lowering<'a> {
        Lowering::new((&self.index, &self.schemes), module, action, field)
    }

    /// Whether the request's person is active at its time. A visitor is.
    pub fn is_active(&self, request: &Request<'_>) -> Result<bool, RequestError> {
        Ok(ResolvedRequest::new(&self.index, request)?.person.is_active())
    }

    /// The kept predicate, if the module names this action and declares this field. Callers choose both, so keeping
    /// one for any name at all would let them fill the memory.
    #[inline(always)]
    pub(super) fn compiled(&self, module: ModuleRef<'_>, action: &str, field: Option<&str>) -> Option<&Compiled> {
        let by_action = match BasicAction::from_name(action) {
            Some(basic) => basic as usize,
            None => module.actions().iter().position(|named| named == action)?,
        };
        let by_field = match field {
            Some(field) => module.position_of_field(field)? + 1,
            None => 0,
        };
        let slots = self.compiled[module.position][by_action]
            .get_or_init(|| (0..=module.keys.fields.len()).map(|_| OnceLock::new()).collect());
        let compile = || self.schemes.compile(&self.lowering(module, action, field)).indexed();
        Some(slots[by_field].get_or_init(compile))
    }

    /// The entry that gives the request's person their level in an ACL, if any matches them.
    pub fn acl_entry(&self, request: &Request<'_>, acl: &str) -> Result<Option<(&Principal, AclLevel)>, RequestError> {
        let resolved = ResolvedRequest::new(&self.index, request)?;
        Ok(self.policy().acls.get(acl).and_then(|acl| acl::entry_for(acl, &resolved)))
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::{Engine, PlanBudget, Request};

    #[test]
    fn answers_stay_the_same_as_the_plan_budget_runs_out() {
        for bytes in (0..400).step_by(8) {
            let policy = json!({
                "groups": {"a": {}, "b": {}},
                "users": {"ana": {"group": "a"}, "ben": {"group": "b"}},
                "modules": {"M": {"fields": {"team": "text"}, "rules": {"grants": {"read": [{"when": ["team", "is", "$group"]}]}}}},
                "records": {"M": {"1": {"team": "a"}, "2": {"team": "b"}}},
            });
            let mut engine = Engine::new(serde_json::from_value(policy).unwrap()).unwrap();
            engine.budget = PlanBudget::new(bytes);
            let read = |user, id| engine.allows(&Request::new("read", "M").user(user).record(id));
            assert_eq!(
                [read("ana", "1"), read("ana", "2"), read("ben", "1"), read("ben", "2")],
                [true, false, false, true]
            );
        }
    }
}
