//! The answers to a question without a record: whether every record would pass, and whether some could.
//!
//! The residual gives both, except on the records about which a relation has [doubts](super::Relation::doubts).

use super::node::{Predicate, Verdict};
use crate::inputs::resolved::ResolvedRequest;
use crate::inputs::value::Row;
use crate::logic::residual::Residual;

impl Predicate {
    /// Whether it holds for the record, or, without one, for every record there could be.
    pub(crate) fn verdict(&self, resolved: &ResolvedRequest<'_>, row: Option<Row<'_>>) -> bool {
        match row {
            Some(row) => self.holds(resolved, row),
            None => self.holds_for_all(resolved, &self.known_residual(resolved)),
        }
    }

    /// The residual. Nothing counts as missing if it comes out the same whatever is unknown of the person.
    pub(crate) fn known_residual(&self, resolved: &ResolvedRequest<'_>) -> Residual {
        let (mark, residual) = (resolved.reach.mark(), self.residual(resolved));
        if resolved.reach.is_at(mark) {
            return residual;
        }
        let [at_worst, at_best] = [false, true].map(|unknown| self.taking(unknown, resolved));
        if at_worst == at_best {
            resolved.reach.forget(mark);
        }
        at_worst
    }

    /// The residual, with this value for each test that reads something unknown.
    fn taking(&self, unknown: bool, resolved: &ResolvedRequest<'_>) -> Residual {
        let each = |part: &Self| part.taking(unknown, resolved);
        match self {
            Self::All(parts) => Residual::all(parts.iter().map(each)),
            Self::Any(parts) => Residual::any(parts.iter().map(each)),
            Self::ByRole(any) => Residual::any(any.candidates(resolved).map(each)),
            Self::Explained(_, inner) => each(inner),
            Self::Not(inner) => !inner.taking(!unknown, resolved),
            leaf => {
                let (mark, residual) = (resolved.reach.mark(), leaf.residual(resolved));
                if resolved.reach.is_at(mark) { residual } else { Residual::Constant(unknown) }
            }
        }
    }

    /// Whether it holds for every record, and if not, whether it may hold for some.
    pub(crate) fn for_all_or_some(&self, resolved: &ResolvedRequest<'_>) -> (bool, bool) {
        let residual = self.known_residual(resolved);
        if self.holds_for_all(resolved, &residual) {
            return (true, false);
        }
        let can_hold = |residual: &Residual| residual.can_hold_with(&|path| path.field() == "id");
        let at_best = || self.has_relation() && can_hold(&self.distrusting(Verdict::Fails, resolved));
        (false, can_hold(&residual) || at_best())
    }

    fn holds_for_all(&self, resolved: &ResolvedRequest<'_>, residual: &Residual) -> bool {
        residual.always_holds() && (!self.has_relation() || self.distrusting(Verdict::Holds, resolved).always_holds())
    }

    fn has_relation(&self) -> bool {
        self.contains(&|part| matches!(part, Self::Relation(_)))
    }

    /// The residual, changed so that it gives this verdict only where that is beyond doubt.
    fn distrusting(&self, verdict: Verdict, resolved: &ResolvedRequest<'_>) -> Residual {
        let each = |part: &Self| part.distrusting(verdict, resolved);
        match (self, verdict) {
            (Self::All(parts), _) => Residual::all(parts.iter().map(each)),
            (Self::Any(parts), _) => Residual::any(parts.iter().map(each)),
            (Self::ByRole(any), _) => Residual::any(any.candidates(resolved).map(each)),
            (Self::Explained(_, inner), _) => each(inner),
            (Self::Not(inner), Verdict::Holds) => !inner.distrusting(Verdict::Fails, resolved),
            (Self::Not(inner), Verdict::Fails) => !inner.distrusting(Verdict::Holds, resolved),
            (Self::Relation(relation), Verdict::Holds) => {
                Residual::all([relation.residual(resolved), !relation.doubts(verdict, resolved)])
            }
            (Self::Relation(relation), Verdict::Fails) => {
                Residual::any([relation.residual(resolved), relation.doubts(verdict, resolved)])
            }
            _ => {
                // What is unknown has been counted with the plain residual, so here it is only doubted.
                let (mark, residual) = (resolved.reach.mark(), self.residual(resolved));
                let is_known = resolved.reach.take_since(mark).is_empty();
                if is_known { residual } else { Residual::Constant(matches!(verdict, Verdict::Fails)) }
            }
        }
    }
}
