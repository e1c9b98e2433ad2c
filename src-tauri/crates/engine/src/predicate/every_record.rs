//! The answers to a question without a record: whether every record would pass, and whether some could.
//!
//! The residual gives both, except on the records about which a relation has [doubts](super::Relation::doubts).

use super::{Predicate, Verdict};
use crate::Residual;
use crate::asking::Asking;
use crate::value::Row;

impl Predicate {
    /// Whether it holds for the record, or, without one, for every record there could be.
    pub(crate) fn verdict(&self, asking: &Asking<'_>, row: Option<Row<'_>>) -> bool {
        match row {
            Some(row) => self.holds(asking, row),
            None => self.holds_for_all(asking, &self.residual(asking)),
        }
    }

    /// Whether it holds for every record, and if not, whether it may hold for some.
    pub(crate) fn for_all_or_some(&self, asking: &Asking<'_>) -> (bool, bool) {
        let residual = self.residual(asking);
        if self.holds_for_all(asking, &residual) {
            return (true, false);
        }
        let can_hold = |residual: &Residual| residual.can_hold_with(&|path| path.field() == "id");
        let at_best = || self.has_relation() && can_hold(&self.distrusting(Verdict::Fails, asking));
        (false, can_hold(&residual) || at_best())
    }

    fn holds_for_all(&self, asking: &Asking<'_>, residual: &Residual) -> bool {
        residual.always_holds() && (!self.has_relation() || self.distrusting(Verdict::Holds, asking).always_holds())
    }

    fn has_relation(&self) -> bool {
        self.contains(&|part| matches!(part, Self::Relation(_)))
    }

    /// The residual, changed so that it gives this verdict only where that is beyond doubt.
    fn distrusting(&self, verdict: Verdict, asking: &Asking<'_>) -> Residual {
        let each = |part: &Self| part.distrusting(verdict, asking);
        match (self, verdict) {
            (Self::All(parts), _) => Residual::all(parts.iter().map(each)),
            (Self::Any(parts), _) => Residual::any(parts.iter().map(each)),
            (Self::ByRole(any), _) => Residual::any(any.candidates(asking).map(each)),
            (Self::Told(_, inner), _) => each(inner),
            (Self::Not(inner), Verdict::Holds) => !inner.distrusting(Verdict::Fails, asking),
            (Self::Not(inner), Verdict::Fails) => !inner.distrusting(Verdict::Holds, asking),
            (Self::Relation(relation), Verdict::Holds) => {
                Residual::all([relation.residual(asking), !relation.doubts(verdict, asking)])
            }
            (Self::Relation(relation), Verdict::Fails) => {
                Residual::any([relation.residual(asking), relation.doubts(verdict, asking)])
            }
            _ => self.residual(asking),
        }
    }
}
