//! The tests of a [`Sieve`](super::Sieve) that read one column. A test for a value finds it through an index.

use std::ops::Range;

use foldhash::{HashMap, HashMapExt};
use jiff::tz::TimeZone;
use smallvec::SmallVec;

use super::{Classes, Constant, Op, Partition, Path, Test};
use crate::model::{Column, Table};
use crate::value::{Row, Visit, any_cell};

/// What a test's outcome hangs on. Its points are the codes of one column, or else whole rows, counted from one.
pub(super) struct Axis<'a> {
    table: &'a Table,
    column: Option<&'a Column>,
    zone: &'a TimeZone,
    tests: Vec<Tested<'a>>,
    /// The points that have each value at a path.
    indexes: HashMap<&'a Path, HashMap<Constant, SmallVec<[u32; 2]>>>,
    /// Runs of classes whose first rows have the same point, sorted by point.
    runs: Vec<(u32, Range<u32>)>,
    /// Where the runs of each point begin, and then where the last ones end.
    starts: Vec<u32>,
}

/// A test's position on its axis.
#[derive(Clone, Copy)]
pub(super) struct Probe(usize);

struct Tested<'a> {
    test: &'a Test,
    /// The points that pass, if they are few. Keeping any number could take more memory than the table.
    points: Option<Points>,
    passing: Option<Classes>,
}

type Points = SmallVec<[u32; 4]>;

impl<'a> Axis<'a> {
    pub(super) fn new(table: &'a Table, column: Option<&'a Column>, zone: &'a TimeZone) -> Self {
        let (tests, indexes, runs, starts) = Default::default();
        Self { table, column, zone, tests, indexes, runs, starts }
    }

    pub(super) fn add(&mut self, test: &'a Test) -> Probe {
        self.tests.push(Tested { test, points: None, passing: None });
        Probe(self.tests.len() - 1)
    }

    pub(super) fn tests(&self) -> usize {
        self.tests.len()
    }

    /// Parts the rows that some test tells apart.
    pub(super) fn split(&mut self, partition: &mut Partition, rows: Option<&[Option<usize>]>) {
        let groups = self.groups();
        let count = groups.iter().max().map_or(1, |last| last + 1);
        match (rows, self.column) {
            (None, Some(column)) => {
                let (groups, codes) = (groups.as_slice(), column.codes());
                partition.split(count, move |row| groups[codes.get(row).map_or(0, |&code| code as usize)])
            }
            _ => partition.split(count, |row| groups[self.point(rows, row)]),
        }
    }

    pub(super) fn passing(
        &mut self,
        Probe(at): Probe,
        partition: &Partition,
        rows: Option<&[Option<usize>]>,
    ) -> Classes {
        if let Some(known) = &self.tests[at].passing {
            return known.clone();
        }
        if self.starts.is_empty() {
            self.find_runs(partition, rows);
        }
        let passing = match self.indexed_points(at) {
            Some(points) => {
                let start = |point: u32| self.starts[point as usize] as usize;
                let runs = points.into_iter().flat_map(|point| &self.runs[start(point)..start(point + 1)]);
                Classes::from_runs(runs.map(|(_, run)| run.clone()))
            }
            None => {
                let by_point = self.runs.chunk_by(|a, b| a.0 == b.0);
                let passing = by_point.filter(|runs| self.holds(self.tests[at].test, runs[0].0));
                Classes::from_runs(passing.flatten().map(|(_, run)| run.clone()))
            }
        };
        self.tests[at].passing.insert(passing).clone()
    }

    fn points(&self) -> std::ops::RangeInclusive<u32> {
        0..=self.column.map_or(self.table.len(), |column| column.cells().len()) as u32
    }

    fn point(&self, rows: Option<&[Option<usize>]>, row: usize) -> usize {
        match (rows.map_or(Some(row), |rows| rows[row]), self.column) {
            (None, _) => 0,
            (Some(row), Some(column)) => column.code(row) as usize,
            (Some(row), None) => row + 1,
        }
    }

    fn find_runs(&mut self, partition: &Partition, rows: Option<&[Option<usize>]>) {
        for (&first, class) in partition.firsts.iter().zip(0..) {
            let point = self.point(rows, first) as u32;
            match self.runs.last_mut() {
                Some((own, run)) if *own == point => run.end += 1,
                _ => self.runs.push((point, class..class + 1)),
            }
        }
        self.runs.sort_unstable_by_key(|(point, _)| *point);
        self.starts = vec![0; self.points().count() + 1];
        self.runs.iter().for_each(|(point, _)| self.starts[*point as usize + 1] += 1);
        (1..self.starts.len()).for_each(|point| self.starts[point] += self.starts[point - 1]);
    }

    fn read(&self, point: u32, path: &Path, visit: Visit<'_>) -> bool {
        (point as usize).checked_sub(1).is_some_and(|at| match self.column {
            Some(column) => any_cell(&column.cells()[at], path.steps().get(1..).unwrap_or_default(), visit),
            None => Row::Stored { table: self.table, row: at }.any(path.steps(), None, visit),
        })
    }

    fn holds(&self, test: &Test, point: u32) -> bool {
        test.holds(self.zone, &|path, visit| self.read(point, path, visit))
    }

    /// A number for each point, which is the same for two only if each test gives both the same outcome.
    fn groups(&mut self) -> Vec<u32> {
        let (mut groups, mut count, mut moved) = (vec![0; self.points().count()], 0, HashMap::default());
        for at in 0..self.tests.len() {
            let indexed = self.indexed_points(at);
            let scan = || self.points().filter(|&point| self.holds(self.tests[at].test, point)).collect();
            for point in indexed.unwrap_or_else(scan) {
                let group = &mut groups[point as usize];
                *group = *moved.entry(*group).or_insert_with(|| {
                    count += 1;
                    count
                });
            }
            moved.clear();
        }
        groups
    }

    fn indexed_points(&mut self, at: usize) -> Option<Points> {
        let points = self.tests[at].points.take().or_else(|| self.looked_up(self.tests[at].test))?;
        self.tests[at].points = (!points.spilled()).then(|| points.clone());
        Some(points)
    }

    /// The points that pass, each once, if the test is one for an index.
    fn looked_up(&mut self, test: &'a Test) -> Option<Points> {
        let (path, values) = test.sought()?;
        // A column is itself an index of its texts.
        if let (Some(column), [_]) = (self.column, path.steps())
            && let Some(codes) = values.codes_in(column)
        {
            return Some(codes);
        }
        if !self.indexes.contains_key(path) {
            self.indexes.insert(path, self.index(path));
        }
        let index = self.indexes.get(path)?;
        let mut points: Points = values.iter().filter_map(|value| index.get(value)).flatten().copied().collect();
        points.sort_unstable();
        points.dedup();
        Some(points)
    }

    fn index(&self, path: &Path) -> HashMap<Constant, SmallVec<[u32; 2]>> {
        let mut index = HashMap::<_, SmallVec<_>>::with_capacity(self.points().count());
        for point in self.points() {
            self.read(point, path, &mut |value| {
                Constant::prepare(value, Op::In).into_iter().for_each(|own| index.entry(own).or_default().push(point));
                false
            });
        }
        index
    }
}
