//! Where each column goes, and how its cells become values.

use serde_json::Value;
use sightline_model::FieldType;
use sightline_model::credentials::Suspicion;

use super::cell::{self, Cell, SEPARATORS};
pub(crate) use super::column::Column;
use super::column::Readings;
use super::sheet::Sheet;
use super::{dates, numbers};
use crate::toolkit::names::{excerpt, fold};
use crate::toolkit::secrets::SECRETS;
use crate::toolkit::{Question, Run, Stop};

pub(crate) const ID: &str = "id";
pub(crate) const SKIP: &str = "skip";

/// How a column's cells are read.
#[derive(Clone, Copy)]
pub(crate) struct Reading {
    /// Nothing to take each cell as it is.
    pub(crate) kind: Option<FieldType>,
    pub(crate) list: bool,
    mark: char,
    day_first: bool,
}

pub(crate) fn survey(sheet: &mut Sheet, run: &mut Run<'_>) -> Result<Vec<Column>, Stop> {
    let mut columns: Vec<_> = sheet.headers.iter().map(|header| Column::new(header)).collect();
    let total = sheet.each_row(|number, cells| {
        columns.iter_mut().zip(cells).for_each(|(column, cell)| column.see(number, cell));
        Ok(())
    })?;
    if let Some(number) = total {
        let at = sheet.at.join(format!("{} {number}", sheet.unit()));
        run.report.not_carried("total", &at, "The closing total is left out.");
    }
    Ok(columns)
}

/// Settles each column's target, from one `suggested` for each, and reports what cannot be taken.
/// Exactly one column becomes the id. Only the `shared`
/// targets may have several columns, and the first of them takes a column whose target an answer gives to another.
pub(crate) fn map(
    columns: &[Column],
    mut suggested: Vec<String>,
    targets: &[(String, String)],
    shared: &[&str],
    sheet: &Sheet,
    run: &mut Run<'_>,
) -> Result<Vec<String>, Stop> {
    let id = |column: &Column| format!("column.{}", column.header);
    let given: Vec<_> = columns.iter().map(|column| run.given(&id(column))).collect();
    let is_taken = |target: &String| !shared.contains(&target.as_str()) && given.contains(&Some(target));
    for target in suggested.iter_mut().filter(|target| is_taken(target)) {
        *target = shared[0].into();
    }
    let mut is_id: Vec<_> = (suggested.iter().zip(&given)).map(|(own, given)| given.unwrap_or(own) == ID).collect();
    if !is_id.contains(&true) || (run.given("id_column").is_some() && !given.contains(&Some(&ID.into()))) {
        let possible = || columns.iter().filter(|column| column.secrecy < Suspicion::Certain);
        let choices =
            possible().map(|column| (&column.header, format!("{}: {}", column.header, column.samples.join(", "))));
        let is_named = |column: &Column| ["id", "mail"].iter().any(|end| fold(&column.header).ends_with(end));
        let likely = possible().find(|column| column.empty == 0 && is_named(column));
        let text = format!("No column of {} is clearly the id. Which one identifies a row?", sheet.at.file);
        let chosen =
            run.ask(Question::new("id_column", text, choices).suggesting(likely.map(|column| &column.header)))?;
        is_id = columns.iter().map(|column| column.header == chosen).collect();
    }
    let mut chosen: Vec<String> = Vec::new();
    for ((column, suggested), is_id) in columns.iter().zip(suggested).zip(is_id) {
        let default = if is_id { ID } else { Some(suggested.as_str()).filter(|own| *own != ID).unwrap_or(shared[0]) };
        let is_barred = column.secrecy == Suspicion::Certain || column.has_type_names;
        let question = Question::new(id(column), &column.header, targets.iter().cloned());
        let question = question.under("Columns").showing(column.samples.clone());
        let target = run.ask(question.by_default(Some(if is_barred { SKIP } else { default })))?;
        let target = if is_barred { SKIP.into() } else { target };
        note_left_out(column, target == SKIP, sheet, run);
        if let Some(other) = chosen.iter().position(|other| *other == target && !shared.contains(&target.as_str())) {
            let (first, second) = (&columns[other].header, &column.header);
            return Err(sheet
                .at
                .error(format!("the columns `{first}` and `{second}` are both mapped to `{target}`"))
                .into());
        }
        chosen.push(target);
    }
    if !chosen.iter().any(|target| target == ID) {
        return Err(sheet.at.error("no column is mapped to `id`").into());
    }
    Ok(chosen)
}

