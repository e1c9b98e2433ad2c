//! jsHarmony's model folders, as a policy of the `matrix` scheme.
//!
//! What writing back needs is kept under `source.jsharmony`:
//!
//! | On | What |
//! |---|---|
//! | a module | its `id`, its `ancestors`, its `access` as imported, and what an earlier export `wrote` |
//! | a field | the `letters` in its `actions` that are not permissions |
//! | the policy | the `models` imported, and the `last` name in the folder |

mod export;
mod inherit;
mod load;
mod macros;
mod model;
mod module;
mod syntax;

use std::path::PathBuf;

use serde_json::json;
use sightline_model::Map;

use self::model::{ADMINISTRATORS, roles_named};
use crate::toolkit::{Evidence, FileStart, ImportError, Importer, Kind, Origin, Run, Stop, Subject, merge};

pub use export::export;

/// What every import chooses, as its report says it.
const CHOSEN: [(&str, &str); 3] = [
    ("setting", "The setting `administrators_everywhere` is on, since jsHarmony lets them in on every site."),
    (
        "setting",
        "The setting `administrators_obey_field_roles` is on, since jsHarmony gives them only the letters that a \
         field's roles have.",
    ),
    (
        "administrators",
        "SYSADMIN and DEV are the administrators of each matrix, and DEV alone on a `dev` model. They and the roles \
         that the models name are defined.",
    ),
];

pub(super) struct Jsharmony;

impl Importer for Jsharmony {
    fn kind(&self) -> Kind {
        Kind { name: "jsharmony", label: "jsHarmony models", subject: Subject::Rules }
    }

    fn recognise(&self, file: &FileStart<'_>) -> Option<Evidence> {
        let name = file.path.file_name().unwrap_or_default().as_encoded_bytes();
        if name.starts_with(b"_config.") && sightline_files::walk::has_extension(file.path, &["json"]) {
            return Some(Evidence::FileName);
        }
        let is_model = file.has("\"layout\":\"") || file.has("\"inherits\":\"");
        (file.is_json() && !file.starts_with("[") && is_model).then_some(Evidence::Shape)
    }

    fn import(&self, paths: &[PathBuf], run: &mut Run<'_>) -> Result<(), Stop> {
        let load::Loaded { mut models, macros, last } = load::load(paths, run)?;
        let Run { policy, report, .. } = run;
        macros::expand(&mut models, &macros, report)?;
        inherit::resolve(&mut models, report)?;
        models.retain(|id, model| {
            let is_named = !id.is_empty() && !id.contains(':');
            if !is_named {
                report.not_carried("model-name", &model.at, "A module's name cannot be empty or hold a colon.");
            }
            is_named && id != load::BUILT_IN
        });
        if models.is_empty() {
            let why =
                report.notes().next().map(|note| format!(" ({}: {})", note.file, note.message)).unwrap_or_default();
            return Err(ImportError::Nothing(format!("no jsHarmony model could be read{why}")).into());
        }
        merge::name(policy, "jsHarmony");
        policy.settings.administrators_everywhere = true;
        policy.settings.administrators_obey_field_roles = true;
        let whole = Origin::of(&paths[0]);
        for (code, message) in CHOSEN {
            report.declared(code, &whole, message);
        }
        for role in ADMINISTRATORS {
            policy.roles.entry(role.into()).or_default();
        }
        for (id, model) in &models {
            let module = module::convert(id, model, report);
            let grids = module.matrix.iter().flat_map(|matrix| {
                [&matrix.roles].into_iter().chain(matrix.fields.values().filter_map(|field| field.roles.as_ref()))
            });
            for role in grids.flat_map(roles_named) {
                policy.roles.entry(role.clone()).or_default();
            }
            if module.matrix.iter().any(|matrix| matrix.roles.sites().count() > 1) {
                let message = "Each site has its own users in jsHarmony. Here a user belongs to every site until you \
                               give them `sites`.";
                report.declared("sites", &whole, message);
            }
            merge::module(policy, id.clone(), module);
        }
        let ids: Map<bool> = models.keys().map(|id| (id.clone(), true)).collect();
        merge::source(policy, json!({"jsharmony": {"models": ids, "last": last}}));
        Ok(())
    }
}
