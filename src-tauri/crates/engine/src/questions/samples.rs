//! What is left of a policy without its sample data.

use foldhash::HashSet;
use sightline_model::references::{self, Name, Reference};
use sightline_model::{FieldType, Module, Policy, formats};

use super::engine::Engine;

impl Engine {
    /// The policy without its tests, its `source` and its sample records, but with all that a decision needs.
    ///
    /// Terms and entities stay, since other answers depend on them. They keep the fields that some rule reads, so a
    /// question about one of them gets the same answer as before. The other records are marked as left out, so that a
    /// rule which reads one asks for it.
    pub fn policy_without_samples(&self) -> Policy {
        let mut policy = self.policy().clone();
        policy.tests.clear();
        policy.source = None;
        let mut read = HashSet::default();
        references::visit(&mut policy, &mut |reference: &Reference<'_>| {
            if let Name::Field { module, field } = reference.name
                && reference.reads_value()
            {
                read.insert((module.map(String::from), field.to_string()));
            }
            None
        });
        if !formats::uses_of_format_2(&policy).is_empty() {
            let is_people = |name: &String| policy.people.as_ref().is_some_and(|people| people.module == *name);
            let left_out = policy
                .modules
                .iter()
                .filter(|(name, module)| !is_kept(module) || is_people(name) || policy.left_out.contains(name));
            policy.left_out = left_out.map(|(name, _)| name.clone()).collect();
        }
        let Policy { records, modules, settings, .. } = &mut policy;
        records.retain(|name, table| {
            let Some(module) = modules.get(name).filter(|module| is_kept(module)) else {
                return false;
            };
            table.retain_keys(|key| {
                let shares = module.fields.get(key).is_some_and(|field| field.kind == FieldType::Ref);
                (shares && settings.tree.share_referenced)
                    || self.policy().nested_fields(name, key).next().is_some()
                    || read.contains(&(Some(name.clone()), key.into()))
                    || (module.profiles.is_some() && read.contains(&(None, key.into())))
            });
            true
        });
        policy
    }
}

fn is_kept(module: &Module) -> bool {
    module.tree.is_some() || module.parent.is_some()
}