fn note_left_out(column: &Column, is_skipped: bool, sheet: &Sheet, run: &mut Run<'_>) {
    let at = sheet.at.join(&column.header);
    if column.has_type_names {
        let message = "PowerShell wrote the name of a type, such as a list's, in place of the values, so the column is \
                       left out. Join a list before Export-Csv, as in Select-Object @{n='MemberOf';e={$_.MemberOf \
                       -join ';'}}, or use ConvertTo-Json.";
        run.report.not_carried("type-name", &at, message);
    } else if is_skipped && column.is_secret() && column.filled > 0 {
        run.report.not_carried("secret", &at, format!("{SECRETS} The column is left out."));
    } else if !is_skipped && column.looks > Suspicion::None {
        run.report.not_carried("secret", &at, format!("{SECRETS} The cells that hold one are left out."));
    }
    for key in column.secrets_within.iter().filter(|_| !is_skipped) {
        run.report.not_carried("secret", &at.join(key), format!("{SECRETS} The key is left out."));
    }
}

/// How to read each column, given its type and whether it is a list. Asks where the cells leave a doubt.
pub(crate) fn readings(
    columns: &[Column],
    types: &[(Option<FieldType>, bool)],
    sheet: &Sheet,
    run: &mut Run<'_>,
) -> Result<Vec<Reading>, Stop> {
    let mut settle = |kind, of: fn(&Column) -> &Readings, id: &str, choices: [(&str, &str); 2], what: &str| {
        let typed = || columns.iter().zip(types).filter(|(_, (own, _))| *own == Some(kind)).map(|(column, _)| column);
        let doubted = || typed().filter(|column| of(column).needs == [false; 2]);
        let doubts = || doubted().filter_map(|column| Some((column, of(column).doubt.as_ref()?)));
        let Some((column, (number, value))) = doubts().next() else {
            return Ok(Some(run.given(id).is_none_or(|given| given != choices[1].0)));
        };
        let mut needs = [0, 1].map(|way| typed().any(|column| of(column).needs[way]));
        needs[0] |= kind == FieldType::Number
            && sheet.has_decimal_points()
            && !needs[1]
            && doubts().all(|(_, (_, value))| !value.contains(','));
        let default = (needs[0] != needs[1]).then(|| choices[usize::from(needs[1])].0);
        let (file, unit, header) = (&sheet.at.file, sheet.unit(), &column.header);
        let text = format!("{file}, {unit} {number}: `{value}` under `{header}` can be read in two ways. {what}");
        let samples = doubts().map(|(_, (_, value))| value.clone()).take(5).collect();
        let answer = run.offer(Question::new(id, text, choices).by_default(default).showing(samples))?;
        Ok::<_, Stop>(answer.map(|answer| answer == choices[0].0))
    };
    let marks = [("point", "A point: 1,234.5"), ("comma", "A comma: 1.234,5")];
    let point = settle(FieldType::Number, |column| &column.numbers, "decimal", marks, "Which is the decimal mark?")?;
    let orders = [("day-first", "The day: 31/12/2026"), ("month-first", "The month: 12/31/2026")];
    let day_first = settle(FieldType::Date, |column| &column.dates, "dates", orders, "Which comes first?")?;
    let (point, day_first) = point.zip(day_first).ok_or(Stop::Open)?;
    let (marks_given, dates_given) = (run.given("decimal").is_some(), run.given("dates").is_some());
    let reading = |(column, &(kind, list)): (&Column, &(Option<FieldType>, bool))| Reading {
        kind,
        list,
        mark: if column.numbers.way(point, marks_given) { '.' } else { ',' },
        day_first: column.dates.way(day_first, dates_given),
    };
    Ok(columns.iter().zip(types).map(reading).collect())
}

