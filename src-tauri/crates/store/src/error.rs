use std::path::PathBuf;

use rusqlite::ErrorCode;

pub type Result<T> = std::result::Result<T, Error>;

/// Each message says what became of the person's work.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    #[error("{} does not exist. It may have been moved or deleted.", .0.display())]
    Missing(PathBuf),
    #[error("{} is not a Sightline workspace.", .0.display())]
    NotAWorkspace(PathBuf),
    #[error("{} was saved by a newer Sightline (format {found}; this one reads up to {known}). It was left untouched.", path.display())]
    Newer { path: PathBuf, found: usize, known: usize },
    #[error("The workspace is damaged ({0}). Nothing was changed; go back to a backup or an exported policy.")]
    Damaged(String),
    #[error("The disk is full, so this was not saved. Everything saved before is intact.")]
    DiskFull,
    #[error("The workspace is read-only, so this was not saved. Save a copy to go on editing.")]
    ReadOnly,
    #[error("Another program is writing to this workspace, so this was not saved. Try again in a moment.")]
    Busy,
    #[error(
        "Another program changed this workspace. Its changes are now shown, and yours was not saved; please make it again."
    )]
    ChangedElsewhere,
    #[error("The workspace could not be read or written ({0}). Everything saved before is intact.")]
    Storage(String),
    #[error("{0}")]
    Refused(String),
    #[error(transparent)]
    Cancelled(#[from] sightline_model::progress::Cancelled),
    #[error(transparent)]
    Write(#[from] sightline_files::atomic::WriteError),
}

impl From<rusqlite::Error> for Error {
    fn from(error: rusqlite::Error) -> Self {
        match error.sqlite_error_code() {
            Some(ErrorCode::DiskFull) => Self::DiskFull,
            Some(ErrorCode::ReadOnly | ErrorCode::PermissionDenied) => Self::ReadOnly,
            Some(ErrorCode::DatabaseBusy | ErrorCode::DatabaseLocked) => Self::Busy,
            Some(ErrorCode::DatabaseCorrupt | ErrorCode::NotADatabase) | None => Self::Damaged(error.to_string()),
            Some(_) => Self::Storage(error.to_string()),
        }
    }
}

impl From<std::io::Error> for Error {
    fn from(error: std::io::Error) -> Self {
        match error.kind() {
            std::io::ErrorKind::StorageFull => Self::DiskFull,
            _ => Self::Storage(error.to_string()),
        }
    }
}

/// JSON is only ever read from the workspace's own rows.
impl From<serde_json::Error> for Error {
    fn from(error: serde_json::Error) -> Self {
        Self::Damaged(error.to_string())
    }
}
