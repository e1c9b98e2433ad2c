//! What an import asks, as data that a form or a command can show.

use std::collections::BTreeMap;

use serde::Serialize;
use sightline_edits::Item;
use sightline_model::{Policy, did_you_mean};

use super::limits::MOST_COLUMNS;
use super::report::{ImportError, Report};

/// A [choice's value](Choice::value) by [question id](Question::id).
pub type Answers = BTreeMap<String, String>;

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
#[serde(rename = "ImportQuestion")]
#[non_exhaustive]
pub struct Question {
    /// A stable name such as `dates`. One of a set is `SET.NAME`, as in `column.Job title`, and an answer under
    /// `SET.*` stands for the rest of its set.
    pub id: String,
    /// The heading of its set, if it is one of a set.
    pub group: Option<String>,
    pub text: String,
    /// Values from the files that show what is being asked about.
    pub samples: Vec<String>,
    pub choices: Vec<Choice>,
    /// What holds without an answer. There is one only where the files leave no doubt.
    pub default: Option<String>,
    /// The likeliest choice where there is no default. It is never taken unasked.
    pub suggestion: Option<String>,
    pub answer: Option<String>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
#[serde(rename = "ImportChoice")]
#[non_exhaustive]
pub struct Choice {
    pub value: String,
    pub label: String,
}

/// One attempt at an import: the policy being changed, and what has been noted and asked.
pub(crate) struct Run<'a> {
    pub(crate) policy: Policy,
    pub(crate) report: Report,
    pub(crate) questions: Vec<Question>,
    pub(crate) answers: &'a Answers,
    /// The users and groups that have been given new ids.
    pub(crate) renamed: Vec<(Item, String)>,
}

/// Why an attempt ended early.
pub(crate) enum Stop {
    Open,
    Failed(ImportError),
}

impl Question {
    /// Whether the import cannot go on without an answer to it.
    pub fn is_open(&self) -> bool {
        self.answer.is_none() && self.default.is_none()
    }

    pub(crate) fn new<V: Into<String>, L: Into<String>>(
        id: impl Into<String>,
        text: impl Into<String>,
        choices: impl IntoIterator<Item = (V, L)>,
    ) -> Self {
        let choices = choices.into_iter().map(|(value, label)| Choice { value: value.into(), label: label.into() });
        let (id, text, choices) = (id.into(), text.into(), choices.collect());
        Self { id, group: None, text, samples: Vec::new(), choices, default: None, suggestion: None, answer: None }
    }

    pub(crate) fn by_default(self, default: Option<impl Into<String>>) -> Self {
        Self { default: default.map(Into::into), ..self }
    }

    pub(crate) fn suggesting(self, suggestion: Option<impl Into<String>>) -> Self {
        Self { suggestion: suggestion.map(Into::into), ..self }
    }

    pub(crate) fn showing(self, samples: Vec<String>) -> Self {
        Self { samples, ..self }
    }

    pub(crate) fn under(self, group: &str) -> Self {
        Self { group: Some(group.into()), ..self }
    }
}

impl<'a> Run<'a> {
    pub(crate) fn new(policy: Policy, answers: &'a Answers) -> Self {
        Self { policy, report: Report::default(), questions: Vec::new(), answers, renamed: Vec::new() }
    }

    /// The answer or the default. Without either, the attempt ends here.
    pub(crate) fn ask(&mut self, question: Question) -> Result<String, Stop> {
        self.offer(question)?.ok_or(Stop::Open)
    }

    /// Like [`ask`](Self::ask), but goes on, so that several open questions can be shown together.
    pub(crate) fn offer(&mut self, mut question: Question) -> Result<Option<String>, ImportError> {
        if let Some(given) = self.given(&question.id) {
            let values = || question.choices.iter().map(|choice| &choice.value);
            let found = values().find(|value| *value == given);
            let Some(found) = found.or_else(|| values().find(|value| value.eq_ignore_ascii_case(given))) else {
                let mut hint = did_you_mean(given, values());
                if hint.is_empty() {
                    let some: Vec<_> = values().take(30).map(String::as_str).collect();
                    hint = format!("; the choices are {}", some.join(", "));
                }
                let message = format!("`{given}` is not among the choices{hint}");
                return Err(ImportError::Answer { question: question.id, message });
            };
            question.answer = Some(found.clone());
        }
        let settled = question.answer.clone().or_else(|| question.default.clone());
        // Several files may bring up the same question. It is listed once, and open if it is open for any of them.
        match self.questions.iter_mut().rev().take(MOST_COLUMNS).find(|asked| asked.id == question.id) {
            Some(asked) if question.is_open() => *asked = question,
            Some(_) => {}
            None => self.questions.push(question),
        }
        Ok(settled)
    }

    pub(crate) fn given(&self, id: &str) -> Option<&'a String> {
        let answers = self.answers;
        answers.get(id).or_else(|| {
            let (set, name) = id.split_once('.')?;
            let is_header = |key: &String| key.strip_prefix("column.").is_some_and(|key| same_header(key, name));
            let by_header = answers.iter().find(|(key, _)| set == "column" && is_header(key));
            by_header.map(|(_, answer)| answer).or_else(|| answers.get(&format!("{set}.*")))
        })
    }
}

fn same_header(a: &str, b: &str) -> bool {
    a.to_lowercase() == b.to_lowercase()
}

impl From<ImportError> for Stop {
    fn from(error: ImportError) -> Self {
        Self::Failed(error)
    }
}
