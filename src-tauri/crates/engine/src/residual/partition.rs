use std::sync::OnceLock;

use foldhash::HashMap;

use super::Classes;

/// Rows in classes. The classes are numbered by their group in the last split, then in the one before, and so on.
pub struct Partition {
    /// Each row's class as it was found, which `numbers` turns into its number. That spares a pass over the rows.
    found: Vec<u32>,
    numbers: Vec<u32>,
    /// By number: the class's first row.
    pub(super) firsts: Vec<usize>,
    /// By number: how many rows the classes before it hold, with the total at the end.
    starts: OnceLock<Vec<u32>>,
}

/// A class that a split has found.
struct Found {
    group: u32,
    outer: u32,
    first: usize,
}

impl Partition {
    pub fn new(rows: usize) -> Self {
        let firsts = Vec::from_iter((rows > 0).then_some(0));
        Self { found: vec![0; rows], numbers: vec![0], firsts, starts: OnceLock::new() }
    }

    /// Each row's class.
    pub fn classes(&self) -> impl Iterator<Item = u32> {
        self.found.iter().map(|&found| self.numbers[found as usize])
    }

    /// How many rows some classes hold.
    pub fn rows_in(&self, classes: &Classes) -> usize {
        let starts = self.starts.get_or_init(|| {
            let mut starts = vec![0; self.numbers.len() + 1];
            self.classes().for_each(|class| starts[class as usize + 1] += 1);
            (1..starts.len()).for_each(|class| starts[class] += starts[class - 1]);
            starts
        });
        classes.runs().map(|run| (starts[run.end as usize] - starts[run.start as usize]) as usize).sum()
    }

    pub(super) fn all(&self) -> Classes {
        Classes::from_runs(std::iter::once(0..self.firsts.len() as u32))
    }

    /// Parts the rows of a class whose groups differ. The groups are numbered below `groups`.
    pub(super) fn split(&mut self, groups: u32, group_of: impl Fn(usize) -> u32) {
        const NONE: u32 = u32::MAX;
        if self.found.is_empty() {
            return;
        }
        let (groups, mut classes) = (groups as usize, Vec::<Found>::new());
        let mut place = |slot: &mut u32, row, outer: u32, group| {
            if *slot == NONE {
                *slot = classes.len() as u32;
                classes.push(Found { group, outer: self.numbers[outer as usize], first: row });
            }

            *slot
        };
        if self.numbers.len() == 1 || self.numbers.len() * groups <= self.found.len() / 8 {
            // There is room for a slot for every class and group.
            let mut slots = vec![NONE; self.numbers.len() * groups];
            for (row, found) in self.found.iter_mut().enumerate() {
                let group = group_of(row);
                *found = place(&mut slots[*found as usize * groups + group as usize], row, *found, group);
            }
        } else {
            // Columns often follow one another, so most rows are in the group of their class's first row.
            let mut usual: Vec<_> =
                self.numbers.iter().map(|&own| (group_of(self.firsts[own as usize]), NONE)).collect();
            let mut others = HashMap::default();
            for (row, found) in self.found.iter_mut().enumerate() {
                let (group, (usual_group, usual)) = (group_of(row), &mut usual[*found as usize]);
                let slot = if group == *usual_group { usual } else { others.entry((*found, group)).or_insert(NONE) };
                *found = place(slot, row, *found, group);
            }
        }

        self.number(&classes);
    }

    fn number(&mut self, classes: &[Found]) {
        let mut order: Vec<_> = classes
            .iter()
            .zip(0_u32..)
            .map(|(own, found)| (u64::from(own.group) << 32 | u64::from(own.outer), found))
            .collect();
        order.sort_unstable_by_key(|(key, _)| *key);
        (self.numbers, self.firsts, self.starts) = (vec![0; classes.len()], Vec::new(), OnceLock::new());
        for ((_, found), number) in order.into_iter().zip(0..) {
            self.numbers[found as usize] = number;
            self.firsts.push(classes[found as usize].first);
        }
    }
}
