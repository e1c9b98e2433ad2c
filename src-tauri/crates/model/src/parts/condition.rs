use std::borrow::Cow;

use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};
use serde_json::{Value, json};

use super::term::Term;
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
}

/// `[left, operator, right]`, kept as written so that opening and saving a rule never changes it.
#[derive(Clone, Debug, PartialEq)]
pub struct Comparison {
    /// A dotted path into the record, or a variable.
    pub left: String,
    pub operator: Operator,
    /// A literal, a variable or a list of them. Null for `is_set` and `is_empty`.
    pub right: Value,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
#[serde(rename_all = "snake_case")]
pub enum Operator {
    Is,
    IsNot,
    In,
    NotIn,
    AllIn,
    #[serde(rename = "<")]
    Less,
    #[serde(rename = "<=")]
    AtMost,
    #[serde(rename = ">")]
    Greater,
    #[serde(rename = ">=")]
    AtLeast,
    Contains,
    NotContains,
    StartsWith,
    EndsWith,
    IsSet,
    IsEmpty,
}

impl Operator {
    pub const NAMES: [&str; 15] = [
        "is",
        "is_not",
        "in",
        "not_in",
        "all_in",
        "<",
        "<=",
        ">",
        ">=",
        "contains",
        "not_contains",
        "starts_with",
        "ends_with",
        "is_set",
        "is_empty",
    ];

    pub fn name(self) -> &'static str {
        Self::NAMES[self as usize]
    }

    pub fn has_right_side(self) -> bool {
        !matches!(self, Self::IsSet | Self::IsEmpty)
    }

    /// Whether it asks if values are the same, rather than how they are ordered or spelt.
    pub fn is_exact(self) -> bool {
        matches!(self, Self::Is | Self::IsNot | Self::In | Self::NotIn | Self::AllIn)
    }
}

impl Condition {
    pub const ALWAYS: Self = Self::Constant(true);
    pub const NEVER: Self = Self::Constant(false);

    pub fn compare(left: impl Into<String>, operator: Operator, right: impl Into<Value>) -> Self {
        Self::Compare(Comparison { left: left.into(), operator, right: right.into() })
    }

    /// Every comparison inside, in the order written.
    pub fn comparisons(&self) -> Vec<&Comparison> {
        match self {
            Self::Constant(_) => Vec::new(),
            Self::All(parts) | Self::Any(parts) => parts.iter().flat_map(Self::comparisons).collect(),
            Self::Not(inner) => inner.comparisons(),
            Self::Compare(comparison) => vec![comparison],
        }
    }

    pub fn comparisons_mut(&mut self) -> Vec<&mut Comparison> {
        match self {
            Self::Constant(_) => Vec::new(),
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
        }
    }

    fn from_json(value: &Value) -> Result<Self, String> {
        let parts = |key: &str, value: &Value| match value {
            Value::Array(parts) => parts.iter().map(Self::from_json).collect::<Result<Vec<_>, _>>(),
            _ => Err(format!("`{key}` takes a list of conditions")),
        };
        match value {
            Value::Bool(value) => Ok(Self::Constant(*value)),
            Value::Array(items) => Comparison::from_json(items).map(Self::Compare),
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

impl Comparison {
    pub fn left_term(&self) -> Result<Term, String> {
        Term::parse_left(&self.left)
    }

    pub fn right_terms(&self) -> Result<Vec<Term>, String> {
        self.right_items().iter().map(Term::parse_right).collect()
    }

    /// The right side as a list, however it is written.
    pub fn right_items(&self) -> &[Value] {
        match &self.right {
            _ if !self.operator.has_right_side() => &[],
            Value::Array(items) => items,
            single => std::slice::from_ref(single),
        }
    }

    pub fn right_items_mut(&mut self) -> &mut [Value] {
        match &mut self.right {
            _ if !self.operator.has_right_side() => &mut [],
            Value::Array(items) => items,
            single => std::slice::from_mut(single),
        }
    }

    fn from_json(items: &[Value]) -> Result<Self, String> {
        let [Value::String(left), Value::String(name), rest @ ..] = items else {
            return Err("a comparison is [field, operator, value]; put several under `all` or `any`".into());
        };
        let operator = Operator::deserialize(&items[1])
            .map_err(|_| format!("unknown operator `{name}`{}", did_you_mean(name, Operator::NAMES)))?;
        let right = match (rest, operator.has_right_side()) {
            ([], false) => Value::Null,
            ([right], true) => right.clone(),
            (_, false) => return Err(format!("`{name}` takes no value")),
            (_, true) => return Err(format!("`{name}` takes one value, or one list of values")),
        };
        Ok(Self { left: left.clone(), operator, right })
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
        json_schema!({
            "description": "true, false, [left, operator, right], or conditions under all, any or not.",
            "anyOf": [
                {"type": "boolean"},
                {
                    "type": "array", "minItems": 2, "maxItems": 3,
                    "prefixItems": [{"type": "string"}, {"enum": Operator::NAMES}]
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
    use super::{Condition, Operator};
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
    }
}
