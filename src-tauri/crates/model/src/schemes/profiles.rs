use std::borrow::Cow;
use std::fmt;

use indexmap::IndexMap;
use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::de::{self, SeqAccess};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::base::shape::{Map, is_default};
use crate::parts::action::BasicAction;
use crate::parts::condition::Condition;
use crate::parts::label::Label;

/// Which profile a role or a user has on each module.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
#[serde(deny_unknown_fields, default)]
pub struct AccessMap {
    /// The entry for every module that `modules` does not list.
    #[serde(skip_serializing_if = "is_default")]
    pub defaults: MapEntry,
    #[serde(skip_serializing_if = "is_default")]
    pub modules: Map<MapEntry>,
}

/// Profile names, tried in turn. With none, written `false`, the module is hidden.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "specta", derive(specta::Type), specta(type = MapEntryForm))]
pub struct MapEntry(pub Vec<String>);

/// The JSON forms of a [`MapEntry`].
#[cfg(feature = "specta")]
#[derive(Serialize, Deserialize, specta::Type)]
#[serde(untagged)]
enum MapEntryForm {
    Hidden(bool),
    One(String),
    Several(Vec<String>),
}

/// What its holders may do on a module, and on each field.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
#[serde(deny_unknown_fields, default)]
pub struct Profile {
    #[serde(skip_serializing_if = "is_default")]
    pub label: Option<Label>,
    #[serde(skip_serializing_if = "is_default")]
    pub note: Option<String>,
    /// A condition on the record, by action. An action that is absent is denied.
    #[serde(skip_serializing_if = "is_default")]
    pub allow: Map<Condition>,
    /// The actions allowed on a field that has no rule for them.
    #[serde(skip_serializing_if = "is_default")]
    pub field_defaults: Vec<BasicAction>,
    #[serde(skip_serializing_if = "is_default")]
    #[cfg_attr(feature = "specta", specta(type = Map<Map<Condition>>))]
    pub fields: Map<IndexMap<BasicAction, Condition>>,
    /// A condition on a candidate user: whom the owner picker offers.
    #[serde(skip_serializing_if = "is_default")]
    pub assignable_users: Option<Condition>,
    /// Free-form: what an importer must write back.
    #[serde(skip_serializing_if = "is_default")]
    #[cfg_attr(feature = "specta", specta(type = Option<crate::Json>))]
    pub source: Option<serde_json::Value>,
}

/// The order in which a map's names are looked up.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
#[serde(rename_all = "snake_case")]
pub enum ProfileLookup {
    /// Each name in turn: on the module, then among the default profiles.
    #[default]
    ByName,
    /// Every name on the module, then every name among the default profiles.
    ModuleFirst,
}

impl Serialize for MapEntry {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self.0.as_slice() {
            [] => serializer.serialize_bool(false),
            [name] => serializer.serialize_str(name),
            names => names.serialize(serializer),
        }
    }
}

impl<'de> Deserialize<'de> for MapEntry {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Forms;
        impl<'de> de::Visitor<'de> for Forms {
            type Value = Vec<String>;

            fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str("a profile's name, a list of names, or false")
            }

            fn visit_bool<E: de::Error>(self, value: bool) -> Result<Self::Value, E> {
                if value { Err(E::invalid_value(de::Unexpected::Bool(value), &self)) } else { Ok(Vec::new()) }
            }

            fn visit_str<E: de::Error>(self, name: &str) -> Result<Self::Value, E> {
                Ok(vec![name.into()])
            }

            fn visit_seq<A: SeqAccess<'de>>(self, names: A) -> Result<Self::Value, A::Error> {
                Vec::deserialize(de::value::SeqAccessDeserializer::new(names))
            }
        }
        deserializer.deserialize_any(Forms).map(Self)
    }
}

impl JsonSchema for MapEntry {
    fn schema_name() -> Cow<'static, str> {
        "MapEntry".into()
    }

    fn json_schema(_: &mut SchemaGenerator) -> Schema {
        json_schema!({
            "description": "A profile's name, a list of names tried in turn, or false to hide the module.",
            "anyOf": [{"type": "string"}, {"type": "array", "items": {"type": "string"}}, {"const": false}]
        })
    }
}
