//! Small pieces that the model's serde and TypeScript forms share.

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
    Object(super::Map<Json>),
}
