//! What one rule's change comes to: the samples that it flips, or else whether other records could.

use std::sync::Arc;

use indexmap::IndexSet;
use sightline_engine::Engine;
use sightline_model::Table;
use sightline_model::progress::{self, Cancelled};

use super::batch::{ClassSet, FilterBatch, FilterId, RowClasses};
use super::case::{About, Case, Sides};
use super::edited::EditedSamples;
use super::entries::Direction;
use super::records::Samples;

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
        let batch = |side: usize| {
            let table = [old, new][side];
            let rows = (!same_rows).then(|| new.ids().chain(gone.iter().copied()).map(|id| table.row_of(id)).collect());
            FilterBatch::new(table, engines[side].time_zone(), rows)
        };
        let mut batches = if same_records { vec![batch(1)] } else { vec![batch(0), batch(1)] };
        let batch_of = |side: usize| if same_records { 0 } else { side };
        let mut add = |sides: &'c Sides| [0, 1].map(|side| batches[batch_of(side)].add(sides[side].now()));
        let mut add_case = |case: &'c Case| {
            (case.about == About::Samples).then(|| (add(&case.own), case.within.as_ref().map(&mut add)))
        };
        let added: Vec<_> = cases.iter().map(|case| add_case(case)).collect();
        let mut classes = RowClasses::new(new.len() + gone.len());
        batches.iter_mut().for_each(|batch| batch.split(&mut classes));

        let (mut by_case, mut sets) = (Vec::with_capacity(cases.len()), IndexSet::default());
        sets.reserve(cases.len());
        let edited = EditedSamples::new([old, new], engines.map(Engine::time_zone));
        for (case, added) in cases.iter().zip(added) {
            progress::check()?;
            let mut select = |sides: [FilterId; 2], side: usize| batches[batch_of(side)].select(&classes, sides[side]);
            by_case.push(Direction::BOTH.map(|direction| {
                let (has, lacks) = direction.sides();
                let flipped = match added {
                    None => (case.about == About::Drafts && case.flips_every_draft(has, lacks)).then(ClassSet::default),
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
                    None if case.could_flip(has, lacks)
                        || (!same_records && case.could_flip_on(&edited, has, lacks)) =>
                    {
                        Outcome::Unsampled
                    }
                    None => Outcome::Nothing,
                }
            }));
        }
        let samples = Samples::new(new.clone(), gone.into_iter().map(String::from).collect(), classes);
        Ok(Self { by_case, sets, samples })
    }
}
