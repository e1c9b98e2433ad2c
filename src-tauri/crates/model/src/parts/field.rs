use std::fmt;

use schemars::JsonSchema;
use serde::de::{self, Deserializer, IntoDeserializer, MapAccess};
use serde::{Deserialize, Serialize};

use super::label::Label;
use crate::base::shape::{Map, is_default};

/// A named value of a record.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
#[serde(deny_unknown_fields)]
pub struct Field {
    #[serde(rename = "type")]
    pub kind: FieldType,
    #[serde(default, skip_serializing_if = "is_default")]
    pub label: Option<Label>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub note: Option<String>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub list: bool,
    /// The values that the editor offers.
    #[serde(default, skip_serializing_if = "is_default")]
    #[cfg_attr(feature = "specta", specta(type = Vec<crate::Json>))]
    pub options: Vec<serde_json::Value>,
    /// The module that a `ref` points at.
    #[serde(default, skip_serializing_if = "is_default")]
    pub to: Option<String>,
    /// Makes this `ref` stand for the records of `to` whose field of this name points here. It then holds no value.
    #[serde(default, skip_serializing_if = "is_default")]
    pub inverse: Option<String>,
    /// Whether this `ref` holds its own copy of the values, which paths read in place of the record that it points at.
    #[serde(default, skip_serializing_if = "is_default")]
    pub embedded: bool,
    /// The profile with which this `ref` looks up its target, in place of the user's own.
    #[serde(default, skip_serializing_if = "is_default")]
    pub profile: Option<String>,
    /// The only fields of the target that such a lookup reaches.
    #[serde(default, skip_serializing_if = "is_default")]
    pub shows: Option<Vec<String>>,
    /// Free-form: what an importer must write back.
    #[serde(default, skip_serializing_if = "is_default")]
    #[cfg_attr(feature = "specta", specta(type = Option<crate::Json>))]
    pub source: Option<serde_json::Value>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize, JsonSchema)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
#[serde(rename_all = "snake_case")]
pub enum FieldType {
    #[default]
    Text,
    Number,
    Boolean,
    Date,
    Ref,
    Object,
    /// A user's id.
    User,
    /// A group's id.
    Group,
    /// A role's name.
    Role,
}

impl FieldType {
    /// Whether its values are ids, which a whole number can spell too.
    pub fn holds_ids(self) -> bool {
        matches!(self, Self::Ref | Self::User | Self::Group | Self::Role)
    }
}

impl From<FieldType> for Field {
    fn from(kind: FieldType) -> Self {
        Self { kind, ..Self::default() }
    }
}

/// A field in full, or only its type.
#[derive(JsonSchema)]
#[schemars(untagged)]
pub(crate) enum FieldForms {
    Type(FieldType),
    Full(Box<Field>),
}

impl<'de> Deserialize<'de> for FieldForms {
    // By hand, because an untagged enum would hide which key inside the field is wrong.
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Forms;
        impl<'de> de::Visitor<'de> for Forms {
            type Value = FieldForms;

            fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str("a type such as text, or a field with a `type` key")
            }

            fn visit_str<E: de::Error>(self, text: &str) -> Result<FieldForms, E> {
                FieldType::deserialize(text.into_deserializer()).map(FieldForms::Type)
            }

            fn visit_map<A: MapAccess<'de>>(self, map: A) -> Result<FieldForms, A::Error> {
                Box::deserialize(de::value::MapAccessDeserializer::new(map)).map(FieldForms::Full)
            }
        }
        deserializer.deserialize_any(Forms)
    }
}

pub(crate) fn fields_or_types<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Map<Field>, D::Error> {
    let in_full = |form| match form {
        FieldForms::Type(kind) => Field::from(kind),
        FieldForms::Full(field) => *field,
    };
    Ok(Map::<FieldForms>::deserialize(deserializer)?.into_iter().map(|(name, form)| (name, in_full(form))).collect())
}
