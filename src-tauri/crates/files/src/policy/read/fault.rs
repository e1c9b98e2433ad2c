//! Serde's complaints, in a policy author's words.

use std::fmt::Display;

use serde::de::{self, Expected, Unexpected};
use sightline_model::did_you_mean;

use super::token::Fault;

impl de::Error for Fault {
    fn custom<T: Display>(message: T) -> Self {
        Self { code: "shape", message: message.to_string(), at: None }
    }

    fn invalid_type(found: Unexpected<'_>, expected: &dyn Expected) -> Self {
        let found = match found {
            Unexpected::Unit | Unexpected::Option => "nothing".into(),
            Unexpected::Seq => "a list".into(),
            Unexpected::Map => "a map".into(),
            Unexpected::Str(text) => format!("the text `{text}`"),
            Unexpected::Bool(value) => format!("`{value}`"),
            Unexpected::Unsigned(number) => format!("the number {number}"),
            Unexpected::Signed(number) => format!("the number {number}"),
            Unexpected::Float(number) => format!("the number {number:?}"),
            other => other.to_string(),
        };
        let expected = expected.to_string();
        let expected = match expected.as_str() {
            "a string" => "text",
            "a sequence" => "a list",
            "a boolean" => "true or false",
            "u32" => "a whole number",
            other if other.starts_with("struct ") => "a map",
            other => other,
        };
        Self::custom(format!("expected {expected}, but found {found}"))
    }

    fn invalid_value(found: Unexpected<'_>, expected: &dyn Expected) -> Self {
        Self::invalid_type(found, expected)
    }

    fn unknown_variant(value: &str, known: &'static [&'static str]) -> Self {
        Self::custom(format!("unknown value `{value}`{}", hint(value, known, "write one of")))
    }

    fn unknown_field(key: &str, known: &'static [&'static str]) -> Self {
        let message = format!("unknown key `{key}`{}", hint(key, known, "the keys here are"));
        Self { code: "unknown-key", message, at: None }
    }

    fn missing_field(key: &'static str) -> Self {
        Self::custom(format!("the key `{key}` is missing"))
    }
}

fn hint(name: &str, known: &[&str], lead: &str) -> String {
    let near = did_you_mean(name, known);
    if near.is_empty() { format!("; {lead} {}", known.join(", ")) } else { near }
}
