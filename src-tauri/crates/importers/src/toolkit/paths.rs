use std::path::{Path, PathBuf};

use sightline_files::walk;

use super::report::{ImportError, Origin};

/// The files given, and those with one of these extensions under the folders given.
pub(crate) fn files(paths: &[impl AsRef<Path>], extensions: &[&str]) -> Result<Vec<PathBuf>, ImportError> {
    let mut found = Vec::new();
    for path in paths.iter().map(AsRef::as_ref) {
        if path.is_dir() {
            found.extend(walk::files(path, extensions).map_err(|error| Origin::of(path).error(error))?);
        } else {
            found.push(path.into());
        }
    }
    Ok(found)
}
