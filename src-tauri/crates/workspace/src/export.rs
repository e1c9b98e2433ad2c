//! Writing the draft in another form. It is prepared first, so that a refusal comes before the question of where.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use sightline_analysis::Setting;
use sightline_analysis::report::Report;
use sightline_engine::progress;
use sightline_files::{atomic, policy};
use sightline_filters::{Export, openfga, postgres_rls};
use sightline_importers::{NoteGroup, jsharmony, konecty};

use crate::{Draft, Error, Home, Result};

#[derive(Clone, Copy, Debug, PartialEq, Deserialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
#[serde(rename_all = "snake_case")]
pub enum Target {
    PolicyFolder,
    PolicyFile,
    Xlsx,
    Html,
    Konecty,
    Jsharmony,
    PostgresRls,
    Openfga,
}

/// The name and extension of a kind of file.
pub type FileKind = (&'static str, &'static str);

pub struct Prepared<'a> {
    draft: &'a Draft,
    content: Content,
    notes: Vec<NoteGroup>,
}

enum Content {
    PolicyFolder,
    File { stem: String, kind: FileKind, bytes: Vec<u8> },
    Folder { name: String, files: Vec<(String, String)> },
}

#[derive(Clone, Debug, Serialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
pub struct Exported {
    pub path: String,
    /// What to know before relying on it.
    pub notes: Vec<NoteGroup>,
}

pub fn prepare<'a>(draft: &'a Draft, target: Target, setting: &Setting) -> Result<Prepared<'a>> {
    let (engine, stem) = (draft.engine(), Home::file_stem(&draft.policy().name));
    let _stage = progress::stage("Preparing the export", None);
    let file = |kind, bytes| Content::File { stem: stem.clone(), kind, bytes };
    let folder = |system, files| Content::Folder { name: format!("{stem} for {system}"), files };
    let (content, notes) = match target {
        Target::PolicyFolder => (Content::PolicyFolder, Vec::new()),
        Target::PolicyFile => {
            (file(("Policy", "yaml"), policy::to_text(draft.policy(), policy::Syntax::Yaml)?.into()), Vec::new())
        }
        Target::Xlsx => (file(("Workbook", "xlsx"), Report::new(engine, setting)?.to_xlsx()?), Vec::new()),
        Target::Html => (file(("Web page", "html"), Report::new(engine, setting)?.to_html().into()), Vec::new()),
        Target::Konecty => {
            let export = konecty::export(engine).map_err(Error::refused)?;
            (folder("Konecty", export.files), export.report.groups())
        }
        Target::Jsharmony => {
            let export = jsharmony::export(draft.policy()).map_err(Error::refused)?;
            (folder("jsHarmony", export.files), export.report.groups())
        }
        Target::PostgresRls => {
            let (files, notes) = enforcement(postgres_rls(engine, &[]).map_err(Error::refused)?);
            (folder("PostgreSQL", files), notes)
        }
        Target::Openfga => {
            let (files, notes) = enforcement(openfga(engine).map_err(Error::refused)?);
            (folder("OpenFGA", files), notes)
        }
    };
    Ok(Prepared { draft, content, notes })
}

impl Prepared<'_> {
    /// The name to suggest and the kind, if it is one file; nothing if it goes into a folder.
    pub fn file(&self) -> Option<(&str, FileKind)> {
        match &self.content {
            Content::File { stem, kind, .. } => Some((stem, *kind)),
            Content::PolicyFolder | Content::Folder { .. } => None,
        }
    }

    /// Writes to the place that the user has chosen in a dialog.
    pub fn write(self, chosen: &Path) -> Result<Exported> {
        let (mut path, _stage) = (chosen.to_path_buf(), progress::stage("Writing the export", None));
        match &self.content {
            Content::PolicyFolder => policy::export(self.draft.policy(), &path, true)?,
            Content::File { bytes, .. } => atomic::write_file(&path, bytes, true)?,
            Content::Folder { name, files } => {
                path = unused_folder(chosen, name)?;
                atomic::write_folder(&path, files, &[], false)?;
            }
        }
        Ok(Exported { path: path.display().to_string(), notes: self.notes })
    }
}

/// The folder itself if it is empty, else a new one in it: a folder dialog does not ask before files are replaced.
fn unused_folder(chosen: &Path, name: &str) -> Result<PathBuf> {
    if chosen.read_dir()?.next().is_none() {
        return Ok(chosen.into());
    }
    let mut paths =
        (1..u32::MAX).map(|number| chosen.join(if number == 1 { name.into() } else { format!("{name} {number}") }));
    Ok(paths.find(|path| path.symlink_metadata().is_err()).unwrap_or_else(|| chosen.join(name)))
}

fn enforcement(export: Export) -> (Vec<(String, String)>, Vec<NoteGroup>) {
    let notes: Vec<_> = export.notes.into_iter().map(|note| (note, Vec::new())).collect();
    let group = (!notes.is_empty()).then_some(NoteGroup { heading: "Before you load it", allows_more: false, notes });
    (export.files.into_iter().map(|(name, text)| (name.into(), text)).collect(), group.into_iter().collect())
}
