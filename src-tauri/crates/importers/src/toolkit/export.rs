//! What writing back to another system gives.

use crate::toolkit::Report;

/// Files for another system, and what to know before loading them there.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Exported {
    /// `(file name, content)`.
    pub files: Vec<(String, String)>,
    pub report: Report,
}

/// Everything in a policy that the other system cannot express.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{system} cannot express this policy:\n  {}", .reasons.join("\n  "))]
#[non_exhaustive]
pub struct Refused {
    pub system: &'static str,
    /// Each as "place: reason".
    pub reasons: Vec<String>,
}

impl Refused {
    pub(crate) fn new(system: &'static str) -> Self {
        Self { system, reasons: Vec::new() }
    }

    pub(crate) fn add(&mut self, place: impl std::fmt::Display, reason: impl std::fmt::Display) {
        self.reasons.push(format!("{place}: {reason}"));
    }

    /// Refuses what would narrow or widen a module beside its one scheme.
    pub(crate) fn check_alone(&mut self, name: &str, module: &sightline_model::Module) {
        if module.schemes().count() > 1 {
            self.add(format!("modules.{name}"), "it is governed by more than one scheme");
        }
        if !module.guards.is_empty() {
            self.add(format!("modules.{name}.guards"), format!("{} has no guards", self.system));
        }
    }
}
