//! The samples of one module that were added, removed or given other values.

use std::collections::BTreeSet;
use std::sync::OnceLock;

use jiff::tz::TimeZone;
use sightline_engine::Residual;
use sightline_engine::residual::{Path, Root};
use sightline_model::{Table, ids_in};

/// Beyond so many, samples are not tried one by one, and are taken to flip.
const MOST_TRIED: usize = 50;

pub(super) struct EditedSamples<'a> {
    tables: [&'a Table; 2],
    zones: [&'a TimeZone; 2],
    edits: OnceLock<Edits>,
}

/// The lists hold one more id than is tried, if there are that many.
#[derive(Default)]
struct Edits {
    /// By side.
    only_on: [Vec<String>; 2],
    with_other_values: Vec<String>,
    /// The keys in which any sample has another value.
    keys: BTreeSet<String>,
}

impl<'a> EditedSamples<'a> {
    pub(super) fn new(tables: [&'a Table; 2], zones: [&'a TimeZone; 2]) -> Self {
        Self { tables, zones, edits: OnceLock::new() }
    }

    pub(super) fn has_edited(&self, key: &str) -> bool {
        self.edits().keys.contains(key)
    }

    pub(super) fn differs_in(&self, id: &str, key: &str) -> bool {
        let [old, new] = self.tables.map(|table| table.value_at(table.row_of(id)?, key));
        old != new
    }

    pub(super) fn is_read_by(&self, rule: &Residual) -> bool {
        rule.has_test(|test| test.paths().any(|path| path.root() == Root::Record && self.has_edited(path.field())))
    }

    /// What the samples that are tried hold in a list, on a side.
    pub(super) fn entries(&self, side: usize, key: &str) -> Vec<String> {
        let (edits, table) = (self.edits(), self.tables[side]);
        let ids = edits.only_on[side].iter().chain(edits.with_other_values.iter().filter(|_| self.has_edited(key)));
        ids.filter_map(|id| table.value_at(table.row_of(id)?, key)).flat_map(|value| ids_in(&value)).collect()
    }

    /// Tries the samples that only this side has and, if `with_values`, those that have other values.
    pub(super) fn any(&self, side: usize, with_values: bool, mut flips: impl FnMut(&str) -> bool) -> bool {
        let Edits { only_on, with_other_values, .. } = self.edits();
        let ids = || only_on[side].iter().chain(with_other_values.iter().filter(|_| with_values));
        ids().count() > MOST_TRIED || ids().any(|id| flips(id))
    }

    /// What is left of a side's rule for one sample. People who ride on the record, as `$user` does, stay open.
    pub(super) fn fix(&self, side: usize, id: &str, rule: &Residual) -> Residual {
        let (table, zone) = (self.tables[side], self.zones[side]);
        let Some(row) = table.row_of(id) else { return Residual::FALSE };
        let moving = |from: Root, to: Root| {
            move |path: &Path| {
                let rides = path.root() == from && matches!(path.field(), "$user" | "$candidate");
                if rides { path.rooted(to) } else { path.clone() }
            }
        };
        let fixed = rule.map_paths(&moving(Root::Record, Root::Context)).for_record(table, row, zone);
        fixed.map_paths(&moving(Root::Context, Root::Record))
    }

    fn edits(&self) -> &Edits {
        self.edits.get_or_init(|| {
            let ([old, new], mut edits) = (self.tables, Edits::default());
            let (is_unchanged, mut unedited) = (new.is_also_in(old), BTreeSet::from_iter(old.keys().chain(new.keys())));
            for (row, id) in new.ids().enumerate().filter(|(row, _)| !is_unchanged(*row)) {
                let list = if let Some(was) = old.row_of(id) {
                    edits.keys.extend(
                        unedited
                            .extract_if(.., |key| old.value_at(was, key) != new.value_at(row, key))
                            .map(String::from),
                    );
                    &mut edits.with_other_values
                } else {
                    &mut edits.only_on[1]
                };
                list.extend((list.len() <= MOST_TRIED).then(|| id.into()));
            }
            if !new.has_rows_of(old) {
                edits.only_on[0] =
                    old.ids().filter(|id| new.row_of(id).is_none()).take(MOST_TRIED + 1).map(String::from).collect();
            }
            edits
        })
    }
}
