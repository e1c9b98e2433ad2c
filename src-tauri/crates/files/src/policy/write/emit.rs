//! Lays values out as a person would: on one line where that fits, else an entry a line.

use std::path::Path;

use serde_json::Value;

use super::outline::Node;
use crate::atomic::{WriteError, refused};
use crate::policy::DEEPEST;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Syntax {
    Yaml,
    Json,
}

const WIDTH: usize = 120;
/// YAML allows a key 1,024 characters unless it is marked with `?`.
const LONGEST_PLAIN_KEY: usize = 1000;

pub(super) fn document(node: Node<'_>, syntax: Syntax) -> Result<String, WriteError> {
    let mut emitter = Emitter { out: String::new(), json: syntax == Syntax::Json, line_start: 0 };
    emitter.node(node, 0).map_err(|reason| refused(Path::new("the policy"), &reason))?;
    emitter.out.push('\n');
    Ok(emitter.out)
}

struct Emitter {
    out: String,
    json: bool,
    line_start: usize,
}

impl Emitter {
    /// Writes what follows a key's colon or a list's dash. `depth` counts the lists and maps around it.
    fn node(&mut self, node: Node<'_>, depth: usize) -> Result<(), String> {
        let value = match node {
            Node::Map(entries) => return self.block(entries.map(|(key, node)| (Some(key), node)), ['{', '}'], depth),
            Node::Value(value) => value.map_err(|error| error.to_string())?,
        };
        let start = self.out.len();
        self.space();
        if self.flow(&value, depth, self.line_start + WIDTH) || is_leaf(&value) {
            return Ok(());
        }
        self.out.truncate(start);
        let node = |value| Node::Value(Ok(value));
        match value {
            Value::Object(map) => self.block(map.into_iter().map(|(k, v)| (Some(k), node(v))), ['{', '}'], depth),
            Value::Array(items) => self.block(items.into_iter().map(|item| (None, node(item))), ['[', ']'], depth),
            _ => Ok(()),
        }
    }

    fn block<'a>(
        &mut self,
        entries: impl Iterator<Item = (Option<String>, Node<'a>)>,
        [open, close]: [char; 2],
        depth: usize,
    ) -> Result<(), String> {
        if depth >= DEEPEST {
            return Err(format!("its lists and maps nest more than {DEEPEST} deep"));
        }
        let mut entries = entries.enumerate().peekable();
        let is_empty = entries.peek().is_none();
        if self.json || is_empty {
            self.space();
            self.out.push(open);
        }
        for (position, (key, node)) in entries {
            match (self.json, position) {
                (true, 0) => self.new_line(depth + 1),
                (true, _) => {
                    self.out.push(',');
                    self.new_line(depth + 1);
                }
                (false, 0) if self.out.is_empty() || self.out.ends_with('-') => self.space(),
                (false, _) => self.new_line(depth),
            }
            match key {
                Some(key) => self.key(&key, depth),
                None if self.json => {}
                None => self.out.push('-'),
            }
            self.node(node, depth + 1)?;
        }
        if self.json && !is_empty {
            self.new_line(depth);
        }
        if self.json || is_empty {
            self.out.push(close);
        }
        Ok(())
    }

    fn key(&mut self, key: &str, depth: usize) {
        let start = self.out.len();
        self.text(key);
        if !self.json && self.out.len() - start > LONGEST_PLAIN_KEY {
            self.out.insert_str(start, "? ");
            self.new_line(depth);
        }
        self.out.push(':');
    }

    /// Writes the value on this line, and gives up once the output is longer than `limit`.
    fn flow(&mut self, value: &Value, depth: usize, limit: usize) -> bool {
        match value {
            Value::Array(_) | Value::Object(_) if depth >= DEEPEST => return false,
            Value::Array(items) => {
                self.out.push('[');
                for (position, item) in items.iter().enumerate() {
                    self.out.push_str(if position == 0 { "" } else { ", " });
                    if !self.flow(item, depth + 1, limit) {
                        return false;
                    }
                }
                self.out.push(']');
            }
            Value::Object(map) => {
                self.out.push('{');
                for (position, (key, item)) in map.iter().enumerate() {
                    self.out.push_str(if position == 0 { "" } else { ", " });
                    self.text(key);
                    self.out.push_str(": ");
                    if !self.flow(item, depth + 1, limit) {
                        return false;
                    }
                }
                self.out.push('}');
            }
            Value::String(text) => self.text(text),
            other => self.out.push_str(&other.to_string()),
        }
        self.out.len() <= limit
    }

    fn text(&mut self, text: &str) {
        if !self.json && is_plain(text) {
            return self.out.push_str(text);
        }
        self.out.push('"');
        for c in text.chars() {
            match c {
                '"' | '\\' => self.out.extend(['\\', c]),
                '\n' => self.out.push_str("\\n"),
                '\t' => self.out.push_str("\\t"),
                _ if c.is_control() || matches!(c, '\u{2028}' | '\u{2029}' | '\u{feff}' | '\u{fffe}' | '\u{ffff}') => {
                    self.out.push_str(&format!("\\u{:04x}", u32::from(c)));
                }
                _ => self.out.push(c),
            }
        }
        self.out.push('"');
    }

    fn space(&mut self) {
        if self.out.ends_with([':', '-']) {
            self.out.push(' ');
        }
    }

    fn new_line(&mut self, depth: usize) {
        self.out.push('\n');
        self.line_start = self.out.len();
        self.out.extend(std::iter::repeat_n("  ", depth));
    }
}

fn is_leaf(value: &Value) -> bool {
    !value.is_array() && !value.is_object()
}

/// Whether every YAML reader, of version 1.1 too, takes this for text without quotes.
fn is_plain(text: &str) -> bool {
    const KEYWORDS: [&str; 9] = ["true", "false", "null", "yes", "no", "on", "off", "y", "n"];
    text.starts_with(|c: char| c.is_alphabetic() || c == '_' || c == '$')
        && !text.ends_with(' ')
        && text.chars().all(|c| c.is_alphanumeric() || " _-./$@()'".contains(c))
        && !KEYWORDS.iter().any(|keyword| text.eq_ignore_ascii_case(keyword))
}
