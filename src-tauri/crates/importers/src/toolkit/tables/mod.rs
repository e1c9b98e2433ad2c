//! Reads a table from CSV, TSV, xlsx, xls, ods, JSON and JSON Lines.
//!
//! A table is read twice, a row at a time: once to see what its columns hold, and once to take the values.

pub(crate) mod cell;
mod column;
pub(crate) mod columns;
pub(crate) mod dates;
mod delimited;
mod json;
mod numbers;
mod ods;
pub(crate) mod sheet;
mod windows;
mod workbook;

use std::path::PathBuf;

use crate::toolkit::{self, ImportError};

pub(crate) const EXTENSIONS: [&str; 11] =
    ["csv", "tsv", "tab", "txt", "xlsx", "xlsm", "xls", "ods", "json", "jsonl", "ndjson"];

/// The tables among the paths. There is at least one.
pub(crate) fn files(paths: &[PathBuf]) -> Result<Vec<PathBuf>, ImportError> {
    let files = toolkit::files(paths, &EXTENSIONS)?;
    if files.is_empty() {
        return Err(ImportError::Nothing("no CSV, TSV, xlsx, xls, ods or JSON file was found".into()));
    }
    Ok(files)
}
