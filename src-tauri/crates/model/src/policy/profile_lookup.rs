use serde::Serialize;

use super::root::Policy;
use crate::base::place::Place;
use crate::parts::label::Label;
use crate::place;
use crate::schemes::profiles::{AccessMap, Profile, ProfileLookup};

/// The profile that some names come to on a module.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Resolution<'a> {
    pub name: &'a str,
    pub profile: &'a Profile,
    pub step: ResolutionStep,
}

/// Where a profile's name was found.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
#[serde(rename_all = "snake_case")]
pub enum ResolutionStep {
    OnModule,
    AmongDefaults,
}

impl AccessMap {
    /// The names that this map tries on a module. An entry that finds nothing does not fall back to `defaults`.
    pub fn names_for(&self, module: &str) -> &[String] {
        &self.modules.get(module).unwrap_or(&self.defaults).0
    }
}

impl Policy {
    pub fn resolve_profile<S: AsRef<str>>(&self, module: &str, names: &[S]) -> Option<Resolution<'_>> {
        let own = self.modules.get(module)?.profiles.as_ref()?;
        let find = |name: &S, step| {
            let among = if step == ResolutionStep::OnModule { own } else { &self.default_profiles };
            among.get_key_value(name.as_ref()).map(|(name, profile)| Resolution { name, profile, step })
        };
        let steps = [ResolutionStep::OnModule, ResolutionStep::AmongDefaults];
        match self.settings.profile_lookup {
            ProfileLookup::ByName => names.iter().find_map(|name| steps.into_iter().find_map(|step| find(name, step))),
            ProfileLookup::ModuleFirst => {
                steps.into_iter().find_map(|step| names.iter().find_map(|name| find(name, step)))
            }
        }
    }
}

impl Resolution<'_> {
    pub fn place(&self, module: &str) -> Place {
        match self.step {
            ResolutionStep::OnModule => place!["modules", module, "profiles", self.name],
            ResolutionStep::AmongDefaults => place!["default_profiles", self.name],
        }
    }

    pub fn label(&self) -> &str {
        self.profile.label.as_ref().and_then(Label::text).unwrap_or(self.name)
    }
}
