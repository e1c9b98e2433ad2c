//! Typed edits to a policy.
