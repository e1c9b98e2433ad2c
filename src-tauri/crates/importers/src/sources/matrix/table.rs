//! A sheet's cells as text, and where its header is.

use std::path::Path;

use super::words::{self, Mark, Topic, mark};
use crate::toolkit::names::excerpt;
use crate::toolkit::secrets::is_secret;
use crate::toolkit::tables::cell::Cell;
use crate::toolkit::tables::sheet::Sheet;
use crate::toolkit::{Origin, Question, Run, Stop};

const MOST_CELLS: usize = 1_000_000;

pub(super) struct Table {
    pub(super) at: Origin,
    /// What a row's number counts.
    pub(super) unit: &'static str,
    pub(super) header: Vec<String>,
    /// The action of each column, where the header has a row for that.
    pub(super) actions: Option<Vec<String>>,
    /// The rows under the header with their numbers, each as wide as the header.
    pub(super) rows: Vec<Row>,
}

type Row = (usize, Vec<String>);

impl Table {
    pub(super) fn read(path: &Path, run: &mut Run<'_>) -> Result<Self, Stop> {
        let mut sheet = Sheet::open_whole(path, &|name| words::topic(name).is_some(), run)?;
        let (at, unit) = (sheet.at.clone(), sheet.unit());
        let as_text = |(number, cells): (usize, Vec<_>)| (number, cells.iter().map(plain_text).collect());
        let mut rows = tidy(sheet.all_rows(MOST_CELLS)?.into_iter().map(as_text).collect());
        if rows.len() < 2 || rows[0].1.len() < 2 {
            return Err(at.error("an access matrix needs a header, a row under it, and two columns").into());
        }
        let likely = header_position(&rows);
        blank_credentials(&mut rows[likely..]);
        let choices = rows[..rows.len() - 1].iter().take(30).map(|(number, cells)| {
            let texts: Vec<_> = cells.iter().filter(|cell| !cell.is_empty()).map(String::as_str).collect();
            (number.to_string(), format!("{number}: {}", excerpt(&texts.join(", "), 70)))
        });
        let question = Question::new("header_row", format!("Which {unit} names the columns?"), choices);
        let chosen = run.ask(question.by_default(Some(rows[likely].0.to_string())))?;
        let start = rows.iter().position(|(number, _)| number.to_string() == chosen).unwrap_or(0);
        if start > 0 {
            let place = at.join(format!("{unit} {}", rows[0].0));
            run.report.not_carried("title", &place, "What stands above the header is left out.");
        }
        rows.drain(..start);
        let (header, actions) = match two_row_header(&rows) {
            Some((header, actions)) => (header, Some(actions)),
            None => (rows[0].1.clone(), None),
        };
        rows.drain(..1 + usize::from(actions.is_some()));
        if let Some(legend) = rows.iter().position(|(_, cells)| starts_legend(cells)) {
            let place = at.join(format!("{unit} {}", rows[legend].0));
            run.report.not_carried("legend", &place, "The legend and what follows it are left out.");
            rows.truncate(legend);
        }
        rows.retain(|(_, cells)| !words::is_among(&cells[0].to_lowercase(), "total totals"));
        // A header that is repeated further down says nothing, though its first cell may be a heading.
        for (_, cells) in rows.iter_mut().filter(|(_, cells)| cells[1..] == header[1..] && !has_marks(cells)) {
            let kept = usize::from(cells[0] != header[0]);
            cells[kept..].iter_mut().for_each(String::clear);
        }
        Ok(Self { at, unit, header, actions, rows })
    }

    /// The cells of a column that hold anything.
    pub(super) fn filled(&self, column: usize) -> impl Iterator<Item = &str> + Clone {
        self.rows.iter().map(move |(_, cells)| cells[column].as_str()).filter(|cell| !cell.is_empty())
    }
}

/// Without the bold and code marks of a table from a wiki.
fn plain_text(cell: &Cell) -> String {
    let text = cell.text();
    let inside = |mark: &str| text.strip_prefix(mark)?.strip_suffix(mark).filter(|inner| !inner.is_empty());
    inside("**").or_else(|| inside("`")).unwrap_or(&text).split_whitespace().collect::<Vec<_>>().join(" ")
}

