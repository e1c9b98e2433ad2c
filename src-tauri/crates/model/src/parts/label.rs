use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::base::shape::Map;

/// What people read in place of a name: text, or text by language.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
#[serde(untagged, expecting = "a label is text, or text by language such as {en: Order, pt: Pedido}")]
pub enum Label {
    Text(String),
    ByLanguage(Map<String>),
}

impl Label {
    /// The English text if there is one, else the first.
    pub fn text(&self) -> Option<&str> {
        let text = match self {
            Self::Text(text) => text,
            Self::ByLanguage(texts) => texts.get("en").or_else(|| texts.values().next())?,
        };
        Some(text.as_str()).filter(|text| !text.is_empty())
    }
}
