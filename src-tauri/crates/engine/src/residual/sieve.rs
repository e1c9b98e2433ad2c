//! Runs thousands of residuals over one table.
//!
//! When each person has a filter of their own, a pass over the table for each is too slow. So the rows are first
//! sorted into classes that none of the filters tells apart, and each filter then selects classes. A test for a value
//! finds its classes through an index.

use std::ops::Range;

use foldhash::{HashMap, HashMapExt, HashSet};
use jiff::tz::TimeZone;
use smallvec::SmallVec;

use super::{Classes, Constant, Op, Partition, Path, Residual, Test};
use crate::model::{Column, Table};
use crate::value::{Row, Visit, any_cell};

/// One table's view of a [`Partition`]. Several tables may share one, to be compared.
pub struct Sieve<'a> {
    table: &'a Table,
    zone: &'a TimeZone,
    /// For each row of the partition, the table's row if it has one. Nothing when they are the same rows.
    rows: Option<Vec<Option<usize>>>,
    axes: HashMap<Option<&'a str>, Axis<'a>>,
    /// The selections that were slow to make.
    kept: HashMap<&'a Test, Classes>,
    present: Option<Classes>,
}

/// What a test's outcome hangs on. Its points are the codes of one column, or else whole rows, counted from one.
struct Axis<'a> {
    table: &'a Table,
    column: Option<&'a Column>,
    /// The points that have each value at a path.
    indexes: HashMap<&'a Path, HashMap<Constant, SmallVec<[u32; 2]>>>,
    /// Runs of classes whose first rows have the same point, sorted by point.
    runs: Vec<(u32, Range<u32>)>,
    /// Where the runs of each point begin, and then where the last ones end.
    starts: Vec<u32>,
}

impl<'a> Sieve<'a> {
    /// Splits the partition until each of `residuals` holds for all of a class or for none of it. `rows` gives the
    /// table's row for each of the partition's, if they differ.
    pub fn new(
        table: &'a Table,
        zone: &'a TimeZone,
        rows: Option<Vec<Option<usize>>>,
        residuals: impl Iterator<Item = &'a Residual>,
        partition: &mut Partition,
    ) -> Self {
        let mut by_axis = HashMap::<_, HashSet<&Test>>::default();
        for residual in residuals {
            residual.each_test(&mut |test| _ = by_axis.entry(column_key(test, table)).or_default().insert(test));
        }
        let mut by_axis = Vec::from_iter(by_axis);
        // The axis with the fewest tests has the largest groups. It goes last, so that each of those is one run.
        by_axis.sort_by_key(|(key, tests)| (std::cmp::Reverse(tests.len()), *key));
        if let Some(rows) = &rows {
            partition.split(2, |row| rows[row].is_some().into());
        }
        let mut axes = HashMap::default();
        for (key, tests) in by_axis {
            let column = key.and_then(|key| table.column(key));
            let mut axis = Axis { table, column, indexes: HashMap::default(), runs: Vec::new(), starts: Vec::new() };
            let groups = axis.groups(tests, zone);
            let count = groups.iter().max().map_or(1, |last| last + 1);
            match (&rows, column) {
                (None, Some(column)) => partition.split(count, |row| groups[column.code(row) as usize]),
                _ => partition.split(count, |row| groups[axis.point(rows.as_deref(), row)]),
            }
            axes.insert(key, axis);
        }
        Self { table, zone, rows, axes, kept: HashMap::default(), present: None }
    }

    /// The classes for which one of the residuals given to [`new`](Self::new) holds. Every sieve that shares the
    /// partition must have been made by now.
    pub fn select(&mut self, partition: &Partition, residual: &'a Residual) -> Classes {
        let selected = self.classes(partition, residual);
        let Some(rows) = &self.rows else { return selected };
        let present = partition.firsts.iter().zip(0..).filter(|(first, _)| rows[**first].is_some());
        selected.and(self.present.get_or_insert_with(|| Classes::from_runs(present.map(|(_, class)| class..class + 1))))
    }

