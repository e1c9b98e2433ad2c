//! What is left of a policy without its sample data.

use foldhash::HashSet;
use sightline_model::references::{self, Name, Reference};
use sightline_model::{FieldType, Place, Policy};

use super::engine::Engine;

impl Engine {
    /// The policy without its tests, its `source` and its sample records, but with all that a decision needs.
    ///
    /// Terms and entities stay, since other answers depend on them. They keep the fields that some rule reads, so a
    /// question about one of them gets the same answer as before.
    pub fn policy_without_samples(&self) -> Policy {
        let mut policy = self.policy().clone();
        policy.tests.clear();
        policy.source = None;
        let mut read = HashSet::default();
        references::visit(&mut policy, &mut |reference: &Reference<'_>| {
            if let Name::Field { module, field } = reference.name
                && reads_value(&reference.place())
            {
                read.insert((module.map(String::from), field.to_string()));
            }
            None
        });
        let Policy { records, modules, settings, .. } = &mut policy;
        records.retain(|name, table| {
            let Some(module) = modules.get(name).filter(|module| module.tree.is_some() || module.parent.is_some())
            else {
                return false;
            };
            table.retain_keys(|key| {
                let shares = module.fields.get(key).is_some_and(|field| field.kind == FieldType::Ref);
                (shares && settings.tree.share_referenced)
                    || read.contains(&(Some(name.clone()), key.into()))
                    || (module.profiles.is_some() && read.contains(&(None, key.into())))
            });
            true
        });
        policy
    }
}

/// Whether a field named here has its value read, rather than only being what a rule is about.
fn reads_value(place: &Place) -> bool {
    !matches!(
        place.keys().as_slice(),
        ["modules", _, "profiles", _, "fields", _]
            | ["default_profiles", _, "fields", _]
            | ["modules", _, "matrix" | "rules", "fields", _]
            | ["modules", _, "acl", "sections", ..]
            | ["modules", _, "tree", "public_fields" | "domain_fields", _]
            | ["modules", _, "fields" | "storage", ..]
    )
}
