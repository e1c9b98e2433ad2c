//! A module's sample records, held as columns.

pub(crate) mod changes;
pub(crate) mod column;
pub(crate) mod ids;
pub(crate) mod io;
pub(crate) mod links;
pub(crate) mod rows;
pub(crate) mod table;
