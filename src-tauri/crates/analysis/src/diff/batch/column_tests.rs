use std::ops::Range;

use foldhash::HashMap;
use sightline_engine::residual::{DistinctValues, Test};
use smallvec::SmallVec;

use super::class_set::ClassSet;
use super::row_classes::RowClasses;

/// The tests of a batch that read one column, or else those that need whole rows.
pub(super) struct ColumnTests<'a> {
    values: DistinctValues<'a>,
    /// By row. Nothing for whole rows.
    codes: Option<&'a [u32]>,
    tests: Vec<Tested<'a>>,
    /// Runs of classes whose first rows have the same code, sorted by code.
    runs: Vec<(u32, Range<u32>)>,
    /// Where the runs of each code begin, and then where the last ones end.
    starts: Vec<u32>,
}

/// A test's position among those of its column.
#[derive(Clone, Copy)]
pub(super) struct TestId(usize);

struct Tested<'a> {
    test: &'a Test,
    /// The codes that pass, if they are few. Keeping any number could take more memory than the table.
    codes: Option<Codes>,
    passing: Option<ClassSet>,
}

type Codes = SmallVec<[u32; 4]>;

impl<'a> ColumnTests<'a> {
    pub(super) fn new(values: DistinctValues<'a>) -> Self {
        Self { codes: values.codes(), values, tests: Vec::new(), runs: Vec::new(), starts: Vec::new() }
    }

    pub(super) fn add(&mut self, test: &'a Test) -> TestId {
        self.tests.push(Tested { test, codes: None, passing: None });
        TestId(self.tests.len() - 1)
    }

    pub(super) fn tests(&self) -> usize {
        self.tests.len()
    }

    /// Parts the rows that some test tells apart.
    pub(super) fn split(&mut self, classes: &mut RowClasses, rows: Option<&[Option<usize>]>) {
        let groups = self.groups();
        let count = groups.iter().max().map_or(1, |last| last + 1);
        match (rows, self.codes) {
            (None, Some(codes)) => {
                let groups = groups.as_slice();
                classes.split(count, move |row| groups[codes.get(row).map_or(0, |&code| code as usize)])
            }
            _ => classes.split(count, |row| groups[self.code(rows, row) as usize]),
        }
    }

    pub(super) fn passing(
        &mut self,
        TestId(at): TestId,
        classes: &RowClasses,
        rows: Option<&[Option<usize>]>,
    ) -> ClassSet {
        if let Some(known) = &self.tests[at].passing {
            return known.clone();
        }
        if self.starts.is_empty() {
            self.find_runs(classes, rows);
        }
        let codes = self.looked_up(at).unwrap_or_else(|| {
            let present = self.runs.chunk_by(|a, b| a.0 == b.0).map(|runs| runs[0].0);
            self.values.passing(self.tests[at].test, present.collect()).into()
        });
        let start = |code: u32| self.starts[code as usize] as usize;
        let runs = codes.into_iter().flat_map(|code| &self.runs[start(code)..start(code + 1)]);
        let passing = ClassSet::from_runs(runs.map(|(_, run)| run.clone()));
        self.tests[at].passing.insert(passing).clone()
    }

    fn code(&self, rows: Option<&[Option<usize>]>, row: usize) -> u32 {
        match (rows.map_or(Some(row), |rows| rows[row]), self.codes) {
            (None, _) => 0,
            (Some(row), Some(codes)) => codes.get(row).copied().unwrap_or(0),
            (Some(row), None) => row as u32 + 1,
        }
    }

    fn find_runs(&mut self, classes: &RowClasses, rows: Option<&[Option<usize>]>) {
        for (&first, class) in classes.firsts.iter().zip(0..) {
            let code = self.code(rows, first);
            match self.runs.last_mut() {
                Some((own, run)) if *own == code => run.end += 1,
                _ => self.runs.push((code, class..class + 1)),
            }
        }
        self.runs.sort_unstable_by_key(|(code, _)| *code);
        self.starts = vec![0; self.values.count() as usize + 1];
        self.runs.iter().for_each(|(code, _)| self.starts[*code as usize + 1] += 1);
        (1..self.starts.len()).for_each(|code| self.starts[code] += self.starts[code - 1]);
    }

    /// A number for each code, which is the same for two only if each test gives both the same outcome.
    fn groups(&mut self) -> Vec<u32> {
        let (mut groups, mut count, mut moved) = (vec![0; self.values.count() as usize], 0, HashMap::default());
        for at in 0..self.tests.len() {
            let looked_up = self.looked_up(at);
            let scan = || self.values.passing(self.tests[at].test, (0..self.values.count()).collect()).into();
            for code in looked_up.unwrap_or_else(scan) {
                let group = &mut groups[code as usize];
                *group = *moved.entry(*group).or_insert_with(|| {
                    count += 1;
                    count
                });
            }
            moved.clear();
        }
        groups
    }

    fn looked_up(&mut self, at: usize) -> Option<Codes> {
        let codes = self.tests[at].codes.take().or_else(|| self.values.look_up(self.tests[at].test))?;
        self.tests[at].codes = (!codes.spilled()).then(|| codes.clone());
        Some(codes)
    }
}
