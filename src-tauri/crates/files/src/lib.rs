//! [Policy files](policy), and the plain file handling that they share with imports and exports: [finding](walk) files,
//! reading their [text], and writing them [whole or not at all](atomic).

pub mod atomic;
pub mod policy;
pub mod text;
pub mod walk;
