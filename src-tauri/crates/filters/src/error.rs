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
    #[error("{0}")]
    BadOption(&'static str),
    #[error("unknown database `{0}`; write postgres, sqlite, mongo or mongo-pipeline")]
    UnknownTarget(String),
}

pub(crate) type Result<T> = std::result::Result<T, Error>;

/// Refuses a policy in which a part of format 2 bears on an exported module, since no export carries that over.
pub(crate) fn require_format_1(
    target: &'static str,
    policy: &Policy,
    is_exported: impl Fn(&str) -> bool,
) -> Result<()> {
    let bears = |found: &&formats::Use| match found.place.keys().as_slice() {
        ["modules", name, ..] => is_exported(name),
        // An export lists each person's groups, with all those above.
        ["groups" | "tests" | "left_out", ..] => false,
        _ => true,
    };
    formats::uses_of_format_2(policy).iter().find(bears).map_or(Ok(()), |found| {
        let reason = format!("this export cannot carry it over (at {})", found.place);
        Err(Error::Inexpressible { target, subject: found.what.into(), reason })
    })
}
