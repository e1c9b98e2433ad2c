use std::fmt;
use std::sync::Arc;

use sightline_model::Table;

use super::batch::{ClassSet, RowClasses};

/// Some sample records of one module. Their ids are looked up only when asked for, since thousands of people can each
/// have thousands.
#[derive(Clone)]
pub struct Records {
    samples: Arc<Samples>,
    classes: ClassSet,
}

/// A module's records on both sides, in classes.
pub(super) struct Samples {
    /// The new table, whose rows come first.
    table: Table,
    /// The ids that only the old table has.
    gone: Vec<String>,
    row_classes: RowClasses,
}

impl Records {
    pub fn iter(&self) -> impl Iterator<Item = &str> {
        let Samples { table, gone, row_classes, .. } = &*self.samples;
        let rows = row_classes.classes().enumerate().filter(|(_, class)| self.classes.contains(*class));
        let id = |row| table.id_at(row).or_else(|| Some(gone.get(row - table.len())?.as_str()));
        rows.filter_map(move |(row, _)| id(row)).take(self.len())
    }

    pub fn len(&self) -> usize {
        self.samples.row_classes.rows_in(&self.classes)
    }

    pub fn is_empty(&self) -> bool {
        self.classes.is_empty()
    }

    /// Of records from the same samples.
    pub(super) fn union<'a>(all: impl Iterator<Item = &'a Self>) -> Option<Self> {
        let mut all = all.peekable();
        Some(all.peek()?.samples.clone().records(ClassSet::from_runs(all.flat_map(|own| own.classes.runs()))))
    }
}

impl Samples {
    pub(super) fn new(table: Table, gone: Vec<String>, row_classes: RowClasses) -> Arc<Self> {
        Arc::new(Self { table, gone, row_classes })
    }

    pub(super) fn records(self: &Arc<Self>, classes: ClassSet) -> Records {
        Records { samples: self.clone(), classes }
    }
}

impl PartialEq for Records {
    fn eq(&self, other: &Self) -> bool {
        self.iter().eq(other.iter())
    }
}

impl fmt::Debug for Records {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.iter()).finish()
    }
}
