use sightline_engine::RequestError;
use sightline_model::{Policy, formats};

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

/// Refuses a policy that uses a part of format 2, which no export carries over.
pub(crate) fn require_format_1(target: &'static str, policy: &Policy) -> Result<()> {
    formats::uses_of_format_2(policy).first().map_or(Ok(()), |found| {
        let reason = format!("this export cannot carry it over (at {})", found.place);
        Err(Error::Inexpressible { target, subject: found.what.into(), reason })
    })
}
