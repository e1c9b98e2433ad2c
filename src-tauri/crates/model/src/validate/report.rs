//! Gathers the errors and warnings of a policy.

use crate::base::invisible::reveal;
use crate::base::place::Place;
use crate::base::problem::{Problem, nearest};
use crate::parts::principal::split_entity;

#[derive(Default)]
pub(super) struct Report {
    pub(super) errors: Vec<Problem>,
    pub(super) warnings: Vec<Problem>,
}

impl Report {
    pub(super) fn error(&mut self, code: &'static str, place: Place, message: String) {
        self.errors.push(Problem { code, message: reveal(&message), place });
    }

    pub(super) fn warn(&mut self, code: &'static str, place: Place, message: String) {
        self.warnings.push(Problem { code, message: reveal(&message), place });
    }

    pub(super) fn entity(&mut self, entity: &str, place: impl FnOnce() -> Place) {
        if split_entity(entity).is_none() {
            self.error("entity-name", place(), format!("`{entity}` is no entity; write Module:ID"));
        }
    }

    /// Reports an action that nothing can ask for here. One that looks like a slip for a real action is an error.
    pub(super) fn stray_action<S: AsRef<str>>(
        &mut self,
        action: &str,
        known: impl IntoIterator<Item = S>,
        place: Place,
    ) {
        match nearest(action, known) {
            Some(near) => {
                self.error(
                    "unknown-action",
                    place,
                    format!("unknown action `{action}`; did you mean `{}`?", near.as_ref()),
                );
            }
            None => self.warn("unknown-action", place, format!("the action `{action}` has no effect here")),
        }
    }
}
