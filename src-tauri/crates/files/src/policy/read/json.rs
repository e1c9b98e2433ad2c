//! The tokens of a JSON text, with their positions, which `serde_json` does not give.

use std::borrow::Cow;

use serde::de::IgnoredAny;

use super::token::{Fault, Kind, Position, Token};

/// `serde_json` judges the syntax first, so this only has to find where each token ends.
pub(super) struct JsonTokens<'a> {
    rest: &'a str,
    at: Position,
}

impl<'a> JsonTokens<'a> {
    pub(super) fn new(text: &'a str) -> Result<Self, Fault> {
        if let Err(error) = serde_json::from_str::<IgnoredAny>(text) {
            let line = text.split('\n').nth(error.line().saturating_sub(1)).unwrap_or_default();
            let column = line.char_indices().take_while(|(offset, _)| *offset < error.column()).count();
            return Err(invalid(&error, Position { line: error.line().max(1), column: column.max(1) }));
        }
        Ok(Self { rest: text, at: Position { line: 1, column: 1 } })
    }

    pub(super) fn next(&mut self) -> Result<Token<'a>, Fault> {
        loop {
            let (at, bytes) = (self.at, self.rest.as_bytes());
            let kind = match bytes.first() {
                None => return Ok(Token::mark(Kind::End, at)),
                Some(b'{') => Kind::Map,
                Some(b'[') => Kind::List,
                Some(b'}' | b']') => Kind::End,
                Some(b'"') => return self.string(),
                Some(b'\n') => {
                    self.take(1);
                    self.at = Position { line: at.line + 1, column: 1 };
                    continue;
                }
                Some(b' ' | b'\t' | b'\r' | b',' | b':') => {
                    (self.rest, self.at.column) = (&self.rest[1..], at.column + 1);
                    continue;
                }
                Some(_) => {
                    let length = bytes.iter().position(|byte| b",]} \t\r\n".contains(byte)).unwrap_or(bytes.len());
                    return Ok(Token { kind: Kind::Bare, text: self.take(length).into(), at });
                }
            };
            self.take(1);
            return Ok(Token::mark(kind, at));
        }
    }

    fn string(&mut self) -> Result<Token<'a>, Fault> {
        let (at, bytes) = (self.at, self.rest.as_bytes());
        let (mut end, mut escaped) = (1, false);
        while let Some(&byte) = bytes.get(end).filter(|byte| **byte != b'"') {
            escaped |= byte == b'\\';
            end += if byte == b'\\' { 2 } else { 1 };
        }
        let quoted = self.take(end + 1);
        let text = match quoted.get(1..end).filter(|_| !escaped) {
            Some(text) => Cow::Borrowed(text),
            None => Cow::Owned(serde_json::from_str(quoted).map_err(|error| invalid(&error, at))?),
        };
        Ok(Token { kind: Kind::Text, text, at })
    }

    fn take(&mut self, length: usize) -> &'a str {
        let (taken, rest) = self.rest.split_at_checked(length).unwrap_or((self.rest, ""));
        self.rest = rest;
        self.at.column += taken.chars().count();
        taken
    }
}

fn invalid(error: &serde_json::Error, at: Position) -> Fault {
    let message = error.to_string();
    let cause = message.rsplit_once(" at line ").map_or(message.as_str(), |(cause, _)| cause);
    Fault::new("syntax", at, format!("this is not valid JSON: {cause}"))
}
