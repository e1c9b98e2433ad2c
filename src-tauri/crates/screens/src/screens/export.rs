//! Writing the draft in another form. It is prepared first, so that a refusal comes before the question of where.

use std::path::{Path, PathBuf};

use serde::Serialize;
use sightline_analysis::Setting;
use sightline_exports::{Content, Export, Notes, Options, TARGETS};
use sightline_files::{atomic, policy};
use sightline_importers::NoteGroup;
use sightline_model::progress;

use crate::error::{Error, Result};
use crate::session::draft::Draft;
use crate::session::home::Home;

/// One of the forms that the export dialog offers.
#[derive(Clone, Debug, Serialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
pub struct Target {
    pub value: &'static str,
    pub label: &'static str,
    pub detail: &'static str,
}

/// The name and extension of a kind of file.
pub type FileKind = (&'static str, &'static str);

pub struct Prepared<'a> {
    draft: &'a Draft,
    stem: String,
    content: Content,
    notes: Vec<NoteGroup>,
}

#[derive(Clone, Debug, Serialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
pub struct Exported {
    pub path: String,
    /// What to know before relying on it.
    pub notes: Vec<NoteGroup>,
}

pub fn targets() -> Vec<Target> {
    TARGETS.iter().map(|target| Target { value: target.name, label: target.label, detail: target.detail }).collect()
}

pub fn prepare<'a>(draft: &'a Draft, target: &str, setting: &Setting) -> Result<Prepared<'a>> {
    let _stage = progress::stage("Preparing the export", None);
    let options = Options { setting: setting.clone(), ..Options::default() };
    let prepared = sightline_exports::Target::named(target).and_then(|target| target.prepare(draft.engine(), &options));
    let Export { content, notes } = prepared.map_err(Error::refused)?;
    let notes = match notes {
        Notes::Report(report) => report.groups(),
        Notes::Lines(lines) if !lines.is_empty() => {
            let notes = lines.into_iter().map(|line| (line, Vec::new())).collect();
            vec![NoteGroup { heading: "Before you load it", allows_more: false, notes }]
        }
        Notes::Lines(_) | Notes::None => Vec::new(),
    };
    Ok(Prepared { draft, stem: Home::file_stem(&draft.policy().name), content, notes })
}

impl Prepared<'_> {
    /// The name to suggest and the kind, if it is one file; nothing if it goes into a folder.
    pub fn file(&self) -> Option<(&str, FileKind)> {
        match &self.content {
            Content::File { kind, extension, .. } => Some((&self.stem, (kind, extension))),
            Content::Policy | Content::Folder { .. } => None,
        }
    }

    /// Writes to the place that the user has chosen in a dialog.
    pub fn write(self, chosen: &Path) -> Result<Exported> {
        let (mut path, _stage) = (chosen.to_path_buf(), progress::stage("Writing the export", None));
        match &self.content {
            Content::Policy => policy::export(self.draft.policy(), &path, true)?,
            Content::File { bytes, .. } => atomic::write_file(&path, bytes, true)?,
            Content::Folder { system, files, .. } => {
                path = unused_folder(chosen, &format!("{} for {system}", self.stem))?;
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
