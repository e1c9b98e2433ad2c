//! One person's rule before and after, and whether any request at all could get another answer from it.

use std::hash::{BuildHasher, Hash, Hasher};
use std::sync::Arc;

use sightline_engine::Residual;
use sightline_engine::residual::{Operand, Path, Test};

use super::edited::EditedSamples;
use super::held::Held;
use super::hop::reads_dates;
use super::related::Restated;
use super::solver::can_flip;
use super::witness;

/// One person's rule on one side.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Rule {
    /// With the time and the context left open.
    pub(super) open: Residual,
    /// At the moment compared, and without a context. Nothing if that is the same, or if no samples are compared.
    pub(super) fixed: Option<Residual>,
    /// If not, the engine cannot spell the rule out, and it may allow anything or nothing beyond the samples.
    pub(super) is_exact: bool,
    /// It reads dates, and in another time zone than the new side does.
    pub(super) in_old_zone: bool,
    /// If it reads other related records than the other side does.
    pub(super) restated: Option<Box<Restated>>,
}

/// A rule before and after.
pub(super) type Sides = [Arc<Rule>; 2];

/// Which records a case is held against, before asking whether any other could flip.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum About {
    Samples,
    Drafts,
    /// None. It is reported as a rule, even if a sample would show it.
    Rules,
}

/// What is compared. People for whom it is equal share one outcome.
#[derive(PartialEq, Eq)]
pub(super) struct Case {
    /// Of the rest, taken while that is still in the processor's cache.
    hash: u64,
    pub(super) about: About,
    /// Whether it can be asked about a stored record, whose values may have been edited.
    reads_samples: bool,
    pub(super) own: Sides,
    /// The record's rule, when `own` is a narrower one and the two sides may allow different records.
    pub(super) within: Option<Sides>,
    /// The side that would allow, if it is about one direction only.
    only: Option<usize>,
}

impl Rule {
    pub(super) fn now(&self) -> &Residual {
        self.fixed.as_ref().unwrap_or(&self.open)
    }

    pub(super) fn allows_nothing(&self) -> bool {
        self.is_exact && self.open == Residual::FALSE
    }

    /// The rule as the solver may take it, for one sample or for any record. One that is not exact is taken to be
    /// `at_worst`, and a date of the old zone is a value of its own.
    fn for_solver(&self, at_worst: bool, narrow: impl Fn(&Residual) -> Residual) -> Residual {
        let apart = |operand: &Operand| match operand {
            Operand::Path(path) => Operand::Path(Path::new(vec![format!("$old {path:?}")])),
            values => values.clone(),
        };
        let in_old_zone = |test: &Test| match reads_dates(test) {
            true => Test { left: apart(&test.left), right: test.right.iter().map(apart).collect(), ..*test },
            false => test.clone(),
        };
        let open = self.restated.as_ref().map_or(&self.open, |own| &own.for_solver);
        match (self.is_exact, self.in_old_zone) {
            (false, _) => Residual::Constant(at_worst),
            (true, false) => narrow(open),
            (true, true) => narrow(open).map_tests(&|test| Residual::Test(in_old_zone(test))),
        }
    }
}

/// Whether the rule is known to be as it was.
pub(super) fn are_same([old, new]: &Sides) -> bool {
    new.is_exact && old == new
}

/// One side allows no record, so all that differs is reported of whole records.
pub(super) fn is_closed(on_record: &Sides) -> bool {
    on_record.iter().any(|rule| rule.allows_nothing())
}

impl Hash for Case {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.hash);
    }
}

/// In these, `has` is the side that would allow a request, and `lacks` the side that would deny it.
impl Case {
    pub(super) fn new(about: About, reads_samples: bool, own: Sides, within: Option<Sides>) -> Self {
        let hash = foldhash::fast::FixedState::default().hash_one((about, &own, &within));
        Self { hash, about, reads_samples, own, within, only: None }
    }

    pub(super) fn only_for(self, has: usize) -> Self {
        Self { only: Some(has), ..self }
    }

    pub(super) fn flips_every_draft(&self, has: usize, lacks: usize) -> bool {
        self.within.iter().flatten().all(|rule| rule.now().always_holds())
            && self.own[has].now().always_holds()
            && !self.own[lacks].now().always_holds()
    }

    /// For some record, time and context. When in doubt it could.
    pub(super) fn could_flip(&self, has: usize, lacks: usize) -> bool {
        !self.own[has].allows_nothing()
            && !are_same(&self.own)
            && can_flip(self.for_solver(has, lacks, |_, rule| rule.clone()))
    }

    /// For an edited sample, at a time, in a context or by a route for which the samples were not compared.
    pub(super) fn could_flip_on(&self, edited: &EditedSamples<'_>, has: usize, lacks: usize) -> bool {
        let is_open = self.rules().any(|rule| rule.fixed.is_some());
        (self.about != About::Samples || is_open) && self.on_edited(edited, has, lacks, &can_flip)
    }

    /// Whether an edited sample could flip for somebody, if their memberships were left open.
    pub(super) fn has_witness_on(
        &self,
        edited: &EditedSamples<'_>,
        has: usize,
        lacks: usize,
        implied: &dyn Fn(&Held) -> Vec<Held>,
    ) -> bool {
        self.on_edited(edited, has, lacks, &|rules| {
            witness::find(&rules[0], &rules[1], implied).is_some() && can_flip(rules)
        })
    }

    fn on_edited(
        &self,
        edited: &EditedSamples<'_>,
        has: usize,
        lacks: usize,
        flips: &dyn Fn([Residual; 2]) -> bool,
    ) -> bool {
        if !self.reads_samples || self.own[has].allows_nothing() {
            return false;
        }
        let is_read = self.rules().any(|rule| !rule.is_exact || edited.is_read_by(&rule.open));
        edited.any(has, is_read, |id| flips(self.for_solver(has, lacks, |side, rule| edited.fix(side, id, rule))))
    }

    /// Whether the rule is spelt as it was, and differs by the related records that it reads.
    pub(super) fn reads_other_records(&self) -> bool {
        self.own[0].open == self.own[1].open && self.own[0].restated.is_some()
    }

    fn rules(&self) -> impl Iterator<Item = &Arc<Rule>> {
        self.own.iter().chain(self.within.iter().flatten())
    }

    /// What somebody would have to hold for a request to flip, if their memberships were left open.
    pub(super) fn witness(&self, has: usize, lacks: usize, implied: &dyn Fn(&Held) -> Vec<Held>) -> Option<Vec<Held>> {
        let [allows, lacking] = self.for_solver(has, lacks, |_, rule| rule.clone());
        witness::find(&allows, &lacking, implied)
    }

    /// The requests that may flip.
    pub(super) fn flips(&self, has: usize, lacks: usize) -> Residual {
        let [allows, lacking] = self.for_solver(has, lacks, |_, rule| rule.clone());
        Residual::all([allows, !lacking])
    }

    /// A request flips if it meets the first and not the second.
    fn for_solver(&self, has: usize, lacks: usize, narrow: impl Fn(usize, &Residual) -> Residual) -> [Residual; 2] {
        if self.only == Some(lacks) {
            return [Residual::FALSE, Residual::TRUE];
        }
        let allows = self.own[has].for_solver(true, |rule| narrow(has, rule));
        let still = self.within.iter().map(|within| within[lacks].for_solver(true, |rule| narrow(lacks, rule)));
        [
            Residual::all([allows].into_iter().chain(still)),
            self.own[lacks].for_solver(false, |rule| narrow(lacks, rule)),
        ]
    }
}
