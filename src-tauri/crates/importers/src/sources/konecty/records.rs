//! Settles which module each file of records belongs to.

use std::path::Path;

use sightline_model::{Map, Policy, Table};

use super::document;
use super::read::{DataFile, Dump};
use super::values::text;
use crate::toolkit::secrets::SECRETS;
use crate::toolkit::{ImportError, Origin, Report};

pub(super) struct Records {
    /// The first file that they came from.
    pub(super) at: Origin,
    pub(super) table: Table,
}

pub(super) fn by_module(dump: &mut Dump, policy: &Policy, report: &mut Report) -> Result<Map<Records>, ImportError> {
    let mut all = Map::<Records>::new();
    let (patches, files): (Vec<_>, _) =
        std::mem::take(&mut dump.data).into_iter().partition(|file| patched(file).is_some());
    for mut file in files {
        let Some(module) = module_of(&file, dump, policy) else {
            let message = "The file holds neither metadata nor a known module's records. Name a file of records after \
                           its module, and import that module's document with it.";
            report.not_carried("unknown-file", &file.at, message);
            continue;
        };
        if let Some(fault) = file.fault {
            return Err(file.at.error(fault));
        }
        let is_secret = |key: &str| {
            (module == "User" && key == "services")
                || document::field(dump, &module, key).is_some_and(document::holds_secret)
        };
        file.dropped.extend(file.table.keys().filter(|key| is_secret(key)).map(String::from));
        file.table.retain_keys(|key| key != "id" && !is_secret(key));
        for key in &file.dropped {
            report.not_carried("secret", &file.at.join(key), SECRETS);
        }
        let Some(earlier) = all.get_mut(&module) else {
            all.insert(module, Records { at: file.at, table: file.table });
            continue;
        };
        for (id, values) in file.table.iter() {
            if earlier.table.get(id).is_some_and(|first| first != values) {
                return Err(file
                    .at
                    .join(id)
                    .error(format!("an earlier file has this {module} record with other values")));
            }
            earlier.table.insert(id, values);
        }
    }
    for file in patches {
        let Some(module) = patched(&file) else { continue };
        if let Some(fault) = file.fault {
            return Err(file.at.error(fault));
        }
        let records =
            all.entry(module.into()).or_insert_with(|| Records { at: file.at.clone(), table: Table::default() });
        for (id, patch) in file.table.iter() {
            match records.table.get(id) {
                None if module == "User" => {
                    report.not_carried(
                        "unknown-user",
                        &file.at,
                        "The maps of users whose records were not given are left out.",
                    );
                }
                values => records.table.insert(id, values.into_iter().flatten().chain(patch).collect()),
            }
        }
    }
    Ok(all)
}

/// The module whose records this file only adds `access` to, as an export writes it.
fn patched(file: &DataFile) -> Option<&'static str> {
    let name = Path::new(&file.at.file).file_name()?.to_str()?;
    ["Role", "User"].into_iter().find(|module| name.strip_suffix(".access.json") == Some(module))
}

/// By the file's name: `Task`, `data.Task`, `crm.data.Task`, `tasks`, or the document's `collection`.
fn module_of(file: &DataFile, dump: &Dump, policy: &Policy) -> Option<String> {
    let stem = Path::new(&file.at.file).file_stem()?.to_str()?;
    let last = stem.rsplit('.').next()?;
    let names = || policy.modules.keys().map(String::as_str).chain(["User", "Role", "Group"]);
    let collection = |name: &str| text(&dump.documents.get(name)?.keys, "collection");
    let loosely = |name: &&str| last.eq_ignore_ascii_case(name) || last.eq_ignore_ascii_case(&format!("{name}s"));
    // `data.User.History` and `data.User.Trash` hold no users, and so only a name without dots may be anything.
    let are_users = stem == last && ["username", "role"].iter().all(|key| file.table.keys().any(|held| held == *key));
    (names().find(|name| *name == stem || collection(name) == Some(stem)))
        .or_else(|| names().find(|name| *name == last))
        .or_else(|| names().find(loosely))
        .or(are_users.then_some("User"))
        .map(String::from)
}
