//! A table as one module's records.

use std::path::PathBuf;

use serde_json::Value;
use sightline_model::{Field, FieldType, Label, Module, Values};

use crate::toolkit::names::{self, excerpt, fold};
use crate::toolkit::people::some_of;
use crate::toolkit::tables::cell::Cell;
use crate::toolkit::tables::columns::{self, Column, ID, SKIP};
use crate::toolkit::tables::sheet::Sheet;
use crate::toolkit::{Evidence, FileStart, ImportError, Importer, Kind, Origin, Question, Run, Stop, Subject};

const NEW: &str = "new";

pub(super) struct Records;

impl Importer for Records {
    fn kind(&self) -> Kind {
        Kind { name: "records", label: "A table of records", subject: Subject::Records }
    }

    fn recognise(&self, file: &FileStart<'_>) -> Option<Evidence> {
        file.is_table().then_some(Evidence::AnyTable)
    }

    fn suits(&self, policy: &sightline_model::Policy) -> bool {
        !policy.modules.is_empty()
    }

    fn import(&self, paths: &[PathBuf], run: &mut Run<'_>) -> Result<(), Stop> {
        if run.policy.modules.is_empty() {
            return Err(ImportError::Nothing("the policy has no module yet that could hold records".into()).into());
        }
        let files = crate::toolkit::tables::files(paths)?;
        let stem = fold(&files[0].file_stem().unwrap_or_default().to_string_lossy());
        let modules = &run.policy.modules;
        let likely = modules.keys().find(|name| [fold(name), fold(name) + "s"].contains(&stem));
        let choices = modules.iter().map(|(name, module)| (name, shown(name, module.label.as_ref())));
        let question = Question::new("module", "Which module are these the records of?", choices).suggesting(likely);
        let name = run.ask(question.by_default(modules.keys().next().filter(|_| modules.len() == 1)))?;
        for file in files {
            let mut module = run.policy.modules.get(&name).cloned().unwrap_or_default();
            let is_known = |header: &str| header == ID || field_named(&module, header).is_some();
            let mut sheet = Sheet::open(&file, &is_known, run)?;
            let columns = columns::survey(&mut sheet, run)?;
            let targets = map(&columns, &module, &name, &sheet, run)?;
            let fields = declare(&columns, &targets, &mut module, &mut sheet, run)?;
            read(&mut sheet, &columns, &targets, &fields, (&name, &module), run)?;
            run.policy.modules.insert(name.clone(), module);
            for (column, field) in
                columns.iter().zip(&fields).filter_map(|(column, field)| Some((column, field.as_ref()?)))
            {
                match_names(&name, field, &sheet.at.join(&column.header), run);
            }
        }
        Ok(())
    }
}

fn shown<'a>(name: &'a str, label: Option<&'a Label>) -> &'a str {
    label.and_then(Label::text).unwrap_or(name)
}

/// The one field whose name, or else whose label, folds to this.
fn field_named<'a>(module: &'a Module, folded: &str) -> Option<&'a String> {
    let only = |found: Vec<&'a String>| found.first().copied().filter(|_| found.len() == 1);
    let by_label = module.fields.iter().filter(|(name, field)| fold(shown(name, field.label.as_ref())) == folded);
    only(module.fields.keys().filter(|name| fold(name) == folded).collect())
        .or_else(|| only(by_label.map(|(name, _)| name).collect()))
}

/// A field as a target. One that is called like another target is told apart.
fn target(field: &str) -> String {
    if [ID, SKIP, NEW].contains(&field) || field.starts_with("field:") {
        format!("field:{field}")
    } else {
        field.into()
    }
}

fn map(columns: &[Column], module: &Module, name: &str, sheet: &Sheet, run: &mut Run<'_>) -> Result<Vec<String>, Stop> {
    let header = |wanted: &dyn Fn(&str) -> bool| columns.iter().position(|column| wanted(&column.header));
    let own_id = fold(name) + ID;
    let id = (header(&|header| header.eq_ignore_ascii_case(ID)))
        .or_else(|| header(&|header| fold(header) == ID))
        .or_else(|| header(&|header| fold(header) == own_id && field_named(module, &own_id).is_none()));
    // A new field would be open to whoever has the module's defaults, so only a module without any gets them unasked.
    let other = if module.fields.is_empty() { NEW } else { SKIP };
    let suggest = |(position, column): (usize, &Column)| {
        let exact = module.fields.get_key_value(&column.header).map(|(name, _)| name);
        match exact.or_else(|| field_named(module, &fold(&column.header))) {
            _ if id == Some(position) => ID.into(),
            Some(field) => target(field),
            None if column.filled == 0 || column.is_secret() => SKIP.into(),
            None => other.into(),
        }
    };
    let fields = module.fields.iter().map(|(name, field)| (target(name), shown(name, field.label.as_ref()).into()));
    let targets: Vec<_> = [(ID.into(), "The record's id".into())]
        .into_iter()
        .chain(fields)
        .chain([(NEW.into(), "A new field".into()), (SKIP.into(), "Leave out".into())])
        .collect();
    columns::map(columns, columns.iter().enumerate().map(suggest).collect(), &targets, &[SKIP, NEW], sheet, run)
}

