//! Sorts the objects of each file into metadata and records.

use std::collections::BTreeSet;
use std::path::Path;

use serde_json::Value;
use sightline_model::{Map, Table, Values};

use super::values::{self, text};
use crate::toolkit::json::each_value;
use crate::toolkit::{ImportError, Origin, Report};

/// Everything that was read. Metadata is by `_id`.
#[derive(Default)]
pub(super) struct Dump {
    pub(super) name: Option<String>,
    pub(super) documents: Map<Object>,
    pub(super) accesses: Map<Object>,
    pub(super) other: Map<Object>,
    pub(super) data: Vec<DataFile>,
}

pub(super) struct Object {
    pub(super) at: Origin,
    pub(super) keys: Values,
}

/// The records of one file. Their module is settled once all the metadata is known.
pub(super) struct DataFile {
    pub(super) at: Origin,
    pub(super) table: Table,
    pub(super) dropped: BTreeSet<String>,
    /// What is wrong with the file, if it turns out to be meant as records.
    pub(super) fault: Option<String>,
}

impl Dump {
    pub(super) fn add(&mut self, at: &Origin, text: &str, report: &mut Report) -> Result<(), ImportError> {
        let mut data = DataFile { at: at.clone(), table: Table::default(), dropped: BTreeSet::new(), fault: None };
        let (mut count, mut outcome) = (0, Ok(()));
        let mut take = |value: Value| {
            count += 1;
            match value {
                _ if outcome.is_err() => {}
                Value::Object(keys) => match metadata(&keys, Path::new(&at.file)) {
                    Some((kind, id)) => outcome = self.add_metadata(&kind, id, keys, at, report),
                    None => data.add(keys, count),
                },
                _ => drop(data.fault.get_or_insert_with(|| format!("item {count} is not an object"))),
            }
        };
        each_value(text, &mut take).map_err(|error| at.error(error))?;
        if count == 0 {
            report.not_carried("empty-file", at, "The file holds nothing.");
        } else if !data.table.is_empty() || data.fault.is_some() {
            self.data.push(data);
        }
        outcome
    }

    fn add_metadata(
        &mut self,
        kind: &str,
        id: String,
        keys: Values,
        file: &Origin,
        report: &mut Report,
    ) -> Result<(), ImportError> {
        let at = file.join(&id);
        let objects = match kind {
            "namespace" => {
                self.name = text(&keys, "name").or_else(|| text(&keys, "ns")).map(String::from);
                report.not_carried(
                    "namespace",
                    &at,
                    "Of the namespace only the name is kept, since it holds credentials.",
                );
                return Ok(());
            }
            "document" => &mut self.documents,
            "access"
                if id.split_once(":access:").is_some_and(|(module, name)| !module.is_empty() && !name.is_empty()) =>
            {
                &mut self.accesses
            }
            "access" => {
                let message =
                    "Konecty finds a profile by an `_id` of the form Module:access:Name, so this one is never used.";
                report.not_carried("unreachable-profile", &at, message);
                &mut self.other
            }
            _ => {
                let message = "Lists, views, pivots and composites decide no access. They are kept under `source`.";
                report.not_carried("other-metadata", file, message);
                &mut self.other
            }
        };
        match objects.get(&id) {
            Some(first) if first.keys != keys => {
                Err(at.error(format!("it is defined differently in {}", first.at.file)))
            }
            _ => {
                objects.entry(id).or_insert(Object { at, keys });
                Ok(())
            }
        }
    }
}

impl DataFile {
    fn add(&mut self, mut record: Values, number: usize) {
        values::drop_secrets(&mut record, &mut self.dropped);
        record.values_mut().for_each(values::make_plain);
        let fault = match record.shift_remove("_id").as_ref().and_then(values::id) {
            None => format!("item {number} has no `_id`"),
            Some(id) if self.table.get(&id).is_some_and(|first| first != record) => {
                format!("item {number} repeats the `_id` {id} with other values")
            }
            Some(id) => return self.table.insert(&id, record),
        };
        self.fault.get_or_insert(fault);
    }
}

/// The type and `_id` of a metadata object. A record may have a `type` too, so that key alone settles nothing.
fn metadata(keys: &Values, path: &Path) -> Option<(String, String)> {
    let (kind, id) = (text(keys, "type"), text(keys, "_id"));
    // In a metadata directory the path says what an object leaves out.
    let mut names = path.iter().rev().filter_map(|name| name.to_str());
    let (file, folder, above) = (names.next(), names.next(), names.next());
    let has_fields = keys.get("fields").is_some_and(|fields| fields.is_object() || fields.is_array());
    if kind == Some("namespace") || id == Some("Namespace") {
        return Some(("namespace".into(), "Namespace".into()));
    }
    let in_place = file == Some("document.json");
    let names_itself = id.is_some() && (id == text(keys, "name") || keys.contains_key("plurals"));
    let is_document = match kind {
        Some("document" | "composite") => has_fields || names_itself || in_place,
        _ => kind.is_none() && has_fields && (names_itself || in_place),
    };
    if is_document {
        let id = id.or_else(|| text(keys, "name")).or(folder.filter(|_| in_place))?;
        return Some((kind.unwrap_or("document").into(), id.into()));
    }
    let is_part = |kind: &&str| matches!(*kind, "access" | "list" | "view" | "pivot");
    match id {
        Some(id) => {
            let by_id = id.split(':').nth(1).filter(|middle| is_part(middle) || kind == Some(middle));
            let by_type = kind.filter(|kind| *kind == "access" && keys.contains_key("document"));
            Some((by_id.or(by_type)?.into(), id.into()))
        }
        None => {
            let (kind, module) = (kind.or(folder).filter(is_part)?, text(keys, "document").or(above)?);
            let name = text(keys, "name").or_else(|| path.file_stem()?.to_str())?;
            Some((kind.into(), format!("{module}:{kind}:{name}")))
        }
    }
}
