//! Finds the files that a reader should read, and tells what a name means.

use std::io;
use std::path::{Path, PathBuf};

use walkdir::WalkDir;

/// Every file under `folder` with one of these extensions, in any case, in order of name.
///
/// Links are followed. Hidden files and folders, such as `.git`, are left out.
pub fn files(folder: &Path, extensions: &[&str]) -> io::Result<Vec<PathBuf>> {
    let hidden = |path: &Path| path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"."));
    let walk = WalkDir::new(folder).min_depth(1).follow_links(true).sort_by_file_name();
    let mut found = Vec::new();
    for entry in walk.into_iter().filter_entry(|entry| !hidden(entry.path())) {
        match entry {
            Ok(entry) if entry.file_type().is_file() && has_extension(entry.path(), extensions) => {
                found.push(entry.into_path());
            }
            // Editors mark an open file with a hidden link that points nowhere.
            Err(error) if error.depth() == 0 || !error.path().is_some_and(hidden) => return Err(error.into()),
            _ => {}
        }
    }
    Ok(found)
}

pub fn has_extension(path: &Path, extensions: &[&str]) -> bool {
    path.extension().is_some_and(|found| extensions.iter().any(|wanted| found.eq_ignore_ascii_case(wanted)))
}

/// Whether Windows keeps this stem for a device, whatever ending follows it.
pub fn is_device(stem: &str) -> bool {
    matches!(
        stem.to_ascii_lowercase().as_bytes(),
        b"con" | b"prn" | b"aux" | b"nul" | [b'c', b'o', b'm', b'0'..=b'9'] | [b'l', b'p', b't', b'0'..=b'9']
    )
}
