//! Runs thousands of residuals over one table.
//!
//! When each person has a filter of their own, a pass over the table for each is too slow. So the rows are first
//! sorted into classes that none of the filters tells apart, and each filter then selects classes. A test for a value
//! finds its classes through an index.

use foldhash::{HashMap, HashSet};
use jiff::tz::TimeZone;
use smallvec::SmallVec;

use super::{Constant, Constants, Op, Operand, Path, Residual, RowSet, Test};
use crate::model::{Column, Table};
use crate::value::{Row, Visit, any_cell};

/// Rows in classes, which are numbered in the order of their first rows.
pub struct Partition {
    of_row: Vec<u32>,
    firsts: Vec<usize>,
}

/// One table's view of a [`Partition`]. Several tables may share one, to be compared.
pub struct Sieve<'a> {
    table: &'a Table,
    zone: &'a TimeZone,
    /// For each row of the partition, the table's row if it has one. Nothing when they are the same rows.
    rows: Option<Vec<Option<usize>>>,
    axes: HashMap<Option<&'a str>, Axis<'a>>,
    /// The selections that were slow to make.
    kept: HashMap<&'a Test, RowSet>,
    present: Option<RowSet>,
}

/// What a test's outcome hangs on. Its points are the codes of one column, or else whole rows, counted from one.
struct Axis<'a> {
    table: &'a Table,
    column: Option<&'a Column>,
    /// The points that have each value at a path.
    indexes: HashMap<&'a Path, HashMap<Constant, SmallVec<[u32; 2]>>>,
    /// Each class with its point, sorted by point.
    classes: Vec<(u32, u32)>,
}

impl Partition {
    pub fn new(rows: usize) -> Self {
        Self { of_row: vec![0; rows], firsts: Vec::from_iter((rows > 0).then_some(0)) }
    }

    /// How many classes there are.
    pub fn count(&self) -> usize {
        self.firsts.len()
    }

    /// Each row's class.
    pub fn classes(&self) -> impl Iterator<Item = usize> {
        self.of_row.iter().map(|&class| class as usize)
    }

    /// Parts the rows of a class whose groups differ.
    fn split(&mut self, group_of: impl Fn(usize) -> u32) {
        // Columns often follow one another, so most rows are in the group of their class's first row.
        let mut usual: Vec<(u32, Option<u32>)> = self.firsts.iter().map(|&row| (group_of(row), None)).collect();
        let (mut others, mut firsts) = (HashMap::default(), Vec::new());
        for (row, class) in self.of_row.iter_mut().enumerate() {
            let (group, (usual_group, usual_class)) = (group_of(row), &mut usual[*class as usize]);
            let slot = if group == *usual_group { usual_class } else { others.entry((*class, group)).or_default() };
            *class = *slot.get_or_insert_with(|| {
                firsts.push(row);
                firsts.len() as u32 - 1
            });
        }
        self.firsts = firsts;
    }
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
        by_axis.sort_by_key(|(key, tests)| (std::cmp::Reverse(tests.len()), *key));
        if let Some(rows) = &rows {
            partition.split(|row| rows[row].is_some().into());
        }
        let mut axes = HashMap::default();
        for (key, tests) in by_axis {
            let column = key.and_then(|key| table.column(key));
            let mut axis = Axis { table, column, indexes: HashMap::default(), classes: Vec::new() };
            let groups = axis.groups(tests, zone);
            partition.split(|row| groups[axis.point(rows.as_deref(), row)]);
            axes.insert(key, axis);
        }
        Self { table, zone, rows, axes, kept: HashMap::default(), present: None }
    }

    /// The classes for which one of the residuals given to [`new`](Self::new) holds. Every sieve that shares the
    /// partition must have been made by now.
    pub fn select(&mut self, partition: &Partition, residual: &'a Residual) -> RowSet {
        let selected = self.classes(partition, residual);
        let Some(rows) = &self.rows else { return selected };
        let present = || RowSet::from_fn(partition.count(), |class| rows[partition.firsts[class]].is_some());
        selected & self.present.get_or_insert_with(present)
    }

    fn classes(&mut self, partition: &Partition, residual: &'a Residual) -> RowSet {
        let count = partition.count();
        match residual {
            Residual::Constant(value) => RowSet::filled(count, *value),
            Residual::All(parts) => RowSet::all(count, parts.iter().map(|part| self.classes(partition, part))),
            Residual::Any(parts) => RowSet::any(count, parts.iter().map(|part| self.classes(partition, part))),
            Residual::Not(inner) => !self.classes(partition, inner),
            Residual::Test(test) => self.kept.get(test).cloned().unwrap_or_else(|| self.passing(partition, test)),
        }
    }

    fn passing(&mut self, partition: &Partition, test: &'a Test) -> RowSet {
        const QUICK: usize = 64;
        let (mut passing, mut steps) = (RowSet::filled(partition.count(), false), 0);
        let Some(axis) = self.axes.get_mut(&column_key(test, self.table)) else { return passing };
        if axis.classes.is_empty() {
            let points = partition.firsts.iter().map(|&row| axis.point(self.rows.as_deref(), row) as u32);
            axis.classes = points.zip(0..).collect();
            axis.classes.sort_unstable();
        }
        let mut add = |classes: &[(u32, u32)], passes: bool| {
            steps += classes.len();
            classes.iter().filter(|_| passes).for_each(|&(_, class)| passing.insert(class as usize));
        };
        match axis.looked_up(test) {
            Some(points) => {
                for point in points {
                    let rest = &axis.classes[axis.classes.partition_point(|(own, _)| *own < point)..];
                    add(&rest[..rest.iter().take_while(|(own, _)| *own == point).count()], true);
                }
            }
            None => {
                for classes in axis.classes.chunk_by(|a, b| a.0 == b.0) {
                    add(classes, axis.holds(test, classes[0].0, self.zone));
                }
            }
        }
        if steps > QUICK.max(partition.count() / 256) {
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
            (Some(row), Some(column)) => column.codes().get(row).map_or(0, |&code| code as usize),
            (Some(row), None) => row + 1,
        }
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
        for (path, _) in tests.iter().filter_map(|test| sought(test)) {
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
        let mut index = HashMap::<_, SmallVec<_>>::default();
        for point in self.points() {
            self.read(point, path, &mut |value| {
                Constant::prepare(value, Op::In).into_iter().for_each(|own| index.entry(own).or_default().push(point));
                false
            });
        }
        index
    }

    /// The points that pass, each once, if the test is one for the index.
    fn looked_up(&self, test: &Test) -> Option<Vec<u32>> {
        let (path, values) = sought(test)?;
        let index = self.indexes.get(path)?;
        let mut points: Vec<u32> = values.iter().filter_map(|value| index.get(value)).flatten().copied().collect();
        points.sort_unstable();
        points.dedup();
        Some(points)
    }
}

/// The one column that a test reads, if the table has it.
fn column_key<'t>(test: &'t Test, table: &Table) -> Option<&'t str> {
    test.only_field().filter(|field| table.column(field).is_some())
}

fn sought(test: &Test) -> Option<(&Path, &Constants)> {
    match (&test.left, test.op, test.right.as_slice(), test.as_dates) {
        (Operand::Path(path), Op::In, [Operand::Values(values)], false) => Some((path, values)),
        _ => None,
    }
}
