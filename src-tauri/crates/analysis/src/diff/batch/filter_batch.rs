use foldhash::fast::RandomState;
use indexmap::IndexMap;
use jiff::tz::TimeZone;

use sightline_engine::Residual;
use sightline_engine::residual::{DistinctValues, Test};
use sightline_model::Table;

use super::class_set::ClassSet;
use super::column_tests::{ColumnTests, TestId};
use super::row_classes::RowClasses;

/// Many filters over one table. Two tables that are to be compared share their [`RowClasses`].
///
/// ```text
/// let id = batch.add(&filter);            // for each filter
/// batch.split(&mut classes);              // once
/// let found = batch.select(&classes, id); // for each filter
/// ```
pub struct FilterBatch<'a> {
    table: &'a Table,
    zone: &'a TimeZone,
    /// For each row of the classes, the table's row if it has one. Nothing when they are the same rows.
    rows: Option<Vec<Option<usize>>>,
    /// By the column that their tests read.
    columns: IndexMap<Option<&'a str>, ColumnTests<'a>, RandomState>,
    /// Each test, with the position of its column and its own on that.
    tests: IndexMap<&'a Test, (usize, TestId), RandomState>,
    /// Every residual, each node before its parts.
    nodes: Vec<Node>,
    present: Option<ClassSet>,
}

/// A residual that has been added to a [`FilterBatch`].
#[derive(Clone, Copy)]
pub struct FilterId(usize);

#[derive(Clone, Copy)]
enum Node {
    Constant(bool),
    All { parts: usize },
    Any { parts: usize },
    Not,
    Test { column: usize, test: TestId },
}

impl<'a> FilterBatch<'a> {
    /// `rows` gives the table's row for each of the classes' rows, if they differ.
    pub fn new(table: &'a Table, zone: &'a TimeZone, rows: Option<Vec<Option<usize>>>) -> Self {
        let (columns, tests, nodes) = Default::default();
        Self { table, zone, rows, columns, tests, nodes, present: None }
    }

    pub fn add(&mut self, residual: &'a Residual) -> FilterId {
        let added = FilterId(self.nodes.len());
        let (node, parts) = match residual {
            Residual::Constant(value) => (Node::Constant(*value), [].as_slice()),
            Residual::All(parts) => (Node::All { parts: parts.len() }, parts.as_slice()),
            Residual::Any(parts) => (Node::Any { parts: parts.len() }, parts.as_slice()),
            Residual::Not(inner) => (Node::Not, std::slice::from_ref(&**inner)),
            Residual::Test(test) => (self.node_for(test), [].as_slice()),
        };
        self.nodes.push(node);
        parts.iter().for_each(|part| _ = self.add(part));
        added
    }

    /// Splits the classes until each residual added so far holds for all of a class or for none of it.
    pub fn split(&mut self, classes: &mut RowClasses) {
        if let Some(rows) = &self.rows {
            classes.split(2, |row| rows[row].is_some().into());
        }
        let mut columns = Vec::from_iter(&mut self.columns);
        // The column with the fewest tests has the largest groups. It goes last, so that each of those is one run.
        columns.sort_by_key(|(key, column)| (std::cmp::Reverse(column.tests()), **key));
        columns.into_iter().for_each(|(_, column)| column.split(classes, self.rows.as_deref()));
    }

    /// The classes for which a residual holds. Every batch that shares the classes must have split them by now.
    pub fn select(&mut self, classes: &RowClasses, FilterId(mut at): FilterId) -> ClassSet {
        let selected = self.selected(classes, &mut at);
        let Some(rows) = &self.rows else { return selected };
        let present = classes.firsts.iter().zip(0..).filter(|(first, _)| rows[**first].is_some());
        selected
            .and(self.present.get_or_insert_with(|| ClassSet::from_runs(present.map(|(_, class)| class..class + 1))))
    }

    fn node_for(&mut self, test: &'a Test) -> Node {
        let (column, id) = *self.tests.entry(test).or_insert_with(|| {
            let field = test.only_field().filter(|field| self.table.keys().any(|key| key == *field));
            let entry = self.columns.entry(field);
            let new = || ColumnTests::new(DistinctValues::new(self.table, field, self.zone));
            (entry.index(), entry.or_insert_with(new).add(test))
        });
        Node::Test { column, test: id }
    }

    /// Reads the node at `at`, and moves past its parts.
    fn selected(&mut self, classes: &RowClasses, at: &mut usize) -> ClassSet {
        let node = self.nodes[*at];
        *at += 1;
        let mut join = |parts: usize, with: fn(&ClassSet, &ClassSet) -> ClassSet| {
            (0..parts).map(|_| self.selected(classes, at)).reduce(|so_far, own| with(&so_far, &own))
        };
        match node {
            Node::Constant(true) => classes.all(),
            Node::Constant(false) => ClassSet::default(),
            Node::All { parts } => join(parts, ClassSet::and).unwrap_or_else(|| classes.all()),
            Node::Any { parts } => join(parts, ClassSet::or).unwrap_or_default(),
            Node::Not => classes.all().without(&self.selected(classes, at)),
            Node::Test { column, test } => self.columns[column].passing(test, classes, self.rows.as_deref()),
        }
    }
}
