//! Passwords, hashes and tokens that the policy holds. A finding names the key, and never the value.

use sightline_model::place;
use sightline_model::stored_credentials::{self, Holder};

use super::linter::Linter;

pub(super) fn check(linter: &mut Linter<'_>) {
    for stored in stored_credentials::find(linter.engine.policy()) {
        let consequence = match (&stored.holder, stored.is_read) {
            (_, false) => "Bundles leave it out, but whoever has the policy can read it.",
            (Holder::Users, true) => "A rule reads it, so no bundle can be signed.",
            (_, true) => "A rule reads it, so no bundle with these records can be signed.",
        };
        let message = format!("Remove {stored}: it looks like a credential. {consequence}");
        // A record's place is put in words by its first text, which may be the credential.
        let place = if let Holder::Records(module) = &stored.holder { place!["records", module] } else { stored.place };
        linter.warn("stored-credential", place, message, None);
    }
}
