//! Runs thousands of filters over one table.
//!
//! When each person has a filter of their own, a pass over the table for each is too slow. So the rows are first
//! sorted into classes that none of the filters tells apart, and each filter then selects classes. Each distinct test
//! is worked out once.

mod class_set;
mod column_tests;
mod filter_batch;
mod row_classes;
#[cfg(test)]
mod tests;

pub(super) use class_set::ClassSet;
pub(super) use filter_batch::{FilterBatch, FilterId};
pub(super) use row_classes::RowClasses;
