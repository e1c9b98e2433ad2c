//! Weighs what the cells of each row say, and asks about the words and the columns that are not understood.

use foldhash::HashMap;
use indexmap::IndexMap;
use jiff::Timestamp;
use jiff::tz::{TimeZone, TimeZoneDatabase};

use super::cells::{Meaning, Reader, Said};
use super::headers::{Hint, is_yes_or_no};
use crate::toolkit::names::excerpt;
use crate::toolkit::people::states::sounds_gone;
use crate::toolkit::tables::cell::{self, Cell};
use crate::toolkit::tables::columns::{Column, Reading, SKIP};
use crate::toolkit::{Origin, Question, Run, Stop};

/// How many unknown words are asked about at once.
const MOST_ASKED: usize = 40;

/// What a row's cells say of its person.
#[derive(Clone, Default, PartialEq)]
pub(crate) struct Standing {
    active: Option<bool>,
    pub(crate) expires: Option<Timestamp>,
    /// The positions of its unknown words in the tally.
    unknown: Vec<usize>,
}

/// The columns of one table that bear on who may sign in, and what has been met in them.
///
/// ```text
/// let standing = tally.read(cells, is_new);      // for each row
/// tally.ask(&sheet.at, run)?;
/// person.active = tally.is_active(&standing);
/// ```
pub(crate) struct Tally<'a> {
    columns: &'a [Column],
    read: Vec<Read>,
    /// The columns that may bear on it, but that nobody has said do.
    watched: Vec<Watched>,
    /// By column and word in lower case. The empty word stands for a new person's empty cell.
    unknown: IndexMap<(usize, String), Word>,
    has_unsaid: bool,
    now: Timestamp,
}

struct Read {
    position: usize,
    reader: Reader,
    if_empty: Said,
    /// Each different text, with what it says and how often.
    met: HashMap<String, (Said, usize)>,
}

struct Watched {
    position: usize,
    /// Nothing if only its values speak for it.
    reader: Option<Reader>,
    worries: HashMap<String, bool>,
    /// The values that might shut out somebody whom no other column does.
    values: IndexMap<String, usize>,
}

#[derive(Default)]
struct Word {
    text: String,
    people: usize,
    /// Whether one of them is not shut out by another column anyway.
    matters: bool,
    is_active: bool,
}

impl<'a> Tally<'a> {
    pub(crate) fn new(
        columns: &'a [Column],
        (targets, hints, readings): (&[String], &[Option<Hint>], &[Reading]),
        is_json: bool,
        run: &Run<'_>,
    ) -> Self {
        let zone = run
            .policy
            .time_zone
            .as_ref()
            .and_then(|name| TimeZoneDatabase::bundled().get(name).ok())
            .unwrap_or(TimeZone::UTC);
        let (now, mut read, mut watched) = (Timestamp::now(), Vec::new(), Vec::new());
        for (position, column) in columns.iter().enumerate() {
            let is_given = |set: &str| run.given(&format!("{set}.{}", column.header)).is_some();
            let is_in_doubt = matches!(hints[position], Some(Hint::ByHeader(_) | Hint::ByValues));
            let is_answered = is_given("column") || is_in_doubt && is_given("meaning");
            let is_flag = |text: &String| cell::flag(text).is_some() || cell::is_placeholder(text);
            let is_code = |text: &String| !is_flag(text) || text.eq_ignore_ascii_case("t");
            let is_chosen = is_answered && !column.values.keys().any(is_code);
            let reader = |meaning, has_short_flags| Reader {
                meaning,
                has_short_flags,
                is_day_first: readings[position].is_day_first(),
                zone: zone.clone(),
                now,
            };
            if let Some(meaning) = Meaning::of_target(&targets[position]) {
                // Beside `A`, a `T` is no "true" even under `Active`.
                let has_letters = column.values.keys().any(|text| text.len() == 1 && !is_flag(text));
                let if_empty = match meaning {
                    _ if column.ticks > 0 && column.ticks == column.filled => Said::Active(meaning != Meaning::Active),
                    // A user as a policy file writes one has the key only if it is false.
                    Meaning::Active
                        if is_json && column.header == "active" && matches!(column.yes_and_no(), (0, 1..)) =>
                    {
                        Said::Nothing
                    }
                    Meaning::Active | Meaning::Flags => Said::Empty,
                    Meaning::Inactive if column.yes_and_no().1 > 0 => Said::Empty,
                    _ => Said::Nothing,
                };
                let reader = reader(meaning, is_chosen || is_yes_or_no(&column.header) && !has_letters);
                read.push(Read { position, reader, if_empty, met: HashMap::default() });
            } else if let Some(hint @ (Hint::ByHeader(_) | Hint::ByValues)) = hints[position].filter(|_| !is_answered) {
                let reader = if let Hint::ByHeader(meaning) = hint { Some(reader(meaning, true)) } else { None };
                watched.push(Watched { position, reader, worries: HashMap::default(), values: IndexMap::new() });
            }
        }
        Self { columns, read, watched, unknown: IndexMap::new(), has_unsaid: false, now }
    }

