use serde::Serialize;

/// A key, and what people call it.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
pub struct Named {
    pub name: String,
    pub label: String,
}

impl Named {
    pub(super) fn new(name: impl Into<String>, label: String) -> Self {
        Self { name: name.into(), label }
    }
}

/// "Ana Teles", or "A visitor".
pub(super) fn person_name(draft: &crate::Draft, user: Option<&str>) -> String {
    user.map_or_else(|| "A visitor".into(), |id| draft.words().user(id))
}
