use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::base::one_or_more::OneOrMore;
use crate::base::shape::{Map, Values, is_default};
use crate::parts::condition::Condition;
use crate::parts::label::Label;
use crate::schemes::profiles::AccessMap;

/// A job that people hold. No role has powers because of its name.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
#[serde(deny_unknown_fields)]
pub struct Role {
    #[serde(default, skip_serializing_if = "is_default")]
    pub label: Option<Label>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub note: Option<String>,
    /// Roles that its holders hold too.
    #[serde(default, skip_serializing_if = "is_default")]
    pub includes: Vec<String>,
    /// Whoever meets this condition holds the role. Its bare paths are those of `$user.`.
    #[serde(default, skip_serializing_if = "is_default")]
    pub held_when: Option<Condition>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub access: Option<AccessMap>,
}

/// A set of users. Its members are also in every group above it.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
#[serde(deny_unknown_fields)]
pub struct Group {
    #[serde(default, skip_serializing_if = "is_default")]
    pub label: Option<Label>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub note: Option<String>,
    /// The group above it, or a list of several.
    #[serde(default, skip_serializing_if = "is_default")]
    pub parent: OneOrMore,
    /// Roles that every member holds.
    #[serde(default, skip_serializing_if = "is_default")]
    pub roles: Vec<String>,
}

/// Makes each record of a module a user of the same id.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
#[serde(deny_unknown_fields)]
pub struct People {
    pub module: String,
    /// The field that holds a person's name.
    #[serde(default, skip_serializing_if = "is_default")]
    pub name: Option<String>,
    /// Whoever's record does not meet this condition is inactive.
    #[serde(default, skip_serializing_if = "is_default")]
    pub active: Option<Condition>,
}

/// A person who can sign in.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
#[serde(deny_unknown_fields, default)]
pub struct User {
    #[serde(skip_serializing_if = "is_default")]
    pub name: Option<String>,
    #[serde(skip_serializing_if = "is_default")]
    pub label: Option<Label>,
    #[serde(skip_serializing_if = "is_default")]
    pub note: Option<String>,
    /// An inactive user gets nothing.
    #[serde(skip_serializing_if = "Clone::clone")]
    pub active: bool,
    #[serde(skip_serializing_if = "is_default")]
    pub roles: Vec<String>,
    /// The main group.
    #[serde(skip_serializing_if = "is_default")]
    pub group: Option<String>,
    #[serde(skip_serializing_if = "is_default")]
    pub groups: Vec<String>,
    /// When `role:NAME`, `group:ID` or `account` ends for them. A date alone lasts through that day.
    #[serde(skip_serializing_if = "is_default")]
    pub until: Map<String>,
    /// The only sites on which a role matrix gives them anything. Without the list they belong to all.
    #[serde(skip_serializing_if = "is_default")]
    pub sites: Option<Vec<String>>,
    /// The entities (`Module:ID`) that stand for them in grants.
    #[serde(skip_serializing_if = "is_default")]
    pub entities: Vec<String>,
    /// Values that conditions read as `$user.PATH`.
    #[serde(skip_serializing_if = "is_default")]
    #[cfg_attr(feature = "specta", specta(type = crate::Map<crate::Json>))]
    pub attributes: Values,
    /// Their own access map, which replaces those of their roles.
    #[serde(skip_serializing_if = "is_default")]
    pub access: Option<AccessMap>,
}

impl User {
    /// The key of [`until`](Self::until) that ends the whole account.
    pub const ACCOUNT: &str = "account";

    /// Whether `$user.KEY` is built in, rather than an attribute or a field of their record.
    pub fn is_built_in(key: &str) -> bool {
        matches!(key, "id" | "name" | "group" | "groups" | "roles")
    }
}

impl Default for User {
    fn default() -> Self {
        Self {
            name: None,
            label: None,
            note: None,
            active: true,
            roles: Vec::new(),
            group: None,
            groups: Vec::new(),
            until: Map::new(),
            sites: None,
            entities: Vec::new(),
            attributes: Values::new(),
            access: None,
        }
    }
}