    fn classes(&mut self, partition: &Partition, residual: &'a Residual) -> Classes {
        let mut join = |parts: &'a [Residual], with: fn(&Classes, &Classes) -> Classes| {
            parts.iter().map(|part| self.classes(partition, part)).reduce(|so_far, own| with(&so_far, &own))
        };
        match residual {
            Residual::Constant(true) => partition.all(),
            Residual::Constant(false) => Classes::default(),
            Residual::All(parts) => join(parts, Classes::and).unwrap_or_else(|| partition.all()),
            Residual::Any(parts) => join(parts, Classes::or).unwrap_or_default(),
            Residual::Not(inner) => partition.all().without(&self.classes(partition, inner)),
            Residual::Test(test) => {
                let kept = (!self.kept.is_empty()).then(|| self.kept.get(test).cloned()).flatten();
                kept.unwrap_or_else(|| self.passing(partition, test))
            }
        }
    }

    fn passing(&mut self, partition: &Partition, test: &'a Test) -> Classes {
        const QUICK: usize = 64;
        let Some(axis) = self.axes.get_mut(&column_key(test, self.table)) else { return Classes::default() };
        if axis.starts.is_empty() {
            axis.find_runs(partition, self.rows.as_deref());
        }
        let (mut runs, mut steps) = (SmallVec::<[Range<u32>; 8]>::new(), 0);
        match axis.looked_up(test) {
            Some(points) => {
                for point in points {
                    let [start, end] = [point, point + 1].map(|point| axis.starts[point as usize] as usize);
                    runs.extend(axis.runs[start..end].iter().map(|(_, run)| run.clone()));
                }
            }
            None => {
                let by_point = axis.runs.chunk_by(|a, b| a.0 == b.0);
                let passing = by_point.filter(|runs| axis.holds(test, runs[0].0, self.zone));
                runs.extend(passing.flatten().map(|(_, run)| run.clone()));
                steps = axis.runs.len();
            }
        }
        let is_slow = steps.max(runs.len()) > QUICK;
        let passing = Classes::from_runs(runs);
        if is_slow {
            self.kept.insert(test, passing.clone());
        }
        passing
    }
}

impl<'a> Axis<'a> {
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
        self.runs.sort_by_key(|(point, _)| *point);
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

    fn holds(&self, test: &Test, point: u32, zone: &TimeZone) -> bool {
        test.holds(zone, &|path, visit| self.read(point, path, visit))
    }

    /// A number for each point, which is the same for two only if each test gives both the same outcome.
    fn groups(&mut self, tests: HashSet<&'a Test>, zone: &TimeZone) -> Vec<u32> {
        for (path, _) in tests.iter().filter_map(|test| test.sought()) {
            if !self.indexes.contains_key(path) {
                self.indexes.insert(path, self.index(path));
            }
        }
        let (mut groups, mut count, mut moved) = (vec![0; self.points().count()], 0, HashMap::default());
        for test in tests {
            let scan = || self.points().filter(|&point| self.holds(test, point, zone)).collect();
            for point in self.looked_up(test).unwrap_or_else(scan) {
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

    /// The points that pass, each once, if the test is one for the index.
    fn looked_up(&self, test: &Test) -> Option<SmallVec<[u32; 4]>> {
        let (path, values) = test.sought()?;
        let index = self.indexes.get(path)?;
        let mut points: SmallVec<[u32; 4]> =
            values.iter().filter_map(|value| index.get(value)).flatten().copied().collect();
        points.sort_unstable();
        points.dedup();
        Some(points)
    }
}

/// The one column that a test reads, if the table has it.
fn column_key<'t>(test: &'t Test, table: &Table) -> Option<&'t str> {
    test.only_field().filter(|field| table.column(field).is_some())
}
