//! Distinguished names, such as `CN=Sales,OU=Groups,DC=example,DC=com`.

use super::listing::Link;

/// The entry that a DN names. Its key is the DN in one spelling, and its name the first part's value: `Sales`.
pub(crate) fn link(dn: &str) -> Link {
    let parts = parts(dn);
    let pairs = || parts.iter().map(|part| part.split_once('=').unwrap_or(("", part)));
    let key: Vec<_> =
        pairs().map(|(name, value)| format!("{}={}", name.trim(), value.trim().replace(',', "\\,"))).collect();
    let name = pairs().next().map(|(_, value)| value.trim().to_string()).filter(|value| !value.is_empty());
    Link { key: key.join(",").to_lowercase(), name }
}

/// Whether the text is a DN of two parts or more.
pub(crate) fn is_dn(text: &str) -> bool {
    let is_pair = |part: &String| {
        let name = part.split_once('=').map_or("", |(name, _)| name.trim());
        !name.is_empty() && name.chars().all(|c| c.is_ascii_alphanumeric())
    };
    text.contains('=') && matches!(parts(text).as_slice(), all @ [_, _, ..] if all.iter().all(is_pair))
}

/// What stands between the commas, with escapes such as `\,` and `\2c` undone.
fn parts(dn: &str) -> Vec<String> {
    let (mut parts, mut rest, mut is_quoted) = (vec![Vec::new()], dn.as_bytes(), false);
    while let [byte, after @ ..] = rest {
        let hex = || u8::from_str_radix(str::from_utf8(after.get(..2)?).ok()?, 16).ok();
        let (value, used) = match (byte, after.first()) {
            (b'\\', Some(next)) => hex().map_or((Some(*next), 1), |value| (Some(value), 2)),
            (b'"', _) if is_quoted || parts.last().is_some_and(|part| part.ends_with(b"=")) => {
                is_quoted = !is_quoted;
                (None, 0)
            }
            (b',', _) if !is_quoted => {
                parts.push(Vec::new());
                (None, 0)
            }
            _ => (Some(*byte), 0),
        };
        parts.last_mut().into_iter().for_each(|part| part.extend(value));
        rest = &after[used..];
    }
    parts.iter().map(|part| String::from_utf8_lossy(part).into()).collect()
}
