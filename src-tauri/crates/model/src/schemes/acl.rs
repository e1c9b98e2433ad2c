use std::borrow::Cow;
use std::fmt;

use indexmap::IndexMap;
use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::de::{self, MapAccess};
use serde::{Deserialize, Deserializer, Serialize};

use crate::base::shape::{Map, is_default};
use crate::parts::label::Label;
use crate::parts::principal::Principal;

/// Levels by principal. A person's level is the highest that matches them.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub struct Acl {
    #[serde(skip_serializing_if = "is_default")]
    pub label: Option<Label>,
    #[serde(skip_serializing_if = "is_default")]
    pub note: Option<String>,
    #[serde(flatten)]
    pub entries: IndexMap<Principal, AclLevel>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, JsonSchema)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
#[serde(rename_all = "snake_case")]
pub enum AclLevel {
    #[default]
    None,
    Reader,
    Author,
    Editor,
    Designer,
    Manager,
}

/// How a module uses an ACL.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
#[serde(deny_unknown_fields)]
pub struct ModuleAcl {
    /// The name of an ACL under `acls`.
    pub list: String,
    /// The field that lists who may read a record. An empty list restricts nobody.
    #[serde(default, skip_serializing_if = "is_default")]
    pub readers: Option<String>,
    /// The field that lists the authors who may update a record. An empty list stands for its creator.
    #[serde(default, skip_serializing_if = "is_default")]
    pub authors: Option<String>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub always_authors: Vec<Principal>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub sections: Map<Section>,
}

/// Fields that only some people see and edit.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
#[serde(deny_unknown_fields)]
pub struct Section {
    #[serde(default, skip_serializing_if = "is_default")]
    pub label: Option<Label>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub note: Option<String>,
    pub fields: Vec<String>,
    pub who: Vec<Principal>,
}

impl AclLevel {
    pub fn name(self) -> &'static str {
        ["none", "reader", "author", "editor", "designer", "manager"][self as usize]
    }
}

impl<'de> Deserialize<'de> for Acl {
    // By hand, because `serde(flatten)` would hide which entry is wrong.
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        enum Key {
            Label,
            Note,
            Entry(Principal),
        }
        impl<'de> Deserialize<'de> for Key {
            fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                match String::deserialize(deserializer)?.as_str() {
                    "label" => Ok(Self::Label),
                    "note" => Ok(Self::Note),
                    other => other.parse().map(Self::Entry).map_err(de::Error::custom),
                }
            }
        }
        struct Entries;
        impl<'de> de::Visitor<'de> for Entries {
            type Value = Acl;

            fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str("levels by principal")
            }

            fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Acl, A::Error> {
                let mut acl = Acl::default();
                while let Some(key) = map.next_key()? {
                    match key {
                        Key::Label => acl.label = map.next_value()?,
                        Key::Note => acl.note = map.next_value()?,
                        Key::Entry(principal) => acl.entries.extend([(principal, map.next_value::<AclLevel>()?)]),
                    }
                }
                Ok(acl)
            }
        }
        deserializer.deserialize_map(Entries)
    }
}

impl JsonSchema for Acl {
    fn schema_name() -> Cow<'static, str> {
        "Acl".into()
    }

    fn json_schema(generator: &mut SchemaGenerator) -> Schema {
        json_schema!({
            "description": "Levels by principal. A person's level is the highest that matches them.",
            "type": "object",
            "properties": {"label": generator.subschema_for::<Label>(), "note": {"type": "string"}},
            "propertyNames": {"anyOf": [{"enum": ["label", "note"]}, generator.subschema_for::<Principal>()]},
            "additionalProperties": generator.subschema_for::<AclLevel>()
        })
    }
}
