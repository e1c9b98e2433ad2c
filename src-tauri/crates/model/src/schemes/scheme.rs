use serde::{Deserialize, Serialize};

use crate::parts::action::BasicAction;

/// One of the five ways to govern a module.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
#[serde(rename_all = "snake_case")]
pub enum Scheme {
    Profiles,
    Matrix,
    Rules,
    Acl,
    Tree,
}

impl Scheme {
    /// Whether the scheme has a say on this action. That is fixed, whatever its rules name.
    pub fn knows(self, action: &str) -> bool {
        BasicAction::from_name(action).is_some()
            || self.fixed_actions().contains(&action)
            || match self {
                Self::Profiles => action.starts_with("export.") || action.starts_with("owner."),
                Self::Rules => ![Self::Profiles, Self::Acl, Self::Tree].iter().any(|other| other.knows(action)),
                Self::Matrix | Self::Acl | Self::Tree => false,
            }
    }

    pub(crate) fn fixed_actions(self) -> &'static [&'static str] {
        match self {
            Self::Profiles | Self::Matrix => &[],
            Self::Rules => &["manage_access", "revisions.view", "revisions.revert", "revisions.delete"],
            Self::Acl => &["design", "edit_formulas", "manage_access"],
            Self::Tree => &["design", "add_child", "manage_access"],
        }
    }
}
