//! One line of LDIF as a name and a value. No error quotes the line, since it may hold a password.

use base64::Engine as _;
use base64::engine::general_purpose::STANDARD;

use crate::toolkit::people::standing;

pub(super) struct Line<'a> {
    pub(super) name: &'a str,
    /// From `member;range=0-1499`. The last part ends in `*`, which is no number.
    pub(super) range: Option<(usize, Option<usize>)>,
    pub(super) value: Content,
}

pub(super) enum Content {
    Text(String),
    NotText,
    Secret { is_locked: bool },
}

pub(super) fn line(text: &str) -> Result<Line<'_>, &'static str> {
    const MALFORMED: &str = "this is not `attribute: value`";
    let (description, value) = text.split_once(':').ok_or(MALFORMED)?;
    let (name, options) = description.trim().split_once(';').unwrap_or((description.trim(), ""));
    if name.is_empty() || !name.chars().all(|c| c.is_alphanumeric() || "-_.#".contains(c)) {
        return Err(MALFORMED);
    }
    let range = options.to_ascii_lowercase().split(';').find_map(|option| {
        let (from, to) = option.strip_prefix("range=")?.split_once('-')?;
        Some((from.parse().ok()?, to.parse().ok()))
    });
    let key = name.to_ascii_lowercase();
    let decoded = value.strip_prefix(':').map(|encoded| STANDARD.decode(encoded.trim()));
    let value = match decoded {
        _ if is_credential(&key) => {
            let bytes = decoded.and_then(Result::ok).unwrap_or_else(|| value.trim().into()).to_ascii_lowercase();
            // `passwd -l` puts a `!` before the hash.
            Content::Secret { is_locked: key == "userpassword" && bytes.starts_with(b"{crypt}!$") }
        }
        Some(bytes) => {
            binary(&key, bytes.map_err(|_| "this is not valid base64")?).map_or(Content::NotText, Content::Text)
        }
        None if value.starts_with('<') => Content::NotText,
        None => Content::Text(value.trim().into()),
    };
    Ok(Line { name, range, value })
}

/// LDAP's own credentials, and what is kept beside them. Other names are checked before anything is stored.
fn is_credential(key: &str) -> bool {
    const PARTS: [&str; 16] = [
        "password",
        "passwd",
        "pwd",
        "krb",
        "userpkcs",
        "nthash",
        "credential",
        "otpkey",
        "oath",
        "mspki",
        "mslaps",
        "msfve",
        "trustauth",
        "symmetrickey",
        "privatekey",
        "sasloginconf",
    ];
    PARTS.iter().any(|part| key.contains(part)) && standing::meaning(key).is_none()
}

fn binary(key: &str, bytes: Vec<u8>) -> Option<String> {
    let hex = |positions: &[usize]| positions.iter().map(|at| format!("{:02x}", bytes[*at])).collect::<String>();
    match (key, bytes.as_slice()) {
        // Windows writes the first three parts backwards.
        ("objectguid" | "guid", all) if all.len() == 16 => {
            Some([&[3, 2, 1, 0][..], &[5, 4], &[7, 6], &[8, 9], &[10, 11, 12, 13, 14, 15]].map(hex).join("-"))
        }
        ("objectsid", [1, _, 0, 0, 0, 0, 0, authority, rest @ ..]) => {
            let parts = rest.as_chunks().0.iter().map(|part| format!("-{}", u32::from_le_bytes(*part)));
            Some(format!("S-1-{authority}{}", parts.collect::<String>()))
        }
        _ => String::from_utf8(bytes).ok().filter(|text| !text.contains('\0')),
    }
}
