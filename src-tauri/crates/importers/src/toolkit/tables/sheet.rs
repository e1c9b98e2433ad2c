//! A table in any format, as headers and rows.

use std::ops::ControlFlow;
use std::path::Path;

use indexmap::IndexSet;
use sightline_model::credentials::{Suspicion, by_looks, by_name};
use sightline_model::progress;

use super::cell::{Cell, Visit, trim};
use super::delimited::{self, DELIMITERS};
use super::json::Json;
use super::windows;
use super::workbook::Workbook;
use crate::toolkit::names::{excerpt, fold};
use crate::toolkit::{ImportError, MOST_COLUMNS, Origin, Question, Run, Stop};
use sightline_files::{text, walk};

/// How many rows are searched for the header.
const HEAD: usize = 30;

pub(crate) struct Sheet {
    pub(crate) at: Origin,
    pub(crate) headers: Vec<String>,
    /// Which rows are read, by the cell of one column. Without it, all.
    pub(crate) only: Option<RowFilter>,
    header_row: usize,
    source: Source,
}

enum Source {
    Delimited(String, u8),
    Workbook(Box<Workbook>, String),
    Json(Json),
}

type RowFilter = (usize, fn(&Cell) -> bool);
type Row = (usize, Vec<Cell>);

impl Sheet {
    /// `is_known` tells the folded names that a header is likely to hold.
    pub(crate) fn open(path: &Path, is_known: &dyn Fn(&str) -> bool, run: &mut Run<'_>) -> Result<Self, Stop> {
        let mut sheet = Self::open_whole(path, is_known, run)?;
        if !sheet.is_json() {
            sheet.find_header(is_known, run)?;
        }
        Ok(sheet)
    }

    /// Every row that holds anything, with its number. With [`open_whole`](Self::open_whole), for a table whose
    /// header is not one row of distinct names.
    pub(crate) fn all_rows(&mut self, most_cells: usize) -> Result<Vec<Row>, ImportError> {
        let keys = self.is_json().then(|| (0, self.headers.iter().map(|key| Cell::from_text(key)).collect()));
        let (mut rows, mut width) = (Vec::from_iter(keys), 0);
        let outcome = self.source.each_row(&mut |number, cells| {
            if let Some(last) = cells.iter().rposition(|cell| !cell.is_empty()) {
                width = width.max(last + 1);
                rows.push((number, cells[..=last].to_vec()));
            }
            match width > MOST_COLUMNS || rows.len() * width > most_cells {
                true => Err(format!("this table may have at most {MOST_COLUMNS} columns and {most_cells} cells")),
                false => Ok(ControlFlow::Continue(())),
            }
        });
        outcome.map(|()| rows).map_err(|error| self.at.error(error))
    }

    /// Like [`open`](Self::open), but looks for no header.
    pub(crate) fn open_whole(path: &Path, is_known: &dyn Fn(&str) -> bool, run: &mut Run<'_>) -> Result<Self, Stop> {
        let at = Origin::of(path);
        let bytes = text::read_bytes(path).map_err(|error| at.error(error))?;
        if bytes.is_empty() {
            return Err(at.error("the file holds no rows").into());
        }
        let source = if Workbook::is_one(&bytes) || walk::has_extension(path, &["xlsx", "xlsm", "ods"]) {
            workbook(bytes, &at, run)?
        } else {
            let text = run.decode(bytes, &at)?;
            if text.trim_start().starts_with('<') && walk::has_extension(path, &["xls"]) {
                return Err(at.error("this is a web page or XML named like a workbook; save it as xlsx or CSV").into());
            }
            let looks_json = text.trim_start().starts_with(['{', '[']) && !walk::has_extension(path, &["csv", "tsv"]);
            if looks_json || walk::has_extension(path, &["json", "jsonl", "ndjson"]) {
                let json = Json::open(text, &at, run)?;
                let headers = json.keys().collect();
                return Ok(Self { at, headers, only: None, header_row: 0, source: Source::Json(json) });
            }
            separated(text, is_known, run)?
        };
        Ok(Self { at, headers: Vec::new(), only: None, header_row: 0, source })
    }

