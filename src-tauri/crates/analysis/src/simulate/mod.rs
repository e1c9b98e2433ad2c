//! What one person would see, and what would happen if they wrote.

mod choice;
mod form;
mod listing;
mod pickers;
mod refusal;
mod related;
mod shown;
mod standing;
mod try_it;
mod write;

pub use choice::{Choice, Choices};
pub use form::{ActionAnswer, FieldState, Form, FormField, FormTarget, form};
pub use listing::{Column, Listing, ListingQuery, ListingRow, Sort, listing, listing_of, titles};
pub use pickers::{Picking, choices, parent_choices};
pub use refusal::{Reason, Refusal};
pub use related::Related;
pub use standing::{End, Standing};
pub use try_it::{Attempt, attempt};
