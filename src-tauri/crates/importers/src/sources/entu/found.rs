//! An entity as Entu's API writes it: each property a list of value objects.

use serde_json::Value;
use sightline_model::{Label, Map, Values};

use crate::toolkit::{Origin, names};

/// The module of an entity whose type the files do not tell.
const UNTYPED: &str = "unknown";
pub(super) const CREATOR: &str = "_created";

/// One entity of a response.
pub(super) struct Found {
    pub(super) at: Origin,
    pub(super) keys: Values,
}

pub(super) type Entities = Map<Found>;

pub(super) fn module_name(kind: Option<&str>) -> String {
    kind.filter(|kind| !kind.is_empty()).unwrap_or(UNTYPED).replace(':', "_")
}

impl Found {
    pub(super) fn properties(&self) -> impl Iterator<Item = &String> {
        self.keys.keys().filter(|key| !key.starts_with('_') && *key != "id")
    }

    pub(super) fn all(&self, key: &str) -> &[Value] {
        self.keys.get(key).and_then(Value::as_array).map_or(&[], Vec::as_slice)
    }

    pub(super) fn text(&self, key: &str) -> Option<&str> {
        self.all(key).first()?["string"].as_str()
    }

    pub(super) fn label(&self, key: &str) -> Option<Label> {
        let texts =
            self.all(key).iter().filter_map(|text| Some((text["language"].as_str()?, text["string"].as_str()?)));
        let texts: Map<String> = texts.map(|(language, text)| (language.into(), text.into())).collect();
        if texts.len() > 1 { Some(Label::ByLanguage(texts)) } else { names::label(self.text(key), "") }
    }

    pub(super) fn module(&self, found: &Entities) -> String {
        let link = self.all("_type").first();
        let defined = link.and_then(|link| found.get(link["reference"].as_str()?)?.text("name"));
        module_name(defined.or_else(|| self.text("_type")))
    }
}
