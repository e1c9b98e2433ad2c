use std::hash::BuildHasher;

use foldhash::fast::RandomState;
use hashbrown::HashTable;
use hashbrown::hash_table::Entry;
use smol_str::SmolStr;

use crate::base::shape::Map;

/// Distinct names in order: of records, users, modules or fields.
///
/// A check spends most of its time looking these up. An `IndexSet` would hash and compare them as text, where this
/// takes a short name as two machine words.
#[derive(Clone, Default)]
pub struct Ids {
    by_row: Vec<SmolStr>,
    keys: Vec<Key>,
    rows: HashTable<u32>,
    hasher: RandomState,
}

/// All of a name of up to 15 bytes, with its length in the top byte. Of a longer one, its hash and [`LONG`].
type Key = (u64, u64);
const LONG: u64 = u64::MAX;

impl Ids {
    /// Fails with a name that is there twice.
    pub(crate) fn new(by_row: Vec<SmolStr>) -> Result<Self, SmolStr> {
        let hasher = RandomState::default();
        // With the keys made beforehand, the processor waits for many of the table's slots at once.
        let keys: Vec<Key> = by_row.iter().map(|id| key(&hasher, id)).collect();
        let mut rows = HashTable::with_capacity(by_row.len());
        for (row, key) in keys.iter().enumerate() {
            let is_twin = |&own: &u32| keys[own as usize] == *key && by_row[own as usize] == by_row[row];
            match rows.entry(hasher.hash_one(key), is_twin, |&own| hasher.hash_one(keys[own as usize])) {
                Entry::Occupied(_) => return Err(by_row[row].clone()),
                Entry::Vacant(free) => drop(free.insert(row as u32)),
            }
        }
        Ok(Self { by_row, keys, rows, hasher })
    }

    pub fn of_keys<T>(map: &Map<T>) -> Self {
        Self::new(map.keys().map(SmolStr::from).collect()).unwrap_or_default()
    }

    #[inline]
    pub(crate) fn by_row(&self) -> &[SmolStr] {
        &self.by_row
    }

    #[inline(always)]
    pub fn row_of(&self, id: &str) -> Option<usize> {
        match short_key(id.as_bytes()) {
            Some(key) => self.find(key, |_| true),
            None => self.row_of_long(id),
        }
    }

    /// Adds a name that is not there yet, and returns its row.
    pub(crate) fn push(&mut self, id: &str) -> usize {
        self.by_row.push(id.into());
        self.keys.push(key(&self.hasher, id));
        self.index(self.by_row.len() - 1);
        self.by_row.len() - 1
    }

    pub(crate) fn remove(&mut self, row: usize) {
        self.forget(row);
        self.by_row.remove(row);
        self.keys.remove(row);
        self.rows.iter_mut().for_each(|own| *own -= u32::from(*own as usize > row));
    }

    /// Gives a row a name that no other has.
    pub(crate) fn replace(&mut self, row: usize, id: &str) {
        self.forget(row);
        (self.by_row[row], self.keys[row]) = (id.into(), key(&self.hasher, id));
        self.index(row);
    }

    #[inline(never)]
    fn row_of_long(&self, id: &str) -> Option<usize> {
        self.find(key(&self.hasher, id), |row| self.by_row[row] == id)
    }

    #[inline(always)]
    fn find(&self, key: Key, confirm: impl Fn(usize) -> bool) -> Option<usize> {
        let is_it = |&row: &u32| self.keys.get(row as usize) == Some(&key) && confirm(row as usize);
        self.rows.find(self.hasher.hash_one(key), is_it).map(|&row| row as usize)
    }

    fn index(&mut self, row: usize) {
        let hash = |&own: &u32| self.hasher.hash_one(self.keys[own as usize]);
        self.rows.insert_unique(hash(&(row as u32)), row as u32, hash);
    }

    fn forget(&mut self, row: usize) {
        if let Ok(entry) = self.rows.find_entry(self.hasher.hash_one(self.keys[row]), |&own| own as usize == row) {
            entry.remove();
        }
    }
}

fn key(hasher: &RandomState, id: &str) -> Key {
    short_key(id.as_bytes()).unwrap_or_else(|| (hasher.hash_one(id), LONG))
}

/// Reads the two ends, which overlap or meet.
#[inline(always)]
fn short_key(id: &[u8]) -> Option<Key> {
    let length = (id.len() as u64) << 56;
    Some(match *id {
        [] => (0, 0),
        [first] => (first.into(), length),
        [first, second] | [first, second, _] => {
            (u32::from_le_bytes([first, second, id[id.len() - 1], 0]).into(), length)
        }
        _ if id.len() < 8 => {
            (u32::from_le_bytes(*id.first_chunk()?).into(), u64::from(u32::from_le_bytes(*id.last_chunk()?)) | length)
        }
        _ if id.len() < 16 => {
            (u64::from_le_bytes(*id.first_chunk()?), u64::from_le_bytes(*id.last_chunk()?) >> 8 | length)
        }
        _ => return None,
    })
}

#[cfg(test)]
mod tests {
    use super::Ids;

    #[test]
    fn names_that_differ_in_length_or_in_any_one_byte_are_told_apart() {
        for filler in ["a", "\0"] {
            let marked =
                |length: usize| (0..length).map(move |at| filler.repeat(at) + "b" + &filler.repeat(length - at - 1));
            let names: Vec<String> = (0..40).flat_map(|length| marked(length).chain([filler.repeat(length)])).collect();
            let ids = Ids::new(names.iter().map(Into::into).collect()).ok().unwrap();
            assert!(names.iter().enumerate().all(|(row, name)| ids.row_of(name) == Some(row)));
            assert!(names.iter().all(|name| ids.row_of(&format!("{name}c")).is_none()));
        }
    }
}
