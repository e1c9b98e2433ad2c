//! The condition editor: what a condition can be about, and what one says and matches.

mod exact;
mod preview;
mod samples;
mod site;
mod subjects;

pub use exact::with_exact_numbers;
pub use preview::{ConditionPreview, preview};
pub use site::{About, ConditionSite};
pub use subjects::{PathSheet, SubjectQuery, subjects, subjects_at};
