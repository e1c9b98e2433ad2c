//! A policy as it is written: the keys of a policy file, and nothing derived from them.
//!
//! Every type reads the shorthands of a file and writes one canonical form. Reading checks only shapes;
//! [`Engine::new`](crate::Engine::new) checks meaning.

mod action;
mod condition;
pub mod credentials;
mod directory;
mod label;
mod layout;
mod module;
mod principal;
mod question;
mod shape;
mod table;
mod term;

use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

pub use crate::schemes::acl::{Acl, AclLevel, ModuleAcl, Section};
pub use crate::schemes::matrix::{Matrix, MatrixEntry, MatrixField, MatrixRoles};
pub use crate::schemes::profiles::{AccessMap, MapEntry, Profile, ProfileLookup};
pub use crate::schemes::rules::{FieldMode, FieldRules, Match, Rule, Rules, SameValue, Scope, TermRule};
pub use crate::schemes::tree::{Entity, Grant, ModuleTree, TreeLevel, TreeSettings, Visibility};
pub use action::{BasicAction, Letters};
pub use condition::{Comparison, Condition, Operator};
pub use directory::{Group, Role, User};
pub use label::Label;
pub use layout::Layout;
pub use module::{Combine, Field, FieldType, Guard, Module, Scheme, Storage};
pub use principal::{Principal, split_entity};
pub use question::{Question, RecordRef, Test};
#[cfg(feature = "specta")]
pub use shape::Json;
pub(crate) use shape::is_default;
pub(crate) use table::{Cell, Column};
pub use table::{Changes, DefinedTwice, Table, TableBuilder};
pub use term::{Term, TimeVariable};

/// Names in the order in which they were written.
pub type Map<T> = IndexMap<String, T>;
/// A record's values, a user's attributes or a request's context.
pub type Values = serde_json::Map<String, serde_json::Value>;

/// The version of the policy format that this engine writes, and the newest that it reads.
pub const FORMAT: u32 = 1;

/// A directory, the kinds of record, and the rules over them.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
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
