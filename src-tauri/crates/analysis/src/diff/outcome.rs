//! What one rule's change comes to: the samples that it flips, or else whether other records could.

use std::hash::{BuildHasher, Hash, Hasher};
use std::sync::Arc;

use indexmap::IndexSet;
use sightline_engine::model::Table;
use sightline_engine::progress::{self, Cancelled};
use sightline_engine::residual::{Root, Test};
use sightline_engine::{Engine, Residual};

use super::batch::{ClassSet, FilterBatch, FilterId, RowClasses};
use super::records::Samples;

/// One person's rule on one side.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Rule {
    /// With the time and the context left open, where a change can hide that this moment does not show.
    pub(super) open: Residual,
    /// At the moment compared, and without a context. Nothing if that is the same.
    pub(super) fixed: Option<Residual>,
}

/// A rule before and after.
pub(super) type Sides = [Arc<Rule>; 2];

/// What is compared. People for whom it is equal share one outcome.
#[derive(PartialEq, Eq)]
pub(super) struct Case {
    /// Of the rest, taken while that is still in the processor's cache.
    hash: u64,
    pub(super) creating: bool,
    pub(super) own: Sides,
    /// The record's rule, when `own` is a field's and the two sides may allow different records.
    pub(super) within: Option<Sides>,
}

#[derive(Clone, Copy)]
pub(super) enum Outcome {
    Nothing,
    /// The position of the samples that flip, among [`Outcomes::sets`].
    Samples(usize),
    Unsampled,
}

pub(super) struct Outcomes {
    /// For each case, what is gained and what is lost.
    pub(super) by_case: Vec<[Outcome; 2]>,
    pub(super) sets: IndexSet<ClassSet, foldhash::fast::RandomState>,
    pub(super) samples: Arc<Samples>,
}

/// The side that allows and the side that does not, for a gain and for a loss.
const DIRECTIONS: [(usize, usize); 2] = [(1, 0), (0, 1)];

impl Outcomes {
    pub(super) fn of<'c>(
        cases: &[&'c Case],
        engines: [&Engine; 2],
        module: &str,
        same_records: bool,
    ) -> Result<Self, Cancelled> {
        let none = Table::default();
        let [old, new] = engines.map(|engine| engine.records(module).unwrap_or(&none));
        let same_rows = same_records || new.has_rows_of(old);
        let gone: Vec<&str> =
            if same_rows { Vec::new() } else { old.ids().filter(|id| new.row_of(id).is_none()).collect() };
        let sieve = |side: usize| {
            let table = [old, new][side];
            let rows = (!same_rows).then(|| new.ids().chain(gone.iter().copied()).map(|id| table.row_of(id)).collect());
            FilterBatch::new(table, engines[side].time_zone(), rows)
        };
        let mut sieves = if same_records { vec![sieve(1)] } else { vec![sieve(0), sieve(1)] };
        let sieve_of = |side: usize| if same_records { 0 } else { side };
        let mut add = |sides: &'c Sides| [0, 1].map(|side| sieves[sieve_of(side)].add(sides[side].now()));
        let mut add_case =
            |case: &'c Case| (!case.creating).then(|| (add(&case.own), case.within.as_ref().map(&mut add)));
        let added: Vec<_> = cases.iter().map(|case| add_case(case)).collect();
        let mut partition = RowClasses::new(new.len() + gone.len());
        sieves.iter_mut().for_each(|sieve| sieve.split(&mut partition));

        let (mut by_case, mut sets) = (Vec::with_capacity(cases.len()), IndexSet::default());
        sets.reserve(cases.len());
        for (case, added) in cases.iter().zip(added) {
            progress::check()?;
            let mut select = |sides: [FilterId; 2], side: usize| sieves[sieve_of(side)].select(&partition, sides[side]);
            by_case.push([0, 1].map(|direction| {
                let (has, lacks) = DIRECTIONS[direction];
                let flipped = match added {
                    None => case.flips_every_draft(has, lacks).then(ClassSet::default),
                    Some((own, within)) => {
                        let mut rows = select(own, has);
                        if !rows.is_empty() {
                            rows = rows.without(&select(own, lacks));
                        }
                        if let Some(within) = within.filter(|_| !rows.is_empty()) {
                            rows = rows.and(&select(within, lacks));
                        }
                        Some(rows).filter(|rows| !rows.is_empty())
                    }
                };
                match flipped {
                    Some(rows) => Outcome::Samples(sets.insert_full(rows).0),
                    None if case.could_flip(direction) => Outcome::Unsampled,
                    None => Outcome::Nothing,
                }
            }));
        }
        let samples = Samples::new(new.clone(), gone.into_iter().map(String::from).collect(), partition);
        Ok(Self { by_case, sets, samples })
    }
}

impl Rule {
    pub(super) fn now(&self) -> &Residual {
        self.fixed.as_ref().unwrap_or(&self.open)
    }
}

impl Hash for Case {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.hash);
    }
}

impl Case {
    pub(super) fn new(creating: bool, own: Sides, within: Option<Sides>) -> Self {
        Self { hash: foldhash::fast::FixedState::default().hash_one((creating, &own, &within)), creating, own, within }
    }

    /// The rules as a person should read them.
    pub(super) fn shown(&self) -> [&Residual; 2] {
        let same_when_open = self.own[0].open == self.own[1].open;
        self.own.each_ref().map(|rule| if same_when_open { rule.now() } else { &rule.open })
    }

    fn flips_every_draft(&self, has: usize, lacks: usize) -> bool {
        self.within.iter().flatten().all(|rule| rule.now().always_holds())
            && self.own[has].now().always_holds()
            && !self.own[lacks].now().always_holds()
    }

    fn could_flip(&self, direction: usize) -> bool {
        let possible = |direction: usize, pick: fn(&Rule) -> &Residual| {
            let (has, lacks) = DIRECTIONS[direction];
            let (allows, denies) = (pick(&self.own[has]), pick(&self.own[lacks]));
            let still = self.within.iter().map(|within| pick(&within[lacks]).clone());
            allows != denies
                && *allows != Residual::FALSE
                && Residual::all([allows.clone(), !denies.clone()].into_iter().chain(still)).can_hold()
        };
        let is_open = self.own.iter().chain(self.within.iter().flatten()).any(|rule| rule.fixed.is_some());
        let reads_request = |test: &Test| test.paths().any(|path| matches!(path.root(), Root::Context | Root::Action));
        // Two open times cannot be ordered, so they would read as both a gain and a loss. This moment is the better guide.
        let needs_open =
            || self.own.iter().any(|rule| rule.open.has_test(reads_request)) || !possible(1 - direction, Rule::now);
        possible(direction, Rule::now) || (is_open && needs_open() && possible(direction, |rule| &rule.open))
    }
}
