use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::storage::Storage;
use crate::base::shape::{Map, is_default};
use crate::parts::action::Letters;
use crate::parts::field::{Field, FieldForms, fields_or_types};
use crate::parts::guard::Guard;
use crate::parts::label::Label;
use crate::parts::layout::Layout;
use crate::schemes::acl::ModuleAcl;
use crate::schemes::matrix::Matrix;
use crate::schemes::profiles::Profile;
use crate::schemes::rules::Rules;
use crate::schemes::scheme::Scheme;
use crate::schemes::tree::ModuleTree;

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
    #[cfg_attr(feature = "specta", specta(type = Option<crate::Json>))]
    pub source: Option<serde_json::Value>,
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
        let shares_column = self.storage.as_ref().is_some_and(|Storage { columns, key, .. }| {
            key.is_empty()
                && columns.get(field).map_or(field, String::as_str) == columns.get("id").map_or("id", String::as_str)
        });
        matches!(field, "id" | "_id") || shares_column
    }

    /// The basic actions that anybody can have here.
    pub fn ceiling(&self) -> Letters {
        self.actions.or_else(|| self.layout.as_ref().map(|layout| layout.automatic_actions().0)).unwrap_or(Letters::ALL)
    }
}