    /// Makes columns of what a directory nests in each account, such as `profile.login` and `name.givenName`.
    pub(crate) fn spread_accounts(&mut self) -> Result<(), ImportError> {
        if let Source::Json(json) = &mut self.source {
            json.spread_accounts().map_err(|error| self.at.error(error))?;
            self.headers = json.keys().collect();
        }
        Ok(())
    }

    /// The key by which the file says that another page follows it.
    pub(crate) fn next_page(&self) -> Option<&'static str> {
        if let Source::Json(json) = &self.source { json.next_page() } else { None }
    }

    pub(crate) fn is_json(&self) -> bool {
        matches!(self.source, Source::Json(..))
    }

    /// Whether a point in a number can only be the decimal mark.
    pub(crate) fn has_decimal_points(&self) -> bool {
        matches!(self.source, Source::Json(..) | Source::Delimited(_, b','))
    }

    /// What a row's number counts.
    pub(crate) fn unit(&self) -> &'static str {
        match self.source {
            Source::Delimited(..) => "line",
            Source::Workbook(..) => "row",
            Source::Json(..) => "item",
        }
    }

    /// Each row under the header, with a cell for every column. Returns the number of a closing total, which is no row.
    pub(crate) fn each_row(
        &mut self,
        mut visit: impl FnMut(usize, &mut [Cell]) -> Result<(), String>,
    ) -> Result<Option<usize>, ImportError> {
        let (unit, is_json) = (self.unit(), self.is_json());
        let Self { at, headers, only, header_row, source } = self;
        let is_csvde = !is_json && windows::is_csvde(headers);
        let (mut header, mut total): (Vec<Cell>, Option<Row>) = Default::default();
        let mut visit = |number, cells: &mut [Cell]| visit(number, cells).map_err(|e| format!("{unit} {number}: {e}"));
        let _stage = progress::stage("Reading rows", None);
        let outcome = source.each_row(&mut |number, cells| {
            progress::step().map_err(|cancelled| cancelled.to_string())?;
            if let Some(extra) = cells.iter().skip(headers.len()).find(|cell| !cell.is_empty() && number > *header_row)
            {
                // With a credential in the row, any value that has slipped may be part of it.
                let is_private =
                    headers.iter().any(|header| by_name(header).is_suspect()) || cells.iter().any(is_private);
                let extra = if is_private { "a value".into() } else { format!("`{}`", excerpt(&extra.text(), 40)) };
                return Err(format!(
                    "{unit} {number}: {extra} stands beyond the last column; a value that holds the separator needs \
                     quotation marks"
                ));
            }
            cells.resize(headers.len(), Cell::Empty);
            if number == *header_row {
                header.clone_from(cells);
            } else if number > *header_row && *cells != header && !cells.iter().all(Cell::is_empty) {
                if only.is_some_and(|(column, is_wanted)| !cells.get(column).is_some_and(is_wanted)) {
                    return Ok(ControlFlow::Continue(()));
                }
                if is_csvde {
                    cells.iter_mut().zip(&*headers).for_each(|(cell, header)| windows::read_csvde(cell, header));
                }
                if let Some((number, mut cells)) = total.take() {
                    visit(number, &mut cells)?;
                }
                if !is_json && is_total(cells) { total = Some((number, cells.clone())) } else { visit(number, cells)? }
            }
            Ok(ControlFlow::Continue(()))
        });
        outcome.map(|()| total.map(|(number, _)| number)).map_err(|error| at.error(error))
    }

    fn find_header(&mut self, is_known: &dyn Fn(&str) -> bool, run: &mut Run<'_>) -> Result<(), Stop> {
        let rows = head(&mut |visit| self.source.each_row(visit)).map_err(|error| self.at.error(error))?;
        let found = header_among(&rows, is_known).ok_or_else(|| self.at.error("the file holds no rows"))?;
        // Whichever row is the header, nothing is shown from a column that a row above calls a credential, or after it.
        let names_secret = |cells: &[Cell]| cells.iter().position(|cell| by_name(&cell.text()).is_suspect());
        let show = |number: usize, cells: &[Cell]| {
            let above = rows.iter().filter(|row| row.0 < number && (filled(&row.1) > 1 || row.0 >= found.0));
            let end = above.filter_map(|(_, cells)| names_secret(cells)).min().unwrap_or(cells.len());
            let shown = cells.iter().take(end).take_while(|cell| !is_private(cell)).filter(|cell| !cell.is_empty());
            // A title such as `Default password, hunter2` names one and gives it.
            let most = if number < found.0 { names_secret(cells).unwrap_or(end) } else { end };
            excerpt(&shown.take(most).map(Cell::text).collect::<Vec<_>>().join(", "), 70)
        };
        let choices =
            rows.iter().map(|(number, cells)| (number.to_string(), format!("{number}: {}", show(*number, cells))));
        let question = Question::new("header_row", format!("Which {} names the columns?", self.unit()), choices);
        let chosen = run.ask(question.by_default(Some(found.0.to_string())))?;
        let (number, cells) = rows.iter().find(|(number, _)| number.to_string() == chosen).unwrap_or(found);
        if let Some((first, title)) = rows.first().filter(|(first, _)| first < number) {
            let message = format!("What stands above the header is left out: \"{}\".", show(*first, title));
            run.report.not_carried("title", &self.at.join(format!("{} {first}", self.unit())), message);
        }
        // A workbook states each cell's column, so there a value beyond the header is no slip.
        let width = match self.source {
            Source::Workbook(..) => rows.iter().map(|(_, cells)| cells.len()).max().unwrap_or(0),
            _ => cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1),
        };
        if width > MOST_COLUMNS {
            return Err(self.at.error(format!("a table may have at most {MOST_COLUMNS} columns")).into());
        }
        let mut headers = IndexSet::new();
        for column in 0..width {
            let text = cells.get(column).filter(|cell| !is_private(cell)).map(Cell::text).unwrap_or_default();
            let name = trim(text.trim_start_matches('#')).split_whitespace().collect::<Vec<_>>().join(" ");
            let name = if name.is_empty() { format!("Column {}", column + 1) } else { name };
            if !headers.insert(name.clone()) {
                return Err(self.at.error(format!("two columns are called `{name}`; rename one")).into());
            }
        }
        (self.header_row, self.headers) = (*number, headers.into_iter().collect());
        Ok(())
    }
}

