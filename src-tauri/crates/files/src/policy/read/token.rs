//! What YAML and JSON are both read as.

use std::borrow::Cow;

use granit_parser::Marker;

use crate::policy::constants::DEEPEST;

#[derive(Clone, Debug)]
pub(crate) struct Token<'a> {
    pub(crate) kind: Kind,
    pub(crate) text: Cow<'a, str>,
    pub(crate) at: Position,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    /// Written without quotes: what it is depends on its spelling and on where it stands.
    Bare,
    Text,
    /// A key or a dash with nothing after it.
    Blank,
    Map,
    List,
    End,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Position {
    pub(crate) line: usize,
    pub(crate) column: usize,
}

/// What is wrong with a file. Serde makes one without a position, and the reader adds that on the way out.
#[derive(Debug, thiserror::Error)]
#[error("{message}")]
pub(crate) struct Fault {
    pub(crate) code: &'static str,
    pub(crate) message: String,
    pub(crate) at: Option<Position>,
}

impl Token<'_> {
    pub(super) fn mark(kind: Kind, at: Position) -> Self {
        Self { kind, text: Cow::Borrowed(""), at }
    }
}

impl Kind {
    pub(super) fn depth_after(self, depth: usize) -> usize {
        match self {
            Self::Map | Self::List => depth + 1,
            Self::End => depth.saturating_sub(1),
            _ => depth,
        }
    }
}

impl From<&Marker> for Position {
    fn from(marker: &Marker) -> Self {
        Self { line: marker.line(), column: marker.col() + 1 }
    }
}

impl Fault {
    pub(super) fn new(code: &'static str, at: Position, message: impl Into<String>) -> Self {
        Self { code, message: message.into(), at: Some(at) }
    }

    pub(super) fn too_deep(at: Position) -> Self {
        Self::new("limit", at, format!("lists and maps nest more than {DEEPEST} deep"))
    }

    pub(super) fn or_at(self, at: Position) -> Self {
        Self { at: self.at.or(Some(at)), ..self }
    }
}
