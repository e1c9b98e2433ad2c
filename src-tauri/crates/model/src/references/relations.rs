//! What a walk must know to follow a path, noted before it starts to change names.

use foldhash::{HashMap, HashSet};

use crate::policy::root::Policy;

#[derive(Default)]
pub(super) struct Relations {
    /// By module and field, the module to which each relation leads.
    targets: HashMap<String, HashMap<String, String>>,
    /// The modules that a default profile may meet, if the policy has relations.
    with_profiles: Vec<String>,
    pub(super) people: Option<String>,
    /// The attributes of listed users that are no fields of `people`.
    pub(super) attributes: HashSet<String>,
}

impl Relations {
    pub(super) fn new(policy: &Policy) -> Self {
        let mut relations = Self::default();
        for (name, module) in policy.modules.iter().filter(|_| policy.format > 1) {
            let own = module.fields.keys().filter_map(|field| policy.relation(name, field));
            relations.targets.insert(name.clone(), own.map(|own| (own.name.into(), own.to.into())).collect());
            relations.with_profiles.extend(module.profiles.as_ref().map(|_| name.clone()));
        }
        if let Some(people) = &policy.people {
            let attributes = policy.users.values().flat_map(|user| user.attributes.keys());
            relations.attributes =
                attributes.filter(|key| policy.field(&people.module, key).is_none()).cloned().collect();
            relations.people = Some(people.module.clone());
        }
        relations
    }

    /// The modules to which a field leads. In a default profile, which has no module, there can be several.
    pub(super) fn targets(&self, module: Option<&str>, field: &str) -> Vec<String> {
        let any_module = self.with_profiles.iter().map(String::as_str).filter(|_| module.is_none());
        let modules = module.into_iter().chain(any_module);
        let mut targets: Vec<_> = modules.filter_map(|module| self.targets.get(module)?.get(field)).cloned().collect();
        targets.sort_unstable();
        targets.dedup();
        targets
    }
}
