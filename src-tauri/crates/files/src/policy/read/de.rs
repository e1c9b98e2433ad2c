//! Feeds tokens straight to the model's serde types, so that no tree of the whole file is ever built.
//!
//! A key is always text, and so is a bare word where the model wants text. Elsewhere a bare word is null, a boolean or
//! a number only when it is spelt as one in JSON, which leaves `no`, `on`, `007` and dates as they were written.

use std::borrow::Cow;

use foldhash::HashMap;
use serde::de::{self, DeserializeSeed, Error, IntoDeserializer, Unexpected, Visitor};
use serde::{Deserialize, forward_to_deserialize_any};
use serde_json::Number;
use sightline_model::{FORMAT, TEXT_OR_LIST};

use super::token::{Fault, Kind, Position, Token};
use super::tokens::Tokens;
use crate::policy::constants::{MODULE_ORDER, SCHEMA_KEY};

pub(super) struct Reader<'a> {
    pub(super) tokens: Tokens<'a>,
    /// The keys that lead to the value being read. After a failure they lead to the fault.
    pub(super) path: Vec<Cow<'a, str>>,
    /// The top-level keys, and those just under `settings`: the model cannot tell one that is absent from its default.
    pub(super) written: Vec<Vec<String>>,
    pub(super) module_order: Vec<String>,
}

struct Entries<'r, 'a> {
    reader: &'r mut Reader<'a>,
    lines: HashMap<Cow<'a, str>, usize>,
    key_at: Position,
}

struct Items<'r, 'a> {
    reader: &'r mut Reader<'a>,
    count: usize,
}

impl<'a> Reader<'a> {
    pub(super) fn new(tokens: Tokens<'a>) -> Self {
        Self { tokens, path: Vec::new(), written: Vec::new(), module_order: Vec::new() }
    }

    fn visit<'de, V: Visitor<'de>>(&mut self, token: Token<'a>, visitor: V) -> Result<V::Value, Fault> {
        match (token.kind, token.text.as_ref()) {
            (Kind::Map, _) => visitor.visit_map(Entries { reader: self, lines: HashMap::default(), key_at: token.at }),
            (Kind::List, _) => visitor.visit_seq(Items { reader: self, count: 0 }),
            _ if is_null(&token) => visitor.visit_unit(),
            (Kind::Bare, "true" | "True" | "TRUE") => visitor.visit_bool(true),
            (Kind::Bare, "false" | "False" | "FALSE") => visitor.visit_bool(false),
            (Kind::Bare, text) if is_number(text) && !self.wants_name() => visit_number(text, visitor),
            (_, text) => visitor.visit_str(text),
        }
    }

    /// Whether this is one of the places that take text in several shapes, where serde cannot say that it wants text.
    fn wants_name(&self) -> bool {
        let key = |depth: usize| self.path.get(depth).map_or("", Cow::as_ref);
        match (key(0), key(2)) {
            ("records" | "source", _) => false,
            ("label", _) | (_, "label") | ("roles" | "users", "access") => true,
            ("tests", "record") => self.path.len() == 3,
            ("modules", "fields" | "profiles") => key(4) == "label",
            _ => false,
        }
    }
}

impl<'de> de::Deserializer<'de> for &mut Reader<'_> {
    type Error = Fault;

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
        let token = self.tokens.next()?;
        self.visit(token, visitor)
    }

    /// A format from the future is refused here, before its new keys are mistaken for typos.
    fn deserialize_u32<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
        let mut token = self.tokens.next()?;
        // Some JSON writers give every number a fraction.
        if let Some((whole, fraction)) = token.text.split_once('.').filter(|_| token.kind == Kind::Bare)
            && fraction.bytes().all(|digit| digit == b'0')
        {
            token.text = whole.to_string().into();
        }
        if self.path == ["format"] && token.text.parse::<u64>().is_ok_and(|format| format > FORMAT.into()) {
            let message = format!("this policy has format {}, and this Sightline reads up to {FORMAT}", token.text);
            return Err(Fault::new("format", token.at, message));
        }
        self.visit(token, visitor)
    }

    fn deserialize_str<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
        let token = self.tokens.next()?;
        if is_word(&token) { visitor.visit_str(&token.text) } else { self.visit(token, visitor) }
    }

    fn deserialize_string<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
        self.deserialize_str(visitor)
    }

    /// Only a written null is "absent". A forgotten value, as in `when:`, must not drop the rule that it began.
    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
        let is_source = self.path.last().is_some_and(|key| key == "source");
        let token = self.tokens.peek()?;
        if is_null(token) && (token.kind != Kind::Blank || is_source) {
            self.tokens.next()?;
            return visitor.visit_none();
        }
        visitor.visit_some(self)
    }

    /// A name with nothing after it, as in `hq:`, is an empty map.
    fn deserialize_map<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
        let token = self.tokens.next()?;
        match token.kind {
            Kind::Blank | Kind::End => visitor.visit_map(de::value::MapDeserializer::new([("", ""); 0].into_iter())),
            // Serde would take a list for a struct's keys in order.
            Kind::List => Err(Fault::invalid_type(Unexpected::Seq, &visitor)),
            _ => self.visit(token, visitor),
        }
    }

    fn deserialize_struct<V: Visitor<'de>>(self, _: &str, _: &[&str], visitor: V) -> Result<V::Value, Fault> {
        self.deserialize_map(visitor)
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(self, name: &str, visitor: V) -> Result<V::Value, Fault> {
        if name == TEXT_OR_LIST {
            let token = self.tokens.peek()?;
            if token.kind == Kind::Blank {
                return Err(Fault::invalid_type(Unexpected::Other("nothing"), &visitor));
            } else if is_word(token) {
                return self.deserialize_str(visitor);
            }
        }
        visitor.visit_newtype_struct(self)
    }

    fn deserialize_enum<V: Visitor<'de>>(self, _: &str, known: &[&str], visitor: V) -> Result<V::Value, Fault> {
        let token = self.tokens.next()?;
        if !is_word(&token) {
            return Err(Fault::custom(format!("expected one of {}", known.join(", "))));
        }
        visitor.visit_enum(token.text.into_deserializer())
    }

    forward_to_deserialize_any! {
        bool i8 i16 i32 i64 u8 u16 u64 f32 f64 char bytes byte_buf unit unit_struct seq tuple tuple_struct identifier
        ignored_any
    }
}

