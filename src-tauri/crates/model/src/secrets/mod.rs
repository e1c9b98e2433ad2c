//! Recognises passwords and other credentials, which a policy must not hold.

pub mod credentials;
mod mask;
mod notes;
mod paths_read;
pub mod stored_credentials;
