use std::sync::Arc;

use foldhash::HashMap;
use jiff::Timestamp;
use jiff::tz::TimeZone;
use sightline_model::{Ids, Module, Policy, Relation, Table, named_actions};

use super::links::Link;
use super::membership::Judgement;
use super::people::{Directory, Person};
use super::request::{Request, RequestError};

/// No field's name starts with a dollar sign in a condition, so a candidate for owner can ride on the record.
pub(crate) const CANDIDATE: &str = "$candidate";

/// The policy's conditions on a person: `people`, and each role's `held_when`.
pub(crate) trait PersonRules: Send + Sync {
    /// The person has the roles and groups that are written on them.
    fn judge(&self, index: &PolicyIndex, person: Person<'_>, request: &Request<'_>, now: Timestamp) -> Judgement;
}

/// A valid policy, with its people, modules and fields ready to be looked up by name.
///
/// ```text
/// let order = index.module("Order")?;
/// order.require_field("amount")?;
/// let row = order.table().row_of("o1");
/// ```
pub(crate) struct PolicyIndex {
    policy: Policy,
    zone: TimeZone,
    pub(crate) directory: Directory,
    pub(crate) person_rules: Option<Box<dyn PersonRules>>,
    /// Leads to the records of `people`: by id, or from a [candidate](CANDIDATE).
    pub(crate) to_people: Option<Arc<Link>>,
    positions: Ids,
    modules: Vec<ModuleIndex>,
}

struct ModuleIndex {
    table: Arc<Table>,
    /// By field.
    links: HashMap<String, Arc<Link>>,
    fields: Ids,
    actions: Vec<String>,
}

/// A module, with its name and position.
#[derive(Clone, Copy)]
pub(crate) struct ModuleRef<'a> {
    pub(crate) position: usize,
    pub(crate) name: &'a str,
    pub(crate) keys: &'a Module,
    index: &'a ModuleIndex,
}

impl PolicyIndex {
    pub(crate) fn new(policy: Policy) -> Self {
        let table_of = |name| Arc::new(policy.records.get(name).cloned().unwrap_or_default());
        let tables: HashMap<&str, Arc<Table>> =
            policy.modules.keys().map(|name| (name.as_str(), table_of(name))).collect();
        let table = |name: &str| tables.get(name).cloned().unwrap_or_default();
        let link = |names @ [from, _, to]: [&str; 3], inverse| {
            Arc::new(Link::new(names, inverse, [table(from), table(to)], policy.left_out.iter().any(|own| own == to)))
        };
        let modules = policy.modules.iter().map(|(name, module)| ModuleIndex {
            table: table(name),
            links: (module.fields.keys().filter_map(|field| policy.relation(name, field)))
                .map(|own| (own.name.into(), link([own.from, own.name, own.to], own.field.inverse.as_deref())))
                .collect(),
            fields: Ids::of_keys(&module.fields),
            actions: named_actions(module, &policy),
        });
        Self {
            zone: policy.zone(),
            directory: Directory::new(&policy, |_| Some(Judgement::default())),
            person_rules: None,
            to_people: policy.people.as_ref().map(|people| link(["", CANDIDATE, &people.module], None)),
            positions: Ids::of_keys(&policy.modules),
            modules: modules.collect(),
            policy,
        }
    }

    pub(crate) fn policy(&self) -> &Policy {
        &self.policy
    }

    pub(crate) fn time_zone(&self) -> &TimeZone {
        &self.zone
    }

    #[inline(always)]
    pub(crate) fn module(&self, name: &str) -> Result<ModuleRef<'_>, RequestError> {
        self.find_module(name).ok_or_else(|| RequestError::UnknownModule(name.into()))
    }

    #[inline(always)]
    pub(crate) fn find_module(&self, name: &str) -> Option<ModuleRef<'_>> {
        self.module_at(self.positions.row_of(name)?)
    }

    #[inline(always)]
    pub(crate) fn module_at(&self, position: usize) -> Option<ModuleRef<'_>> {
        let (name, keys) = self.policy.modules.get_index(position)?;
        Some(ModuleRef { position, name, keys, index: self.modules.get(position)? })
    }

    pub(crate) fn link(&self, relation: &Relation<'_>) -> Option<Arc<Link>> {
        self.find_module(relation.from)?.index.links.get(relation.name).cloned()
    }

    pub(crate) fn each_module(&self) -> impl Iterator<Item = ModuleRef<'_>> {
        (0..self.modules.len()).filter_map(|position| self.module_at(position))
    }
}

impl<'a> ModuleRef<'a> {
    pub(crate) fn table(self) -> &'a Table {
        &self.index.table
    }

    /// The basic actions, then every other that the module's schemes fix or its rules name.
    pub(crate) fn actions(self) -> &'a [String] {
        &self.index.actions
    }

    #[inline(always)]
    pub(crate) fn position_of_field(self, field: &str) -> Option<usize> {
        self.index.fields.row_of(field)
    }

    pub(crate) fn require_field(self, field: &str) -> Result<(), RequestError> {
        if field == "id" || self.position_of_field(field).is_some() {
            return Ok(());
        }
        Err(RequestError::UnknownField { module: self.name.into(), field: field.into() })
    }
}