impl<'a> Entries<'_, 'a> {
    fn next_key(&mut self) -> Result<Option<Cow<'a, str>>, Fault> {
        if self.reader.tokens.at_end()? {
            return Ok(None);
        }
        let Token { kind, text, at } = self.reader.tokens.next()?;
        if !matches!(kind, Kind::Bare | Kind::Text) {
            return Err(Fault::new("shape", at, "a key must be text"));
        }
        if kind == Kind::Bare && text == "<<" {
            return Err(Fault::new(
                "syntax",
                at,
                "merge keys (`<<`) are not read; write the keys out, or alias the whole value",
            ));
        }
        if let Some(first) = self.lines.insert(text.clone(), at.line) {
            return Err(Fault::new("duplicate", at, format!("`{text}` is written twice; it is also on line {first}")));
        }
        self.key_at = at;
        self.reader.path.push(text.clone());
        let path = &self.reader.path;
        if path.len() == 1 || (path.len() == 2 && path[0] == "settings") {
            self.reader.written.push(path.iter().map(Cow::to_string).collect());
        }
        Ok(Some(text))
    }
}

impl<'de> de::MapAccess<'de> for Entries<'_, '_> {
    type Error = Fault;

    fn next_key_seed<K: DeserializeSeed<'de>>(&mut self, seed: K) -> Result<Option<K::Value>, Fault> {
        while let Some(key) = self.next_key()? {
            let at = self.key_at;
            match (self.reader.path.len(), key.as_ref()) {
                (1, MODULE_ORDER) => self.reader.module_order = self.next_value()?,
                (1, SCHEMA_KEY) => drop(self.next_value::<String>()?),
                _ => {
                    return seed.deserialize(key.into_deserializer()).map(Some).map_err(|fault: Fault| fault.or_at(at));
                }
            }
        }
        Ok(None)
    }

    fn next_value_seed<V: DeserializeSeed<'de>>(&mut self, seed: V) -> Result<V::Value, Fault> {
        let token = self.reader.tokens.peek()?;
        let at = if matches!(token.kind, Kind::Bare | Kind::Text) { token.at } else { self.key_at };
        let value = seed.deserialize(&mut *self.reader).map_err(|fault| fault.or_at(at))?;
        self.reader.path.pop();
        Ok(value)
    }
}

impl<'de> de::SeqAccess<'de> for Items<'_, '_> {
    type Error = Fault;

    fn next_element_seed<T: DeserializeSeed<'de>>(&mut self, seed: T) -> Result<Option<T::Value>, Fault> {
        if self.reader.tokens.at_end()? {
            return Ok(None);
        }
        let &Token { kind, at, .. } = self.reader.tokens.peek()?;
        // An empty rule grants to everyone who is signed in, so a stray dash must not become one.
        if kind == Kind::Blank {
            return Err(Fault::new("shape", at, "this list item is empty"));
        }
        self.reader.path.push(self.count.to_string().into());
        self.count += 1;
        let item = seed.deserialize(&mut *self.reader).map_err(|fault| fault.or_at(at))?;
        self.reader.path.pop();
        Ok(Some(item))
    }
}

fn is_null(token: &Token<'_>) -> bool {
    match token.kind {
        Kind::Bare => matches!(token.text.as_ref(), "null" | "Null" | "NULL" | "~"),
        kind => matches!(kind, Kind::Blank | Kind::End),
    }
}

fn is_word(token: &Token<'_>) -> bool {
    matches!(token.kind, Kind::Bare | Kind::Text) && !is_null(token)
}

fn is_number(text: &str) -> bool {
    text.starts_with(|c: char| c == '-' || c.is_ascii_digit()) && serde_json::from_str::<de::IgnoredAny>(text).is_ok()
}

/// A whole number that would be rounded is refused: it is most likely an id, and two ids must not become one.
fn visit_number<'de, V: Visitor<'de>>(text: &str, visitor: V) -> Result<V::Value, Fault> {
    let number = Number::deserialize(&mut serde_json::Deserializer::from_str(text)).ok();
    match number.map(|number| (number.as_u64(), number.as_i64(), number.as_f64())) {
        Some((Some(whole), ..)) => visitor.visit_u64(whole),
        Some((_, Some(whole), _)) => visitor.visit_i64(whole),
        Some((.., Some(real))) if real == 0.0 || text.contains(['.', 'e', 'E']) => visitor.visit_f64(real),
        _ => Err(Fault::custom(format!("the number {text} is too large to keep exactly; quote it if it is text"))),
    }
}
