//! Reads a table from CSV, TSV, xlsx, JSON and JSON Lines.
//!
//! A table is read twice, a row at a time: once to see what its columns hold, and once to take the values.

pub(crate) mod cell;
pub(crate) mod columns;
pub(crate) mod dates;
mod delimited;
mod json;
mod numbers;
pub(crate) mod sheet;
mod workbook;

use std::path::PathBuf;

use crate::toolkit::{self, ImportError};

pub(crate) const EXTENSIONS: [&str; 9] = ["csv", "tsv", "tab", "txt", "xlsx", "xlsm", "json", "jsonl", "ndjson"];

/// The tables among the paths. There is at least one.
pub(crate) fn files(paths: &[PathBuf]) -> Result<Vec<PathBuf>, ImportError> {
    let files = toolkit::files(paths, &EXTENSIONS)?;
    if files.is_empty() {
        return Err(ImportError::Nothing("no CSV, TSV, xlsx or JSON file was found".into()));
    }
    Ok(files)
}
