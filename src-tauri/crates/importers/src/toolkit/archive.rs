//! Unpacks `.zip` and `.tar.gz` files into a scratch folder, within limits.

use std::fs::{self, File};
use std::io::{self, BufReader, Read};
use std::path::{Component, Path, PathBuf};

use tempfile::TempDir;

use super::{ImportError, LARGEST_UNPACKED, MOST_PACKED_FILES, Origin};
use sightline_files::walk::has_extension;

/// The paths given, each archive replaced by a folder of its files. There is at least one.
pub(crate) struct Unpacked {
    pub(crate) paths: Vec<PathBuf>,
    folders: Vec<(TempDir, String)>,
}

impl Unpacked {
    pub(crate) fn new(paths: &[impl AsRef<Path>]) -> Result<Self, ImportError> {
        let mut unpacked = Self { paths: Vec::new(), folders: Vec::new() };
        for path in paths.iter().map(AsRef::as_ref) {
            let at = Origin::of(path);
            let is_file = path.metadata().map_err(|error| at.error(error))?.is_file();
            if is_file && has_extension(path, &["zip", "tar", "gz", "tgz"]) {
                let folder = unpack(path).map_err(|error| at.error(format!("cannot unpack it: {error}")))?;
                unpacked.paths.push(content(folder.path()));
                unpacked.folders.push((folder, at.file));
            } else {
                unpacked.paths.push(path.into());
            }
        }
        if unpacked.paths.is_empty() {
            return Err(ImportError::Nothing("no file was given".into()));
        }
        Ok(unpacked)
    }

    /// The text with each scratch folder called by its archive's name.
    pub(crate) fn shown(&self, text: &str) -> String {
        let rename =
            |text: String, (folder, name): &(TempDir, String)| text.replace(&folder.path().display().to_string(), name);
        self.folders.iter().fold(text.into(), rename)
    }

    pub(crate) fn in_error(&self, error: ImportError) -> ImportError {
        match error {
            ImportError::File { file, message } => {
                ImportError::File { file: self.shown(&file), message: self.shown(&message) }
            }
            ImportError::Nothing(why) => ImportError::Nothing(self.shown(&why)),
            ImportError::Policy(mut error) => {
                for diagnostic in &mut error.0 {
                    diagnostic.message = self.shown(&diagnostic.message);
                    diagnostic.location.iter_mut().for_each(|at| at.file = self.shown(&at.file));
                }
                ImportError::Policy(error)
            }
            other => other,
        }
    }
}

/// An archive often wraps everything in one folder.
fn content(folder: &Path) -> PathBuf {
    let entries: Vec<_> = fs::read_dir(folder).into_iter().flatten().flatten().take(2).collect();
    match entries.as_slice() {
        [only] if only.path().is_dir() => only.path(),
        _ => folder.into(),
    }
}

fn unpack(path: &Path) -> io::Result<TempDir> {
    let (folder, file) = (tempfile::tempdir()?, BufReader::new(File::open(path)?));
    let (mut count, mut total) = (0, 0u64);
    let mut admit = |size: u64| {
        sightline_model::progress::check().map_err(io::Error::other)?;
        (count, total) = (count + 1, total.saturating_add(size));
        within_limits(count, total).map_err(io::Error::other)
    };
    let save = |name: &Path, size: u64, content: &mut dyn Read| {
        if !name.components().all(|part| matches!(part, Component::Normal(_) | Component::CurDir)) {
            return Err(io::Error::other(format!("the name {} leads out of the archive", name.display())));
        }
        if name.starts_with("__MACOSX") {
            return Ok(());
        }
        let target = folder.path().join(name);
        fs::create_dir_all(target.parent().unwrap_or(folder.path()))?;
        copy_exactly(content, size, &mut File::create(target)?)
    };
    if has_extension(path, &["zip"]) {
        let mut zip = zip::ZipArchive::new(file)?;
        (0..zip.len()).try_for_each(|index| admit(zip.by_index_raw(index)?.size()))?;
        for index in 0..zip.len() {
            let mut entry = zip.by_index(index)?;
            if entry.is_file() {
                let name = entry.enclosed_name().ok_or_else(|| io::Error::other("a name leads out of the archive"))?;
                save(&name, entry.size(), &mut entry)?;
            }
        }
    } else {
        let plain: Box<dyn Read> =
            if has_extension(path, &["tar"]) { Box::new(file) } else { Box::new(flate2::read::GzDecoder::new(file)) };
        for entry in tar::Archive::new(plain.take(2 * LARGEST_UNPACKED)).entries()? {
            let mut entry = entry?;
            admit(entry.size())?;
            if entry.header().entry_type().is_file() {
                let name = entry.path()?.into_owned();
                save(&name, entry.size(), &mut entry)?;
            }
        }
    }
    Ok(folder)
}

/// Refuses a zip file that is over the limits, whatever it says of its own size.
pub(crate) fn check_zip(bytes: &[u8]) -> io::Result<()> {
    let mut zip = zip::ZipArchive::new(io::Cursor::new(bytes))?;
    let mut total = 0u64;
    for index in 0..zip.len() {
        total = total.saturating_add(zip.by_index_raw(index)?.size());
        within_limits(index + 1, total).map_err(io::Error::other)?;
    }
    (0..zip.len()).try_for_each(|index| {
        let mut entry = zip.by_index(index)?;
        let size = entry.size();
        copy_exactly(&mut entry, size, &mut io::sink())
    })
}

fn within_limits(count: usize, total: u64) -> Result<(), String> {
    if count > MOST_PACKED_FILES {
        return Err(format!("it holds more than {MOST_PACKED_FILES} files"));
    }
    if total > LARGEST_UNPACKED {
        return Err(format!("it unpacks to more than {} GiB", LARGEST_UNPACKED >> 30));
    }
    Ok(())
}

fn copy_exactly(from: &mut dyn Read, size: u64, to: &mut impl io::Write) -> io::Result<()> {
    match io::copy(&mut from.take(size + 1), to)? == size {
        true => Ok(()),
        false => Err(io::Error::other("a file in it is not of the size that it states")),
    }
}
