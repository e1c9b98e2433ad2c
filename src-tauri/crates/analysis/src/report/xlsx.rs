use rust_xlsxwriter::{Format, Workbook};

use super::tables::Report;
use crate::error::Error;

/// A worksheet holds 1,048,576 rows, and a cell 32,767 characters.
const MOST_ROWS: usize = 1_000_000;
const LONGEST_CELL: usize = 32_000;
const HEADER_ROW: u32 = 3;

impl Report {
    /// Every cell is text, so that nothing in a name is ever run as a formula.
    pub fn to_xlsx(&self) -> Result<Vec<u8>, Error> {
        let (mut workbook, bold) = (Workbook::new(), Format::new().set_bold());
        for sheet in &self.sheets {
            let parts = sheet.rows.chunks(MOST_ROWS).chain(sheet.rows.is_empty().then_some(&[][..]));
            for (part, rows) in parts.enumerate() {
                let page = workbook.add_worksheet().set_name(if part == 0 {
                    sheet.name.into()
                } else {
                    format!("{} {}", sheet.name, part + 1)
                })?;
                for (column, name) in (0..).zip(sheet.columns) {
                    page.write_string_with_format(HEADER_ROW, column, *name, &bold)?;
                }
                for (row, cells) in (HEADER_ROW + 1..).zip(rows) {
                    for (column, cell) in (0..).zip(cells) {
                        page.write_string(row, column, cell.chars().take(LONGEST_CELL).collect::<String>())?;
                    }
                }
                // Before the title, which would otherwise widen the first column.
                page.set_autofit_max_width(480).autofit();
                page.write_string_with_format(0, 0, self.title.chars().take(LONGEST_CELL).collect::<String>(), &bold)?;
                page.write_string(1, 0, format!("{}. {}", self.subtitle, sheet.about))?;
                page.set_freeze_panes(HEADER_ROW + 1, 1)?;
                page.autofilter(HEADER_ROW, 0, HEADER_ROW + rows.len() as u32, sheet.columns.len() as u16 - 1)?;
            }
        }
        Ok(workbook.save_to_buffer()?)
    }
}
