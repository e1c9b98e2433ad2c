use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::base::shape::is_default;
use crate::parts::label::Label;
use crate::parts::principal::Principal;

/// How a module's records sit in the entity tree.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
#[serde(deny_unknown_fields, default)]
pub struct ModuleTree {
    /// The modules whose records may be put under one of these. Without the list, any.
    #[serde(skip_serializing_if = "is_default")]
    pub children: Option<Vec<String>>,
    /// Entities that are parents of every record of this module.
    #[serde(skip_serializing_if = "is_default")]
    pub default_parents: Vec<String>,
    /// A `ref` field whose targets are parents too.
    #[serde(skip_serializing_if = "is_default")]
    pub parent_field: Option<String>,
    /// The fields that people without rights see on an entity that is visible to them.
    #[serde(skip_serializing_if = "is_default")]
    pub public_fields: Vec<String>,
    /// The further fields that they see on a domain entity.
    #[serde(skip_serializing_if = "is_default")]
    pub domain_fields: Vec<String>,
    /// The entity that stands for this module's definition. Its editors may change the design.
    #[serde(skip_serializing_if = "is_default")]
    pub definition: Option<String>,
}

/// One record's placement and grants.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
#[serde(deny_unknown_fields, default)]
pub struct Entity {
    #[serde(skip_serializing_if = "is_default")]
    pub label: Option<Label>,
    #[serde(skip_serializing_if = "is_default")]
    pub note: Option<String>,
    #[serde(skip_serializing_if = "is_default")]
    pub parents: Vec<String>,
    #[serde(skip_serializing_if = "is_default")]
    pub visibility: Visibility,
    #[serde(skip_serializing_if = "is_default")]
    pub grants: Vec<Grant>,
    /// False stops rights from above, but not visibility.
    #[serde(skip_serializing_if = "Clone::clone")]
    pub inherit: bool,
    /// These people hold no right here, and so pass none on.
    #[serde(skip_serializing_if = "is_default")]
    pub blocked: Vec<Principal>,
    /// Replaces the module's list of allowed children.
    #[serde(skip_serializing_if = "is_default")]
    pub children: Option<Vec<String>>,
    /// Free-form: what an importer must write back.
    #[serde(skip_serializing_if = "is_default")]
    #[cfg_attr(feature = "specta", specta(type = Option<crate::Json>))]
    pub source: Option<serde_json::Value>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
#[serde(deny_unknown_fields)]
pub struct Grant {
    pub to: Principal,
    pub level: TreeLevel,
    /// The grantor, a user's id.
    #[serde(default, skip_serializing_if = "is_default")]
    pub by: Option<String>,
    /// When it ends. A date alone lasts through that day.
    #[serde(default, skip_serializing_if = "is_default")]
    pub until: Option<String>,
}

/// Each level includes those before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize, JsonSchema)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
#[serde(rename_all = "snake_case")]
pub enum TreeLevel {
    Viewer,
    Expander,
    Editor,
    Owner,
}

/// Who may read an entity without any right on it, from the strictest.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, JsonSchema)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
#[serde(rename_all = "snake_case")]
pub enum Visibility {
    #[default]
    Private,
    /// Everyone signed in.
    Domain,
    Public,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
#[serde(deny_unknown_fields, default)]
pub struct TreeSettings {
    /// If false, a right passes to a child only when its grantor owns that child.
    pub forced_propagation: bool,
    /// Whether a right on an entity makes one a viewer of the entities that its `ref` fields point at.
    pub share_referenced: bool,
    /// Whether an entity is no more visible than its ancestors.
    pub inherit_visibility: bool,
    pub delete_needs: TreeLevel,
}

impl Default for TreeSettings {
    fn default() -> Self {
        Self {
            forced_propagation: true,
            share_referenced: false,
            inherit_visibility: true,
            delete_needs: TreeLevel::Editor,
        }
    }
}

impl Default for Entity {
    fn default() -> Self {
        Self {
            label: None,
            note: None,
            parents: Vec::new(),
            visibility: Visibility::Private,
            grants: Vec::new(),
            inherit: true,
            blocked: Vec::new(),
            children: None,
            source: None,
        }
    }
}

impl TreeLevel {
    pub const ALL: [Self; 4] = [Self::Viewer, Self::Expander, Self::Editor, Self::Owner];

    pub fn name(self) -> &'static str {
        ["viewer", "expander", "editor", "owner"][self as usize]
    }
}

impl Visibility {
    pub fn name(self) -> &'static str {
        ["private", "domain", "public"][self as usize]
    }
}
