//! An access matrix as administrators keep one, as role matrices.
//!
//! ```text
//! Module,Clerk,Buyer         Module,Action,Clerk,Buyer         Role,Edit orders,View suppliers
//! Order,CRU,R                Order,read,X,X                    Clerk,yes,no
//! ```
//!
//! In turn: `table` finds the header, `columns` what each column holds, `cells` what each cell is about, and `marks`
//! what it says. `grants` adds that up, and `apply` puts it into the policy.

mod apply;
mod ask;
mod cells;
mod columns;
mod grants;
mod marks;
mod table;
mod words;

use std::path::{Path, PathBuf};

use indexmap::IndexSet;
use sightline_model::Policy;

use self::columns::Holds;
use self::table::Table;
use crate::toolkit::report::Grid;
use crate::toolkit::{Answers, Evidence, FileStart, Importer, Kind, Question, Run, Stop, Subject, tables};

/// A larger file is not read just to see whether it is a matrix.
const LARGEST_RECOGNISED: u64 = 1 << 20;

pub(super) struct AccessMatrix;

impl Importer for AccessMatrix {
    fn kind(&self) -> Kind {
        Kind { name: "matrix", label: "An access matrix", subject: Subject::Rules }
    }

    fn recognise(&self, file: &FileStart<'_>) -> Option<Evidence> {
        (file.is_table() && !file.is_json() && is_matrix(file.path, &Answers::new())).then_some(Evidence::Shape)
    }

    fn import(&self, paths: &[PathBuf], run: &mut Run<'_>) -> Result<(), Stop> {
        tables::files(paths)?.iter().try_for_each(|file| import(file, run))
    }
}

fn import(file: &Path, run: &mut Run<'_>) -> Result<(), Stop> {
    let table = Table::read(file, run)?;
    let holds = columns::settle(&table, run)?;
    let is_list = holds.contains(&Holds::Roles) && holds.contains(&Holds::Modules);
    let entries = cells::entries(&table, &holds, &mut run.report)?;
    let meanings = marks::settle(&entries, is_list, &table, run)?;
    let grants = grants::collect(&entries, &meanings, is_list, &run.policy, &table.at, &mut run.report);
    if grants.letters.is_empty() {
        return Err(table.at.error("no cell is about reading, creating, updating or deleting in a module").into());
    }
    let roles: IndexSet<_> = grants.letters.values().flat_map(|roles| roles.keys()).collect();
    let rows = grants.letters.iter().map(|(module, letters)| {
        (module.clone(), roles.iter().map(|role| letters.get(*role).copied().unwrap_or_default()).collect())
    });
    let name = sheet_name(file, run);
    run.report.show(Grid { sheet: name.clone(), rows: rows.collect(), roles: roles.into_iter().cloned().collect() });
    apply::apply(&grants, &name, &table.at, run)
}

/// The file's name, with the sheet's if the workbook has several.
fn sheet_name(file: &Path, run: &Run<'_>) -> String {
    let name = file.file_name().unwrap_or_default().to_string_lossy();
    let asked = run.questions.iter().find(|question| question.id == "sheet" && question.choices.len() > 1);
    match asked.and_then(|question| question.answer.as_ref().or(question.default.as_ref())) {
        Some(sheet) => format!("{name} ({sheet})"),
        None => name.into(),
    }
}

fn is_matrix(file: &Path, answers: &Answers) -> bool {
    // Reading a pipe would use it up.
    file.metadata().is_ok_and(|about| about.is_file() && about.len() <= LARGEST_RECOGNISED)
        && Table::read(file, &mut Run::new(Policy::default(), answers)).is_ok_and(|table| columns::is_matrix(&table))
}

/// Asks before the rows of an access matrix become people.
pub(crate) fn confirm_people(paths: &[PathBuf], run: &mut Run<'_>) -> Result<(), Stop> {
    let files = tables::files(paths).unwrap_or_default();
    if let Some(file) = files.iter().find(|file| is_matrix(file, run.answers)) {
        let text = format!(
            "{} looks like an access matrix, which the kind `matrix` imports. Are its rows people all the same?",
            file.display()
        );
        run.ask(Question::new("rows", text, [("people", "Yes, each row is a person")]))?;
    }
    Ok(())
}
