//! How large an import may be.

/// The most bytes that an archive or a workbook may unpack to: 1 GiB.
pub(crate) const LARGEST_UNPACKED: u64 = 1 << 30;
/// The most files that an archive or a workbook may hold.
pub(crate) const MOST_PACKED_FILES: usize = 50_000;
/// The most columns that a table may have.
pub(crate) const MOST_COLUMNS: usize = 2_000;