/// The field of each column, with the new ones added to the module.
fn declare(
    columns: &[Column],
    targets: &[String],
    module: &mut Module,
    sheet: &mut Sheet,
    run: &mut Run<'_>,
) -> Result<Vec<Option<String>>, Stop> {
    let mut stated = vec![Field::default(); columns.len()];
    if targets.iter().any(|target| target == NEW) {
        sheet.each_row(|_, cells| {
            stated.iter_mut().zip(cells).for_each(|(field, cell)| note_type(field, cell));
            Ok(())
        })?;
    }
    let field = |((column, target), stated): ((&Column, &String), Field)| {
        let at = sheet.at.join(&column.header);
        match target.as_str() {
            ID => None,
            SKIP if column.filled == 0 || column.is_secret() || column.has_type_names => None,
            SKIP => {
                run.report.not_carried("column", &at, "The column is mapped to no field, so it is left out.");
                None
            }
            NEW => {
                let mut name = names::key(&column.header);
                while name == ID || module.fields.contains_key(&name) {
                    name.push('_');
                }
                run.report.declared("field", &at, "The column becomes a new field.");
                let (kind, label) = (column.evident_type(), names::label(Some(&column.header), &name));
                module.fields.insert(name.clone(), Field { kind: kind.unwrap_or(stated.kind), label, ..stated });
                Some(name)
            }
            other => {
                let name = other.strip_prefix("field:").unwrap_or(other);
                let inverse = module.fields.get(name).and_then(|field| field.to.as_ref().zip(field.inverse.as_ref()));
                if let Some((to, back)) = inverse {
                    let message =
                        format!("The column is left out: `{name}` follows from `{back}` of the {to} records.");
                    run.report.not_carried("inverse", &at, message);
                }
                inverse.is_none().then(|| name.into())
            }
        }
    };
    Ok(columns.iter().zip(targets).zip(stated).map(field).collect())
}

fn note_type(field: &mut Field, cell: &Cell) {
    let Cell::Typed(value) = cell else { return };
    field.list |= value.is_array();
    field.kind = match value.get(0).unwrap_or(value) {
        Value::Bool(_) => FieldType::Boolean,
        Value::Number(_) => FieldType::Number,
        Value::Object(_) => FieldType::Object,
        Value::String(_) => FieldType::Text,
        _ => field.kind,
    };
}

fn read(
    sheet: &mut Sheet,
    columns: &[Column],
    targets: &[String],
    names: &[Option<String>],
    (name, module): (&str, &Module),
    run: &mut Run<'_>,
) -> Result<(), Stop> {
    let fields: Vec<_> = names.iter().map(|name| module.fields.get_key_value(name.as_ref()?)).collect();
    let types: Vec<_> =
        fields.iter().map(|field| field.map_or((None, false), |(_, f)| (Some(f.kind), f.list))).collect();
    let readings = columns::readings(columns, &types, sheet, run)?;
    let id_column = targets.iter().position(|target| target == ID).unwrap_or_default();
    let table = run.policy.records.entry(name.into()).or_default();
    // Where each record was met in this file, and for each column the first value that is none of its options.
    let (mut met, mut strays) = (vec![0; table.len()], vec![None; columns.len()]);
    let unit = sheet.unit();
    sheet.each_row(|number, cells| {
        cells.iter_mut().zip(columns).for_each(|(cell, column)| column.scrub(cell));
        let id = columns::id(&cells[id_column], &columns[id_column].header)?;
        let row = table.row_of(&id);
        let mut values = row.map_or_else(Values::new, |row| table.values_at(row));
        for (position, (key, field)) in fields.iter().enumerate().filter_map(|(at, field)| Some((at, (*field)?))) {
            match readings[position].value(std::mem::take(&mut cells[position]), &columns[position].header)? {
                Some(value) => {
                    if strays[position].is_none() {
                        strays[position] = stray(field, &value).map(|value| (number, value));
                    }
                    values.insert(key.clone(), value)
                }
                None => values.shift_remove(key),
            };
        }
        match row {
            Some(row) if met[row] != 0 && table.values_at(row) != values => {
                return Err(format!("the id `{id}` is also on {unit} {}, with other values", met[row]));
            }
            Some(row) => met[row] = number,
            None => met.push(number),
        }
        table.insert(&id, values);
        Ok(())
    })?;
    for (column, (number, value)) in columns.iter().zip(strays).filter_map(|(column, stray)| Some((column, stray?))) {
        let message = format!("`{value}` is none of the options of `{}`. It is kept as written.", column.header);
        run.report.declared("option", &sheet.at.join(format!("{unit} {number}")), message);
    }
    Ok(())
}

/// Rules compare ids, so a name in a field of type user, group or role would match nobody.
fn match_names(module: &str, field: &str, at: &Origin, run: &mut Run<'_>) {
    let unmatched = sightline_edits::match_names(&mut run.policy, module, field);
    for (is_shared, what) in [(false, "Nobody here goes by"), (true, "Several go by each of")] {
        let of_sort = unmatched.iter().filter(|own| own.candidates.is_empty() != is_shared);
        let names: Vec<_> = of_sort.map(|own| excerpt(&own.value, 40)).collect();
        if !names.is_empty() {
            let message =
                format!("{what} these names, so they are kept as written and match nobody: {}.", some_of(&names));
            run.report.differs("unmatched", at, message);
        }
    }
}

/// Rules compare exactly, so `Closed` would slip past a rule about `closed`.
fn stray(field: &Field, value: &Value) -> Option<String> {
    let items = value.as_array().map_or(std::slice::from_ref(value), Vec::as_slice);
    let stray = items.iter().find(|item| !field.options.is_empty() && !field.options.contains(item))?;
    Some(excerpt(&Cell::Typed(stray.clone()).text(), 40))
}
