use std::ops::Range;

use smallvec::SmallVec;

/// Some classes of a table's rows, as runs of their numbers.
///
/// Classes are numbered so that most tests select a few long runs. A set then costs a few words, however
/// many classes there are.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct ClassSet(
    /// Strictly rising: where each run starts, and where it ends.
    SmallVec<[u32; 8]>,
);

impl ClassSet {
    /// Of runs in any order, which may overlap.
    pub fn from_runs(runs: impl IntoIterator<Item = Range<u32>>) -> Self {
        let mut runs: SmallVec<[Range<u32>; 8]> = runs.into_iter().filter(|run| !run.is_empty()).collect();
        runs.sort_unstable_by_key(|run| run.start);
        let mut edges = SmallVec::<[u32; 8]>::new();
        for run in runs {
            match edges.last_mut() {
                Some(end) if run.start <= *end => *end = run.end.max(*end),
                _ => edges.extend([run.start, run.end]),
            }
        }
        Self(edges)
    }

    pub fn runs(&self) -> impl Iterator<Item = Range<u32>> {
        self.0.as_chunks().0.iter().map(|&[start, end]| start..end)
    }

    pub fn contains(&self, class: u32) -> bool {
        self.0.partition_point(|&edge| edge <= class) % 2 == 1
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn and(&self, other: &Self) -> Self {
        self.merge(other, |own, others| own && others)
    }

    pub fn or(&self, other: &Self) -> Self {
        self.merge(other, |own, others| own || others)
    }

    pub fn without(&self, other: &Self) -> Self {
        self.merge(other, |own, others| own && !others)
    }

    /// Past an odd number of a set's edges, one is inside it.
    fn merge(&self, other: &Self, keeps: impl Fn(bool, bool) -> bool) -> Self {
        let (mut edges, mut passed, sides) = (SmallVec::new(), [0, 0], [self.0.as_slice(), other.0.as_slice()]);
        while let Some(&edge) = sides[0].get(passed[0]).into_iter().chain(sides[1].get(passed[1])).min() {
            for (side, passed) in sides.iter().zip(&mut passed) {
                *passed += usize::from(side.get(*passed) == Some(&edge));
            }
            if keeps(passed[0] % 2 == 1, passed[1] % 2 == 1) != (edges.len() % 2 == 1) {
                edges.push(edge);
            }
        }
        Self(edges)
    }
}
