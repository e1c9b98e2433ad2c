//! Reads model files in the order in which jsHarmony does.

use std::path::{Path, PathBuf};

use serde_json::{Value, json};
use sightline_model::{Map, Values};
use walkdir::WalkDir;

use super::model::{EXPORTED, Model, is_set};
use super::module::DATALOCKS;
use super::{inherit, syntax};
use crate::toolkit::{Origin, Question, Report, Run, Stop};

/// The one model that jsHarmony itself brings.
pub(super) const BUILT_IN: &str = "jsHarmony/_BASE_HTML_MESSAGE";
const DRIVERS: [(&str, &str); 4] =
    [("pgsql", "PostgreSQL"), ("mssql", "SQL Server"), ("sqlite", "SQLite"), ("iseries", "IBM i")];

#[derive(Default)]
pub(super) struct Loaded {
    pub(super) models: Map<Model>,
    pub(super) macros: Values,
    /// The name at the top of the folders that is read last.
    pub(super) last: String,
}

pub(super) fn load(paths: &[PathBuf], run: &mut Run<'_>) -> Result<Loaded, Stop> {
    let mut loaded = Loaded::default();
    let built_in = json!({"layout": "form", "actions": "B", "unbound": 1, "roles": {"*": {"*": "*"}}});
    loaded.add(BUILT_IN.into(), built_in, "", Origin::file("jsHarmony"), run);
    for path in paths {
        for (file, name) in files(path)? {
            let (at, top) = (Origin::of(&file), name.split('/').next().unwrap_or_default());
            loaded.last = loaded.last.clone().max(top.into());
            let (prefix, base) = name.split_at(name.rfind('/').map_or(0, |slash| slash + 1));
            let mut base = base.replacen(".json", "", 1);
            if base == "_config" && prefix.is_empty() {
                let config = syntax::parse(&run.read(&file)?).map_err(|error| at.error(error))?;
                loaded.macros.extend(config["macros"].as_object().cloned().unwrap_or_default());
                note_datalocks(&config, &at, &mut run.report);
                continue;
            }
            if base.starts_with("_config.") {
                let message = "Settings for one host or database are left out, and so are any macros in them.";
                let config = syntax::parse(&run.read(&file)?).unwrap_or_default();
                note_datalocks(&config, &at, &mut run.report);
                match config["macros"].as_object().is_some_and(|macros| !macros.is_empty()) {
                    true => run.report.allows_more("other-config", &at, message),
                    false => run.report.not_carried("other-config", &at, message),
                }
                continue;
            }
            if matches!(base.as_str(), "_config" | "_controls" | "_canonical") {
                continue;
            }
            if let Some((driver, _)) = DRIVERS.iter().find(|(driver, _)| base.ends_with(&format!(".{driver}"))) {
                let text = format!("{} is for one database only. Which does the application use?", at.file);
                if run.ask(Question::new("database", text, DRIVERS))? != *driver {
                    continue;
                }
                base.truncate(base.len() - driver.len() - 1);
            }
            let text = run.read(&file)?;
            if text.contains("//:if:") {
                let message = "Only the application's JavaScript picks a branch of `//:if:`. Here both are read.";
                run.report.allows_more("conditional-text", &at, message);
            }
            let Value::Object(keys) = syntax::parse(&text).map_err(|error| at.error(error))? else {
                run.report.not_carried("no-model", &at, "The file holds no model.");
                continue;
            };
            let has_script = |id: &str| file.with_file_name(format!("{}.onroute.js", super::model::base(id))).is_file();
            let models = match keys.contains_key("layout") || keys.contains_key("inherits") {
                true => vec![(base, Value::Object(keys), at)],
                false => keys.into_iter().map(|(key, model)| (key.clone(), model, at.join(key))).collect(),
            };
            for (key, mut model, at) in models {
                let id = key.strip_prefix('/').map_or_else(|| format!("{prefix}{key}"), String::from);
                // As a key, the script passes to the model's heirs.
                if let Some(keys) = model.as_object_mut().filter(|_| has_script(&id)) {
                    keys.insert("onroute".into(), true.into());
                }
                loaded.add(id, model, prefix, at, run);
            }
        }
    }
    Ok(loaded)
}

fn note_datalocks(config: &Value, at: &Origin, report: &mut Report) {
    let sites = config["datalocks"].as_object().into_iter().flatten();
    for (site, _) in sites.filter(|(_, locks)| is_set(Some(locks)) && **locks != json!({})) {
        report.allows_more("datalocks", &at.join("datalocks").join(site), DATALOCKS);
    }
}

/// Each file with its path from the top of the models.
fn files(path: &Path) -> Result<Vec<(PathBuf, String)>, Stop> {
    if !path.is_dir() {
        return Ok(vec![(path.into(), path.file_name().unwrap_or_default().to_string_lossy().into())]);
    }
    let is_application = path.join("package.json").is_file() && path.join("models").is_dir();
    let root = if is_application { path.join("models") } else { path.into() };
    let is_read = |entry: &walkdir::DirEntry| {
        let name = entry.file_name().to_string_lossy();
        let is_attachments = entry.file_type().is_dir() && matches!(&*name, "js" | "sql" | "public_css");
        !(name.starts_with('.') || is_attachments)
    };
    let mut files = Vec::new();
    for entry in WalkDir::new(&root).min_depth(1).sort_by_file_name().into_iter().filter_entry(is_read) {
        let file = entry.map_err(|error| Origin::of(&root).error(error))?.into_path();
        let steps: Vec<_> =
            file.strip_prefix(&root).unwrap_or(&file).iter().map(|step| step.to_string_lossy()).collect();
        let name = steps.join("/");
        if name.ends_with(".json") && file.is_file() {
            files.push((file, name));
        }
    }
    Ok(files)
}

impl Loaded {
    fn add(&mut self, id: String, model: Value, prefix: &str, at: Origin, run: &mut Run<'_>) {
        let keys = match model {
            Value::Object(keys) => keys,
            Value::Null => return drop(self.models.shift_remove(&id)),
            _ => {
                let message = "This is no model. A file of one model needs `layout` or `inherits`.";
                return run.report.not_carried("no-model", &at, message);
            }
        };
        let written =
            keys.get("using").map(|using| using.as_array().map_or(std::slice::from_ref(using), Vec::as_slice));
        let using = written.into_iter().flatten().filter_map(Value::as_str).chain([prefix, ""]);
        let using =
            using.map(|name| name.trim_matches('/')).map(|name| format!("{name}/").trim_start_matches('/').into());
        let using = using.collect();
        let model = Model { at, keys, using, transforms: Vec::new(), ancestors: Vec::new(), wrote: Vec::new() };
        let patches = inherit::parent(&id, &model, &self.models, false).as_ref() == Some(&id);
        match self.models.get_mut(&id) {
            Some(patched) if patches => {
                if model.at.file.ends_with(EXPORTED) {
                    patched.wrote.extend(super::export::parts_in(&model.keys));
                }
                patched.transforms.push(model);
            }
            _ => drop(self.models.insert(id, model)),
        }
    }
}
