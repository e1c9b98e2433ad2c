use std::borrow::Cow;

use serde::Deserialize;
use sightline_model::{Bare, FORMAT, FieldType, PathScope, Policy, formats};

/// Where a condition stands, which decides what it can read.
#[derive(Clone, Debug, Deserialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
pub struct ConditionSite {
    /// Nothing in a default profile, and in a condition on a person alone.
    pub module: Option<String>,
    pub about: About,
    /// The paths of the `some`, `every` and `none` around it, the outermost first.
    pub within: Vec<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
#[serde(rename_all = "snake_case")]
pub enum About {
    Record,
    /// The record as a write leaves it, with `$old` for what it was.
    Change,
    /// Someone whom the owner picker might offer.
    Candidate,
    /// A person alone, as for a role's `held_when`.
    Person,
}

impl ConditionSite {
    /// The scope of the whole condition, outside any test of items.
    pub(super) fn scope<'a>(&self, policy: &'a Policy, module: Option<&'a str>) -> PathScope<'a> {
        let bare = if matches!(self.about, About::Candidate | About::Person) { Bare::Person } else { Bare::Record };
        PathScope { policy, module, bare }
    }

    /// The modules whose records it reads. A default profile can meet each that has profiles.
    pub(super) fn modules<'a>(&self, policy: &'a Policy) -> Vec<&'a str> {
        let is_met = |name: &String, has_profiles| {
            self.about != About::Person && self.module.as_ref().map_or(has_profiles, |own| own == name)
        };
        let met = policy.modules.iter().filter(|(name, keys)| is_met(name, keys.profiles.is_some()));
        met.map(|(name, _)| name.as_str()).collect()
    }
}

/// The modules as a condition will read them once it is saved, since saving one that needs format 2 upgrades the policy.
pub(super) fn as_saved(policy: &Policy) -> Cow<'_, Policy> {
    if policy.format >= FORMAT {
        return Cow::Borrowed(policy);
    }
    let mut modules = Policy {
        modules: policy.modules.clone(),
        default_profiles: policy.default_profiles.clone(),
        records: policy.records.clone(),
        ..Policy::default()
    };
    formats::upgrade(&mut modules);
    for field in modules.modules.values_mut().flat_map(|module| module.fields.values_mut()) {
        field.embedded |= field.kind == FieldType::Ref && field.to.is_none();
    }
    Cow::Owned(modules)
}
