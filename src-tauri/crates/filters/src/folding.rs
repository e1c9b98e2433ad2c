//! The engine's text folding as a table, for databases whose own idea of case and accents differs from it.

use std::ops::RangeInclusive;
use std::sync::LazyLock;

use sightline_engine::fold_text;

/// Syllables that decompose by arithmetic, which SQL helpers do rather than carry 11,172 more entries.
pub(crate) const HANGUL: RangeInclusive<char> = '\u{ac00}'..='\u{d7a3}';

/// Each character that folding changes, in order, with what it becomes. Text folds a character at a time.
pub(crate) static FOLDS: LazyLock<Vec<(char, String)>> =
    LazyLock::new(|| changed(('\0'..='\u{2ffff}').chain('\u{e0000}'..='\u{e0fff}')));

/// The table without Hangul, as a JSON object.
pub(crate) static FOLDS_JSON: LazyLock<String> = LazyLock::new(|| {
    let listed = FOLDS.iter().filter(|(letter, _)| !HANGUL.contains(letter));
    listed.map(|(letter, folded)| (letter.to_string(), folded.as_str())).collect::<serde_json::Value>().to_string()
});

fn changed(letters: impl Iterator<Item = char>) -> Vec<(char, String)> {
    let folded = letters.map(|letter| (letter, fold_text(letter.encode_utf8(&mut [0; 4]))));
    folded.filter(|(letter, folded)| !folded.chars().eq([*letter])).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_table_misses_nothing_and_folding_twice_changes_nothing() {
        assert_eq!(changed('\0'..=char::MAX), *FOLDS);
        assert!(FOLDS.iter().all(|(_, folded)| fold_text(folded) == *folded));
    }
}
