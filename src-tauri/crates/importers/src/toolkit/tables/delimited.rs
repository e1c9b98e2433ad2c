//! CSV and its kin.

use std::ops::ControlFlow;

use super::cell::{Cell, Visit};

pub(crate) const DELIMITERS: [(u8, &str); 4] = [(b',', "comma"), (b';', "semicolon"), (b'\t', "tab"), (b'|', "bar")];

/// The delimiter that a first line such as `sep=;` states. That line is emptied, so that the others keep their numbers.
pub(crate) fn take_stated(text: &mut String) -> Option<u8> {
    let line = text.split('\n').next()?;
    let rest = line.trim_start_matches('"');
    let delimiter = *rest.get(..4).filter(|key| key.eq_ignore_ascii_case("sep=")).and(rest.as_bytes().get(4))?;
    text.drain(..line.len());
    Some(delimiter)
}

/// Empties a first line that only says what wrote the file: PowerShell's `#TYPE` or Entra's `version:v1.0`.
pub(crate) fn drop_preamble(text: &mut String) {
    let line = text.split('\n').next().unwrap_or_default();
    if ["#TYPE ", "version:v1.0"].iter().any(|start| line.trim_start_matches('"').starts_with(start)) {
        text.drain(..line.len());
    }
}

pub(crate) fn each_row(text: &str, delimiter: u8, visit: Visit<'_>) -> Result<(), String> {
    let mut builder = csv::ReaderBuilder::new();
    let mut reader = builder.delimiter(delimiter).has_headers(false).flexible(true).from_reader(text.as_bytes());
    let (mut record, mut cells) = (csv::StringRecord::new(), Vec::new());
    while reader.read_record(&mut record).map_err(|error| error.to_string())? {
        // The position is that of any empty lines before the row.
        let (start, line) = record.position().map_or((0, 0), |at| (at.byte() as usize, at.line() as usize));
        let raw = text.get(start..reader.position().byte() as usize).unwrap_or_default();
        let line = line + raw.len() - raw.trim_start_matches('\n').len();
        let spans_lines = raw.trim_matches('\n').contains('\n');
        if (spans_lines || !raw.ends_with('\n')) && is_unclosed(raw.trim_start_matches('\n'), delimiter) {
            return Err(format!("line {line}: a quotation mark opens a value here and nothing closes it"));
        }
        // A table pasted from a chat or a wiki keeps its fence.
        if record.len() == 1 && raw.trim_start().starts_with("```") {
            continue;
        }
        cells.clear();
        cells.extend(record.iter().map(|field| {
            // After a space, the reader takes quotation marks for text.
            let quoted = field.strip_prefix(' ').and_then(|rest| rest.trim().strip_prefix('"')?.strip_suffix('"'));
            Cell::from_text(quoted.unwrap_or(field))
        }));
        if let ControlFlow::Break(()) = visit(line, &mut cells)? {
            break;
        }
    }
    Ok(())
}

/// The reader lets a stray quotation mark swallow the rows after it, up to the next one or the end.
fn is_unclosed(row: &str, delimiter: u8) -> bool {
    let (mut bytes, mut at_start) = (row.bytes().peekable(), true);
    while let Some(byte) = bytes.next() {
        if at_start && byte == b'"' {
            let mut spans_lines = false;
            loop {
                match bytes.next() {
                    None => return true,
                    Some(b'"') if bytes.next_if_eq(&b'"').is_none() => break,
                    Some(inner) => spans_lines |= inner == b'\n',
                }
            }
            if spans_lines && bytes.peek().is_some_and(|next| ![delimiter, b'\n', b' '].contains(next)) {
                return true;
            }
        }
        at_start = byte == delimiter;
    }
    false
}
