//! What importers share. Nothing here knows any one source.

pub(crate) mod archive;
pub(crate) mod conditions;
mod decode;
pub(crate) mod export;
mod importer;
pub(crate) mod json;
mod limits;
pub(crate) mod merge;
pub(crate) mod names;
mod paths;
pub(crate) mod people;
mod question;
pub(crate) mod report;
pub(crate) mod secrets;
pub(crate) mod tables;

pub(crate) use archive::check_zip;
pub use importer::Kind;
pub(crate) use importer::{Evidence, FileStart, Importer, Subject};
pub(crate) use limits::{LARGEST_UNPACKED, MOST_COLUMNS, MOST_PACKED_FILES};
pub(crate) use paths::files;
pub use question::{Answers, Choice, Question};
pub(crate) use question::{Run, Stop};
pub(crate) use report::Origin;
pub use report::{ImportError, Imported, Note, NoteGroup, NoteKind, Report};
