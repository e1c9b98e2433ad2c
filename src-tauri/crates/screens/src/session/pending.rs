//! An import that has been previewed, and awaits a yes.

use std::path::PathBuf;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use sightline_importers::Answers;
use sightline_model::Policy;

use super::draft::Draft;

/// How to import the chosen files.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
#[serde(rename = "ImportPlan")]
pub struct Plan {
    /// As a workspace of its own, rather than into the open one.
    pub as_new: bool,
    pub answers: Answers,
}

pub(crate) struct Pending {
    pub(crate) paths: Vec<PathBuf>,
    pub(crate) ready: Option<Ready>,
}

/// The policy that a preview showed, and what it was worked out from.
pub(crate) struct Ready {
    pub(crate) plan: Plan,
    pub(crate) base: Option<Arc<Draft>>,
    pub(crate) policy: Policy,
}
