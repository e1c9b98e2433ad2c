use serde::Serialize;
use sightline_bundle::{FilterError, Missing, RequestError};

/// Why a well-formed question is denied without an answer from the rules.
#[derive(Debug, thiserror::Error)]
pub(super) enum NoAnswer {
    #[error(transparent)]
    Request(#[from] RequestError),
    #[error(transparent)]
    Filter(#[from] FilterError),
    #[error("`{0}.{1}` must be {2}")]
    Shape(&'static str, &'static str, &'static str),
    #[error("this service takes no subjects of the type `{0}`")]
    SubjectType(String),
    #[error("rules follow `{key}` from the person's {module} record; send it there, under `context.related`")]
    RelationAsAttribute { module: String, key: String },
    #[error(
        "this bundle leaves out the {0} records, so it cannot list people; send those to try under `context.related`"
    )]
    PeopleLeftOut(String),
    #[error("this bundle leaves out the {0} records, so it cannot list them")]
    RecordsLeftOut(String),
}

/// The same as it is sent: `{"error": TEXT, "missing": [{"type", "id", "key"}]}`.
#[derive(Serialize)]
pub(super) struct Fault {
    pub(super) error: String,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(super) missing: Vec<Missing>,
}

impl NoAnswer {
    /// What the caller can load, to ask again.
    pub(super) fn missing(&self) -> &[Missing] {
        match self {
            Self::Request(RequestError::Missing(missing))
            | Self::Filter(FilterError::Request(RequestError::Missing(missing))) => missing,
            _ => &[],
        }
    }
}

impl From<NoAnswer> for Fault {
    fn from(cause: NoAnswer) -> Self {
        Self { error: cause.to_string(), missing: cause.missing().into() }
    }
}
