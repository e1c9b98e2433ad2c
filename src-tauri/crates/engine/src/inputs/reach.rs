//! The records that a request sends, and the account of what it lacked.

use std::cell::{Cell, RefCell};
use std::fmt;

use serde::Serialize;
use serde_json::Value;
use sightline_model::{Values, reveal};

/// The most related records that one check reads.
pub const MOST_RECORDS_READ: u32 = 1_000_000;

/// Something that an answer depends on and that was not known. Send it under `related`, and ask again.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize)]
#[non_exhaustive]
pub struct Missing {
    #[serde(rename = "type")]
    pub module: String,
    /// Nothing for the request's own record, if that has no id.
    pub id: Option<String>,
    /// The key that the record lacks. Nothing if the whole record is missing.
    pub key: Option<String>,
}

/// What one request can read beyond the stored records, and what it has failed to find.
///
/// A test is unknown when more is missing after it than before:
///
/// ```text
/// let mark = reach.mark();
/// let holds = test.holds(resolved, row);
/// let truth = reach.is_at(mark).then_some(holds);
/// ```
pub(crate) struct Reach<'a> {
    related: Option<&'a Values>,
    missing: RefCell<Vec<Missing>>,
    records_left: Cell<u64>,
}

impl<'a> Reach<'a> {
    #[inline(always)]
    pub(crate) fn new(related: Option<&'a Values>) -> Self {
        Self { related, missing: RefCell::default(), records_left: Cell::new(MOST_RECORDS_READ.into()) }
    }

    /// For a walk over stored records that has nobody to report to.
    pub(crate) fn unlimited() -> Self {
        Self { records_left: Cell::new(u64::MAX), ..Self::new(None) }
    }

    #[inline]
    pub(crate) fn has_sent(&self) -> bool {
        self.related.is_some()
    }

    /// The records of a module that were sent, by id. Null stands for one that does not exist.
    pub(crate) fn sent(&self, module: &str) -> Option<&'a Values> {
        self.related?.get(module).and_then(Value::as_object)
    }

    #[cold]
    pub(crate) fn lack(&self, module: &str, id: Option<&str>, key: Option<&str>) {
        self.add([Missing { module: module.into(), id: id.map(String::from), key: key.map(String::from) }]);
    }

    pub(crate) fn add(&self, missing: impl IntoIterator<Item = Missing>) {
        self.missing.borrow_mut().extend(missing);
    }

    #[inline(always)]
    pub(crate) fn mark(&self) -> usize {
        self.missing.borrow().len()
    }

    #[inline(always)]
    pub(crate) fn is_at(&self, mark: usize) -> bool {
        self.mark() == mark
    }

    /// Drops what was missed since the mark, because it cannot change the answer.
    #[inline(always)]
    pub(crate) fn forget(&self, mark: usize) {
        if !self.is_at(mark) {
            self.take_since(mark);
        }
    }

    pub(crate) fn take_since(&self, mark: usize) -> Vec<Missing> {
        self.missing.borrow_mut().split_off(mark)
    }

    /// Counts one record as read. False once too many have been.
    #[inline(always)]
    pub(crate) fn spend(&self) -> bool {
        let left = self.records_left.get().saturating_sub(1);
        self.records_left.set(left);
        left > 0
    }

    #[inline(always)]
    pub(crate) fn is_spent(&self) -> bool {
        self.records_left.get() == 0
    }

    /// Starts the count afresh, for another record. What has been spent in full stays so.
    pub(crate) fn renew(&self) {
        if !self.is_spent() {
            self.records_left.set(MOST_RECORDS_READ.into());
        }
    }
}

impl fmt::Display for Missing {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(key) = &self.key {
            write!(f, "`{key}` of ")?;
        }
        match &self.id {
            Some(id) => write!(f, "the {} record `{}`", self.module, reveal(id)),
            None => write!(f, "the {} record asked about", self.module),
        }
    }
}
