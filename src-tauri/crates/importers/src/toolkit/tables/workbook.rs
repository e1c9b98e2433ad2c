//! xlsx, xls and ods workbooks. Formulas are never run: a cell is the value that was saved with it.

use std::io::Cursor;
use std::ops::ControlFlow;

use calamine::{Data, DataRef, Reader, SheetType, SheetVisible, Xls, XlsOptions, Xlsx};
use serde_json::Value;

use super::cell::{Cell, Visit};
use super::numbers;
use super::ods::Ods;
use crate::toolkit::{LARGEST_UNPACKED, MOST_COLUMNS, check_zip};

const ZIP: &[u8] = b"PK\x03\x04";
/// How an xls workbook starts, and an xlsx one that has a password.
const COMPOUND: &[u8] = b"\xd0\xcf\x11\xe0";

pub(crate) enum Workbook {
    Xlsx(Box<Xlsx<Cursor<Vec<u8>>>>),
    Xls(Box<Xls<Cursor<Vec<u8>>>>),
    Ods(Ods),
}

impl Workbook {
    pub(crate) fn is_one(bytes: &[u8]) -> bool {
        bytes.starts_with(ZIP) || bytes.starts_with(COMPOUND)
    }

    pub(crate) fn open(bytes: Vec<u8>) -> Result<Self, String> {
        if bytes.starts_with(COMPOUND) {
            let mut options = XlsOptions::default();
            // Its sheets are held whole, with their formulas, and one of them twice while it is read.
            options.max_cells = LARGEST_UNPACKED as usize / (3 * size_of::<Data>());
            return Xls::new_with_options(Cursor::new(bytes), options).map(|xls| Self::Xls(Box::new(xls))).map_err(
                |error| {
                    format!("this cannot be read as an xls workbook; if it has a password, save it without: {error}")
                },
            );
        }
        check_zip(&bytes).map_err(unreadable)?;
        if Ods::is_one(&bytes) {
            return Ods::open(bytes).map(Self::Ods);
        }
        Xlsx::new(Cursor::new(bytes)).map(|xlsx| Self::Xlsx(Box::new(xlsx))).map_err(unreadable)
    }

    /// The sheets that hold anything, each with whether it is visible.
    pub(crate) fn sheets(&mut self) -> Result<Vec<(String, bool)>, String> {
        let all = match self {
            Self::Xlsx(xlsx) => xlsx.sheets_metadata().to_vec(),
            Self::Xls(xls) => xls.sheets_metadata().to_vec(),
            Self::Ods(ods) => return ods.sheets(),
        };
        let mut sheets = Vec::new();
        for sheet in all.into_iter().filter(|sheet| sheet.typ == SheetType::WorkSheet) {
            self.each_row(&sheet.name, &mut |_, _| {
                sheets.push((sheet.name.clone(), sheet.visible == SheetVisible::Visible));
                Ok(ControlFlow::Break(()))
            })?;
        }
        Ok(sheets)
    }

    pub(crate) fn each_row(&mut self, sheet: &str, visit: Visit<'_>) -> Result<(), String> {
        match self {
            Self::Xlsx(xlsx) => {
                let mut reader = xlsx.worksheet_cells_reader(sheet).map_err(unreadable)?;
                // A format such as 00000 shows leading zeros that the stored number lacks.
                let widths: Vec<usize> = (reader.styles().iter())
                    .map(|style| style.number_format.as_ref().map_or("", |format| format.format_code.as_str()))
                    .map(|code| if code.bytes().all(|byte| byte == b'0') { code.len().min(40) } else { 0 })
                    .collect();
                let cells = std::iter::from_fn(|| {
                    let next = reader.next_cell_with_style_id().map_err(unreadable).transpose()?;
                    Some(next.map(|(cell, style)| {
                        let (row, column) = cell.get_position();
                        let value = convert(cell.get_value(), widths.get(style).copied().unwrap_or(0));
                        (row as usize, column as usize, value)
                    }))
                });
                as_rows(cells, visit)
            }
            Self::Xls(xls) => {
                let range = xls.worksheet_range(sheet).map_err(|error| error.to_string())?;
                let (top, left) = range.start().unwrap_or_default();
                let placed =
                    |(row, column, value)| Ok((top as usize + row, left as usize + column, convert_xls(value)));
                as_rows(range.used_cells().map(placed), visit)
            }
            Self::Ods(ods) => ods.each_row(sheet, visit),
        }
    }
}

/// Gathers cells, each with its row and column counted from 0, into rows.
fn as_rows(placed: impl Iterator<Item = Result<(usize, usize, Cell), String>>, visit: Visit<'_>) -> Result<(), String> {
    let (mut number, mut cells) = (0, Vec::new());
    for next in placed {
        let (row, column, value) = next?;
        if value.is_empty() {
            continue;
        }
        if row + 1 != number && !cells.is_empty() {
            if visit(number, &mut cells)?.is_break() {
                return Ok(());
            }
            cells.clear();
        }
        number = row + 1;
        if column >= MOST_COLUMNS {
            return Err(format!("row {number}: a table may have at most {MOST_COLUMNS} columns"));
        }
        cells.resize(cells.len().max(column + 1), Cell::Empty);
        cells[column] = value;
    }
    if cells.is_empty() { Ok(()) } else { visit(number, &mut cells).map(drop) }
}

fn convert_xls(value: &Data) -> Cell {
    let value = match value {
        Data::Empty => DataRef::Empty,
        Data::Int(whole) => DataRef::Int(*whole),
        Data::Float(float) => DataRef::Float(*float),
        Data::Bool(flag) => DataRef::Bool(*flag),
        Data::String(text) | Data::DateTimeIso(text) | Data::DurationIso(text) => DataRef::SharedString(text),
        Data::DateTime(time) => DataRef::DateTime(*time),
        Data::Error(error) => DataRef::Error(error.clone()),
    };
    convert(&value, 0)
}

fn convert(value: &DataRef<'_>, width: usize) -> Cell {
    let number = |float: f64| match numbers::from_float(float) {
        Some(whole) if whole.is_u64() && whole.to_string().len() < width => Cell::Text(format!("{float:0width$}")),
        number => number.map_or(Cell::Empty, |number| Cell::Typed(Value::Number(number))),
    };
    match value {
        DataRef::Empty => Cell::Empty,
        DataRef::Int(whole) => number(*whole as f64),
        DataRef::Float(float) => number(*float),
        DataRef::Bool(flag) => Cell::Typed(Value::Bool(*flag)),
        DataRef::SharedString(text) => Cell::from_text(text),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => Cell::from_text(text),
        DataRef::DateTime(time) if time.is_duration() || !(0.0..3e6).contains(&time.as_f64()) => number(time.as_f64()),
        DataRef::DateTime(time) => Cell::Text(match time.to_ymd_hms_milli() {
            (.., hour, minute, second, _) if time.as_f64() < 1.0 => format!("{hour:02}:{minute:02}:{second:02}"),
            (year, month, day, 0, 0, 0, _) => format!("{year:04}-{month:02}-{day:02}"),
            (year, month, day, hour, minute, second, _) => {
                format!("{year:04}-{month:02}-{day:02}T{hour:02}:{minute:02}:{second:02}")
            }
        }),
        DataRef::Error(error) => Cell::Broken(error.to_string()),
    }
}

fn unreadable(error: impl std::fmt::Display) -> String {
    format!("this cannot be read as an xlsx workbook: {error}")
}
