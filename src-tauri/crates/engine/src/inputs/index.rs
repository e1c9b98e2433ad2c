use jiff::tz::TimeZone;
use sightline_model::{Ids, Module, Policy, Table, named_actions, time};

use super::people::Directory;
use super::request::RequestError;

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
    positions: Ids,
    modules: Vec<ModuleIndex>,
}

struct ModuleIndex {
    table: Table,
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
        let modules = policy.modules.iter().map(|(name, module)| ModuleIndex {
            table: policy.records.get(name).cloned().unwrap_or_default(),
            fields: Ids::of_keys(&module.fields),
            actions: named_actions(module, &policy),
        });
        Self {
            zone: policy.time_zone.as_deref().and_then(time::zone_named).unwrap_or(TimeZone::UTC),
            directory: Directory::new(&policy),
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
