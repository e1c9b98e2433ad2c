//! Names as people write them, and as they read them.

use serde_json::Value;
use sightline_engine::model::Label;

/// Only the letters and digits, in lower case: `User ID`, `user_id` and `userId` are one name.
pub(crate) fn fold(name: &str) -> String {
    name.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

/// A header as a key that a condition can name: `Cost Centre` gives `cost_centre`.
pub(crate) fn key(header: &str) -> String {
    let words: Vec<_> = header.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()).collect();
    if words.is_empty() { "column".into() } else { words.join("_").to_lowercase() }
}

/// The text as a label, unless it is empty or only repeats the name.
pub(crate) fn label(text: Option<&str>, name: &str) -> Option<Label> {
    text.map(str::trim).filter(|text| !text.is_empty() && *text != name).map(|text| Label::Text(text.into()))
}

/// The start of a long text.
pub(crate) fn excerpt(text: &str, most: usize) -> String {
    match text.char_indices().nth(most) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text.into(),
    }
}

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
