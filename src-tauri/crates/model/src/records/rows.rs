use std::ops::{BitAnd, Not};

use fixedbitset::FixedBitSet;

const BITS: usize = usize::BITS as usize;

/// Some of a table's records, by row.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct RowSet(FixedBitSet);

impl RowSet {
    pub fn from_fn(rows: usize, mut member: impl FnMut(usize) -> bool) -> Self {
        let block = |start: usize| {
            (start..rows.min(start + BITS)).fold(0, |block, row| block | usize::from(member(row)) << (row - start))
        };
        Self(FixedBitSet::with_capacity_and_blocks(rows, (0..rows).step_by(BITS).map(block)))
    }

    /// The rows whose code is a member. Those past the end of `codes` have the code 0.
    #[inline]
    pub fn by_code(rows: usize, codes: &[u32], is_member: &[bool]) -> Self {
        let byte =
            |codes: &[u32; 8]| (0..8).fold(0, |byte, bit| byte | usize::from(is_member[codes[bit] as usize]) << bit);
        let block = |codes: &[u32; BITS]| codes.as_chunks().0.iter().rev().fold(0, |block, own| block << 8 | byte(own));
        let (whole, rest) = codes.as_chunks();
        let mut bits = FixedBitSet::with_capacity_and_blocks(rows, whole.iter().map(block));
        for row in codes.len() - rest.len()..rows {
            bits.set(row, is_member[codes.get(row).map_or(0, |&code| code as usize)]);
        }
        Self(bits)
    }

    pub fn filled(rows: usize, with: bool) -> Self {
        let mut bits = FixedBitSet::with_capacity(rows);
        if with {
            bits.insert_range(..);
        }
        Self(bits)
    }

    /// The intersection. It stops reading `sets` once nothing is left.
    pub fn all(rows: usize, mut sets: impl Iterator<Item = Self>) -> Self {
        let mut common = sets.next().unwrap_or_else(|| Self::filled(rows, true));
        while let Some(set) = (!common.is_empty()).then(|| sets.next()).flatten() {
            common.0.intersect_with(&set.0);
        }
        common
    }

    /// The union. It stops reading `sets` once it has every row.
    pub fn any(rows: usize, mut sets: impl Iterator<Item = Self>) -> Self {
        let mut union = sets.next().unwrap_or_else(|| Self::filled(rows, false));
        while let Some(set) = (!union.0.is_full()).then(|| sets.next()).flatten() {
            union.0.union_with(&set.0);
        }
        union
    }

    #[inline]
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
