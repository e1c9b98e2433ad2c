use std::fmt;
use std::sync::Arc;

use sightline_engine::RowSet;
use sightline_engine::model::Table;
use sightline_engine::residual::Partition;

/// Some sample records of one module. Their ids are looked up only when asked for, since thousands of people can each
/// have thousands.
#[derive(Clone)]
pub struct Records {
    samples: Arc<Samples>,
    classes: Arc<RowSet>,
}

/// A module's records on both sides, in classes.
pub(super) struct Samples {
    /// The new table, whose rows come first.
    table: Table,
    /// The ids that only the old table has.
    gone: Vec<String>,
    partition: Partition,
    sizes: Vec<usize>,
}

impl Records {
    pub fn iter(&self) -> impl Iterator<Item = &str> {
        let Samples { table, gone, partition, .. } = &*self.samples;
        let rows = partition.classes().enumerate().filter(|(_, class)| self.classes.contains(*class));
        let id = |row| table.id_at(row).or_else(|| Some(gone.get(row - table.len())?.as_str()));
        rows.filter_map(move |(row, _)| id(row)).take(self.len())
    }

    pub fn len(&self) -> usize {
        self.classes.iter().map(|class| self.samples.sizes[class]).sum()
    }

    pub fn is_empty(&self) -> bool {
        self.classes.is_empty()
    }

    /// Of records from the same samples.
    pub(super) fn union<'a>(mut all: impl Iterator<Item = &'a Self>) -> Option<Self> {
        let first = all.next()?;
        let classes = all.fold((*first.classes).clone(), |union, own| union | &own.classes);
        Some(first.samples.records(classes.into()))
    }
}

impl Samples {
    pub(super) fn new(table: Table, gone: Vec<String>, partition: Partition) -> Arc<Self> {
        let mut sizes = vec![0; partition.count()];
        partition.classes().for_each(|class| sizes[class] += 1);
        Arc::new(Self { table, gone, partition, sizes })
    }

    pub(super) fn records(self: &Arc<Self>, classes: Arc<RowSet>) -> Records {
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
