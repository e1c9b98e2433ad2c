use std::fmt;

use serde::Serialize;
use sightline_model::Place;

/// Why a policy did not load. It holds at least one error.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub struct LoadError(pub Vec<Diagnostic>);

/// An error or a warning, with the line that it is about.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Diagnostic {
    /// A stable name for this kind of problem.
    pub code: &'static str,
    pub message: String,
    pub place: Place,
    /// Absent when the problem is with a whole file or folder, which the message then names.
    pub location: Option<Location>,
}

/// A position in a file. Lines and columns count from 1, and columns count characters.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Location {
    pub file: String,
    pub line: usize,
    pub column: usize,
    /// The text around the position, and how many of its characters come before it.
    #[serde(skip)]
    excerpt: (String, usize),
}

impl Location {
    /// `before` and `after` are the parts of the line on either side of the position.
    pub(super) fn new(file: &str, line: usize, column: usize, before: &str, after: &str) -> Self {
        const REACH: usize = 60;
        let mut shown: Vec<char> = before.chars().rev().take(REACH).collect();
        shown.reverse();
        let lead = shown.len();
        shown.extend(after.chars().take(REACH).take_while(|c| *c != '\n'));
        let text = shown.into_iter().map(|c| if c.is_control() { ' ' } else { c }).collect();
        Self { file: file.into(), line, column, excerpt: (text, lead) }
    }
}

impl LoadError {
    pub(super) fn whole_file(file: impl fmt::Display, cause: impl fmt::Display) -> Self {
        let message = format!("{file}: {cause}");
        Self(vec![Diagnostic { code: "file", message, place: Place::default(), location: None }])
    }
}

impl fmt::Display for Location {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}:{}", self.file, self.line, self.column)
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Some(location) = &self.location else { return f.write_str(&self.message) };
        let (number, (text, lead)) = (location.line.to_string(), &location.excerpt);
        let margin = " ".repeat(number.len());
        write!(f, "{location}: {}\n  {number} | {}\n  {margin} | {}^", self.message, text.trim_end(), " ".repeat(*lead))
    }
}

impl fmt::Display for LoadError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const MOST_SHOWN: usize = 20;
        let shown: Vec<_> = self.0.iter().take(MOST_SHOWN).map(Diagnostic::to_string).collect();
        f.write_str(&shown.join("\n"))?;
        match self.0.len() - shown.len() {
            0 => Ok(()),
            more => write!(f, "\nand {more} more"),
        }
    }
}
