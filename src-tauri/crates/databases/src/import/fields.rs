//! A table's columns as a module's fields, new or brought up to date.

use sightline_model::{ColumnType, Field, FieldType, Map, Module, Storage};

use super::choice::{Source, free_name};
use super::report::Report;
use crate::schema::table::{Column, full_name};
use crate::schema::{column_of, key_of};

/// Gives each column a field, and records where they are kept. Fields without a column are left alone.
pub(super) fn follow(source: &Source, module: &mut Module, is_new: bool, all: &[Source], report: &mut Report) {
    let (table, name) = (&source.table, source.table.full_name());
    let (targets, old) = (targets(source, all, report), module.clone());
    let mut storage = Storage {
        schema: table.schema.clone(),
        table: Some(table.name.clone()),
        view: table.is_view,
        key: Vec::new(),
        ..old.storage.clone().unwrap_or_default()
    };
    let was_type = |field: &str| old.storage.as_ref().and_then(|own| own.types.get(field));
    let mut changes = Vec::new();
    if key_of(&old) != table.key {
        changes.push(format!("{} now has the key {}", source.module, table.key.join(", ")));
        storage.columns.shift_remove("id");
        storage.types.shift_remove("id");
    }
    let mut field_of = Map::new();
    for column in &table.columns {
        let (to, is_key) = (targets.get(&column.name).copied(), table.key == [column.name.as_str()]);
        let holds = |(own, field): &(&String, &Field)| {
            field.inverse.is_none()
                && (*own != "id" || is_key && column.name == "id")
                && table.column(column_of(&old, own)).is_some_and(|own| own.name == column.name)
        };
        let mut names: Vec<_> = old.fields.iter().filter(holds).map(|(own, _)| own.clone()).collect();
        if names.is_empty() {
            let own = field_name(source, column, to, module);
            if own != column.name {
                report.note("renamed", &name, format!("the column `{}` is the field `{own}`", column.name));
            }
            changes.push(format!("{} has the new field {own}", source.module));
            module.fields.insert(own.clone(), field(column, to));
            note_limits(source, column, report);
            names.push(own);
        }
        for own in &names {
            let Some(kept) = module.fields.get_mut(own).filter(|_| old.fields.contains_key(own)) else { continue };
            let was = was_type(own).filter(|was| ColumnType::read(was) != ColumnType::read(&column.type_name));
            if let Some(was) = was {
                let message = format!(
                    "`{}` was {was} and is now {}; check the rules that read it",
                    column.name, column.type_name
                );
                report.note("retyped", &name, message);
            }
            let before = kept.clone();
            update(kept, field(column, to.filter(|_| own != "id")), was.is_some());
            changes.extend((*kept != before).then(|| format!("{}.{own} follows its column", source.module)));
        }
        for own in names.iter().map(String::as_str).chain(is_key.then_some("id")) {
            set(&mut storage.columns, own, Some(&column.name).filter(|name| *name != own || is_key && own == "id"));
            set(&mut storage.types, own, Some(&column.type_name).filter(|name| !name.is_empty()));
        }
        field_of.insert(column.name.clone(), names.swap_remove(0));
    }
    if table.key.len() > 1 {
        storage.key = table.key.iter().filter_map(|column| field_of.get(column).cloned()).collect();
        // It stood for a column that is now only part of the key, and has another field.
        module.fields.shift_remove("id");
    }
    module.note = module.note.take().or(table.comment.clone());
    module.storage = Some(storage);
    if is_new {
        report.added.push(source.module.clone());
    } else {
        report.changed.extend(changes);
    }
}

fn set(map: &mut Map<String>, key: &str, value: Option<&String>) {
    match value {
        Some(value) => map.insert(key.into(), value.clone()),
        None => map.shift_remove(key),
    };
}

