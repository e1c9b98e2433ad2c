//! What is kept under `source`, for writing back.

use serde_json::{Value, json};
use sightline_model::Profile;

pub(super) fn source(kept: impl Into<Value>) -> Option<Value> {
    Some(json!({"konecty": kept.into()}))
}

/// Whether this profile stands in for a default one, and so is not on the module in Konecty.
pub(super) fn is_copy(profile: &Profile) -> bool {
    profile.source.as_ref().is_some_and(|source| source["konecty"].get("copy_of").is_some())
}
