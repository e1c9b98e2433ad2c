use sightline_model::Invalid;

/// Why an edit was refused, in words for the person who made it.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("{0}")]
pub struct Refused(pub String);

impl From<Invalid> for Refused {
    fn from(invalid: Invalid) -> Self {
        let first = invalid.0.first().map_or("the policy would be invalid", |problem| &problem.message);
        Self(format!("That cannot be saved: {first}{}", if first.ends_with('?') { "" } else { "." }))
    }
}
