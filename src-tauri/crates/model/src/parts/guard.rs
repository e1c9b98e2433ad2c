use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::condition::Condition;
use super::principal::Principal;
use crate::base::shape::is_default;

/// A condition that must hold whatever the schemes allow.
///
/// ```
/// let text = r#"{"check": "after", "fields": ["amount"], "unless": ["amount", "<=", "$user.limit"]}"#;
/// let limit: sightline_model::Guard = serde_json::from_str(text).unwrap();
/// assert!(limit.covers_after("create") && !limit.covers_before("update"));
/// ```
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
#[serde(deny_unknown_fields)]
#[schemars(description = "A condition that must hold whatever the schemes allow.")]
pub struct Guard {
    pub unless: Condition,
    /// What a refused person is told.
    #[serde(default, skip_serializing_if = "is_default")]
    pub message: Option<String>,
    /// The actions that it covers; `export.*` covers a family. The default is all but `create` before a write, and
    /// `create` and `update` after it.
    #[serde(default, skip_serializing_if = "is_default")]
    pub actions: Option<Vec<String>>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub check: GuardCheck,
    /// With `check: after`, it binds only a write that gives one of these fields a new value.
    #[serde(default, skip_serializing_if = "is_default")]
    pub fields: Option<Vec<String>>,
    /// Whom it binds. The default is everyone.
    #[serde(default, skip_serializing_if = "is_default")]
    pub who: Option<Vec<Principal>>,
    /// Whom it does not bind.
    #[serde(default, skip_serializing_if = "is_default")]
    pub except: Vec<Principal>,
}

/// Whether a guard reads the record as it is, as a write would leave it, or each in turn.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
#[serde(rename_all = "snake_case")]
pub enum GuardCheck {
    #[default]
    Before,
    After,
    Both,
}

impl Guard {
    /// With every other key at its default.
    pub fn unless(unless: Condition) -> Self {
        let (message, actions, fields, who, except) = Default::default();
        Self { unless, message, actions, check: GuardCheck::Before, fields, who, except }
    }

    /// Whether it reads the record as it is when this action is asked for.
    pub fn covers_before(&self, action: &str) -> bool {
        self.check != GuardCheck::After && self.lists(action).unwrap_or(action != "create")
    }

    /// Whether it reads the record as this action would leave it.
    pub fn covers_after(&self, action: &str) -> bool {
        self.check != GuardCheck::Before && matches!(action, "create" | "update") && self.lists(action).unwrap_or(true)
    }

    pub fn covers(&self, action: &str) -> bool {
        self.covers_before(action) || self.covers_after(action)
    }

    fn lists(&self, action: &str) -> Option<bool> {
        let names =
            |name: &String| name == action || name.strip_suffix('*').is_some_and(|stem| action.starts_with(stem));
        Some(self.actions.as_ref()?.iter().any(names))
    }
}
