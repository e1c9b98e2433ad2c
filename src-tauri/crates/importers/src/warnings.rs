//! Keeps an import's "allows more" notes with the policy, as warnings.
//!
//! An import replaces the warnings that its kind gave about what it has read again: the things that it
//! [defines](Report::defines), and files of the same name. A warning about anything else stays, as its cause does.

use std::path::{Path, PathBuf};

use foldhash::HashSet;
use indexmap::{IndexMap, IndexSet};
use sightline_edits::import_warnings::{self, ImportWarning};
use sightline_model::Policy;

use crate::toolkit::report::located;
use crate::toolkit::{ImportError, Kind, Note, Origin, Report};

/// What a warning calls a folder that was imported. Its name and its path are those of one machine.
const FOLDER: &str = "the imported folder";

/// Brings the warnings of `current` up to date, and stores them in `policy`, which the import has made of it.
pub(crate) fn update(
    current: &Policy,
    policy: &mut Policy,
    kind: Kind,
    paths: &[PathBuf],
    report: &mut Report,
) -> Result<(), ImportError> {
    let read = |policy| import_warnings::read(policy).map_err(|refused| Origin::file("the policy").error(refused));
    let mut warnings = read(current)?;
    // An imported policy brings its own.
    for brought in read(policy)? {
        add(&mut warnings, brought);
    }
    let mut found = IndexMap::<(String, String), IndexSet<String>>::new();
    for note in report.notes().filter(|note| note.allows_more) {
        let message = without_paths(&note.message, paths);
        found.entry((note.code.into(), message)).or_default().insert(place(note, paths, report));
    }
    let mut withdrawn = 0;
    for warning in warnings.iter_mut().filter(|warning| warning.from == kind.name) {
        let again = found.get(&(warning.code.clone(), warning.message.clone()));
        let before = warning.places.len();
        warning.places.retain(|place| {
            again.is_some_and(|again| again.contains(place)) || !(report.is_defined(place) || is_among(place, paths))
        });
        withdrawn += before - warning.places.len();
    }
    warnings.retain(|warning| !warning.places.is_empty());
    for ((code, message), places) in found {
        let places = places.into_iter().collect();
        add(&mut warnings, ImportWarning { from: kind.name.into(), code, message, places, accepted: None });
    }
    if let Some(first) = paths.first().filter(|_| withdrawn > 0) {
        let places = if withdrawn == 1 { "1 place".into() } else { format!("{withdrawn} places") };
        let message = format!("These files no longer give an earlier warning in {places}, so it is withdrawn there.");
        report.declared("warning-withdrawn", &Origin::of(first), message);
    }
    import_warnings::write(policy, &warnings);
    Ok(())
}

/// Adds the places that no warning with this message has yet.
fn add(warnings: &mut Vec<ImportWarning>, mut new: ImportWarning) {
    let is_alike = |old: &ImportWarning| (&old.from, &old.code, &old.message) == (&new.from, &new.code, &new.message);
    let known: HashSet<_> = warnings.iter().filter(|old| is_alike(old)).flat_map(|old| &old.places).collect();
    let places: Vec<_> = new.places.iter().filter(|place| !known.contains(place)).cloned().collect();
    match warnings.iter_mut().find(|old| is_alike(old) && old.accepted == new.accepted) {
        Some(old) => old.places.extend(places),
        None if places.is_empty() => {}
        None => {
            new.places = places;
            warnings.push(new);
        }
    }
}

/// A note's place, with its file named from the folder that was imported.
fn place(note: &Note, paths: &[PathBuf], report: &Report) -> String {
    if report.is_defined(&note.place) {
        return note.place.clone();
    }
    let file = Path::new(&note.file);
    let name = match paths.iter().find_map(|path| file.strip_prefix(path).ok()) {
        Some(inside) if inside.iter().next().is_some() => {
            inside.iter().map(|step| step.to_string_lossy()).collect::<Vec<_>>().join("/")
        }
        Some(_) if !file.is_dir() => file_name(file),
        // A note about the files as a whole may call them anything.
        _ => match paths {
            [only] if !only.is_dir() => file_name(only),
            _ => FOLDER.into(),
        },
    };
    located(&name, &without_paths(&note.place, paths))
}

/// Whether a stored place is in one of these files or folders.
fn is_among(place: &str, paths: &[PathBuf]) -> bool {
    let file = place.split(": ").next().unwrap_or(place);
    paths.iter().any(|path| match path.is_dir() {
        true => file == FOLDER || path.join(file).is_file(),
        false => file_name(path) == file,
    })
}

fn without_paths(text: &str, paths: &[PathBuf]) -> String {
    let shorten = |text: String, path: &PathBuf| {
        let whole = path.display().to_string();
        match path.is_dir() {
            true if path.is_absolute() && path.parent().is_some() => {
                text.replace(&path.join("").display().to_string(), "").replace(&whole, FOLDER)
            }
            true => text.replace(&path.join("").display().to_string(), ""),
            false => text.replace(&whole, &file_name(path)),
        }
    };
    paths.iter().fold(text.into(), shorten)
}

fn file_name(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into()
}
