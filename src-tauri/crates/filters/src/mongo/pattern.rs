//! Regular expressions for the text operators.
//!
//! MongoDB cannot fold stored text, so a pattern lists every character that folds to each part of the wanted text.
//! One character may fold to several, as `ß` does to `ss`, and may then reach over an end of the match.

use std::collections::{BTreeMap, BTreeSet};

use sightline_engine::residual::{Constant, Op};

use crate::error::Result;
use crate::folding::FOLDS;
use crate::storage::Storage;

/// Combining marks, with those that are newer than Unicode 14 listed, since a server may not know them.
const MARKS: &str = "[\\p{M}\u{5c8}\u{5c9}\u{897}\u{b53}\u{b54}\u{cf3}\u{ece}\u{1acf}-\u{1af0}\u{10d69}-\u{10d6d}\
    \u{10ecb}-\u{10ecf}\u{10ef0}-\u{10eff}\u{11241}\u{113b8}-\u{113c0}\u{113c2}\u{113c5}\u{113c7}-\u{113ca}\
    \u{113cc}-\u{113d0}\u{113d2}\u{113e1}\u{113e2}\u{11b60}-\u{11b67}\u{11df0}\u{11f00}\u{11f01}\u{11f03}\
    \u{11f34}-\u{11f3a}\u{11f3e}-\u{11f42}\u{11f5a}\u{13440}\u{13447}-\u{13455}\u{1611e}-\u{1612f}\u{1d127}\u{1d128}\
    \u{1d250}-\u{1d252}\u{1d25b}\u{1d25c}\u{1d25f}\u{1d280}\u{1d281}\u{1e08f}\u{1e4ec}-\u{1e4ef}\u{1e5ee}\u{1e5ef}\
    \u{1e6e3}\u{1e6e6}\u{1e6ee}\u{1e6ef}\u{1e6f5}]*";
/// `$` would also match before a final line break.
const END: &str = "(?![\\s\\S])";
/// In bytes. MongoDB takes no longer pattern.
const LONGEST: usize = 32_000;
const MOST_PIECES: usize = 300;

/// Matches text that contains, starts with or ends with the folded constant.
pub(super) fn around(storage: Storage<'_>, constant: &Constant, op: Op) -> Result<String> {
    pattern(&letters(constant), op == Op::StartsWith, op == Op::EndsWith).ok_or_else(|| too_long(storage))
}

/// Patterns for the texts that the folded constant contains, starts with or ends with.
pub(super) fn within(storage: Storage<'_>, constant: &Constant, op: Op) -> Result<Vec<String>> {
    let whole = letters(constant);
    let (length, mut pieces) = (whole.len(), BTreeSet::new());
    for start in 0..=if op == Op::StartsWith { 0 } else { length } {
        pieces.extend((if op == Op::EndsWith { length } else { start }..=length).map(|end| &whole[start..end]));
        if pieces.len() > MOST_PIECES {
            return Err(too_long(storage));
        }
    }
    pieces.into_iter().map(|piece| pattern(piece, true, true).ok_or_else(|| too_long(storage))).collect()
}

/// For each stretch of the wanted text, the characters that stand for it.
type Spans = BTreeMap<(usize, usize), BTreeSet<char>>;

fn pattern(wanted: &[char], at_start: bool, at_end: bool) -> Option<String> {
    if wanted.len() > LONGEST / MARKS.len() {
        return None;
    }
    let spans = spans(wanted, at_start, at_end);
    let mut pattern = if at_start { format!("^{MARKS}") } else { String::new() };
    let mut start = 0;
    while start < wanted.len() {
        // Alternatives are spelt out only as far as some character reaches across.
        let is_cut = |&cut: &usize| !spans.keys().any(|&(from, to)| start < from && from < cut && cut < to);
        let first_reach = spans.keys().filter(|(from, _)| *from == start).map(|(_, to)| *to).max()?;
        let end = (first_reach..=wanted.len()).find(is_cut)?;
        pattern += &stretch(&spans, start, end)?;
        start = end;
    }
    pattern += if at_end { END } else { "" };
    (pattern.len() <= LONGEST).then_some(pattern)
}

fn stretch(spans: &Spans, start: usize, end: usize) -> Option<String> {
    let mut ways = Vec::new();
    for (&(_, next), letters) in spans.range((start, 0)..=(start, end)) {
        ways.push(format!("{}{MARKS}{}", class(letters), stretch(spans, next, end)?));
    }
    let all = if ways.len() > 1 { format!("(?:{})", ways.join("|")) } else { ways.concat() };
    (all.len() <= LONGEST).then_some(all)
}

fn spans(wanted: &[char], at_start: bool, at_end: bool) -> Spans {
    let mut spans: Spans = wanted.iter().enumerate().map(|(at, &letter)| ((at, at + 1), [letter].into())).collect();
    for (letter, folded) in FOLDS.iter().filter(|(_, folded)| folded.contains(wanted)) {
        let folded: Vec<char> = folded.chars().collect();
        let overhanging = (1..folded.len()).filter(|_| !at_start).map(|skipped| (0, &folded[skipped..]));
        for (start, own) in (0..wanted.len()).map(|start| (start, folded.as_slice())).chain(overhanging) {
            let rest = &wanted[start..];
            if rest.starts_with(own) || (!at_end && own.starts_with(rest)) {
                spans.entry((start, start + own.len().min(rest.len()))).or_default().insert(*letter);
            }
        }
    }
    spans
}

fn class(letters: &BTreeSet<char>) -> String {
    let mut runs = Vec::<(char, char)>::new();
    for &letter in letters {
        match runs.last_mut() {
            Some((_, last)) if u32::from(*last) + 1 == u32::from(letter) => *last = letter,
            _ => runs.push((letter, letter)),
        }
    }
    let escape = |letter: char| match letter.is_ascii() && !letter.is_ascii_alphanumeric() {
        true => format!("\\x{:02x}", u32::from(letter)),
        false => letter.into(),
    };
    let run = |&(first, last): &(char, char)| match first == last {
        true => escape(first),
        false => format!("{}-{}", escape(first), escape(last)),
    };
    format!("[{}]", runs.iter().map(run).collect::<String>())
}

fn letters(constant: &Constant) -> Vec<char> {
    constant.to_json().as_str().unwrap_or_default().chars().collect()
}

fn too_long(storage: Storage<'_>) -> crate::Error {
    storage.refuse("a rule searches for text that is too long for a pattern that ignores case and accents")
}
