//! Keeps credentials out of a policy.

use serde_json::Value;

/// Whether a key's name says that it holds a credential.
pub(crate) fn is_secret(key: &str) -> bool {
    const ENDINGS: [&str; 13] = [
        "password",
        "passwords",
        "passwd",
        "senha",
        "passwordhash",
        "bcrypt",
        "token",
        "tokens",
        "secret",
        "apikey",
        "secretkey",
        "privatekey",
        "authorization",
    ];
    let key = key.replace(['_', '-', ' '], "").to_ascii_lowercase();
    key == "hash" || ENDINGS.iter().any(|ending| key.ends_with(ending))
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
    // A flag such as `mustChangePassword` is no credential.
    if is_login || (is_secret(key) && !value.is_boolean() && !value.is_null()) {
        dropped(key);
        return false;
    }
    drop_secrets_in(value, dropped);
    true
}

pub(crate) const SECRETS: &str = "Passwords, hashes and tokens are never stored.";