    /// `is_new` says that the policy lacks the person, so there is no earlier state to leave them in.
    pub(crate) fn read(&mut self, cells: &[Cell], is_new: bool) -> Standing {
        let (mut standing, mut unknown, mut is_vouched_for) = (Standing::default(), Vec::new(), false);
        for column in &mut self.read {
            let text = cells[column.position].text();
            let text = cell::trim(&text);
            if !column.met.contains_key(text) {
                column.met.insert(text.into(), (column.reader.read(text), 0));
            }
            let Some((said, count)) = column.met.get_mut(text) else { continue };
            *count += 1;
            match if *said == Said::Empty { column.if_empty } else { *said } {
                Said::Nothing => {}
                Said::Empty => unknown.push((column.position, String::new())),
                Said::Unknown => unknown.push((column.position, excerpt(text, 60))),
                Said::Ends(end) => standing.expires = Some(standing.expires.map_or(end, |other| other.min(end))),
                Said::Active(active) => {
                    standing.active = Some(active && standing.active != Some(false));
                    is_vouched_for |= matches!(column.reader.meaning, Meaning::Active | Meaning::Flags);
                }
            }
        }
        let is_out = standing.active == Some(false) || standing.expires.is_some_and(|end| end <= self.now);
        for (position, text) in unknown {
            if text.is_empty() && (is_vouched_for || is_out) {
                continue;
            }
            if text.is_empty() && !is_new {
                self.has_unsaid = true;
                standing.active = None;
                continue;
            }
            let entry = self.unknown.entry((position, text.to_lowercase()));
            standing.unknown.push(entry.index());
            let word = entry.or_insert_with(|| Word { text, ..Word::default() });
            (word.people, word.matters) = (word.people + 1, word.matters || !is_out);
        }
        if !is_out {
            self.watched.iter_mut().for_each(|column| column.see(&cells[column.position].text()));
        }
        standing
    }

    /// Fails with [`Stop::Open`] until every word and column that could shut somebody out is settled.
    pub(crate) fn ask(&mut self, at: &Origin, run: &mut Run<'_>) -> Result<(), Stop> {
        let mut open = 0;
        for column in self.watched.iter().filter(|column| !column.values.is_empty()) {
            let (header, count) = (&self.columns[column.position].header, column.values.values().sum());
            let (first, more) =
                (column.values.keys().next(), if column.values.len() > 1 { " or the like" } else { "" });
            let text = format!(
                "{} `{}`{more} under `{header}`. Does this column say who may sign in?",
                have(count),
                first.map_or("", String::as_str)
            );
            let likely = column.reader.as_ref().map_or(Meaning::Active, |reader| reader.meaning);
            let samples = self.columns[column.position].samples.clone();
            run.offer(meaning_question(header, text).suggesting(Some(likely.target())).showing(samples))?;
            open += 1;
        }
        for ((position, _), word) in &mut self.unknown {
            let (header, text) = (&self.columns[*position].header, &word.text);
            let (name, text) = match text.is_empty() {
                true => ("empty", format!("{} nothing under `{header}`.", have(word.people).replacen(' ', " new ", 1))),
                false => (text.as_str(), format!("{} `{text}` under `{header}`.", have(word.people))),
            };
            let id = format!("status.{header}.{name}");
            if run.given(&id).is_none() && (open >= MOST_ASKED || !word.matters && run.questions.len() > 500) {
                continue;
            }
            let choices = [("active", "Yes: active"), ("inactive", "No: inactive")];
            let question = Question::new(id, format!("{text} May they sign in?"), choices).under("Unknown states");
            let answer = run.offer(question.by_default((!word.matters).then_some("inactive")))?;
            open += usize::from(answer.is_none());
            word.is_active = answer.as_deref() == Some("active");
        }
        if open > 0 {
            return Err(Stop::Open);
        }
        self.report(at, run);
        Ok(())
    }

