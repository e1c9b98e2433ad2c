pub type Result<T> = std::result::Result<T, Error>;

/// Each message is for the person at the window, and says what became of their work.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    #[error("No workspace is open.")]
    NothingOpen,
    #[error("{0}")]
    Refused(String),
    #[error(transparent)]
    Cancelled(#[from] sightline_model::progress::Cancelled),
    #[error(transparent)]
    Store(#[from] sightline_store::Error),
    #[error(transparent)]
    Analysis(#[from] sightline_analysis::Error),
    #[error(transparent)]
    Database(#[from] sightline_databases::Error),
    #[error(transparent)]
    Request(#[from] sightline_engine::RequestError),
    #[error(transparent)]
    Load(#[from] sightline_files::policy::LoadError),
    #[error(transparent)]
    Write(#[from] sightline_files::atomic::WriteError),
    #[error(transparent)]
    Key(#[from] sightline_bundle::KeyError),
    #[error(transparent)]
    Bundle(#[from] sightline_bundle::BundleError),
}

impl Error {
    pub(crate) fn refused(reason: impl ToString) -> Self {
        Self::Refused(reason.to_string())
    }
}

impl From<sightline_edits::Refused> for Error {
    fn from(refused: sightline_edits::Refused) -> Self {
        Self::Refused(refused.0)
    }
}

/// The error for a screen whose subject has gone, as after an undo.
pub(crate) fn gone(kind: &str, name: &str) -> Error {
    Error::Refused(format!("There is no {kind} “{name}”."))
}

impl From<std::io::Error> for Error {
    fn from(error: std::io::Error) -> Self {
        Self::Store(error.into())
    }
}

impl From<serde_json::Error> for Error {
    fn from(error: serde_json::Error) -> Self {
        Self::Store(error.into())
    }
}
