//! Keeps credentials out of sentences that quote a policy's values.

use std::collections::BTreeSet;

use foldhash::HashSet;
use serde_json::Value;

use super::credentials::{Suspicion, by_looks, by_name};
use crate::policy::directory::User;
use crate::policy::root::Policy;
use crate::records::column::Cell;

/// Hides each word that looks like a credential, and each value that was stored under a credential's name.
///
/// ```text
/// let mut line = "Ana's password is “hunter2”".to_string();
/// Mask::of(&policy).apply(&mut line);     // Ana's password is “[hidden]”
/// ```
#[derive(Default)]
pub struct Mask {
    values: HashSet<String>,
    lengths: BTreeSet<usize>,
}

impl Mask {
    /// What stands in a credential's place.
    pub const HIDDEN: &str = "[hidden]";

    pub fn of(policy: &Policy) -> Self {
        let mut mask = Self::default();
        mask.add(policy, policy.users.values());
        mask
    }

    /// Adds what the policy's records hold, and what these users do.
    pub fn add<'a>(&mut self, policy: &Policy, users: impl Iterator<Item = &'a User>) {
        users.flat_map(|user| &user.attributes).for_each(|(key, value)| self.add_value(key, value));
        for (table, key) in policy.records.values().flat_map(|table| table.keys().map(move |key| (table, key))) {
            let is_suspect = by_name(key).is_suspect();
            for cell in table.column(key).into_iter().flat_map(|column| column.cells()) {
                match cell {
                    Cell::Text(text) if is_suspect => self.add_text(key, text),
                    Cell::Number(number) if is_suspect => self.add_text(key, &number.to_string()),
                    Cell::Other(value) => self.add_value(key, value),
                    _ => {}
                }
            }
        }
    }

    /// Returns whether there was anything to hide.
    pub fn apply(&self, text: &mut String) -> bool {
        let (mut shown, mut from, mut in_word) = (String::new(), 0, false);
        for (at, letter) in text.char_indices() {
            if at >= from
                && !in_word
                && let Some(length) = self.credential_at(&text[at..])
            {
                shown.extend([&text[from..at], Self::HIDDEN]);
                from = at + length;
            }
            in_word = letter.is_alphanumeric();
        }
        if from > 0 {
            *text = shown + &text[from..];
        }
        from > 0
    }

    /// The length of the credential with which the text starts.
    fn credential_at(&self, text: &str) -> Option<usize> {
        let is_stored = |&length: &usize| {
            let parts = text.split_at_checked(length);
            parts.is_some_and(|(own, rest)| self.values.contains(own) && !rest.starts_with(char::is_alphanumeric))
        };
        let word = match text.starts_with("-----BEGIN") {
            true => text.split(['“', '”', '"']).next()?,
            false => text.split([' ', '\n', '“', '”', '"']).next()?.trim_end_matches([',', ';']),
        };
        let looks_like_one = || (by_looks(word) > Suspicion::None).then_some(word.len());
        self.lengths.iter().rev().copied().find(is_stored).or_else(looks_like_one)
    }

    fn add_value(&mut self, key: &str, value: &Value) {
        match value {
            Value::String(text) if by_name(key).is_suspect() => self.add_text(key, text),
            Value::Number(number) if by_name(key).is_suspect() => self.add_text(key, &number.to_string()),
            Value::Array(items) => items.iter().for_each(|item| self.add_value(key, item)),
            Value::Object(object) => object.iter().for_each(|(key, value)| self.add_value(key, value)),
            _ => {}
        }
    }

    fn add_text(&mut self, key: &str, text: &str) {
        // Anything shorter would also hide counts and small words.
        const SHORTEST: usize = 4;
        if text.len() >= SHORTEST && by_name(key).of_text(text) == Suspicion::Certain {
            self.lengths.insert(text.len());
            self.values.insert(text.into());
        }
    }
}
