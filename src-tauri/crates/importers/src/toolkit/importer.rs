//! What every source must say of itself.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use serde::Serialize;
use sightline_files::walk::has_extension;
use sightline_model::Policy;

use super::question::{Run, Stop};
use super::tables;

/// One kind of file that can be imported.
///
/// ```text
/// let start = FileStart::read("people.ldif".as_ref())?;
/// assert_eq!(Ldif.recognise(&start), Some(Evidence::Declared));
/// Ldif.import(&["people.ldif".into()], &mut run)?;     // changes `run.policy`
/// ```
pub(crate) trait Importer: Sync {
    fn kind(&self) -> Kind;

    /// What speaks for this file being one of its own.
    fn recognise(&self, file: &FileStart<'_>) -> Option<Evidence>;

    /// Whether it is worth suggesting for this policy.
    fn suits(&self, _policy: &Policy) -> bool {
        true
    }

    fn import(&self, paths: &[PathBuf], run: &mut Run<'_>) -> Result<(), Stop>;
}

/// What an importer is called. It is written as its name.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(transparent)]
pub struct Kind {
    /// The answer to the question `kind` that chooses it.
    pub name: &'static str,
    #[serde(skip)]
    pub label: &'static str,
    #[serde(skip)]
    pub(crate) subject: Subject,
}

/// What an importer brings in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Subject {
    Rules,
    People,
    Records,
}

/// Why a file may be an importer's, from the weakest reason to the strongest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Evidence {
    /// It is a table, and could hold anything.
    AnyTable,
    /// It has the source's usual keys.
    Shape,
    /// It states what it is.
    Declared,
    /// The source gives its files such names.
    FileName,
}

/// A file's name and first bytes. Every mark looked for is ASCII, so only that is kept, which serves UTF-16 too.
pub(crate) struct FileStart<'a> {
    pub(crate) path: &'a Path,
    text: String,
    /// The same without white space.
    tight: String,
    /// A pipe or a spreadsheet, which is not looked into.
    is_unread: bool,
}

impl<'a> FileStart<'a> {
    pub(crate) fn read(path: &'a Path) -> io::Result<Self> {
        // Reading a pipe would use it up.
        let is_unread = !path.is_file() || has_extension(path, &["csv", "tsv", "xlsx", "xlsm", "xls", "ods"]);
        let mut bytes = Vec::new();
        if !is_unread {
            File::open(path)?.take(256 << 10).read_to_end(&mut bytes)?;
        }
        let text: String = bytes.iter().filter(|byte| (1..128).contains(*byte)).map(|byte| char::from(*byte)).collect();
        Ok(Self { path, tight: text.split_ascii_whitespace().collect(), text, is_unread })
    }

    /// Whether it holds the mark, white space aside.
    pub(crate) fn has(&self, mark: &str) -> bool {
        self.tight.contains(mark)
    }

    /// Whether it starts with the mark, white space aside.
    pub(crate) fn starts_with(&self, mark: &str) -> bool {
        self.tight.starts_with(mark)
    }

    pub(crate) fn has_line_starting(&self, mark: &str) -> bool {
        self.text.split(['\n', '\r']).any(|line| line.starts_with(mark))
    }

    pub(crate) fn is_xml(&self) -> bool {
        self.starts_with("<")
    }

    pub(crate) fn is_yaml(&self) -> bool {
        has_extension(self.path, &["yaml", "yml"]) && !self.is_xml()
    }

    /// Whether it starts as JSON does, whatever its name.
    pub(crate) fn starts_as_json(&self) -> bool {
        ["{", "[", "//"].iter().any(|mark| self.starts_with(mark))
    }

    pub(crate) fn is_json(&self) -> bool {
        self.starts_as_json() && !self.is_yaml()
    }

    pub(crate) fn is_table(&self) -> bool {
        self.is_unread || self.is_json() || !self.is_xml() && has_extension(self.path, &tables::EXTENSIONS)
    }
}
