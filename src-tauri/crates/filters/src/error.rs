use sightline_engine::RequestError;

/// Why there is no filter or export. Treat it as a denial.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    #[error(transparent)]
    Request(#[from] RequestError),
    /// The target cannot say exactly what the policy says of `subject`, a module, a field or a setting.
    #[error("{target} cannot express {subject} exactly: {reason}")]
    Inexpressible { target: &'static str, subject: String, reason: String },
    #[error("unknown database `{0}`; write postgres, sqlite or mongo")]
    UnknownTarget(String),
}

pub(crate) type Result<T> = std::result::Result<T, Error>;
