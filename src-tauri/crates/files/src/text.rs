//! Turns the bytes of a text file into text, however it was saved.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use encoding_rs::{DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE};

/// The most bytes that one file may hold: 2 GiB.
const LARGEST_FILE: u64 = 2 << 30;

#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum TextError {
    #[error("{0}")]
    Io(#[from] io::Error),
    #[error("the file is larger than {} GiB", LARGEST_FILE >> 30)]
    TooLarge,
    #[error("line {line} is not valid {encoding}; save the file as UTF-8")]
    Malformed { line: usize, encoding: &'static str },
    #[error("the file is neither UTF-8 nor UTF-16 text; save it as UTF-8")]
    NotText,
}

/// Reads and [decodes](decode) a file.
pub fn read(path: &Path) -> Result<String, TextError> {
    decode(read_bytes(path)?)
}

/// Reads a file of at most 2 GiB.
pub fn read_bytes(path: &Path) -> Result<Vec<u8>, TextError> {
    // Every importer comes here for each of its files.
    sightline_model::progress::check().map_err(io::Error::other)?;
    let file = File::open(path)?;
    let size = file.metadata()?.len();
    if size > LARGEST_FILE {
        return Err(TextError::TooLarge);
    }
    // A pipe has no size, so the limit applies while reading too.
    let mut bytes = Vec::with_capacity(size as usize);
    if file.take(LARGEST_FILE + 1).read_to_end(&mut bytes)? as u64 > LARGEST_FILE {
        return Err(TextError::TooLarge);
    }
    Ok(bytes)
}

/// Decodes UTF-8 or UTF-16, with or without a byte-order mark, and ends every line with `\n`.
///
/// A legacy code page is refused, not guessed: a wrong guess would change names without a word.
pub fn decode(mut bytes: Vec<u8>) -> Result<String, TextError> {
    let (encoding, mark) = Encoding::for_bom(&bytes).unwrap_or(match bytes.as_slice() {
        [1..=255, 0, ..] => (UTF_16LE, 0),
        [0, 1..=255, ..] => (UTF_16BE, 0),
        _ => (UTF_8, 0),
    });
    bytes.drain(..mark);
    let malformed = |valid: &[u8]| TextError::Malformed {
        line: valid.iter().filter(|byte| **byte == b'\n').count() + 1,
        encoding: encoding.name(),
    };
    let text = if encoding == UTF_8 {
        String::from_utf8(bytes).map_err(|error| malformed(&error.as_bytes()[..error.utf8_error().valid_up_to()]))?
    } else {
        let mut decoder = encoding.new_decoder_without_bom_handling();
        let room = decoder.max_utf8_buffer_length_without_replacement(bytes.len()).ok_or(TextError::TooLarge)?;
        let mut text = String::with_capacity(room);
        match decoder.decode_to_string_without_replacement(&bytes, &mut text, true).0 {
            DecoderResult::InputEmpty => text,
            _ => return Err(malformed(text.as_bytes())),
        }
    };
    if text.contains('\0') {
        return Err(TextError::NotText);
    }
    Ok(if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text })
}