impl Source {
    fn each_row(&mut self, visit: Visit<'_>) -> Result<(), String> {
        match self {
            Self::Delimited(text, delimiter) => delimited::each_row(text, *delimiter, visit),
            Self::Workbook(workbook, sheet) => workbook.each_row(sheet, visit),
            Self::Json(json) => json.each_row(visit),
        }
    }
}

fn workbook(bytes: Vec<u8>, at: &Origin, run: &mut Run<'_>) -> Result<Source, Stop> {
    let mut workbook = Workbook::open(bytes).map_err(|error| at.error(error))?;
    let sheets = workbook.sheets().map_err(|error| at.error(error))?;
    if sheets.is_empty() {
        return Err(at.error("the file holds no rows").into());
    }
    let visible: Vec<_> = sheets.iter().filter(|(_, is_visible)| *is_visible).map(|(name, _)| name).collect();
    let text = format!("Which sheet of {} holds the table?", at.file);
    let question = Question::new("sheet", text, sheets.iter().map(|(name, _)| (name, name)));
    let sheet = run.ask(question.by_default(visible.first().copied().filter(|_| visible.len() == 1)))?;
    Ok(Source::Workbook(Box::new(workbook), sheet))
}

/// Without a `sep=` line, the delimiter is the one that gives the header which names the most, then the widest.
fn separated(mut text: String, is_known: &dyn Fn(&str) -> bool, run: &mut Run<'_>) -> Result<Source, Stop> {
    delimited::drop_preamble(&mut text);
    if let Some(stated) = delimited::take_stated(&mut text) {
        return Ok(Source::Delimited(text, stated));
    }
    let fit = |delimiter: u8| {
        let rows = head(&mut |visit| delimited::each_row(&text, delimiter, visit)).ok()?;
        let (number, header) = header_among(&rows, is_known)?;
        let below = || rows.iter().filter(|row| row.0 > *number);
        let fits = below().filter(|row| row.1.len() == header.len()).count() * 2 >= below().count();
        Some((known(header, is_known), fits && header.len() > 1, header.len()))
    };
    let best = DELIMITERS.iter().rev().max_by_key(|(delimiter, _)| fit(*delimiter)).map(|(_, name)| *name);
    let choices = DELIMITERS.map(|(_, name)| (name, format!("A {name}")));
    let chosen = run.ask(Question::new("delimiter", "What separates the columns?", choices).by_default(best))?;
    Ok(Source::Delimited(text, DELIMITERS.iter().find(|(_, name)| *name == chosen).map_or(b',', |found| found.0)))
}

