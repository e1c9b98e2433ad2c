//! Keeps credentials out of a policy.

use serde_json::Value;
use sightline_model::credentials::{Suspicion, by_name};

/// Whether a key's name says that it holds a credential. Where there is a value to go by, [`may_stay`] knows more.
pub(crate) fn is_secret(key: &str) -> bool {
    by_name(key).is_credential()
}

/// Removes the credentials inside a value, at any depth, and tells `dropped` their keys.
pub(crate) fn drop_secrets_in(value: &mut Value, dropped: &mut dyn FnMut(&str)) {
    match value {
        Value::Array(items) => items.iter_mut().for_each(|item| drop_secrets_in(item, dropped)),
        Value::Object(object) => object.retain(|key, value| may_stay(key, value, dropped)),
        _ => {}
    }
}

/// Whether an entry is no credential. If it is none, it loses those inside it.
pub(crate) fn may_stay(key: &str, value: &mut Value, dropped: &mut dyn FnMut(&str)) -> bool {
    // Meteor keeps an account's logins under `services`.
    let is_login = key == "services" && ["password", "resume"].iter().any(|inner| value.get(inner).is_some());
    if is_login || by_name(key).of_value(value) > Suspicion::None {
        dropped(key);
        return false;
    }
    drop_secrets_in(value, dropped);
    true
}

pub(crate) const SECRETS: &str = "Passwords, hashes and tokens are never stored.";
