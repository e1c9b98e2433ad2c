use std::borrow::Cow;
use std::fmt;
use std::str::FromStr;

use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::de::{self, Deserializer, SeqAccess};
use serde::{Deserialize, Serialize, Serializer};

/// The four actions that every scheme knows.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize, JsonSchema)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
#[serde(rename_all = "snake_case")]
pub enum BasicAction {
    Read,
    Create,
    Update,
    Delete,
}

impl BasicAction {
    pub const ALL: [Self; 4] = [Self::Read, Self::Create, Self::Update, Self::Delete];

    #[inline]
    pub fn from_name(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|action| action.name() == name)
    }

    #[inline]
    pub fn name(self) -> &'static str {
        ["read", "create", "update", "delete"][self as usize]
    }

    /// Browse, Insert, Update or Delete.
    pub fn letter(self) -> char {
        ['B', 'I', 'U', 'D'][self as usize]
    }
}

/// A set of basic actions, written as letters (`BU`), as `"*"` or as a list of names.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "specta", derive(specta::Type), specta(type = String))]
pub struct Letters(u8);

impl Letters {
    pub const NONE: Self = Self(0);
    pub const ALL: Self = Self(0b1111);

    #[inline]
    pub fn contains(self, action: BasicAction) -> bool {
        self.0 & (1 << action as u8) != 0
    }

    #[must_use]
    pub fn with(self, action: BasicAction, present: bool) -> Self {
        let bit = 1 << action as u8;
        Self(if present { self.0 | bit } else { self.0 & !bit })
    }

    pub fn iter(self) -> impl Iterator<Item = BasicAction> {
        BasicAction::ALL.into_iter().filter(move |&action| self.contains(action))
    }
}

impl FromIterator<BasicAction> for Letters {
    fn from_iter<I: IntoIterator<Item = BasicAction>>(actions: I) -> Self {
        actions.into_iter().fold(Self::NONE, |letters, action| letters.with(action, true))
    }
}

impl FromStr for Letters {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        if text == "*" {
            return Ok(Self::ALL);
        }
        text.chars()
            .map(|letter| {
                BasicAction::ALL.into_iter().find(|action| action.letter() == letter).ok_or_else(|| {
                    format!("`{text}` holds `{letter}`; write the capitals B, I, U and D, or \"*\" for all four")
                })
            })
            .collect()
    }
}

impl fmt::Display for Letters {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.iter().try_for_each(|action| write!(f, "{}", action.letter()))
    }
}

impl Serialize for Letters {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

impl<'de> Deserialize<'de> for Letters {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Forms;
        impl<'de> de::Visitor<'de> for Forms {
            type Value = Letters;

            fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str("letters such as BU, \"*\", or a list of actions")
            }

            fn visit_str<E: de::Error>(self, text: &str) -> Result<Letters, E> {
                text.parse().map_err(E::custom)
            }

            fn visit_seq<A: SeqAccess<'de>>(self, list: A) -> Result<Letters, A::Error> {
                Ok(Vec::<BasicAction>::deserialize(de::value::SeqAccessDeserializer::new(list))?.into_iter().collect())
            }
        }
        deserializer.deserialize_any(Forms)
    }
}

impl JsonSchema for Letters {
    fn schema_name() -> Cow<'static, str> {
        "Letters".into()
    }

    fn json_schema(generator: &mut SchemaGenerator) -> Schema {
        json_schema!({
            "description": "B (read), I (create), U (update) and D (delete); \"*\" for all four; or a list of actions.",
            "anyOf": [{"type": "string", "pattern": "^(\\*|[BIUD]*)$"}, generator.subschema_for::<Vec<BasicAction>>()]
        })
    }
}
