//! OpenDocument spreadsheets, a row at a time.
//!
//! A few bytes of one can repeat a cell millions of times, so repeats are counted against the limits before they are
//! made. calamine would make them all on opening.

use std::io::{BufReader, Cursor, Read};
use std::ops::ControlFlow;

use foldhash::HashSet;
use quick_xml::escape::resolve_predefined_entity;
use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};
use serde_json::Value;
use sightline_model::progress;
use zip::ZipArchive;

use super::cell::{Cell, Visit};
use super::numbers;
use crate::toolkit::{LARGEST_UNPACKED, MOST_COLUMNS};

pub(crate) struct Ods(ZipArchive<Cursor<Vec<u8>>>);

/// Where a row stands, and how many times.
struct Place<'a> {
    sheet: &'a str,
    is_visible: bool,
    number: usize,
    repeats: usize,
}

type VisitRow<'a> = &'a mut dyn FnMut(Place<'_>, &[Cell]) -> Result<ControlFlow<()>, String>;

impl Ods {
    pub(super) fn is_one(bytes: &[u8]) -> bool {
        ZipArchive::new(Cursor::new(bytes)).is_ok_and(|zip| zip.index_for_name("content.xml").is_some())
    }

    pub(super) fn open(bytes: Vec<u8>) -> Result<Self, String> {
        let (mut zip, mut manifest) = (ZipArchive::new(Cursor::new(bytes)).map_err(unreadable)?, String::new());
        if let Ok(file) = zip.by_name("META-INF/manifest.xml") {
            file.take(1 << 20).read_to_string(&mut manifest).map_err(unreadable)?;
        }
        if manifest.contains("encryption-data") {
            return Err("save this workbook without a password".into());
        }
        Ok(Self(zip))
    }

    /// The sheets that hold anything, each with whether it is visible.
    pub(super) fn sheets(&mut self) -> Result<Vec<(String, bool)>, String> {
        let mut sheets = Vec::<(String, bool)>::new();
        self.read(&mut |place, _| {
            if sheets.last().is_none_or(|(last, _)| last != place.sheet) {
                sheets.push((place.sheet.into(), place.is_visible));
            }
            Ok(ControlFlow::Continue(()))
        })?;
        Ok(sheets)
    }

    pub(super) fn each_row(&mut self, sheet: &str, visit: Visit<'_>) -> Result<(), String> {
        self.read(&mut |place, cells| {
            for repeat in (0..place.repeats).take_while(|_| place.sheet == sheet) {
                if visit(place.number.saturating_add(repeat), &mut cells.to_vec())?.is_break() {
                    return Ok(ControlFlow::Break(()));
                }
            }
            Ok(ControlFlow::Continue(()))
        })
    }

    fn read(&mut self, visit: VisitRow<'_>) -> Result<(), String> {
        let mut xml = Reader::from_reader(BufReader::new(self.0.by_name("content.xml").map_err(unreadable)?));
        xml.config_mut().expand_empty_elements = true;
        let (mut buffer, mut style, mut hidden) = (Vec::new(), String::new(), HashSet::default());
        let (mut sheet, mut is_visible, mut is_open) = (String::new(), true, false);
        let (mut number, mut repeats, mut cells, mut column) = (1usize, 1, Vec::new(), 0usize);
        let (mut open, mut remarks) = (None::<OpenCell>, 0usize);
        // The bytes that it would take with every repeat written out.
        let (mut size, mut row_size) = (0usize, 0usize);
        let within_limit = |size: usize| match size as u64 > LARGEST_UNPACKED {
            true => Err(format!("this workbook unpacks to more than {} GiB", LARGEST_UNPACKED >> 30)),
            false => Ok(()),
        };
        loop {
            buffer.clear();
            let event = xml.read_event_into(&mut buffer).map_err(unreadable)?;
            let text = open.as_mut().filter(|cell| remarks == 0 && cell.paragraphs > 0).map(|cell| &mut cell.text);
            match (event, text) {
                (Event::Start(tag), text) => match (tag.name().0, text) {
                    ("office:annotation" | "draw:frame", _) => remarks += 1,
                    _ if remarks > 0 => {}
                    ("style:style", _) => style = attribute(&tag, "style:name").unwrap_or_default(),
                    ("style:table-properties", _) if attribute(&tag, "table:display").as_deref() == Some("false") => {
                        hidden.insert(style.clone());
                    }
                    ("table:table", _) => {
                        (sheet, number, is_open) = (attribute(&tag, "table:name").unwrap_or_default(), 1, true);
                        is_visible = attribute(&tag, "table:style-name").is_none_or(|style| !hidden.contains(&style));
                    }
                    ("table:table-row", _) => repeats = count(&tag, "table:number-rows-repeated"),
                    ("table:table-cell" | "table:covered-table-cell", _) => open = Some(OpenCell::new(&tag)),
                    ("text:p", _) => open.iter_mut().for_each(OpenCell::start_paragraph),
                    ("text:s", Some(text)) => text.push_str(&" ".repeat(count(&tag, "text:c").min(8))),
                    ("text:tab", Some(text)) => text.push('\t'),
                    ("text:line-break", Some(text)) => text.push('\n'),
                    _ => {}
                },
                (Event::Text(more), Some(text)) => text.push_str(&more.xml10_content()),
                (Event::GeneralRef(entity), Some(text)) => match entity.resolve_char_ref().map_err(unreadable)? {
                    Some(letter) => text.push(letter),
                    None => text.push_str(resolve_predefined_entity(&entity).unwrap_or_default()),
                },
                (Event::End(tag), _) => match tag.name().0 {
                    "office:annotation" | "draw:frame" => remarks = remarks.saturating_sub(1),
                    _ if remarks > 0 => {}
                    "table:table-cell" | "table:covered-table-cell" => {
                        let Some((times, cell)) = open.take().map(|open| (open.repeats, open.close())) else {
                            continue;
                        };
                        let start = column;
                        column = column.saturating_add(times);
                        if cell.is_empty() {
                            continue;
                        }
                        if column > MOST_COLUMNS {
                            return Err(format!("row {number}: a table may have at most {MOST_COLUMNS} columns"));
                        }
                        row_size += (cell.text().len() + size_of::<Cell>()) * times + start - cells.len();
                        within_limit(row_size)?;
                        cells.resize(start, Cell::Empty);
                        cells.resize(column, cell);
                    }
                    "table:table-row" => {
                        progress::check().map_err(|cancelled| cancelled.to_string())?;
                        size = size.saturating_add(row_size.saturating_mul(repeats));
                        within_limit(size)?;
                        let place = Place { sheet: &sheet, is_visible, number, repeats };
                        if !cells.is_empty() && visit(place, &cells)?.is_break() {
                            return Ok(());
                        }
                        cells.clear();
                        (number, column, row_size) = (number.saturating_add(repeats), 0, 0);
                    }
                    "table:table" => is_open = false,
                    _ => {}
                },
                (Event::Eof, _) if is_open => return Err(unreadable("it ends in the middle of a sheet")),
                (Event::Eof, _) => return Ok(()),
                _ => {}
            }
        }
    }
}

/// A cell whose text is still being read.
struct OpenCell {
    /// Its value, if that is not its text.
    stated: Option<Cell>,
    is_error: bool,
    repeats: usize,
    paragraphs: usize,
    text: String,
}

impl OpenCell {
    fn new(tag: &BytesStart<'_>) -> Self {
        let number = || numbers::from_float(attribute(tag, "office:value")?.parse().ok()?);
        let date = |date: String| Cell::from_text(date.strip_suffix("T00:00:00").unwrap_or(&date));
        let kind = attribute(tag, "calcext:value-type").or_else(|| attribute(tag, "office:value-type"));
        let stated = match kind.as_deref() {
            Some("float" | "percentage" | "currency") => number().map(|number| Cell::Typed(number.into())),
            Some("date") => attribute(tag, "office:date-value").map(date),
            Some("boolean") => {
                attribute(tag, "office:boolean-value").map(|flag| Cell::Typed(flag.eq_ignore_ascii_case("true").into()))
            }
            Some("string") => attribute(tag, "office:string-value").map(|text| Cell::from_text(&text)),
            _ => None,
        };
        let (is_error, repeats) = (kind.as_deref() == Some("error"), count(tag, "table:number-columns-repeated"));
        Self { stated, is_error, repeats, paragraphs: 0, text: String::new() }
    }

    fn start_paragraph(&mut self) {
        self.text.push_str(if self.paragraphs > 0 { "\n" } else { "" });
        self.paragraphs += 1;
    }

    fn close(self) -> Cell {
        let text = self.text.trim();
        // A format such as 00000 shows leading zeros that the stored number lacks.
        let is_padded = text.len() > 1 && text.starts_with('0') && text.bytes().all(|byte| byte.is_ascii_digit());
        match self.stated {
            _ if self.is_error => Cell::Broken(text.into()),
            Some(Cell::Typed(Value::Number(_))) if is_padded => Cell::from_text(text),
            stated => stated.unwrap_or_else(|| Cell::from_text(text)),
        }
    }
}

fn attribute(tag: &BytesStart<'_>, name: &str) -> Option<String> {
    Some(tag.try_get_attribute(name).ok()??.normalized_value(XmlVersion::Implicit1_0).ok()?.into_owned())
}

fn count(tag: &BytesStart<'_>, name: &str) -> usize {
    attribute(tag, name).and_then(|count| count.parse().ok()).unwrap_or(1)
}

fn unreadable(error: impl std::fmt::Display) -> String {
    format!("this cannot be read as an ods workbook: {error}")
}
