use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::term::Term;
use crate::base::problem::did_you_mean;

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

    /// The words that stand in an operator's place in a test of items or of related records.
    pub(super) const OF_RELATIONS: [&str; 4] = ["some", "every", "none", "allows"];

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

    pub(super) fn from_json(items: &[Value]) -> Result<Self, String> {
        let [Value::String(left), Value::String(name), rest @ ..] = items else {
            return Err("a comparison is [field, operator, value]; put several under `all` or `any`".into());
        };
        let operator = Operator::deserialize(&items[1]).map_err(|_| {
            format!(
                "unknown operator `{name}`{}",
                did_you_mean(name, Operator::NAMES.into_iter().chain(Operator::OF_RELATIONS))
            )
        })?;
        let right = match (rest, operator.has_right_side()) {
            ([], false) => Value::Null,
            ([right], true) => right.clone(),
            (_, false) => return Err(format!("`{name}` takes no value")),
            (_, true) => return Err(format!("`{name}` takes one value, or one list of values")),
        };
        Ok(Self { left: left.clone(), operator, right })
    }
}
