//! Reads other systems' files and people's tables into a policy.
//!
//! Every import goes the same way: [`attempt`] it with more answers until no question is open.
//!
//! ```
//! use sightline_model::Policy;
//! use sightline_importers::{Answers};
//!
//! let folder = tempfile::tempdir()?;
//! let staff = folder.path().join("staff.csv");
//! std::fs::write(&staff, "ID;Roles;Started\nana;Clerk, Lead;01/02/2024\n")?;
//! let mut answers = Answers::from([("kind".into(), "users".into())]);
//! let first = sightline_importers::attempt(&[&staff], &Policy::default(), &answers);
//! assert!(first.questions.iter().any(|question| question.id == "dates" && question.is_open()));
//!
//! answers.insert("dates".into(), "day-first".into());
//! let preview = sightline_importers::attempt(&[&staff], &Policy::default(), &answers).outcome?.ok_or("still open")?;
//! assert_eq!(preview.engine.policy().users["ana"].attributes["started"], "2024-02-01");
//! assert_eq!(preview.counts.roles.added, 2);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! `toolkit` holds what importers share. Each folder of `sources` is one importer, and `sources/mod.rs` lists them.

mod counts;
mod flow;
mod format_2;
mod recognise;
mod sources;
mod toolkit;
mod warnings;

pub use counts::{Count, Counts};
pub use flow::{Attempt, Preview, attempt};
pub use sources::{jsharmony, kinds, konecty};
pub use toolkit::export::{Exported, Refused};
pub use toolkit::report::Grid;
pub use toolkit::{Answers, Choice, ImportError, Imported, Kind, Note, NoteGroup, NoteKind, Question, Report};
