use std::hint::select_unpredictable;
use std::sync::OnceLock;

use foldhash::HashMap;

use super::class_set::ClassSet;

/// Rows in classes. The classes are numbered by their group in the last split, then in the one before, and so on.
pub struct RowClasses {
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

/// Where a split notes the classes into which one class falls.
#[derive(Clone, Copy)]
struct Slots {
    start: u32,
    /// A large class has a slot for each group, and this is [`EACH`]. A small one has a slot only for the group of its
    /// first row: columns often follow one another, so most of its rows are in that one.
    group: u32,
}

const EACH: u32 = u32::MAX;
const VACANT: u32 = u32::MAX;

impl RowClasses {
    pub fn new(rows: usize) -> Self {
        let firsts = Vec::from_iter((rows > 0).then_some(0));
        Self { found: vec![0; rows], numbers: vec![0], firsts, starts: OnceLock::new() }
    }

    /// Each row's class.
    pub fn classes(&self) -> impl Iterator<Item = u32> {
        self.found.iter().map(|&found| self.numbers[found as usize])
    }

    /// How many rows some classes hold.
    pub fn rows_in(&self, classes: &ClassSet) -> usize {
        let starts = self.starts.get_or_init(|| {
            let (mut sizes, mut starts) = (vec![0; self.numbers.len()], vec![0; self.numbers.len() + 1]);
            self.found.iter().for_each(|&found| sizes[found as usize] += 1);
            self.numbers.iter().zip(sizes).for_each(|(&class, size)| starts[class as usize + 1] = size);
            (1..starts.len()).for_each(|class| starts[class] += starts[class - 1]);
            starts
        });
        classes.runs().map(|run| (starts[run.end as usize] - starts[run.start as usize]) as usize).sum()
    }

    pub(super) fn all(&self) -> ClassSet {
        ClassSet::from_runs(std::iter::once(0..self.firsts.len() as u32))
    }

    /// Parts the rows of a class whose groups differ. The groups are numbered below `groups`.
    pub(super) fn split(&mut self, groups: u32, group_of: impl Fn(usize) -> u32 + Copy) {
        let classes = match self.firsts.len() {
            0 => return,
            1 => self.split_whole(groups, group_of),
            _ => self.split_each(groups, group_of),
        };
        self.number(&classes);
    }

    fn split_whole(&mut self, groups: u32, group_of: impl Fn(usize) -> u32) -> Vec<Found> {
        let (mut slots, mut classes) = (vec![VACANT; groups as usize], Vec::new());
        for (row, found) in self.found.iter_mut().enumerate() {
            let group = group_of(row);
            let slot = &mut slots[group as usize];
            if *slot == VACANT {
                *slot = classes.len() as u32;
                classes.push(Found { group, outer: 0, first: row });
            }
            *found = *slot;
        }
        classes
    }

    fn split_each(&mut self, groups: u32, group_of: impl Fn(usize) -> u32 + Copy) -> Vec<Found> {
        const BLOCK: usize = 512;
        // The slot after the last stands for "none", and stays vacant.
        let (by_class, none) = self.slots(groups, group_of);
        let (mut slots, mut others, mut classes) = (vec![VACANT; none as usize + 1], HashMap::default(), Vec::new());
        let mut places = [none; BLOCK];
        for (block, start) in self.found.chunks_mut(BLOCK).zip((0..).step_by(BLOCK)) {
            // Apart from the loop below, and without branches, this one has the lookups of many rows under way at once.
            for ((place, &found), row) in places.iter_mut().zip(&*block).zip(start..) {
                let (group, own) = (group_of(row), by_class[found as usize]);
                let if_small = select_unpredictable(own.group == group, own.start, none);
                *place = select_unpredictable(own.group == EACH, own.start + group, if_small);
            }
            for ((&place, found), row) in places.iter().zip(block).zip(start..) {
                let mut slot = &mut slots[place as usize];
                if *slot == VACANT {
                    let group = group_of(row);
                    if place == none {
                        slot = others.entry((*found, group)).or_insert(VACANT);
                    }
                    if *slot == VACANT {
                        *slot = classes.len() as u32;
                        classes.push(Found { group, outer: self.numbers[*found as usize], first: row });
                    }
                }
                *found = *slot;
            }
        }
        classes
    }

    /// Each class's slots, and how many those are in all. A sample of the rows tells which classes are large.
    fn slots(&self, groups: u32, group_of: impl Fn(usize) -> u32) -> (Vec<Slots>, u32) {
        const STRIDE: usize = 16;
        let (mut sampled, mut room) = (vec![0; self.numbers.len()], 0);
        self.found.iter().step_by(STRIDE).for_each(|&found| sampled[found as usize] += 1);
        let slots_of = |(&number, sampled): (&u32, u32)| {
            let (start, is_large) = (room, groups <= 2 * sampled);
            room += if is_large { groups } else { 1 };
            Slots { start, group: if is_large { EACH } else { group_of(self.firsts[number as usize]) } }
        };
        (self.numbers.iter().zip(sampled).map(slots_of).collect(), room)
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

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use super::{ClassSet, RowClasses};

    /// The first split leaves one large class and many small ones, and the rows span several blocks.
    #[test]
    fn rows_share_a_class_exactly_when_they_share_every_group() {
        const ROWS: usize = 5_000;
        let owner = |row: usize| (row * 7 % 300).saturating_sub(100) as u32;
        let team = |row: usize| if row % 11 == 3 { row as u32 % 9 } else { (row * 7 % 300 % 9) as u32 };
        let mut partition = RowClasses::new(ROWS);
        partition.split(200, owner);
        partition.split(9, team);

        let mut expected = BTreeMap::<_, Vec<usize>>::new();
        (0..ROWS).for_each(|row| expected.entry((team(row), owner(row))).or_default().push(row));
        let classes = Vec::from_iter(partition.classes());
        assert_eq!(partition.firsts.len(), expected.len());
        for (rows, number) in expected.values().zip(0..) {
            assert!(rows.iter().all(|&row| classes[row] == number));
            assert_eq!(partition.firsts[number as usize], rows[0]);
            assert_eq!(partition.rows_in(&ClassSet::from_runs(std::iter::once(number..number + 1))), rows.len());
        }
    }
}