    pub(crate) fn is_active(&self, standing: &Standing) -> Option<bool> {
        standing.unknown.iter().map(|word| self.unknown[*word].is_active).chain(standing.active).min()
    }

    fn report(&self, at: &Origin, run: &mut Run<'_>) {
        for column in &self.read {
            let is_word = |text: &str| cell::flag(text).is_none() && column.reader.meaning != Meaning::Flags;
            let known = column.met.iter().filter_map(|(text, (said, count))| match said {
                Said::Active(active) if is_word(text) => Some((*active, text.as_str(), *count)),
                _ => None,
            });
            let answered = self.unknown.iter().filter(|((position, _), _)| *position == column.position);
            let mut words: Vec<_> =
                known.chain(answered.map(|(_, word)| (word.is_active, &*word.text, word.people))).collect();
            words.sort_unstable();
            let list = |active: bool| {
                let own = words.iter().filter(|word| word.0 == active).take(MOST_ASKED);
                let own: Vec<_> =
                    own.map(|(_, text, n)| format!("{} ({n})", if text.is_empty() { "empty" } else { text })).collect();
                (!own.is_empty())
                    .then(|| format!("{}: {}.", if active { "Active" } else { "Inactive" }, own.join(", ")))
            };
            let lists: Vec<_> = [true, false].into_iter().filter_map(list).collect();
            if !lists.is_empty() {
                run.report.declared("status", &at.join(&self.columns[column.position].header), lists.join(" "));
            }
        }
        if self.has_unsaid {
            run.report.declared("active", at, "Those whose status is empty stay as they were.");
        }
    }
}

impl Watched {
    fn see(&mut self, text: &str) {
        let worries = self.worries.get(text).copied().unwrap_or_else(|| {
            let worries = match &self.reader {
                Some(reader) => matches!(reader.read(text), Said::Active(false) | Said::Ends(_) | Said::Unknown),
                None => sounds_gone(text),
            };
            self.worries.insert(text.into(), worries);
            worries
        });
        if worries {
            *self.values.entry(excerpt(text, 40)).or_default() += 1;
        }
    }
}

/// The target that an answer has given to a column in doubt.
pub(crate) fn answered_meaning(column: &Column, run: &mut Run<'_>) -> Result<Option<String>, Stop> {
    let question = meaning_question(&column.header, format!("Does `{}` say who may sign in?", column.header));
    match run.given(&question.id) {
        Some(_) => Ok(run.offer(question.showing(column.samples.clone()))?),
        None => Ok(None),
    }
}

fn meaning_question(header: &str, text: String) -> Question {
    let choices = [
        ("active", "Yes: a state, or yes for active"),
        ("inactive", "Yes: yes for inactive"),
        ("ends", "Yes: inactive after this date"),
        ("inactive_until", "Yes: inactive until this date"),
        ("attribute", "No: keep it as an attribute"),
        (SKIP, "No: leave it out"),
    ];
    Question::new(format!("meaning.{header}"), text, choices).under("Columns that may shut people out")
}

fn have(people: usize) -> String {
    if people == 1 { "1 person has".into() } else { format!("{people} people have") }
}
