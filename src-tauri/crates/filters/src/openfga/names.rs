//! Sightline's names in the few characters that OpenFGA takes.

use sightline_model::Principal;

use crate::Error;
use crate::error::Result;

pub(super) const VISITOR: &str = "visitor:anonymous";
/// The types of the sets of people that a grant may name.
pub(super) const SETS: [&str; 4] = ["group", "role", "entity", "audience"];
const RESERVED: [&str; 22] = [
    "user",
    "visitor",
    "self",
    "this",
    "model",
    "schema",
    "type",
    "relation",
    "relations",
    "define",
    "module",
    "extend",
    "condition",
    "with",
    "from",
    "and",
    "or",
    "but",
    "not",
    "in",
    "true",
    "false",
];

/// A module's name in lower case, with a number after it if that is `taken`.
pub(super) fn type_name(module: &str, taken: impl Fn(&str) -> bool) -> String {
    let plain = |letter: char| if letter.is_ascii_alphanumeric() { letter.to_ascii_lowercase() } else { '_' };
    let mut name: String = module.chars().take(40).map(plain).collect();
    let is_reserved = RESERVED.iter().chain(&SETS).chain(&["null"]).any(|word| *word == name);
    if is_reserved || !name.starts_with(|letter: char| letter.is_ascii_lowercase()) {
        name.insert_str(0, "record_");
    }
    let numbered = (2..).map(|number| format!("{name}_{number}"));
    [name.clone()].into_iter().chain(numbered).find(|name| !taken(name)).unwrap_or_default()
}

/// `type:id`, with the id percent-encoded.
pub(super) fn object(kind: &str, id: &str) -> Result<String> {
    const LONGEST: usize = 256;
    let encode = |byte: u8| match byte.is_ascii_alphanumeric() || b"-_.@".contains(&byte) {
        true => char::from(byte).to_string(),
        false => format!("%{byte:02X}"),
    };
    let object = format!("{kind}:{}", id.bytes().map(encode).collect::<String>());
    if id.is_empty() || object.len() > LONGEST {
        return Err(refuse(&format!("the {kind} `{id}`"), "an object's name must have an id, and fit in 256 bytes"));
    }
    Ok(object)
}

pub(super) fn person(user: Option<&str>) -> Result<String> {
    user.map_or(Ok(VISITOR.into()), |id| object("user", id))
}

/// The object that stands for a principal, and whether it is a set with members.
pub(super) fn principal(principal: &Principal) -> Result<(String, bool)> {
    Ok(match principal {
        Principal::User(id) => (object("user", id)?, false),
        Principal::Group(id) => (object("group", id)?, true),
        Principal::Role(name) => (object("role", name)?, true),
        Principal::Entity(entity) => (object("entity", entity)?, true),
        audience => (format!("audience:{audience}"), true),
    })
}

pub(super) fn refuse(subject: &str, reason: &str) -> Error {
    Error::Inexpressible { target: "OpenFGA", subject: subject.into(), reason: reason.into() }
}