impl Reading {
    pub(crate) fn is_day_first(&self) -> bool {
        self.day_first
    }

    /// Nothing for an empty cell.
    pub(crate) fn value(&self, cell: Cell, header: &str) -> Result<Option<Value>, String> {
        let value = if self.list && !cell.is_empty() {
            // A comma may be part of a number or a date.
            let has_commas =
                self.kind == Some(FieldType::Date) || (self.kind == Some(FieldType::Number) && self.mark == ',');
            let items =
                cell.items(&SEPARATORS[..if has_commas { 3 } else { 4 }]).into_iter().map(|item| self.one(item));
            items.filter_map(Result::transpose).collect::<Result<_, _>>().map(|items| Some(Value::Array(items)))
        } else {
            self.one(cell)
        };
        value.map_err(|error| format!("under `{header}`, {error}"))
    }

    fn one(&self, cell: Cell) -> Result<Option<Value>, String> {
        use FieldType::{Boolean, Date, Group, Number, Object, Ref, Role, Text, User};
        let cell = match (cell, self.kind) {
            (Cell::Empty, _) => return Ok(None),
            (Cell::Broken(error), _) if error == "#N/A" => return Ok(None),
            (Cell::Broken(error), _) => return Err(format!("the cell holds the error {error}")),
            (Cell::Text(text), None | Some(Text | Ref)) => return Ok(Some(text.into())),
            (Cell::Typed(value), None | Some(Object))
            | (Cell::Typed(value @ Value::Number(_)), Some(Number))
            | (Cell::Typed(value @ Value::Object(_)), Some(Text | Ref | User | Group | Role))
            | (Cell::Typed(value @ Value::Array(_)), _)
            | (Cell::Typed(value @ Value::String(_)), Some(Text | Ref)) => return Ok(Some(value)),
            (cell, _) => cell,
        };
        let text = cell.text();
        let text = cell::trim(&text);
        let (value, wanted) = match self.kind {
            None | Some(Text | Ref | User | Group | Role) => {
                return Ok(Some(text.into()));
            }
            _ if cell::is_placeholder(text) => return Ok(None),
            Some(Boolean) => (cell::flag(text).map(Value::from), "a yes or a no"),
            Some(Number) if self.mark == '.' => (numbers::parse(text, '.').map(Value::from), "a number such as 1234.5"),
            Some(Number) => (numbers::parse(text, ',').map(Value::from), "a number such as 1234,5"),
            Some(Date) if self.day_first => {
                (dates::parse(text, true).map(Value::from), "a date such as 2026-12-31 or 31/12/2026")
            }
            Some(Date) => (dates::parse(text, false).map(Value::from), "a date such as 2026-12-31 or 12/31/2026"),
            Some(Object) => (serde_json::from_str(text).ok(), "JSON"),
        };
        value.map(Some).ok_or_else(|| format!("`{}` is not {wanted}", excerpt(text, 40)))
    }
}

/// A row's id.
pub(crate) fn id(cell: &Cell, header: &str) -> Result<String, String> {
    let text = match cell {
        Cell::Typed(Value::Object(object)) => object.get("$oid").and_then(Value::as_str).map(String::from),
        Cell::Typed(Value::Number(id)) if id.is_f64() && id.as_f64().is_some_and(|id| id.abs() >= numbers::EXACT) => {
            return Err(format!(
                "the id under `{header}` has too many digits to be kept as a number; write it as text"
            ));
        }
        Cell::Broken(_) | Cell::Typed(Value::Array(_)) => None,
        other => Some(cell::trim(&other.text()).to_string()),
    };
    match text {
        Some(id) if id.is_empty() => Err(format!("the row has no id under `{header}`")),
        Some(id) if id.contains("E+") && numbers::parse(&id.replace(',', "."), '.').is_some() => {
            Err(format!("a spreadsheet has rounded the id to `{id}`; format `{header}` as text and export it again"))
        }
        Some(id) => Ok(id),
        None => Err(format!("`{}` under `{header}` is no id", excerpt(&cell.text(), 40))),
    }
}