/// The first rows that hold anything. A fault below the first is left for the full reading to name.
fn head(each_row: &mut dyn FnMut(Visit<'_>) -> Result<(), String>) -> Result<Vec<Row>, String> {
    let mut rows = Vec::new();
    let outcome = each_row(&mut |number, cells| {
        if filled(cells) > 0 {
            rows.push((number, cells.clone()));
        }
        Ok(if rows.len() < HEAD { ControlFlow::Continue(()) } else { ControlFlow::Break(()) })
    });
    if rows.is_empty() { outcome.map(|()| rows) } else { Ok(rows) }
}

/// The first row that is wider than a title, unless a later one names clearly more of what is known.
fn header_among<'a>(rows: &'a [Row], is_known: &dyn Fn(&str) -> bool) -> Option<&'a Row> {
    let widest = rows.iter().map(|(_, cells)| filled(cells)).max()?;
    let is_named = |cells: &[Cell]| known(cells, is_known) == filled(cells) && known(cells, is_known) > 1;
    let mut wide = rows.iter().filter(|(_, cells)| filled(cells) * 2 > widest || is_named(cells));
    let first = wide.next()?;
    let (names, width) = (known(&first.1, is_known), filled(&first.1));
    let is_better = |(_, cells): &&Row| known(cells, is_known) > usize::from(filled(cells) <= width);
    wide.find(is_better).filter(|_| names == 0).or(Some(first))
}

fn known(cells: &[Cell], is_known: &dyn Fn(&str) -> bool) -> usize {
    cells.iter().filter(|cell| !cell.is_empty() && is_known(&fold(&cell.text()))).count()
}

fn is_private(cell: &Cell) -> bool {
    by_looks(&cell.text()) > Suspicion::None
}

fn filled(cells: &[Cell]) -> usize {
    cells.iter().filter(|cell| !cell.is_empty()).count()
}

fn is_total(cells: &[Cell]) -> bool {
    let Some(Cell::Text(first)) = cells.iter().find(|cell| !cell.is_empty()) else { return false };
    let word = first.split([' ', ':']).next().unwrap_or_default();
    // `Total Care Ltd` beside other words is somebody's name.
    let has_words = |text: &str| text.contains(char::is_alphabetic);
    let is_name = has_words(&first[word.len()..]) && cells.iter().filter(|cell| has_words(&cell.text())).count() > 1;
    first.eq_ignore_ascii_case("grand total")
        || !is_name && ["total", "totals"].iter().any(|total| word.eq_ignore_ascii_case(total))
}
