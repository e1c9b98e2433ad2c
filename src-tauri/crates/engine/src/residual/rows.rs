use std::ops::{BitAnd, Not, Sub};

use fixedbitset::FixedBitSet;

/// Some of a table's records, by row.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct RowSet(FixedBitSet);

impl RowSet {
    pub fn from_fn(rows: usize, mut member: impl FnMut(usize) -> bool) -> Self {
        const BITS: usize = usize::BITS as usize;
        let block = |start: usize| {
            (start..rows.min(start + BITS)).fold(0, |block, row| block | usize::from(member(row)) << (row - start))
        };
        Self(FixedBitSet::with_capacity_and_blocks(rows, (0..rows).step_by(BITS).map(block)))
    }

    pub fn filled(rows: usize, with: bool) -> Self {
        let mut bits = FixedBitSet::with_capacity(rows);
        bits.set_range(.., with);
        Self(bits)
    }

    /// The intersection. It stops reading `sets` once nothing is left.
    pub fn all(rows: usize, mut sets: impl Iterator<Item = Self>) -> Self {
        let mut common = Self::filled(rows, true);
        while let Some(set) = (!common.is_empty()).then(|| sets.next()).flatten() {
            common.0.intersect_with(&set.0);
        }
        common
    }

    /// The union. It stops reading `sets` once it has every row.
    pub fn any(rows: usize, mut sets: impl Iterator<Item = Self>) -> Self {
        let mut union = Self::filled(rows, false);
        while let Some(set) = (!union.0.is_full()).then(|| sets.next()).flatten() {
            union.0.union_with(&set.0);
        }
        union
    }

    pub fn contains(&self, row: usize) -> bool {
        self.0.contains(row)
    }

    pub fn count(&self) -> usize {
        self.0.count_ones(..)
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_clear()
    }

    pub fn iter(&self) -> impl Iterator<Item = usize> {
        self.0.ones()
    }
}

impl Not for RowSet {
    type Output = Self;

    fn not(mut self) -> Self {
        self.0.toggle_range(..);
        self
    }
}

impl BitAnd<&RowSet> for RowSet {
    type Output = Self;

    fn bitand(mut self, other: &Self) -> Self {
        self.0.intersect_with(&other.0);
        self
    }
}

impl Sub<&RowSet> for RowSet {
    type Output = Self;

    fn sub(mut self, other: &Self) -> Self {
        self.0.difference_with(&other.0);
        self
    }
}
