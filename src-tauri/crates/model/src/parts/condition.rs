use std::borrow::Cow;

use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};
use serde_json::{Value, json};

use super::comparison::{Comparison, Operator};
use crate::base::problem::did_you_mean;

/// A test of a record, the person asking and the request.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "specta", derive(specta::Type), specta(type = typescript::ConditionForm))]
pub enum Condition {
    Constant(bool),
    All(Vec<Condition>),
    Any(Vec<Condition>),
    Not(Box<Condition>),
    Compare(Comparison),
    /// `[path, some, condition]`, or with `every` or `none`. The bare paths of the condition read one item at a time.
    Items {
        path: String,
        quantifier: Quantifier,
        condition: Box<Condition>,
    },
    /// `[path, allows, action]`: the person may do that to some record to which the path leads.
    Allows {
        path: String,
        action: String,
    },
}

/// How many of the items must meet a condition. Over no items, only `some` fails.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
#[serde(rename_all = "snake_case")]
pub enum Quantifier {
    Some,
    Every,
    None,
}

impl Condition {
    pub const ALWAYS: Self = Self::Constant(true);
    pub const NEVER: Self = Self::Constant(false);

    pub fn compare(left: impl Into<String>, operator: Operator, right: impl Into<Value>) -> Self {
        Self::Compare(Comparison { left: left.into(), operator, right: right.into() })
    }

    /// The condition and all its parts, in the order written. It does not enter the condition on a list's items, whose
    /// bare paths mean something else: [`PathScope::each_part`](crate::PathScope::each_part) does.
    pub fn parts(&self) -> Vec<&Self> {
        let inner = match self {
            Self::All(parts) | Self::Any(parts) => parts.as_slice(),
            Self::Not(inner) => std::slice::from_ref(&**inner),
            _ => &[],
        };
        [self].into_iter().chain(inner.iter().flat_map(Self::parts)).collect()
    }

    /// The comparisons among its [parts](Self::parts).
    pub fn comparisons(&self) -> Vec<&Comparison> {
        match self {
            Self::Constant(_) | Self::Items { .. } | Self::Allows { .. } => Vec::new(),
            Self::All(parts) | Self::Any(parts) => parts.iter().flat_map(Self::comparisons).collect(),
            Self::Not(inner) => inner.comparisons(),
            Self::Compare(comparison) => vec![comparison],
        }
    }

    pub fn comparisons_mut(&mut self) -> Vec<&mut Comparison> {
        match self {
            Self::Constant(_) | Self::Items { .. } | Self::Allows { .. } => Vec::new(),
            Self::All(parts) | Self::Any(parts) => parts.iter_mut().flat_map(Self::comparisons_mut).collect(),
            Self::Not(inner) => inner.comparisons_mut(),
            Self::Compare(comparison) => vec![comparison],
        }
    }

    fn to_json(&self) -> Value {
        match self {
            Self::Constant(value) => json!(value),
            Self::All(parts) => json!({"all": parts}),
            Self::Any(parts) => json!({"any": parts}),
            Self::Not(inner) => json!({"not": inner}),
            Self::Compare(Comparison { left, operator, right }) if operator.has_right_side() => {
                json!([left, operator, right])
            }
            Self::Compare(Comparison { left, operator, .. }) => json!([left, operator]),
            Self::Items { path, quantifier, condition } => json!([path, quantifier, condition]),
            Self::Allows { path, action } => json!([path, "allows", action]),
        }
    }

    fn from_json(value: &Value) -> Result<Self, String> {
        let parts = |key: &str, value: &Value| match value {
            Value::Array(parts) => parts.iter().map(Self::from_json).collect::<Result<Vec<_>, _>>(),
            _ => Err(format!("`{key}` takes a list of conditions")),
        };
        match value {
            Value::Bool(value) => Ok(Self::Constant(*value)),
            Value::Array(items) => match items.as_slice() {
                [Value::String(path), word, rest @ ..] if let Ok(quantifier) = Quantifier::deserialize(word) => {
                    match rest {
                        [inner] => Ok(Self::Items {
                            path: path.clone(),
                            quantifier,
                            condition: Self::from_json(inner)?.into(),
                        }),
                        _ => Err(format!("{word} takes one condition, as in [members, some, [role, is, admin]]")),
                    }
                }
                [Value::String(path), word, rest @ ..] if word == "allows" => match rest {
                    [Value::String(action)] => Ok(Self::Allows { path: path.clone(), action: action.clone() }),
                    _ => Err("`allows` takes one action, as in [order, allows, read]".into()),
                },
                _ => Comparison::from_json(items).map(Self::Compare),
            },
            Value::Object(object) => match (object.iter().next(), object.len()) {
                (Some((key, value)), 1) => match key.as_str() {
                    "all" => parts(key, value).map(Self::All),
                    "any" => parts(key, value).map(Self::Any),
                    "not" => Ok(Self::Not(Box::new(Self::from_json(value)?))),
                    _ => Err(format!("unknown key `{key}` in a condition{}", did_you_mean(key, ["all", "any", "not"]))),
                },
                _ => Err("a condition has exactly one of the keys `all`, `any` and `not`".into()),
            },
            _ => Err(format!(
                "`{value}` is no condition; write true, false, [field, operator, value], or one under all, any or not"
            )),
        }
    }
}

impl Serialize for Condition {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.to_json().serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Condition {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Self::from_json(&Value::deserialize(deserializer)?).map_err(de::Error::custom)
    }
}

impl JsonSchema for Condition {
    fn schema_name() -> Cow<'static, str> {
        "Condition".into()
    }

    fn json_schema(generator: &mut SchemaGenerator) -> Schema {
        let inner = generator.subschema_for::<Self>();
        let list = json!({"type": "array", "items": inner});
        let operators: Vec<_> = Operator::NAMES.into_iter().chain(Operator::OF_RELATIONS).collect();
        json_schema!({
            "description": "true, false, [left, operator, right], or conditions under all, any or not.",
            "anyOf": [
                {"type": "boolean"},
                {
                    "type": "array", "minItems": 2, "maxItems": 3,
                    "prefixItems": [{"type": "string"}, {"enum": operators}]
                },
                {
                    "type": "object", "minProperties": 1, "maxProperties": 1, "additionalProperties": false,
                    "properties": {"all": list, "any": list, "not": inner}
                }
            ]
        })
    }
}

#[cfg(feature = "specta")]
mod typescript {
    use super::{Condition, Operator, Quantifier};
    use crate::Json;

    /// The JSON forms of a [`Condition`].
    #[derive(serde::Serialize, serde::Deserialize, specta::Type)]
    #[serde(untagged)]
    pub enum ConditionForm {
        Constant(bool),
        All { all: Vec<Condition> },
        Any { any: Vec<Condition> },
        Not { not: Condition },
        Unary(String, Operator),
        Binary(String, Operator, Json),
        Items(String, Quantifier, Condition),
        Allows(String, AllowsWord, String),
    }

    #[derive(serde::Serialize, serde::Deserialize, specta::Type)]
    #[serde(rename_all = "snake_case")]
    pub enum AllowsWord {
        Allows,
    }
}
