use std::borrow::Cow;
use std::fmt;
use std::str::FromStr;

use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

/// Someone, or some set of people, that a rule names.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[cfg_attr(feature = "specta", derive(specta::Type), specta(type = String))]
pub enum Principal {
    User(String),
    Group(String),
    Role(String),
    /// The users whose `entities` list holds this `Module:ID`.
    Entity(String),
    Authenticated,
    Anonymous,
    Everyone,
    Nobody,
}

/// Splits `Module:ID`. A module's name holds no colon, so the id may.
#[inline]
pub fn split_entity(entity: &str) -> Option<(&str, &str)> {
    entity.split_once(':').filter(|(module, id)| !module.is_empty() && !id.is_empty())
}

impl FromStr for Principal {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        Ok(match (text, text.split_once(':')) {
            ("authenticated", _) => Self::Authenticated,
            ("anonymous", _) => Self::Anonymous,
            ("everyone", _) => Self::Everyone,
            ("nobody", _) => Self::Nobody,
            (_, Some(("user", id))) => Self::User(id.into()),
            (_, Some(("group", id))) => Self::Group(id.into()),
            (_, Some(("role", name))) => Self::Role(name.into()),
            (_, Some(("entity", entity))) if split_entity(entity).is_some() => Self::Entity(entity.into()),
            _ => {
                return Err(format!(
                    "`{text}` names nobody; write user:ID, group:ID, role:NAME, entity:Module:ID, \
                     authenticated, anonymous, everyone or nobody"
                ));
            }
        })
    }
}

impl fmt::Display for Principal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::User(id) => write!(f, "user:{id}"),
            Self::Group(id) => write!(f, "group:{id}"),
            Self::Role(name) => write!(f, "role:{name}"),
            Self::Entity(entity) => write!(f, "entity:{entity}"),
            Self::Authenticated => f.write_str("authenticated"),
            Self::Anonymous => f.write_str("anonymous"),
            Self::Everyone => f.write_str("everyone"),
            Self::Nobody => f.write_str("nobody"),
        }
    }
}

impl Serialize for Principal {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

impl<'de> Deserialize<'de> for Principal {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        String::deserialize(deserializer)?.parse().map_err(de::Error::custom)
    }
}

impl JsonSchema for Principal {
    fn schema_name() -> Cow<'static, str> {
        "Principal".into()
    }

    fn json_schema(_: &mut SchemaGenerator) -> Schema {
        json_schema!({
            "type": "string",
            "pattern": "^(authenticated|anonymous|everyone|nobody|(user|group|role):.+|entity:[^:]+:.+)$"
        })
    }
}
