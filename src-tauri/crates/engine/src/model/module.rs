use std::fmt;

use schemars::JsonSchema;
use serde::de::{self, Deserializer, IntoDeserializer, MapAccess};
use serde::{Deserialize, Serialize};

use super::{Condition, Label, Layout, Letters, Map, Matrix, ModuleAcl, ModuleTree, Profile, Rules, is_default};

/// A kind of record, with the schemes that govern it.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
#[serde(deny_unknown_fields, default)]
pub struct Module {
    #[serde(skip_serializing_if = "is_default")]
    pub label: Option<Label>,
    #[serde(skip_serializing_if = "is_default")]
    pub note: Option<String>,
    #[serde(deserialize_with = "fields_or_types")]
    #[schemars(with = "Map<FieldForms>")]
    #[cfg_attr(feature = "specta", specta(type = Map<Field>))]
    pub fields: Map<Field>,
    /// The field that names who made a record.
    #[serde(skip_serializing_if = "is_default")]
    pub creator: Option<String>,
    /// The field that names a record's parent. It makes this module a vocabulary, and its records terms.
    #[serde(skip_serializing_if = "is_default")]
    pub parent: Option<String>,
    /// The ceiling: nobody exceeds it. Without it, it follows from `layout`, else it is all four.
    #[serde(skip_serializing_if = "is_default")]
    pub actions: Option<Letters>,
    #[serde(skip_serializing_if = "is_default")]
    pub layout: Option<Layout>,
    #[serde(skip_serializing_if = "is_default")]
    pub guards: Vec<Guard>,
    #[serde(skip_serializing_if = "is_default")]
    pub combine: Combine,
    #[serde(skip_serializing_if = "is_default")]
    pub profiles: Option<Map<Profile>>,
    #[serde(skip_serializing_if = "is_default")]
    pub matrix: Option<Matrix>,
    #[serde(skip_serializing_if = "is_default")]
    pub rules: Option<Rules>,
    #[serde(skip_serializing_if = "is_default")]
    pub acl: Option<ModuleAcl>,
    #[serde(skip_serializing_if = "is_default")]
    pub tree: Option<ModuleTree>,
    #[serde(skip_serializing_if = "is_default")]
    pub storage: Option<Storage>,
    /// Free-form: what an importer must write back.
    #[serde(skip_serializing_if = "is_default")]
    #[cfg_attr(feature = "specta", specta(type = Option<super::Json>))]
    pub source: Option<serde_json::Value>,
}

/// One of the five ways to govern a module.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
#[serde(rename_all = "snake_case")]
pub enum Scheme {
    Profiles,
    Matrix,
    Rules,
    Acl,
    Tree,
}

/// Whether every scheme that knows an action must allow it, or one is enough.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
#[serde(rename_all = "snake_case")]
pub enum Combine {
    #[default]
    All,
    Any,
}

/// A condition from which nobody is exempt.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
#[serde(deny_unknown_fields)]
pub struct Guard {
    pub unless: Condition,
    /// What a refused person is told.
    #[serde(default, skip_serializing_if = "is_default")]
    pub message: Option<String>,
    /// The actions that it covers; `export.*` covers a family. The default is all but `create`.
    #[serde(default, skip_serializing_if = "is_default")]
    pub actions: Option<Vec<String>>,
}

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
    #[cfg_attr(feature = "specta", specta(type = Vec<super::Json>))]
    pub options: Vec<serde_json::Value>,
    /// The module that a `ref` points at.
    #[serde(default, skip_serializing_if = "is_default")]
    pub to: Option<String>,
    /// The profile with which this `ref` looks up its target, in place of the user's own.
    #[serde(default, skip_serializing_if = "is_default")]
    pub profile: Option<String>,
    /// The only fields of the target that such a lookup reaches.
    #[serde(default, skip_serializing_if = "is_default")]
    pub shows: Option<Vec<String>>,
    /// Free-form: what an importer must write back.
    #[serde(default, skip_serializing_if = "is_default")]
    #[cfg_attr(feature = "specta", specta(type = Option<super::Json>))]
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
}

/// Where a database keeps a module, if not under the policy's own names.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
#[serde(deny_unknown_fields, default)]
pub struct Storage {
    #[serde(skip_serializing_if = "is_default")]
    pub table: Option<String>,
    /// Column names by field; `id` is the key's.
    #[serde(skip_serializing_if = "is_default")]
    pub columns: Map<String>,
}

impl Module {
    pub fn schemes(&self) -> impl Iterator<Item = Scheme> + use<> {
        [
            (Scheme::Profiles, self.profiles.is_some()),
            (Scheme::Matrix, self.matrix.is_some()),
            (Scheme::Rules, self.rules.is_some()),
            (Scheme::Acl, self.acl.is_some()),
            (Scheme::Tree, self.tree.is_some()),
        ]
        .into_iter()
        .filter_map(|(scheme, present)| present.then_some(scheme))
    }

    /// Whether this field is the record's id under some name: `id`, `_id`, or one that `storage` keeps in the id's column.
    pub fn holds_id(&self, field: &str) -> bool {
        let shares_column = self.storage.as_ref().is_some_and(|Storage { columns, .. }| {
            columns.get(field).map_or(field, String::as_str) == columns.get("id").map_or("id", String::as_str)
        });
        matches!(field, "id" | "_id") || shares_column
    }

    /// The basic actions that anybody can have here.
    pub fn ceiling(&self) -> Letters {
        self.actions.or_else(|| self.layout.as_ref().map(|layout| layout.automatic_actions().0)).unwrap_or(Letters::ALL)
    }
}

impl Guard {
    pub fn covers(&self, action: &str) -> bool {
        let Some(actions) = &self.actions else { return action != "create" };
        actions.iter().any(|name| name == action || name.strip_suffix('*').is_some_and(|stem| action.starts_with(stem)))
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
enum FieldForms {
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

fn fields_or_types<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Map<Field>, D::Error> {
    let in_full = |form| match form {
        FieldForms::Type(kind) => Field::from(kind),
        FieldForms::Full(field) => *field,
    };
    Ok(Map::<FieldForms>::deserialize(deserializer)?.into_iter().map(|(name, form)| (name, in_full(form))).collect())
}
