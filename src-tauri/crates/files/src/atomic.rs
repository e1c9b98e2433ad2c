//! Writes that happen in full or not at all, and that replace nothing unless told to.

use std::fs;
use std::io::{self, Write};
use std::path::{Component, Path, PathBuf};

use tempfile::{Builder, TempDir};

/// Holds a folder's old files while they are being replaced. If it is still there, the write was cut short.
pub(crate) const PREVIOUS: &str = ".sightline-previous";

#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum WriteError {
    /// Writing again with `force` would replace it.
    #[error("{} already exists", .0.display())]
    Exists(PathBuf),
    #[error("cannot write {}: {reason}", path.display())]
    Refused { path: PathBuf, reason: String },
    #[error("cannot write {}: {error}", path.display())]
    Io { path: PathBuf, error: io::Error },
}

/// Writes one file, making its folder if need be.
pub fn write_file(path: &Path, bytes: &[u8], force: bool) -> Result<(), WriteError> {
    if !force && path.symlink_metadata().is_ok() {
        return Err(WriteError::Exists(path.into()));
    }
    // Replacing a link would leave the file that it stands for stale.
    let target = path.canonicalize().unwrap_or_else(|_| path.into());
    let old = target.metadata().ok();
    if old.as_ref().is_some_and(|old| !old.is_file()) {
        return Err(refused(path, "it is not an ordinary file"));
    }
    let write = || -> io::Result<()> {
        fs::create_dir_all(parent(&target))?;
        let create = |path: &Path| fs::File::create_new(path);
        let file = Builder::new().prefix(".sightline-").make_in(parent(&target), create)?;
        if let Some(old) = old {
            file.as_file().set_permissions(old.permissions())?;
        }
        file.as_file().write_all(bytes)?;
        file.as_file().sync_all()?;
        finishing()?;
        let persisted = if force { file.persist(&target) } else { file.persist_noclobber(&target) };
        persisted.map(drop).map_err(|failure| failure.error)
    };
    write().map_err(|error| failed(path, error))
}

/// Writes a folder of `(relative path, content)` files. Without `force` the folder must be missing or empty.
///
/// With `force`, files of the same names are replaced and the `stale` ones (relative paths) are removed. Every other
/// file stays.
pub fn write_folder<N: AsRef<Path>, B: AsRef<[u8]>>(
    folder: &Path,
    files: &[(N, B)],
    stale: &[PathBuf],
    force: bool,
) -> Result<(), WriteError> {
    let names: Vec<&Path> = files.iter().map(|(name, _)| name.as_ref()).collect();
    let touched: Vec<&Path> = names.iter().copied().chain(stale.iter().map(PathBuf::as_path)).collect();
    let leaves = |name: &&&Path| !name.components().all(|part| matches!(part, Component::Normal(_)));
    if let Some(name) = touched.iter().find(leaves) {
        return Err(refused(name, "the name leads out of the folder"));
    }
    let io = |error| WriteError::Io { path: folder.into(), error };
    if folder.symlink_metadata().is_err() {
        fs::create_dir_all(parent(folder)).map_err(io)?;
        let stage = stage(parent(folder), files).map_err(io)?;
        return fs::rename(stage.path().join("new"), folder).map_err(io);
    }
    if !folder.is_dir() {
        return Err(refused(folder, "it is a file, not a folder"));
    }
    if !force && fs::read_dir(folder).map_err(io)?.next().is_some() {
        return Err(WriteError::Exists(folder.into()));
    }
    for name in &touched {
        let linked = name.ancestors().find(|part| part.file_name().is_some() && folder.join(part).is_symlink());
        if let Some(link) = linked {
            return Err(refused(&folder.join(link), "it is a link, and what it points at lies outside this write"));
        }
        if folder.join(name).is_dir() {
            return Err(refused(&folder.join(name), "it is a folder, not a file"));
        }
    }
    if let Some(reason) = cut_short(folder) {
        return Err(refused(folder, &reason));
    }
    let stage = stage(folder, files).map_err(io)?;
    swap(folder, stage.path(), &touched, &names).map_err(io)
}

/// Why the folder cannot be trusted, if a write to it is under way or was cut short.
pub(crate) fn cut_short(folder: &Path) -> Option<String> {
    let previous = folder.join(PREVIOUS);
    previous.exists().then(|| {
        let previous = previous.display();
        format!("a write to this folder has not finished; move the files in {previous} back, then remove it")
    })
}

/// Writes the files under `new` in a hidden folder, on the same file system as their destination.
fn stage<N: AsRef<Path>, B: AsRef<[u8]>>(within: &Path, files: &[(N, B)]) -> io::Result<TempDir> {
    let stage = Builder::new().prefix(".sightline-").tempdir_in(within)?;
    let root = stage.path().join("new");
    fs::create_dir(&root)?;
    for (name, bytes) in files {
        let path = root.join(name);
        fs::create_dir_all(parent(&path))?;
        let mut file = fs::File::create_new(path)?;
        file.write_all(bytes.as_ref())?;
        file.sync_all()?;
    }
    finishing()?;
    Ok(stage)
}

/// What has been staged is about to take effect, so the work can no longer be cancelled.
fn finishing() -> io::Result<()> {
    sightline_model::progress::finishing().map_err(io::Error::other)
}

/// Moves the old files aside and the new ones in. On failure every move is undone.
fn swap(folder: &Path, stage: &Path, old: &[&Path], new: &[&Path]) -> io::Result<()> {
    let previous = folder.join(PREVIOUS);
    fs::create_dir(&previous)?;
    let mut moved = Vec::new();
    let mut shift = |from: PathBuf, to: PathBuf| {
        fs::create_dir_all(parent(&to))?;
        fs::rename(&from, &to).map(|()| moved.push((from, to)))
    };
    let result = (|| {
        for name in old.iter().filter(|name| folder.join(name).exists()) {
            shift(folder.join(name), previous.join(name))?;
        }
        for name in new {
            let (staged, before) = (stage.join("new").join(name), previous.join(name).metadata());
            if let Ok(before) = before {
                fs::set_permissions(&staged, before.permissions())?;
            }
            shift(staged, folder.join(name))?;
        }
        Ok(())
    })();
    if result.is_err() {
        moved.iter().rev().try_for_each(|(from, to)| fs::rename(to, from))?;
    }
    fs::rename(previous, stage.join("old"))?;
    result
}

fn parent(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

pub(crate) fn refused(path: &Path, reason: &str) -> WriteError {
    WriteError::Refused { path: path.into(), reason: reason.into() }
}

pub(crate) fn failed(path: &Path, error: io::Error) -> WriteError {
    match error.kind() {
        io::ErrorKind::AlreadyExists if path.exists() => WriteError::Exists(path.into()),
        _ => WriteError::Io { path: path.into(), error },
    }
}
