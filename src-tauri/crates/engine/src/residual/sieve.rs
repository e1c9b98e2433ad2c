//! Runs thousands of residuals over one table.
//!
//! When each person has a filter of their own, a pass over the table for each is too slow. So the rows are first
//! sorted into classes that none of the filters tells apart, and each filter then selects classes. Each distinct test
//! is worked out once.

use foldhash::fast::RandomState;
use indexmap::IndexMap;
use jiff::tz::TimeZone;

use super::axis::{Axis, Probe};
use super::{Classes, Partition, Residual, Test};
use crate::model::Table;

/// One table's view of a [`Partition`]. Several tables may share one, to be compared.
pub struct Sieve<'a> {
    table: &'a Table,
    zone: &'a TimeZone,
    /// For each row of the partition, the table's row if it has one. Nothing when they are the same rows.
    rows: Option<Vec<Option<usize>>>,
    /// By the column that their tests read.
    axes: IndexMap<Option<&'a str>, Axis<'a>, RandomState>,
    /// Each test, with the position of its axis and its own on that.
    tests: IndexMap<&'a Test, (usize, Probe), RandomState>,
    /// Every residual, each node before its parts.
    nodes: Vec<Node>,
    present: Option<Classes>,
}

/// A residual that has been added to a [`Sieve`].
#[derive(Clone, Copy)]
pub struct Added(usize);

#[derive(Clone, Copy)]
enum Node {
    Constant(bool),
    All { parts: usize },
    Any { parts: usize },
    Not,
    Test { axis: usize, probe: Probe },
}

impl<'a> Sieve<'a> {
    /// `rows` gives the table's row for each of the partition's, if they differ.
    pub fn new(table: &'a Table, zone: &'a TimeZone, rows: Option<Vec<Option<usize>>>) -> Self {
        let (axes, tests, nodes) = Default::default();
        Self { table, zone, rows, axes, tests, nodes, present: None }
    }

    pub fn add(&mut self, residual: &'a Residual) -> Added {
        let added = Added(self.nodes.len());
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

    /// Splits the partition until each residual added so far holds for all of a class or for none of it.
    pub fn split(&mut self, partition: &mut Partition) {
        if let Some(rows) = &self.rows {
            partition.split(2, |row| rows[row].is_some().into());
        }
        let mut axes = Vec::from_iter(&mut self.axes);
        // The axis with the fewest tests has the largest groups. It goes last, so that each of those is one run.
        axes.sort_by_key(|(key, axis)| (std::cmp::Reverse(axis.tests()), **key));
        axes.into_iter().for_each(|(_, axis)| axis.split(partition, self.rows.as_deref()));
    }

    /// The classes for which a residual holds. Every sieve that shares the partition must have split it by now.
    pub fn select(&mut self, partition: &Partition, Added(mut at): Added) -> Classes {
        let selected = self.classes(partition, &mut at);
        let Some(rows) = &self.rows else { return selected };
        let present = partition.firsts.iter().zip(0..).filter(|(first, _)| rows[**first].is_some());
        selected.and(self.present.get_or_insert_with(|| Classes::from_runs(present.map(|(_, class)| class..class + 1))))
    }

    fn node_for(&mut self, test: &'a Test) -> Node {
        let (axis, probe) = *self.tests.entry(test).or_insert_with(|| {
            let column = test.only_field().and_then(|field| Some((field, self.table.column(field)?)));
            let entry = self.axes.entry(column.map(|(field, _)| field));
            let new = || Axis::new(self.table, column.map(|(_, column)| column), self.zone);
            (entry.index(), entry.or_insert_with(new).add(test))
        });
        Node::Test { axis, probe }
    }

    /// Reads the node at `at`, and moves past its parts.
    fn classes(&mut self, partition: &Partition, at: &mut usize) -> Classes {
        let node = self.nodes[*at];
        *at += 1;
        let mut join = |parts: usize, with: fn(&Classes, &Classes) -> Classes| {
            (0..parts).map(|_| self.classes(partition, at)).reduce(|so_far, own| with(&so_far, &own))
        };
        match node {
            Node::Constant(true) => partition.all(),
            Node::Constant(false) => Classes::default(),
            Node::All { parts } => join(parts, Classes::and).unwrap_or_else(|| partition.all()),
            Node::Any { parts } => join(parts, Classes::or).unwrap_or_default(),
            Node::Not => partition.all().without(&self.classes(partition, at)),
            Node::Test { axis, probe } => self.axes[axis].passing(probe, partition, self.rows.as_deref()),
        }
    }
}
