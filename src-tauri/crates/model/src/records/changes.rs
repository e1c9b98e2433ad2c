//! How one table differs from another. What the two share is not read.

use std::sync::Arc;

use indexmap::IndexSet;

use super::column::Column;
use super::rows::RowSet;
use super::table::Table;

/// A table, seen as an older one with records removed, changed and appended.
pub struct Changes {
    /// Rows of the old table.
    pub removed: Vec<usize>,
    /// Rows of the new table whose values differ, and all that are appended.
    pub changed: RowSet,
    pub first_appended: usize,
}

impl Table {
    /// Nothing if the records that both have are in another order, or a new one stands before one of them.
    pub fn changes_since(&self, old: &Self) -> Option<Changes> {
        let mut removed = Vec::new();
        if !Arc::ptr_eq(&self.ids, &old.ids) {
            for (row, id) in old.ids().enumerate() {
                match self.id_at(row - removed.len()) {
                    Some(own) if own == id => {}
                    _ if self.row_of(id).is_some() => return None,
                    _ => removed.push(row),
                }
            }
        }
        let first_appended = old.len() - removed.len();
        // Each removed row, as the row of the new table before which it stood.
        let gaps: Vec<usize> = removed.iter().enumerate().map(|(earlier, row)| row - earlier).collect();
        let old_row = |row| row + gaps.partition_point(|&gap| gap <= row);
        let changed = self.paired_columns(old).filter_map(|(new, old)| {
            let is_shared = gaps.is_empty() && new.zip(old).is_some_and(|(new, old)| std::ptr::eq(new, old));
            let differs = |row| new.and_then(|own| own.cell(row)) != old.and_then(|own| own.cell(old_row(row)));
            (!is_shared).then(|| RowSet::from_fn(self.len(), differs))
        });
        let appended = RowSet::from_fn(self.len(), |row| row >= first_appended);
        Some(Changes { changed: RowSet::any(self.len(), changed.chain([appended])), removed, first_appended })
    }

    /// Tells whether the record at a row of this table is also in `other`, under its id and with its values.
    pub fn is_also_in<'a>(&'a self, other: &'a Self) -> impl Fn(usize) -> bool {
        let columns: Vec<_> = self.paired_columns(other).collect();
        move |row| {
            let find = |id| if other.id_at(row) == Some(id) { Some(row) } else { other.row_of(id) };
            self.id_at(row).and_then(find).is_some_and(|there| {
                columns.iter().all(|(own, others)| own.and_then(|c| c.cell(row)) == others.and_then(|c| c.cell(there)))
            })
        }
    }

    /// Whether it has the ids of `other`, in their order.
    pub fn has_rows_of(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.ids, &other.ids) || self.ids.by_row() == other.ids.by_row()
    }

    /// Whether both are clones of one table that neither has changed since. Unlike `==`, it reads no record.
    pub fn shares_all_with(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.ids, &other.ids)
            && self.columns.len() == other.columns.len()
            && self.columns.iter().zip(&other.columns).all(|(a, b)| a.0 == b.0 && Arc::ptr_eq(a.1, b.1))
    }

    /// Shares the ids and columns that `other` has too. That frees their memory, and makes comparing the two quick.
    pub fn share_with(&mut self, other: &Self) {
        let rows = self.len();
        if self.has_rows_of(other) {
            self.ids = other.ids.clone();
        }
        for (key, column) in &mut self.columns {
            let is_same =
                |own: &&Arc<Column>| own.codes.len() <= rows && (0..rows).all(|row| own.cell(row) == column.cell(row));
            if let Some(same) = other.columns.get(key).filter(is_same) {
                *column = same.clone();
            }
        }
    }

    fn paired_columns<'a>(&'a self, other: &'a Self) -> impl Iterator<Item = (Option<&'a Column>, Option<&'a Column>)> {
        let keys: IndexSet<&str, foldhash::fast::RandomState> = self.keys().chain(other.keys()).collect();
        keys.into_iter().map(|key| (self.column(key), other.column(key)))
    }
}

impl PartialEq for Table {
    fn eq(&self, other: &Self) -> bool {
        let by_id = || (0..self.len()).all(self.is_also_in(other));
        self.shares_all_with(other)
            || (self.len() == other.len() && self.changes_since(other).map_or_else(by_id, |own| own.changed.is_empty()))
    }
}
