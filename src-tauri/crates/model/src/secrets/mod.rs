//! Recognises passwords and other credentials, which a policy must not hold.

pub mod credentials;
pub mod stored_credentials;
