//! People and records from CSV, TSV, xlsx, JSON and JSON Lines.
//!
//! A table is read twice, a row at a time: once to see what its columns hold, and once to take the values.

mod attributes;
mod cell;
mod columns;
mod dates;
mod delimited;
mod json;
mod membership;
mod numbers;
mod records;
mod sheet;
mod users;
mod workbook;

use std::path::PathBuf;

pub(crate) use json::each_value;
pub(crate) use membership::Names;
pub(crate) use records::import as import_records;
pub(crate) use users::import as import_users;

use crate::import::{self, ImportError};

pub(crate) const EXTENSIONS: [&str; 9] = ["csv", "tsv", "tab", "txt", "xlsx", "xlsm", "json", "jsonl", "ndjson"];

/// The tables among the paths. There is at least one.
fn files(paths: &[PathBuf]) -> Result<Vec<PathBuf>, ImportError> {
    let files = import::files(paths, &EXTENSIONS)?;
    if files.is_empty() {
        return Err(ImportError::Nothing("no CSV, TSV, xlsx or JSON file was found".into()));
    }
    Ok(files)
}
