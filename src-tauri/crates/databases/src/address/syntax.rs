//! libpq's two ways to write parameters: a URL, and `key=value` pairs.

use percent_encoding::percent_decode_str;
use sightline_model::Map;

use crate::error::{Error, Result};

pub(super) fn read(text: &str) -> Result<Map<String>> {
    let text = text.trim();
    let first_word = text.split('=').next().unwrap_or_default();
    match after_scheme(text) {
        Some(rest) => url(rest),
        None if first_word.contains([':', '@', '/']) => {
            Err(refuse("it is no file and no PostgreSQL URL, which is written postgresql://USER@HOST:PORT/DATABASE"))
        }
        None if text.contains('=') => pairs(text),
        None => Ok([("dbname".into(), text.into())].into()),
    }
}

pub(super) fn after_scheme(text: &str) -> Option<&str> {
    text.strip_prefix("postgresql://").or(text.strip_prefix("postgres://"))
}

fn url(rest: &str) -> Result<Map<String>> {
    let has_login = rest.split('/').next().is_some_and(|authority| authority.contains('@'));
    let (login, rest) = rest.split_once('@').filter(|_| has_login).unwrap_or(("", rest));
    let (place, query) = rest.split_once('?').unwrap_or((rest, ""));
    if place.contains('@') {
        return Err(refuse("in a name or a password, write @ as %40 and / as %2F"));
    }
    let (user, password) = login.split_once(':').unwrap_or((login, ""));
    let (hosts, database) = place.split_once('/').unwrap_or((place, ""));
    let (hosts, ports): (Vec<_>, Vec<_>) = hosts.split(',').map(host_and_port).unzip();
    let ports = if ports.iter().all(|port| port.is_empty()) { String::new() } else { ports.join(",") };
    let parts =
        [("user", user), ("password", password), ("host", &hosts.join(",")), ("port", &ports), ("dbname", database)];
    let mut parameters = Map::new();
    for (key, value) in parts.into_iter().filter(|(_, value)| !value.is_empty()) {
        parameters.insert(key.into(), decode(value)?);
    }
    for pair in query.split('&').filter(|pair| !pair.is_empty()) {
        match pair.split_once('=').ok_or_else(|| refuse("after the ?, each parameter is written key=value"))? {
            ("ssl", "true") => parameters.insert("sslmode".into(), "require".into()),
            (key, value) => parameters.insert(decode(key)?, decode(value)?),
        };
    }
    Ok(parameters)
}

fn host_and_port(text: &str) -> (&str, &str) {
    match text.strip_prefix('[').and_then(|rest| rest.split_once(']')) {
        Some((address, port)) => (address, port.trim_start_matches(':')),
        None => text.split_once(':').unwrap_or((text, "")),
    }
}

fn decode(text: &str) -> Result<String> {
    let is_escape = |rest: &str| rest.get(..2).is_some_and(|digits| digits.bytes().all(|b| b.is_ascii_hexdigit()));
    let decoded = percent_decode_str(text).decode_utf8().ok().filter(|_| text.split('%').skip(1).all(is_escape));
    decoded.map(String::from).ok_or_else(|| refuse("a % starts no escape of UTF-8; write % itself as %25"))
}

fn pairs(mut rest: &str) -> Result<Map<String>> {
    let mut parameters = Map::new();
    while !rest.is_empty() {
        let pair = rest.split_once('=').filter(|(key, _)| !key.trim_end().contains(char::is_whitespace));
        let (key, after) = pair.ok_or_else(|| refuse("a word has no =; put a value with spaces in single quotes"))?;
        let after = after.trim_start();
        let is_quoted = after.starts_with('\'');
        let (mut letters, mut value) = (after[usize::from(is_quoted)..].chars(), String::new());
        loop {
            match letters.next() {
                Some('\\') => value.extend(letters.next()),
                Some('\'') if is_quoted => break,
                None if is_quoted => return Err(refuse("a quote is not closed")),
                Some(letter) if is_quoted || !letter.is_whitespace() => value.push(letter),
                _ => break,
            }
        }
        parameters.insert(key.trim_end().into(), value);
        rest = letters.as_str().trim_start();
    }
    Ok(parameters)
}

pub(super) fn refuse(reason: &str) -> Error {
    Error::Address(format!("the database's address cannot be used: {reason}"))
}
