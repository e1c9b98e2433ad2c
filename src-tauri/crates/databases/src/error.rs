use sightline_engine::RequestError;
use sightline_model::Invalid;
use sightline_model::progress::Cancelled;

/// Why a database gave no answer. None of these holds a password, and after each the database is as it was.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The URL, or a file that it names, cannot be used.
    #[error("{0}")]
    Address(String),
    #[error("cannot reach {database}: {reason}")]
    Unreachable { database: String, reason: String },
    /// The password is wrong, or one is needed.
    #[error("cannot sign in to {database}: {reason}")]
    Password { database: String, reason: String },
    #[error("no secure connection to {database}: {reason}")]
    Certificate { database: String, reason: String },
    #[error("the database refused: {0}")]
    Privilege(String),
    /// Connect again to go on.
    #[error("the connection to the database was lost: {0}")]
    Dropped(String),
    #[error("the database took more than {} s over one statement, which was stopped", .0.as_secs_f64())]
    Slow(std::time::Duration),
    /// Any other error of the database's own. `code` is PostgreSQL's SQLSTATE.
    #[error("the database says: {message}")]
    Statement { code: String, message: String },
    /// What was asked, or the policy, does not fit this database.
    #[error("{0}")]
    Mismatch(String),
    #[error(transparent)]
    Cancelled(#[from] Cancelled),
    #[error(transparent)]
    Request(#[from] RequestError),
    #[error(transparent)]
    Filter(#[from] sightline_filters::Error),
    #[error(transparent)]
    Invalid(#[from] Invalid),
}

pub(crate) type Result<T, E = Error> = std::result::Result<T, E>;
