//! Sentences that link to the rules of which they speak.

use std::fmt;

use serde::Serialize;
use sightline_model::Place;

use super::names::capitalise;

/// Why a request got its answer. A denial names what failed; an allow names one way in.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
#[non_exhaustive]
pub struct Explanation {
    pub sentences: Vec<Sentence>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
#[serde(transparent)]
pub struct Sentence(pub Vec<Part>);

/// A run of plain text, which may link to the rule that it speaks of.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
#[non_exhaustive]
pub struct Part {
    pub text: String,
    pub link: Option<Place>,
}

/// Joins text, links and other sentences into a sentence.
macro_rules! say {
    ($($piece:expr),* $(,)?) => { $crate::Sentence::default()$(.and($piece))* };
}
pub(crate) use say;

pub(crate) fn link(text: impl Into<String>, place: Place) -> Sentence {
    Sentence(vec![Part { text: text.into(), link: Some(place) }])
}

/// "a", "a or b", "a, b or c".
pub(crate) fn series<S: Into<Sentence>>(items: impl IntoIterator<Item = S>, conjunction: &str) -> Sentence {
    let items: Vec<_> = items.into_iter().collect();
    let last = items.len().saturating_sub(1);
    items.into_iter().enumerate().fold(Sentence::default(), |joined, (position, item)| match position {
        0 => joined.and(item),
        _ if position == last => say![joined, " ", conjunction, " ", item],
        _ => say![joined, ", ", item],
    })
}

/// How the values that a rule compared are introduced, when it failed and when it held.
const EVIDENCE: [&str; 2] = ["That fails here: ", "That holds here: "];

impl Explanation {
    /// Says each thing once. Evidence is the exception: it stays with every rule that it is about, as one sentence.
    pub(crate) fn without_repeats(all: Vec<Sentence>) -> Self {
        let (mut sentences, mut kept_last) = (Vec::<Sentence>::new(), false);
        for sentence in all {
            let evidence = sentence.as_evidence().filter(|_| kept_last);
            match (sentences.last().and_then(Sentence::as_evidence), evidence) {
                (Some((held, first)), Some((also, more))) if held == also => {
                    let joined = (first != more).then(|| Sentence::evidence(held, &[first.into(), more.into()]));
                    sentences.truncate(sentences.len() - usize::from(joined.is_some()));
                    sentences.extend(joined);
                }
                _ => {
                    kept_last = evidence.is_some() || !sentences.contains(&sentence);
                    sentences.extend(kept_last.then_some(sentence));
                }
            }
        }
        Self { sentences }
    }

    /// The places of the rules that decided.
    pub fn places(&self) -> impl Iterator<Item = &Place> {
        self.sentences.iter().flat_map(|sentence| &sentence.0).filter_map(|part| part.link.as_ref())
    }
}

impl Sentence {
    pub(crate) fn evidence(held: bool, facts: &[String]) -> Self {
        say![EVIDENCE[usize::from(held)], facts.join("; "), "."]
    }

    fn as_evidence(&self) -> Option<(bool, &str)> {
        let [Part { text, link: None }] = self.0.as_slice() else { return None };
        let facts = |held| Some((held, text.strip_prefix(EVIDENCE[usize::from(held)])?.strip_suffix('.')?));
        facts(true).or_else(|| facts(false))
    }

    pub(crate) fn and(mut self, more: impl Into<Self>) -> Self {
        for part in more.into().0 {
            match self.0.last_mut() {
                Some(last) if last.link.is_none() && part.link.is_none() => last.text += &part.text,
                _ => self.0.push(part),
            }
        }
        self
    }

    pub(crate) fn capitalised(mut self) -> Self {
        if let Some(first) = self.0.first_mut() {
            first.text = capitalise(&first.text);
        }
        self
    }
}

impl<S: AsRef<str>> From<S> for Sentence {
    fn from(text: S) -> Self {
        let text = text.as_ref();
        Self(if text.is_empty() { Vec::new() } else { vec![Part { text: text.into(), link: None }] })
    }
}

impl fmt::Display for Sentence {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.iter().try_for_each(|part| f.write_str(&part.text))
    }
}

impl fmt::Display for Explanation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.sentences.iter().map(Sentence::to_string).collect::<Vec<_>>().join(" "))
    }
}
