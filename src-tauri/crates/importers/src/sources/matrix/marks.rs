//! What the marks and the actions of one sheet mean. A mark is read in the company of the others.

use indexmap::{IndexMap, IndexSet};
use sightline_model::{BasicAction, Letters};

use super::ask;
use super::cells::Entry;
use super::table::Table;
use super::words::{self, Mark, mark};
use crate::toolkit::names::{excerpt, fold};
use crate::toolkit::{Question, Run, Stop};

/// By the sheet's text.
pub(super) struct Meanings<'a> {
    /// An action that a matrix cannot hold has no letters.
    pub(super) actions: IndexMap<&'a str, Letters>,
    /// The marks that say which actions they allow.
    pub(super) marks: IndexMap<&'a str, Letters>,
    /// The marks that say yes or no to the action of their row or column.
    pub(super) ticks: IndexMap<&'a str, bool>,
}

impl Entry<'_> {
    /// Whether the mark is its own action's name or letter, as with `C` under Create.
    pub(super) fn repeats_action(&self) -> bool {
        self.action.and_then(words::actions).is_some_and(|action| mark(self.mark) == Mark::Actions(action))
    }
}

/// In a list, a row gives just what it names. In a grid, a word such as `Edit` is a level that includes reading.
pub(super) fn settle<'a>(
    entries: &[Entry<'a>],
    is_list: bool,
    table: &Table,
    run: &mut Run<'_>,
) -> Result<Meanings<'a>, Stop> {
    let mut meanings = Meanings { actions: IndexMap::new(), marks: IndexMap::new(), ticks: IndexMap::new() };
    let mut is_open = false;
    let actions: IndexSet<_> = entries.iter().filter_map(|entry| entry.action).collect();
    for text in &actions {
        let question = ask::which_actions("action", text, action_meaning(text, &actions)).under("Actions");
        let answer = ask::answer(question, false, run)?;
        is_open |= answer.is_none();
        meanings.actions.insert(text, ask::letters(&answer.unwrap_or_default()));
    }
    let matters = |entry: &&Entry<'_>| {
        !entry.repeats_action()
            && entry.action.is_none_or(|action| is_open || meanings.actions[action] != Letters::NONE)
    };
    let mut first = IndexMap::new();
    for entry in entries.iter().filter(matters) {
        first.entry((entry.mark, entry.action.is_some())).or_insert(entry);
    }
    let company: IndexSet<_> = entries.iter().map(|entry| entry.mark).collect();
    for ((text, has_action), entry) in first {
        let at = table.at.join(format!("{} {}", table.unit, entry.row));
        let sample = vec![format!("{} {}: {}, {}", table.unit, entry.row, entry.role, entry.module)];
        let is_allowing = if has_action {
            let choices = [("no", "Not allowed"), ("yes", "Allowed")];
            let question =
                Question::new(ask::id("tick", text), format!("What does `{}` say?", excerpt(text, 60)), choices)
                    .by_default(tick_meaning(text, &company).map(|is_yes| choices[usize::from(is_yes)].0));
            let answer = ask::answer(question.showing(sample).under("Ticks"), false, run)?;
            is_open |= answer.is_none();
            *meanings.ticks.entry(text).or_insert(answer.as_deref() == Some("yes"))
        } else {
            let (default, is_chosen) = mark_meaning(text, &company, is_list);
            let question = ask::which_actions("mark", text, default).showing(sample).under("Marks");
            let answer = ask::answer(question, is_chosen, run)?;
            is_open |= answer.is_none();
            let letters = *meanings.marks.entry(text).or_insert(ask::letters(&answer.unwrap_or_default()));
            if is_chosen && default == Some(letters) {
                run.report.declared("mark", &at, format!("`{text}` is taken to allow {}.", ask::in_words(letters)));
            }
            letters != Letters::NONE
        };
        if !is_allowing && mark(text) == Mark::Unknown {
            run.report.not_carried("mark", &at, format!("`{}` allows nothing, as answered.", excerpt(text, 60)));
        }
    }
    if is_open { Err(Stop::Open) } else { Ok(meanings) }
}

fn is_letter(text: &str) -> bool {
    text.chars().count() == 1 && text.chars().all(char::is_alphabetic)
}

fn action_meaning(text: &str, company: &IndexSet<&str>) -> Option<Letters> {
    if is_letter(text) {
        // Beside an E or an H, an I may as well be Import.
        let letters = || company.iter().filter(|other| is_letter(other)).map(|other| other.to_lowercase());
        let is_known = ["crudw", "biud"].iter().any(|alphabet| letters().all(|letter| alphabet.contains(&letter)));
        return words::actions(text).filter(|_| is_known || text.eq_ignore_ascii_case("r"));
    }
    words::actions(text).or((!words::is_vague(&fold(text))).then_some(Letters::NONE))
}

fn tick_meaning(text: &str, company: &IndexSet<&str>) -> Option<bool> {
    let is_x = |text: &str| text.eq_ignore_ascii_case("x");
    let has_tick = company.iter().any(|other| mark(other) == Mark::Tick && !is_x(other));
    match mark(text) {
        // An X is a cross where something else is the tick.
        Mark::Tick if is_x(text) && (has_tick || company.iter().any(|other| words::is_among(other, "o O ○ ◯ 〇"))) => {
            None
        }
        // A 1 beside a 2 is a level.
        Mark::Tick
            if text == "1" && company.iter().any(|other| other.parse::<u32>().is_ok_and(|number| number > 1)) =>
        {
            None
        }
        Mark::Tick => Some(true),
        // And a cross is the tick where nothing else is.
        Mark::No if words::is_among(text, "✗ ✘ ✕ ✖ ×") && !has_tick => None,
        Mark::No => Some(false),
        Mark::Actions(_) | Mark::Unknown => None,
    }
}

/// The actions, unless they are in doubt, and whether that is a choice among usual readings.
fn mark_meaning(text: &str, company: &IndexSet<&str>, is_list: bool) -> (Option<Letters>, bool) {
    let (letters, folded) = match mark(text) {
        Mark::No => return (Some(Letters::NONE), false),
        Mark::Tick | Mark::Unknown => return (None, false),
        Mark::Actions(letters) => (letters, fold(text)),
    };
    if is_letter(text) {
        let is_spelt = |other: &&str| {
            fold(other).len() > 1
                && words::in_words(other).is_none()
                && words::actions(other).is_some()
                && fold(other).contains(&folded)
        };
        // Responsible, Accountable, Consulted and Informed.
        let may_be_raci = company.iter().any(|other| words::is_among(&fold(other), "a ra ar"));
        let is_sure = match folded.as_str() {
            "d" => false,
            "r" | "w" if !may_be_raci => true,
            _ => company.iter().any(is_spelt),
        };
        return (is_sure.then_some(letters), is_sure && folded == "w");
    }
    let is_level = !is_list && words::is_among(&folded, "edit canedit editaccess modify write canwrite writeaccess");
    let says_write = folded.contains("write") || (words::in_words(text).is_none() && folded.contains('w'));
    (Some(if is_level { letters.with(BasicAction::Read, true) } else { letters }), is_level || says_write)
}
