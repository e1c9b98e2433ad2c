//! Konecty's metadata and data, as a policy of the `profiles` scheme.
//!
//! What writing back needs is kept under `source.konecty`:
//!
//! | On | What |
//! |---|---|
//! | a module | its document, without `fields` |
//! | a field | its definition |
//! | a profile | its access object, whole; or `{copy_of: NAME}` on a default profile's stand-in for one module |
//! | the policy | `roles` and `users` (their `access` and `admin`, by id), the ids of the `accesses`, and `other` (lists and so on) |

mod comparison;
mod directory;
mod document;
mod export;
mod filter;
mod kept;
mod modules;
mod profile;
mod read;
mod records;
mod translator;
mod values;

use std::path::{Path, PathBuf};

use serde_json::json;
use sightline_files::{text, walk};
use sightline_model::{Map, Policy, ProfileLookup};

use self::kept::source;
use self::read::Dump;
use crate::toolkit::{
    self, Evidence, FileStart, ImportError, Imported, Importer, Kind, Origin, Report, Run, Stop, Subject, merge,
};

pub use self::export::export;

pub(super) struct Konecty;

impl Importer for Konecty {
    fn kind(&self) -> Kind {
        Kind { name: "konecty", label: "Konecty metadata", subject: Subject::Rules }
    }

    fn recognise(&self, file: &FileStart<'_>) -> Option<Evidence> {
        let is_access = file.has(":access:") || file.has("\"isReadable\":");
        let is_document = (file.has("\"type\":\"document\"") || file.has("\"plurals\":")) && file.has("\"fields\":");
        (file.is_json() && (is_access || is_document)).then_some(Evidence::Shape)
    }

    fn import(&self, paths: &[PathBuf], run: &mut Run<'_>) -> Result<(), Stop> {
        let Imported { mut policy, report } = import(paths)?;
        if run.policy.format > 1 {
            // A lookup holds a copy of some values, whether or not a rule reads them.
            let fields = policy.modules.values_mut().flat_map(|module| module.fields.values_mut());
            fields.for_each(|field| field.embedded = field.kind == sightline_model::FieldType::Ref);
        }
        run.report = report;
        merge::policy(&mut run.policy, policy, merge::Existing::Update);
        Ok(())
    }
}

/// Imports files and folders: seed files, a metadata directory, and mongoexport arrays or lines.
pub fn import(paths: &[impl AsRef<Path>]) -> Result<Imported, ImportError> {
    let (mut dump, mut report) = (Dump::default(), Report::default());
    for file in toolkit::files(paths, &["json", "jsonl", "ndjson", "js"])? {
        let at = Origin::of(&file);
        if walk::has_extension(&file, &["js"]) || file.parent().is_some_and(|folder| folder.ends_with("hook")) {
            let name = file.file_stem().unwrap_or_default().to_string_lossy();
            // `Task/hook/NAME.js` is a part of the document Task.
            let hooks = file.parent().filter(|folder| folder.ends_with("hook"));
            let owner = hooks.and_then(Path::parent).and_then(Path::file_name);
            let at = owner.map_or_else(|| at.clone(), |owner| at.join(owner.to_string_lossy()).join(&name));
            modules::note_script(&name, &at, &mut report);
        } else {
            dump.add(&at, &text::read(&file).map_err(|error| at.error(error))?, &mut report)?;
        }
    }
    convert(dump, report)
}

/// Says what the import has chosen for the whole policy, and which objects the files define.
fn note_choices(dump: &Dump, report: &mut Report) {
    for (id, _) in dump.documents.iter().chain(&dump.accesses) {
        report.defines(id);
    }
    let Some(first) = dump.documents.values().chain(dump.accesses.values()).next() else { return };
    let at = Origin::file(&first.at.file);
    let message = "The setting `profile_lookup` is `module_first`, since Konecty tries every name on the module \
                   before any default profile.";
    report.declared("setting", &at, message);
    let message =
        "No `time_zone` is set, since the files name none. Days are counted in UTC unless the policy has one.";
    report.declared("setting", &at, message);
    if dump.documents.keys().any(|name| document::field(dump, name, "_createdBy").is_some()) {
        report.declared("creator", &at, "`_createdBy` is the creator field of each module that has it.");
    }
}

fn convert(mut dump: Dump, mut report: Report) -> Result<Imported, ImportError> {
    let mut policy = Policy { name: dump.name.take().unwrap_or_else(|| "Konecty".into()), ..Policy::default() };
    policy.settings.profile_lookup = ProfileLookup::ModuleFirst;
    note_choices(&dump, &mut report);
    let user_keys = modules::convert(&dump, &mut policy, &mut report);
    let mut records = records::by_module(&mut dump, &policy, &mut report)?;
    let (roles, users) = directory::convert(&records, &user_keys, &mut policy, &mut report);
    if policy.modules.is_empty() && policy.default_profiles.is_empty() && records.is_empty() {
        return Err(ImportError::Nothing("no Konecty document, access object, role, group or user was found".into()));
    }
    let of_module = |name: &String| Some((name.clone(), records.swap_remove(name)?.table));
    policy.records = policy.modules.keys().filter_map(of_module).collect();
    let other: Vec<_> = dump.other.into_values().map(|object| object.keys).collect();
    let accesses: Map<bool> = dump.accesses.into_keys().map(|id| (id, true)).collect();
    policy.source = source(json!({"roles": roles, "users": users, "accesses": accesses, "other": other}));
    Imported::new(policy, report)
}
