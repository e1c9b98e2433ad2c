//! Views, who can, diffs, suggested fixes, lint and policy tests.