/// Without empty columns and ruled lines, and with rows of one width.
fn tidy(mut rows: Vec<Row>) -> Vec<Row> {
    let is_rule = |cell: &String| cell.is_empty() || (cell.len() > 2 && cell.chars().all(|c| "-:".contains(c)));
    rows.retain(|(_, cells)| !cells.iter().all(is_rule));
    let width = rows.iter().map(|(_, cells)| cells.len()).max().unwrap_or(0);
    let is_used =
        |column: &usize| rows.iter().any(|(_, cells)| cells.get(*column).is_some_and(|cell| !cell.is_empty()));
    let used: Vec<_> = (0..width).filter(is_used).collect();
    let narrowed =
        |cells: &[String]| used.iter().map(|column| cells.get(*column).cloned().unwrap_or_default()).collect();
    rows.iter().map(|(number, cells)| (*number, narrowed(cells))).collect()
}

/// A table of people may be given by mistake, and the questions show cells.
fn blank_credentials(rows: &mut [Row]) {
    let [(_, header), body @ ..] = rows else { return };
    for column in (1..header.len()).filter(|column| is_secret(&header[*column])) {
        let cells = body.iter_mut().map(|(_, cells)| &mut cells[column]);
        cells.filter(|cell| mark(cell) == Mark::Unknown).for_each(|cell| *cell = "(not shown)".into());
    }
}

fn count_filled(cells: &[String]) -> usize {
    cells.iter().filter(|cell| !cell.is_empty()).count()
}

fn has_marks(cells: &[String]) -> bool {
    cells.iter().skip(1).any(|cell| !cell.is_empty() && mark(cell) != Mark::Unknown)
}

/// The first row that is wider than a title, and is not a band of captions over the real header.
fn header_position(rows: &[Row]) -> usize {
    let widest = rows.iter().map(|(_, cells)| count_filled(&cells[1..])).max().unwrap_or(0);
    let is_header = |at: &usize| {
        let (own, next) = (count_filled(&rows[*at].1[1..]), &rows[at + 1].1);
        let is_caption = own < count_filled(&next[1..]) && !has_marks(next);
        two_row_header(&rows[*at..]).is_some() || (own * 2 > widest && !is_caption)
    };
    (0..(rows.len() - 1).min(30)).find(is_header).unwrap_or(0)
}

/// The names and the actions of a header of two rows. A blank cell in the upper one is merged with that to its left.
fn two_row_header(rows: &[Row]) -> Option<(Vec<String>, Vec<String>)> {
    let [(_, upper), (_, lower), body @ ..] = rows else { return None };
    let is_action = |cell: &str| words::actions(cell).is_some() || words::starts_with_verb(cell);
    let is_label = |column: &usize| lower[*column].is_empty() || words::topic(&lower[*column]).is_some();
    let first = (1..lower.len()).find(|column| !is_label(column) && !upper[*column].is_empty())?;
    let are_actions = |cells: &[String]| {
        cells[first..].iter().filter(|cell| is_action(cell)).count() * 2 >= count_filled(&cells[first..]).max(1)
    };
    let spans = upper[first..].windows(2).any(|pair| pair[1].is_empty() || pair[0] == pair[1]);
    let is_caption = count_filled(&upper[first..]) == 1 && words::topic(&upper[first]).is_some();
    let under = || body.iter().flat_map(|(_, cells)| cells.iter().zip(lower).skip(first));
    let ticks = under().filter(|(cell, above)| mark(cell) == Mark::Tick || (!cell.is_empty() && cell == above)).count();
    let others = under().filter(|(cell, above)| matches!(mark(cell), Mark::Actions(_)) && cell != above).count();
    if !spans || is_caption || ticks <= others || are_actions(upper) == are_actions(lower) {
        return None;
    }
    let mut spread = upper.clone();
    for column in first + 1..spread.len() {
        if spread[column].is_empty() && !lower[column].is_empty() && words::topic(&lower[column]) != Some(Topic::Remark)
        {
            spread[column] = spread[column - 1].clone();
        }
    }
    let (mut names, mut actions) = if are_actions(lower) { (spread, lower.clone()) } else { (lower.clone(), spread) };
    for (name, action) in names.iter_mut().zip(&mut actions).take(first) {
        // Of two corner cells, the lower one is the column's own.
        let other = std::mem::take(action);
        if name.is_empty() || (!other.is_empty() && are_actions(lower)) {
            *name = other;
        }
    }
    Some((names, actions))
}

fn starts_legend(cells: &[String]) -> bool {
    let first = cells.iter().find(|cell| !cell.is_empty()).map(|cell| cell.to_lowercase()).unwrap_or_default();
    let word = first.split(':').next().unwrap_or_default();
    words::is_among(word, "legend legende key")
        && (first.contains(':') || !has_marks(cells))
        && !words::starts_with_verb(&first[word.len()..])
}
