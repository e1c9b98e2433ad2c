//! The top-level keys of a policy file.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::directory::{Group, Role, User};
use super::module::Module;
use super::question::Test;
use crate::base::shape::{Map, is_default};
use crate::parts::label::Label;
use crate::records::table::Table;
use crate::schemes::acl::Acl;
use crate::schemes::profiles::{Profile, ProfileLookup};
use crate::schemes::tree::{Entity, TreeSettings};

/// The version of the policy format that this engine writes, and the newest that it reads.
pub const FORMAT: u32 = 1;

/// A directory, the kinds of record, and the rules over them.
///
/// ```
/// let text = r#"{"users": {"ana": {}}, "modules": {"Order": {"fields": {"title": "text"}}}}"#;
/// let mut policy: sightline_model::Policy = serde_json::from_str(text).unwrap();
/// assert!(sightline_model::validate(&mut policy).is_ok() && policy.users["ana"].active);
/// ```
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(description = "A directory, the kinds of record, and the rules over them.")]
pub struct Policy {
    /// The version of this file format.
    #[serde(default = "current_format")]
    pub format: u32,
    #[serde(default)]
    pub name: String,
    #[serde(default, skip_serializing_if = "is_default")]
    pub label: Option<Label>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub note: Option<String>,
    /// An IANA zone such as `Europe/Berlin`. Days and dates without an offset are read in it. The default is UTC.
    #[serde(default, skip_serializing_if = "is_default")]
    pub time_zone: Option<String>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub settings: Settings,
    #[serde(default, skip_serializing_if = "is_default")]
    pub roles: Map<Role>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub groups: Map<Group>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub users: Map<User>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub modules: Map<Module>,
    /// Profiles for any module that has none of that name.
    #[serde(default, skip_serializing_if = "is_default")]
    pub default_profiles: Map<Profile>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub acls: Map<Acl>,
    /// The placement and grants of records in the entity tree, by `Module:ID`.
    #[serde(default, skip_serializing_if = "is_default")]
    pub entities: Map<Entity>,
    /// Sample records by module, then by id.
    #[serde(default, skip_serializing_if = "is_default")]
    pub records: Map<Table>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub tests: Vec<Test>,
    /// Free-form: what an importer must write back.
    #[serde(default, skip_serializing_if = "is_default")]
    pub source: Option<serde_json::Value>,
}

/// Switches for the points on which real systems differ.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
#[serde(deny_unknown_fields)]
pub struct Settings {
    #[serde(default, skip_serializing_if = "is_default")]
    pub profile_lookup: ProfileLookup,
    /// Whether a matrix's administrators pass on sites that it does not mention.
    #[serde(default, skip_serializing_if = "is_default")]
    pub administrators_everywhere: bool,
    /// Whether a matrix's administrators have, on a field with `roles`, only the letters that some role has there.
    #[serde(default, skip_serializing_if = "is_default")]
    pub administrators_obey_field_roles: bool,
    #[serde(default, skip_serializing_if = "is_default")]
    pub tree: TreeSettings,
}

impl Default for Policy {
    fn default() -> Self {
        Self {
            format: FORMAT,
            name: String::new(),
            label: None,
            note: None,
            time_zone: None,
            settings: Settings::default(),
            roles: Map::new(),
            groups: Map::new(),
            users: Map::new(),
            modules: Map::new(),
            default_profiles: Map::new(),
            acls: Map::new(),
            entities: Map::new(),
            records: Map::new(),
            tests: Vec::new(),
            source: None,
        }
    }
}

fn current_format() -> u32 {
    FORMAT
}
