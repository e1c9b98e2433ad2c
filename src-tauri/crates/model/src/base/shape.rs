//! Small pieces that the model's serde and TypeScript forms share.

use indexmap::IndexMap;

/// Keeps a key out of a file when it says nothing.
pub(crate) fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}

/// Any JSON value, as TypeScript sees it.
#[cfg(feature = "specta")]
#[derive(serde::Serialize, serde::Deserialize, specta::Type)]
#[serde(untagged)]
pub enum Json {
    Null(()),
    Boolean(bool),
    Number(i32),
    Text(String),
    List(Vec<Json>),
    Object(crate::Map<Json>),
}

/// Names in the order in which they were written.
pub type Map<T> = IndexMap<String, T>;

/// A record's values, a user's attributes or a request's context.
pub type Values = serde_json::Map<String, serde_json::Value>;
