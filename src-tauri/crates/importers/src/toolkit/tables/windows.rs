//! What PowerShell and csvde write in place of a value.

use super::cell::Cell;

/// `Export-Csv` writes a list or an object as the name of its type.
pub(super) fn is_type_name(text: &str) -> bool {
    let starts = ["System.Collections.", "Microsoft.ActiveDirectory.Management.", "Microsoft.Graph.PowerShell.Models."];
    starts.iter().any(|start| text.starts_with(start)) || text.starts_with("System.") && text.ends_with("[]")
}

pub(super) fn is_csvde(headers: &[String]) -> bool {
    headers.first().is_some_and(|first| first == "DN")
}

/// csvde doubles each backslash, and writes as `X'4a6f73c3a9'` whatever is not ASCII, also among the items of a list.
pub(super) fn read_csvde(cell: &mut Cell, header: &str) {
    let Cell::Text(text) = cell else { return };
    if !text.contains("X'") && !text.contains("\\\\") {
        return;
    }
    let item = |item: &str| match bytes(item) {
        Some(bytes) if header.to_ascii_lowercase().ends_with("guid") => guid(&bytes).unwrap_or_else(|| item.into()),
        Some(bytes) => {
            let text = String::from_utf8(bytes).ok().filter(|text| !text.contains(char::is_control));
            text.unwrap_or_else(|| item.into())
        }
        None => item.replace("\\\\", "\\"),
    };
    *cell = Cell::from_text(&text.split(';').map(item).collect::<Vec<_>>().join(";"));
}

fn bytes(item: &str) -> Option<Vec<u8>> {
    let hex = item.strip_prefix("X'")?.strip_suffix('\'')?;
    (0..hex.len()).step_by(2).map(|at| u8::from_str_radix(hex.get(at..at + 2)?, 16).ok()).collect()
}

/// As PowerShell shows it: the first three parts are stored backwards.
fn guid(bytes: &[u8]) -> Option<String> {
    const PARTS: [&[usize]; 5] = [&[3, 2, 1, 0], &[5, 4], &[7, 6], &[8, 9], &[10, 11, 12, 13, 14, 15]];
    let bytes: &[u8; 16] = bytes.try_into().ok()?;
    Some(PARTS.map(|part| part.iter().map(|at| format!("{:02x}", bytes[*at])).collect::<String>()).join("-"))
}
