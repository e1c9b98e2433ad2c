//! Names as people write them, and as they read them.

use sightline_model::Label;
use unicode_normalization::UnicodeNormalization;

/// Only the letters and digits, in lower case: `User ID`, `user_id` and `userId` are one name.
pub(crate) fn fold(name: &str) -> String {
    name.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

/// [Folded](fold), and without accents: `Prénom` gives `prenom`.
pub(crate) fn bare(name: &str) -> String {
    if name.is_ascii() {
        return fold(name);
    }
    fold(&name.nfd().filter(|c| !('\u{300}'..='\u{36f}').contains(c)).nfc().collect::<String>())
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
