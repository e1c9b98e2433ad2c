use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::base::shape::{Values, is_default};
use crate::parts::label::Label;

/// Declares a struct with a request's keys and some of its own. `serde(flatten)` would do, but it cannot name the
/// nearest known key when it meets an unknown one.
macro_rules! with_request_keys {
    ($(#[$meta:meta])* $name:ident { $($before:tt)* } { $($after:tt)* }) => {
        #[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
        $(#[$meta])*
        #[cfg_attr(feature = "specta", derive(specta::Type))]
        pub struct $name {
            $($before)*
            /// Null is a visitor. The key is required, so that a misspelt one is not taken for a visitor.
            #[serde(deserialize_with = "Option::deserialize")]
            #[cfg_attr(feature = "specta", specta(type = Option<String>))]
            pub user: Option<String>,
            pub action: String,
            #[serde(rename = "type")]
            pub module: String,
            #[serde(default, skip_serializing_if = "is_default")]
            pub record: Option<RecordRef>,
            #[serde(default, skip_serializing_if = "is_default")]
            pub field: Option<String>,
            #[serde(default, skip_serializing_if = "is_default")]
            pub site: Option<String>,
            /// ISO 8601. The default is the moment of asking.
            #[serde(default, skip_serializing_if = "is_default")]
            pub now: Option<String>,
            #[serde(default, skip_serializing_if = "is_default")]
            #[cfg_attr(feature = "specta", specta(type = Option<crate::Map<crate::Json>>))]
            pub context: Option<Values>,
            #[serde(default, skip_serializing_if = "is_default")]
            #[cfg_attr(feature = "specta", specta(type = Option<crate::Map<crate::Json>>))]
            pub action_properties: Option<Values>,
            /// `Module.field`: the lookup through which the record is read.
            #[serde(default, skip_serializing_if = "is_default")]
            pub via: Option<String>,
            /// The entities under which a record is created, or to which it is moved.
            #[serde(default, skip_serializing_if = "is_default")]
            pub parents: Option<Vec<String>>,
            /// The values that a write sets.
            #[serde(default, skip_serializing_if = "is_default")]
            #[cfg_attr(feature = "specta", specta(type = Option<crate::Map<crate::Json>>))]
            pub changes: Option<Values>,
            /// The records that rules read through relations, as `{MODULE: {ID: VALUES}}`.
            #[serde(default, skip_serializing_if = "is_default")]
            #[cfg_attr(feature = "specta", specta(type = Option<crate::Map<crate::Json>>))]
            pub related: Option<Values>,
            $($after)*
        }
    };
}

with_request_keys! {
    /// A request as JSON. Other keys are ignored.
    Question {} {}
}

with_request_keys! {
    /// A request with the answer that it must get.
    #[serde(deny_unknown_fields)]
    Test {
        pub name: String,
        #[serde(default, skip_serializing_if = "is_default")]
        pub label: Option<Label>,
        #[serde(default, skip_serializing_if = "is_default")]
        pub note: Option<String>,
    } {
        pub allow: bool,
    }
}

/// A stored record's id, or a record's values.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
#[serde(untagged, expecting = "a record is an id as text, or an object of values")]
pub enum RecordRef {
    Id(String),
    Inline(#[cfg_attr(feature = "specta", specta(type = crate::Map<crate::Json>))] Values),
}

impl Test {
    pub fn new(name: String, question: Question, allow: bool) -> Self {
        let Question {
            user,
            action,
            module,
            record,
            field,
            site,
            now,
            context,
            action_properties,
            via,
            parents,
            changes,
            related,
        } = question;
        let (label, note) = (None, None);
        Self {
            name,
            label,
            note,
            user,
            action,
            module,
            record,
            field,
            site,
            now,
            context,
            action_properties,
            via,
            parents,
            changes,
            related,
            allow,
        }
    }

    pub fn question(&self) -> Question {
        let Self {
            user,
            action,
            module,
            record,
            field,
            site,
            now,
            context,
            action_properties,
            via,
            parents,
            changes,
            related,
            ..
        } = self.clone();
        Question {
            user,
            action,
            module,
            record,
            field,
            site,
            now,
            context,
            action_properties,
            via,
            parents,
            changes,
            related,
        }
    }
}
