//! Verify and load a signed Sightline bundle, and enforce it.