/// By column, the module whose ids it holds.
fn targets<'a>(source: &Source, all: &'a [Source], report: &mut Report) -> Map<&'a str> {
    let mut targets = Map::new();
    for key in &source.table.foreign_keys {
        let target = all.iter().find(|own| own.table.name == key.table && own.table.schema == key.schema);
        // `(tenant, project)` pointing at `(tenant, id)` still holds a project's id.
        let holding_id = |target: &Source| key.to_columns.iter().position(|own| target.table.key == [own.as_str()]);
        let column = target.and_then(holding_id).and_then(|at| source.table.column(key.columns.get(at)?));
        let to = full_name(key.schema.as_deref(), &key.table);
        let why = match (target, column) {
            (Some(target), Some(column)) => {
                targets.entry(column.name.clone()).or_insert(target.module.as_str());
                continue;
            }
            (None, _) => format!("{to} is not imported"),
            _ if key.columns.len() > 1 => format!("a ref is one column, and it takes several to point at {to}"),
            _ => format!("it points at {} of {to}, which is not that table's key", key.to_columns.join(", ")),
        };
        report.note("not-a-link", &source.table.full_name(), format!("`{}` is no ref: {why}", key.columns.join(", ")));
    }
    targets
}

/// The column's name, unless a path would read that as something else.
fn field_name(source: &Source, column: &Column, to: Option<&str>, module: &Module) -> String {
    let is_key = source.table.key == [column.name.as_str()];
    let wish = match (column.name.as_str(), to) {
        ("id" | "_id", None) if is_key => return column.name.clone(),
        ("id" | "_id", Some(to)) => format!("{}_id", path_step(to)),
        ("id" | "_id", None) => format!("{}_id", path_step(&source.module)),
        (name, _) => path_step(name),
    };
    let is_other_column = |name: &str| name != column.name && source.table.column(name).is_some();
    free_name(vec![wish], &|name| module.fields.contains_key(name) || is_other_column(name))
}

/// A name that a path can hold as one step.
pub(super) fn path_step(name: &str) -> String {
    let step = name.trim().trim_start_matches('$').replace('.', "_");
    if matches!(step.as_str(), "" | "id" | "_id") { format!("{step}_field") } else { step }
}

fn field(column: &Column, to: Option<&str>) -> Field {
    use ColumnType::*;
    let kind = match column.kind() {
        _ if to.is_some() => FieldType::Ref,
        Some(SmallInt | Integer | BigInt | Numeric | Real | Double) => FieldType::Number,
        Some(Boolean) => FieldType::Boolean,
        Some(Date | Timestamp | TimestampTz) => FieldType::Date,
        Some(Json | Jsonb) => FieldType::Object,
        _ => FieldType::Text,
    };
    Field {
        note: column.comment.clone(),
        list: column.is_array(),
        options: column.options.iter().map(|label| label.as_str().into()).collect(),
        to: to.map(String::from),
        ..kind.into()
    }
}

/// What was chosen by hand stays, such as the type `user` or a ref in a view, unless the column contradicts it.
fn update(kept: &mut Field, fresh: Field, is_retyped: bool) {
    let is_plain = !kept.kind.holds_ids();
    if is_plain && is_retyped {
        (kept.kind, kept.list) = (fresh.kind, fresh.list);
    }
    if fresh.to.is_some() && (is_plain || kept.kind == FieldType::Ref && !kept.embedded) {
        (kept.kind, kept.to) = (FieldType::Ref, fresh.to);
    }
    if !fresh.options.is_empty() {
        kept.options = fresh.options;
    }
    kept.list |= fresh.list;
    kept.note = kept.note.take().or(fresh.note);
}

fn note_limits(source: &Source, column: &Column, report: &mut Report) {
    let (name, own) = (source.table.full_name(), &column.name);
    if source.table.is_credential(column) {
        report.note("credential", &name, format!("`{own}` looks like a credential, so its values are never sampled"));
    } else if column.kind().is_none() {
        report.note("type", &name, format!("`{own}` has the type {}, which no rule can read", column.type_name));
    }
}
