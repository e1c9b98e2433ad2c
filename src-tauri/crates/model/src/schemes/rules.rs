use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::base::shape::{Map, is_default};
use crate::parts::condition::Condition;
use crate::parts::principal::Principal;

/// Actions by principal. `ACTION:own` holds only on the records that the person created.
pub type Permissions = IndexMap<Principal, Vec<String>>;

/// Rule lists and permissions. A grant in either is enough.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
#[serde(deny_unknown_fields, default)]
pub struct Rules {
    /// Roles that pass every rule of this scheme, field rules too.
    #[serde(skip_serializing_if = "is_default")]
    pub administrators: Vec<String>,
    /// Rules by action. Any one suffices.
    #[serde(skip_serializing_if = "is_default")]
    pub grants: Map<Vec<Rule>>,
    /// Actions by principal. `ACTION:own` holds only on the records that the person created.
    #[serde(skip_serializing_if = "is_default")]
    #[cfg_attr(feature = "specta", specta(type = Map<Vec<String>>))]
    pub permissions: Permissions,
    #[serde(skip_serializing_if = "is_default")]
    pub fields: Map<FieldRules>,
}

/// One way to be allowed. All of its parts must hold.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
#[serde(deny_unknown_fields, default)]
pub struct Rule {
    /// Any one of these. The default is everyone signed in.
    #[serde(skip_serializing_if = "is_default")]
    pub who: Option<Vec<Principal>>,
    #[serde(skip_serializing_if = "is_default")]
    pub same_value: Option<SameValue>,
    #[serde(skip_serializing_if = "is_default")]
    pub term: Option<TermRule>,
    #[serde(skip_serializing_if = "is_default")]
    pub when: Option<Condition>,
}

/// Compares a path into the user with a path into the record.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
#[serde(deny_unknown_fields)]
pub struct SameValue {
    pub user: String,
    pub record: String,
    #[serde(rename = "match", default, skip_serializing_if = "is_default")]
    pub matching: Match,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
#[serde(rename_all = "snake_case")]
pub enum Match {
    /// They share a value.
    #[default]
    Any,
    /// They hold the same values, and at least one.
    All,
}

/// Compares the user's terms with the record itself or, with `field`, with the terms that it points at.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
#[serde(deny_unknown_fields)]
pub struct TermRule {
    pub user: String,
    #[serde(default, skip_serializing_if = "is_default")]
    pub field: Option<String>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub scope: Scope,
}

/// How far each of the user's terms reaches.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
#[serde(rename_all = "snake_case")]
pub enum Scope {
    #[default]
    Term,
    /// The term and all below it.
    Descendants,
    /// The term, all below it and all above it.
    Lineage,
    /// Everything under the same root.
    Tree,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
#[serde(deny_unknown_fields, default)]
pub struct FieldRules {
    #[serde(skip_serializing_if = "is_default")]
    pub mode: Option<FieldMode>,
    /// Read in the mode `custom`.
    #[serde(skip_serializing_if = "is_default")]
    #[cfg_attr(feature = "specta", specta(type = Map<Vec<String>>))]
    pub permissions: Permissions,
    /// Read in the mode `rules`.
    #[serde(skip_serializing_if = "is_default")]
    pub grants: Map<Vec<Rule>>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
#[serde(rename_all = "snake_case")]
pub enum FieldMode {
    /// The field follows its record.
    #[default]
    Inherit,
    /// Only the record's creator has it.
    Hidden,
    /// Its `permissions` decide, and `delete` follows `update`.
    Custom,
    /// Its `grants` decide.
    Rules,
}

impl Rules {
    /// Every action that a rule list or a permission names.
    pub(crate) fn actions(&self) -> impl Iterator<Item = &str> {
        let permitted = self.permissions.values().flatten().map(|action| action.strip_suffix(":own").unwrap_or(action));
        self.grants.keys().map(String::as_str).chain(permitted)
    }
}
