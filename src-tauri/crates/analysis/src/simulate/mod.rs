//! What one person would see, and what would happen if they wrote.

mod form;
mod listing;
mod options;
mod shown;
mod try_it;

pub use form::{ActionAnswer, FieldState, Form, FormField, FormTarget, form};
pub use listing::{Column, Listing, ListingQuery, ListingRow, Sort, listing};
pub use options::{Choice, Choices, choices, parent_choices};
pub use try_it::{Attempt, Refusal, attempt};
