//! What follows from a policy: what a person sees, who can do what, what a change does, and what looks wrong.
//!
//! Nothing here decides access. Every answer comes from the engine's checks, filters and explanations.

pub mod coverage;
pub mod diff;
pub mod fixes;
pub mod lint;
mod people;
pub mod report;
pub mod simulate;
pub mod tests;
mod viewpoint;
pub mod who_can;

pub use people::everyone;
pub use viewpoint::{Person, Setting, Viewpoint};

/// Why something could not be shown.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    #[error(transparent)]
    Request(#[from] sightline_engine::RequestError),
    #[error(transparent)]
    Cancelled(#[from] sightline_engine::progress::Cancelled),
    #[error("{0} is hidden from this person, so they cannot search or sort by it.")]
    HiddenField(String),
    #[error("the report could not be written: {0}")]
    Report(#[from] rust_xlsxwriter::XlsxError),
}

/// "1 record", "3 records".
fn counted(count: usize, one: &str, many: &str) -> String {
    format!("{} {}", with_commas(count), if count == 1 { one } else { many })
}

/// As the window writes its own counts.
fn with_commas(count: usize) -> String {
    match count {
        ..1000 => count.to_string(),
        _ => format!("{},{:03}", with_commas(count / 1000), count % 1000),
    }
}
