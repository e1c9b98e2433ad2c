//! xlsx workbooks. Formulas are never run: a cell is the value that was saved with it.

use std::io::Cursor;
use std::ops::ControlFlow;

use calamine::{DataRef, Reader, SheetType, SheetVisible, Xlsx};
use serde_json::Value;

use super::cell::Cell;
use super::numbers;
use super::sheet::Visit;
use crate::toolkit::{MOST_COLUMNS, check_zip};

pub(crate) struct Workbook(Xlsx<Cursor<Vec<u8>>>);

impl Workbook {
    pub(crate) fn open(bytes: Vec<u8>) -> Result<Self, String> {
        check_zip(&bytes).map_err(unreadable)?;
        Xlsx::new(Cursor::new(bytes)).map(Self).map_err(unreadable)
    }

    /// The sheets that hold anything, each with whether it is visible.
    pub(crate) fn sheets(&mut self) -> Result<Vec<(String, bool)>, String> {
        let mut sheets = Vec::new();
        for sheet in self.0.sheets_metadata().to_vec().into_iter().filter(|sheet| sheet.typ == SheetType::WorkSheet) {
            self.each_row(&sheet.name, &mut |_, _| {
                sheets.push((sheet.name.clone(), sheet.visible == SheetVisible::Visible));
                Ok(ControlFlow::Break(()))
            })?;
        }
        Ok(sheets)
    }

    pub(crate) fn each_row(&mut self, sheet: &str, visit: Visit<'_>) -> Result<(), String> {
        let mut reader = self.0.worksheet_cells_reader(sheet).map_err(unreadable)?;
        // A format such as 00000 shows leading zeros that the stored number lacks.
        let widths: Vec<usize> = (reader.styles().iter())
            .map(|style| style.number_format.as_ref().map_or("", |format| format.format_code.as_str()))
            .map(|code| if code.bytes().all(|byte| byte == b'0') { code.len().min(40) } else { 0 })
            .collect();
        let (mut number, mut cells) = (0, Vec::new());
        while let Some((cell, style)) = reader.next_cell_with_style_id().map_err(unreadable)? {
            let (row, column) = (cell.get_position().0 as usize + 1, cell.get_position().1 as usize);
            let value = convert(cell.get_value(), widths.get(style).copied().unwrap_or(0));
            if value.is_empty() {
                continue;
            }
            if row != number && !cells.is_empty() {
                if visit(number, &mut cells)?.is_break() {
                    return Ok(());
                }
                cells.clear();
            }
            if column >= MOST_COLUMNS {
                return Err(format!("row {row}: a table may have at most {MOST_COLUMNS} columns"));
            }
            number = row;
            cells.resize(cells.len().max(column + 1), Cell::Empty);
            cells[column] = value;
        }
        if cells.is_empty() { Ok(()) } else { visit(number, &mut cells).map(drop) }
    }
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
