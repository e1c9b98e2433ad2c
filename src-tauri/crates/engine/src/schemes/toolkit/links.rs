//! Tests of where a record's field pointed before a write. They read the record, so they hold in a filter too.

use sightline_model::{Operator, Term};

use super::lowering::Lowering;
use crate::logic::predicate::node::Predicate;
use crate::logic::predicate::source::Source;
use crate::logic::residual::{Constants, Op, Reading};
use crate::logic::words::sentence::say;

impl Lowering<'_> {
    /// The field already points at this id. A draft has no past, so for `create` it never does.
    pub(crate) fn already_points_at(&self, field: &str, id: &str) -> Predicate {
        match self.action {
            "create" => Predicate::FALSE,
            _ => self.points(field, Op::In, Constants::pointing_at([id])),
        }
    }

    /// The field already points at each of these ids, and holds nothing else.
    pub(crate) fn already_points_just_at(&self, field: &str, ids: &[String]) -> Predicate {
        if ids.is_empty() {
            return self.conditions().compare(Term::Record(vec![field.into()]), Operator::IsEmpty, Vec::new());
        }
        let no_other = self.points(field, Op::AllIn, Constants::pointing_at(ids.iter().map(String::as_str)));
        Predicate::all(ids.iter().map(|id| self.already_points_at(field, id)).chain([no_other]))
    }

    /// What it takes to point at an id that `target` lacks: that the field did so before. Whatever later takes that
    /// id would otherwise be linked to the record without any check.
    pub(crate) fn may_dangle(&self, field: &str, target: &str, id: &str) -> Predicate {
        self.tell_denial(self.already_points_at(field, id), |n| {
            say![n.field(field), " cannot point at “", id, "”: there is no such ", n.words.module(target), " record."]
        })
    }

    fn points(&self, field: &str, op: Op, ids: Constants) -> Predicate {
        Predicate::compare(self.conditions().field_source(field), op, vec![Source::Constants(ids)], Reading::Plain)
    }
}
