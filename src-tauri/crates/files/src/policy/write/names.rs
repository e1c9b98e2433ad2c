use foldhash::HashMap;

use crate::walk::is_device;

/// A file stem for each name, safe on Windows, macOS and Linux, and unlike every other even where case is ignored.
///
/// A plain name is its own stem. Any other carries a hash of itself, so that adding a module seldom renames a file.
pub(super) fn stems<'a>(names: impl Iterator<Item = &'a String>) -> HashMap<&'a str, String> {
    let mut names: Vec<_> = names.map(String::as_str).collect();
    names.sort_unstable();
    names.dedup();
    let mut uses: HashMap<String, usize> = HashMap::default();
    let stem = |name: &'a str| {
        let safe = |c: char| if c.is_ascii_alphanumeric() || c == '_' { c } else { '-' };
        let plain: String = name.chars().take(80).map(safe).collect();
        let plain = plain.trim_matches('-');
        let is_own =
            plain == name && !name.is_empty() && !is_device(name) && !uses.contains_key(&name.to_ascii_lowercase());
        let stem = if is_own { plain.to_string() } else { format!("{plain}~{:08x}", hash(name)) };
        let stem = if stem.starts_with('~') { format!("module{stem}") } else { stem };
        let count = uses.entry(stem.to_ascii_lowercase()).or_default();
        *count += 1;
        (name, if *count == 1 { stem } else { format!("{stem}~{count}") })
    };
    names.into_iter().map(stem).collect()
}

/// FNV-1a. File names depend on it, so it can never change.
fn hash(name: &str) -> u32 {
    name.bytes().fold(0x811c_9dc5, |hash, byte| (hash ^ u32::from(byte)).wrapping_mul(0x0100_0193))
}
