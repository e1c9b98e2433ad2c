//! Writing the draft in another form, to a place that the user has chosen in a dialog.

use std::path::Path;

use serde::Deserialize;
use sightline_analysis::Setting;
use sightline_analysis::report::Report;
use sightline_formats::{atomic, policy};

use crate::{Draft, Result};

#[derive(Clone, Copy, Debug, PartialEq, Deserialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
#[serde(rename_all = "snake_case")]
pub enum Target {
    PolicyFolder,
    PolicyFile,
    Xlsx,
    Html,
}

impl Target {
    /// The name and extension of the one file that it writes; nothing if it writes a folder.
    pub fn file_kind(self) -> Option<(&'static str, &'static str)> {
        match self {
            Self::PolicyFolder => None,
            Self::PolicyFile => Some(("Policy", "yaml")),
            Self::Xlsx => Some(("Workbook", "xlsx")),
            Self::Html => Some(("Web page", "html")),
        }
    }
}

pub fn export(draft: &Draft, target: Target, setting: &Setting, path: &Path) -> Result<()> {
    let report = || Report::new(draft.engine(), setting);
    match target {
        Target::PolicyFolder => policy::export(draft.policy(), path, true)?,
        Target::PolicyFile => {
            atomic::write_file(path, policy::to_text(draft.policy(), policy::Syntax::Yaml)?.as_bytes(), true)?
        }
        Target::Xlsx => atomic::write_file(path, &report()?.to_xlsx()?, true)?,
        Target::Html => atomic::write_file(path, report()?.to_html().as_bytes(), true)?,
    }
    Ok(())
}
