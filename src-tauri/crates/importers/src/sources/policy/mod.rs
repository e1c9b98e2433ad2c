//! Sightline's own policy files, merged by name.

use std::path::PathBuf;

use sightline_files::{policy, text};
use sightline_model::Policy;

use crate::toolkit::{Evidence, FileStart, ImportError, Importer, Kind, Origin, Run, Stop, Subject, files, merge};

pub(super) struct PolicyFiles;

impl Importer for PolicyFiles {
    fn kind(&self) -> Kind {
        Kind { name: "policy", label: "A Sightline policy", subject: Subject::Rules }
    }

    fn recognise(&self, file: &FileStart<'_>) -> Option<Evidence> {
        if file.is_yaml() {
            let keys =
                ["format:", "modules:", "roles:", "users:", "groups:", "records:", "acls:", "entities:", "tests:"];
            return (file.starts_as_json() || keys.iter().any(|key| file.has_line_starting(key)))
                .then_some(Evidence::Shape);
        }
        if ["{\"format\":1", "{\"format\":2", "{\"$schema\":"].iter().any(|mark| file.starts_with(mark)) {
            return Some(Evidence::Declared);
        }
        let count = |keys: [&str; 3]| keys.iter().filter(|key| file.has(&format!("\"{key}\":{{"))).count();
        let has_keys = count(["modules", "default_profiles", "acls"]) > 0 || count(["users", "roles", "groups"]) > 1;
        (file.starts_with("{") && has_keys).then_some(Evidence::Shape)
    }

    fn import(&self, paths: &[PathBuf], run: &mut Run<'_>) -> Result<(), Stop> {
        merge::policy(&mut run.policy, load_policy(paths)?, merge::Existing::Replace);
        Ok(())
    }
}

fn load_policy(paths: &[PathBuf]) -> Result<Policy, ImportError> {
    let loaded = match paths {
        [path] => policy::load(path),
        _ => {
            let read = |file: PathBuf| match text::read_bytes(&file) {
                Ok(bytes) => Ok((file.display().to_string(), bytes)),
                Err(error) => Err(Origin::of(&file).error(error)),
            };
            let files = files(paths, policy::EXTENSIONS)?;
            policy::load_files(files.into_iter().map(read).collect::<Result<Vec<_>, _>>()?)
        }
    };
    Ok(loaded.map_err(ImportError::Policy)?.engine.policy().clone())
}
