//! Rules to start from, worked out from the keys of a policy's tables. Each is only an offer until it is chosen.
//!
//! ```text
//! let offers = starting::offers(policy);                   // "People see the customer rows that point at them"
//! let edit = starting::edit(policy, &offers, &chosen);     // one step of undo
//! ```

mod edit;
mod keys;
mod offer;
mod preview;
mod search;

pub use edit::{Chosen, edit};
pub use keys::credential_fields;
pub use offer::{Offer, OfferKind, Writing};
pub use preview::preview;
pub use search::offers;
