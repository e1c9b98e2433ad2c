//! The questions about a matrix's words. What is in doubt has no default, so it never allows by itself.

use sightline_model::{BasicAction, Letters};

use crate::toolkit::names::excerpt;
use crate::toolkit::{ImportError, Question, Run};

/// The answer or the default. A question with a default is listed only if `is_shown` or answered by name, and an
/// answer for the rest of its set does not reach it: `mark.*=all` must not turn `R` into everything.
pub(super) fn answer(question: Question, is_shown: bool, run: &mut Run<'_>) -> Result<Option<String>, ImportError> {
    let is_named =
        |id: &String| *id == question.id || (id.starts_with("column.") && id.eq_ignore_ascii_case(&question.id));
    if question.default.is_none() || run.answers.keys().any(is_named) {
        return run.offer(question);
    }
    let default = question.default.clone();
    if is_shown && run.questions.iter().all(|asked| asked.id != question.id) {
        run.questions.push(question);
    }
    Ok(default)
}

/// The id of the question about this text. `*` alone would stand for the whole set.
pub(super) fn id(set: &str, text: &str) -> String {
    format!("{set}.{}", if text == "*" { "asterisk" } else { text })
}

/// "Which actions is this?", whose answers [`letters`] reads.
pub(super) fn which_actions(set: &str, text: &str, default: Option<Letters>) -> Question {
    let mut sets: Vec<Letters> = (0..16)
        .map(|bits| BasicAction::ALL.into_iter().filter(|action| bits >> *action as u8 & 1 == 1).collect())
        .collect();
    sets.sort_by_key(|letters| letters.iter().count());
    let label = |letters: Letters| if letters == Letters::NONE { "nothing".into() } else { in_words(letters) };
    let choices = sets.into_iter().map(|letters| (value(letters), label(letters)));
    Question::new(id(set, text), format!("What does `{}` allow?", excerpt(text, 60)), choices)
        .by_default(default.map(value))
}

pub(super) fn letters(answer: &str) -> Letters {
    BasicAction::ALL.into_iter().filter(|action| answer == "all" || answer.contains(action.name())).collect()
}

/// "read, update".
pub(super) fn in_words(letters: Letters) -> String {
    letters.iter().map(BasicAction::name).collect::<Vec<_>>().join(", ")
}

fn value(letters: Letters) -> String {
    match letters {
        Letters::NONE => "none".into(),
        Letters::ALL => "all".into(),
        _ => in_words(letters).replace(", ", "+"),
    }
}
