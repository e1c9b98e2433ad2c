//! The top-level keys of a policy file.

use jiff::tz::TimeZone;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::directory::{Group, People, Role, User};
use super::module::Module;
use super::question::Test;
use crate::base::shape::{Map, is_default};
use crate::base::time;
use crate::parts::label::Label;
use crate::records::table::Table;
use crate::schemes::acl::Acl;
use crate::schemes::profiles::{Profile, ProfileLookup};
use crate::schemes::tree::{Entity, TreeSettings};

/// The newest version of the policy format.
pub const FORMAT: u32 = 2;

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
    /// The version of this file format. The default is 1.
    #[serde(default = "first_format")]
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
    /// The module whose records are the users.
    #[serde(default, skip_serializing_if = "is_default")]
    pub people: Option<People>,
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
    /// The modules whose records are not here, as in a bundle. A rule that reads one needs it sent under `related`.
    #[serde(default, skip_serializing_if = "is_default")]
    pub left_out: Vec<String>,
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

impl Policy {
    /// A copy of all that holds a condition or says what a path means, to walk over without copying people or records.
    pub fn rules_alone(&self) -> Self {
        Self {
            format: self.format,
            people: self.people.clone(),
            roles: self.roles.clone(),
            modules: self.modules.clone(),
            default_profiles: self.default_profiles.clone(),
            ..Self::default()
        }
    }

    /// The id of every user: those under `users`, then the records of `people` that have no entry there.
    pub fn user_ids(&self) -> impl Iterator<Item = &str> {
        let recorded = self.people_records().into_iter().flat_map(Table::ids);
        self.users.keys().map(String::as_str).chain(recorded.filter(|id| !self.users.contains_key(*id)))
    }

    pub fn has_user(&self, id: &str) -> bool {
        self.users.contains_key(id) || self.people_records().is_some_and(|table| table.row_of(id).is_some())
    }

    /// The stored records of the `people` module.
    pub fn people_records(&self) -> Option<&Table> {
        self.records.get(&self.people.as_ref()?.module)
    }

    /// The zone in which days and dates without an offset are read.
    pub fn zone(&self) -> TimeZone {
        self.time_zone.as_deref().and_then(time::zone_named).unwrap_or(TimeZone::UTC)
    }
}

impl Default for Policy {
    fn default() -> Self {
        Self {
            format: first_format(),
            name: String::new(),
            label: None,
            note: None,
            time_zone: None,
            settings: Settings::default(),
            people: None,
            roles: Map::new(),
            groups: Map::new(),
            users: Map::new(),
            modules: Map::new(),
            default_profiles: Map::new(),
            acls: Map::new(),
            entities: Map::new(),
            records: Map::new(),
            left_out: Vec::new(),
            tests: Vec::new(),
            source: None,
        }
    }
}

fn first_format() -> u32 {
    1
}
