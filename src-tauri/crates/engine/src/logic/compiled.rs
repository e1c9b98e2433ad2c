use std::sync::Arc;

use super::predicate::node::Predicate;
use super::predicate::planning::Plans;
use super::residual::Residual;
use crate::inputs::request::Decision;
use crate::inputs::resolved::ResolvedRequest;
use crate::inputs::value::Row;

/// A predicate, with the guards inside it that have a message.
pub(crate) struct Compiled {
    pub(crate) predicate: Predicate,
    pub(crate) plans: Plans,
    guards: Vec<(Predicate, Arc<str>)>,
}

impl Compiled {
    pub(crate) fn new(predicate: Predicate, guards: Vec<(Predicate, Arc<str>)>) -> Self {
        Self { predicate, plans: Plans::default(), guards }
    }

    pub(crate) fn and(self, more: Predicate) -> Self {
        Self { predicate: Predicate::all([self.predicate, more]), ..self }
    }

    pub(crate) fn indexed(self) -> Self {
        Self { predicate: self.predicate.indexed(), ..self }
    }

    pub(crate) fn has_messages(&self) -> bool {
        !self.guards.is_empty()
    }

    pub(crate) fn decide(&self, resolved: &ResolvedRequest<'_>, row: Option<Row<'_>>) -> Decision {
        let (allow, depends) = match row {
            Some(row) => (self.predicate.holds(resolved, row), false),
            None => self.predicate.for_all_or_some(resolved),
        };
        let refuses = |guard: &Predicate| {
            let mark = resolved.reach.mark();
            let fails =
                row.map_or_else(|| guard.residual(resolved) == Residual::FALSE, |row| !guard.holds(resolved, row));
            resolved.reach.take_since(mark).is_empty() && fails
        };
        let guards = if allow || !resolved.person.is_active() { &[] } else { self.guards.as_slice() };
        let message = guards.iter().find(|(guard, _)| refuses(guard)).map(|(_, message)| message.clone());
        Decision { allow, depends, message }
    }
}
