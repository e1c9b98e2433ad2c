//! What belongs to this computer rather than to a workspace: recent files, the signing key and the examples.

use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use serde::{Deserialize, Serialize};
use sightline_bundle::PrivateKey;
use sightline_engine::Engine;
use sightline_files::{atomic, policy, walk};
use sightline_model::Scheme;

use super::link::Location;
use crate::error::{Error, Result, gone};

macro_rules! examples {
    ($($name:literal),*) => { [$(($name, include_str!(concat!("../../../../../policies/", $name, ".yaml")))),*] };
}

const EXAMPLES: [(&str, &str); 6] = examples![
    "harbour-supplies",
    "ordering-service",
    "purchase-requests",
    "customer-portal",
    "automation-hub",
    "book-keeping"
];

const EXAMPLE_DATABASE: &str = include_str!("../../../../../policies/garden-studio.sql");

/// The app's data folder.
pub struct Home(PathBuf);

#[derive(Clone, Debug, Serialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
pub struct StartScreen {
    pub examples: Vec<Example>,
    pub recent: Vec<Recent>,
}

#[derive(Clone, Debug, Serialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
pub struct Example {
    pub id: &'static str,
    pub name: String,
    pub note: Option<String>,
    pub schemes: Vec<Scheme>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
pub struct Recent {
    pub path: PathBuf,
    pub name: String,
}

/// The key with which this computer signs. It is kept outside every workspace.
#[derive(Clone, Debug, Serialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
pub struct Signer {
    pub path: String,
    /// Nothing until the key has been made, which the first publication does.
    pub fingerprint: Option<String>,
}

#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
struct Preferences {
    recent: Vec<Recent>,
    /// Whether the first of `recent` was still open when the app last ended.
    left_open: bool,
    key: Option<PathBuf>,
    /// By workspace. It is kept here so that a workspace from someone else can suggest no address.
    databases: Vec<(PathBuf, Location)>,
}

impl Home {
    pub fn new(folder: PathBuf) -> Self {
        Self(folder)
    }

    pub fn start_screen(&self) -> StartScreen {
        static DESCRIBED: LazyLock<Vec<Example>> = LazyLock::new(|| {
            let describe = |&(id, _): &(&'static str, _)| {
                let engine = Home::example(id).ok()?;
                let policy = engine.policy();
                let schemes: indexmap::IndexSet<_> =
                    policy.modules.values().flat_map(|module| module.schemes()).collect();
                Some(Example {
                    id,
                    name: policy.name.clone(),
                    note: policy.note.clone(),
                    schemes: schemes.into_iter().collect(),
                })
            };
            EXAMPLES.iter().filter_map(describe).collect()
        });
        StartScreen {
            examples: DESCRIBED.clone(),
            recent: self.preferences().recent.into_iter().filter(|recent| recent.path.exists()).collect(),
        }
    }

    pub fn example(id: &str) -> Result<Engine> {
        let (_, text) = EXAMPLES.iter().find(|(own, _)| *own == id).ok_or_else(|| gone("example", id))?;
        Ok(policy::load_files([(format!("{id}.yaml"), text)])?.engine)
    }

    /// A file's name for a policy's name, which may hold anything.
    pub fn file_stem(name: &str) -> String {
        // In bytes. A file's name may have 255, and endings are still to be added.
        const LONGEST: usize = 180;
        let safe = |letter: char| if letter.is_alphanumeric() || letter == '-' { letter } else { ' ' };
        let fitting = name.char_indices().take(60).take_while(|(at, _)| *at < LONGEST);
        let stem: String = fitting.map(|(_, letter)| safe(letter)).collect();
        let stem = stem.split_whitespace().collect::<Vec<_>>().join(" ");
        match stem.as_str() {
            "" => "Policy".into(),
            own if walk::is_device(own) => format!("{own} policy"),
            _ => stem,
        }
    }

    pub fn signer(&self) -> Signer {
        let path = self.key_path();
        Signer {
            fingerprint: PrivateKey::read(&path).ok().map(|key| key.public().fingerprint()),
            path: path.display().to_string(),
        }
    }

    /// The chosen key, or else this computer's own, which is made when it is first needed.
    pub fn signing_key(&self) -> Result<PrivateKey> {
        let path = self.key_path();
        if self.preferences().key.is_none() && !path.exists() {
            std::fs::create_dir_all(&self.0)?;
            PrivateKey::generate()?.write_pair(path.with_extension(""), true)?;
        }
        Ok(PrivateKey::read(path)?)
    }

    pub fn choose_key(&self, path: &Path) -> Result<()> {
        PrivateKey::read(path)?;
        self.change(|preferences| preferences.key = Some(path.into()))
    }

    pub fn save_public_key(&self, path: &Path) -> Result<()> {
        Ok(atomic::write_file(path, self.signing_key()?.public().to_pem()?.as_bytes(), true)?)
    }

    /// The example database, which is made when it is first needed.
    pub(crate) fn example_database(&self) -> Result<PathBuf> {
        let path = self.0.join("Garden Studio.sqlite");
        if !path.exists() {
            std::fs::create_dir_all(&self.0)?;
            let unfinished = path.with_extension("unfinished");
            std::fs::write(&unfinished, [])?;
            let script = format!("BEGIN;\n{EXAMPLE_DATABASE}\nCOMMIT;");
            let made = rusqlite::Connection::open(&unfinished).and_then(|file| file.execute_batch(&script));
            made.map_err(|error| Error::Refused(format!("The example database could not be made: {error}")))?;
            std::fs::rename(unfinished, &path)?;
        }
        Ok(path)
    }

    /// Where this workspace was last connected.
    pub(crate) fn database_of(&self, workspace: &Path) -> Option<Location> {
        self.preferences().databases.into_iter().find(|(own, _)| own == workspace).map(|(_, location)| location)
    }

    pub(crate) fn remember_database(&self, workspace: &Path, location: &Location) {
        let _ = self.change(|preferences| {
            preferences.databases.retain(|(own, _)| own != workspace && own.exists());
            preferences.databases.push((workspace.into(), location.clone()));
        });
    }

    /// An unused path for a new workspace.
    pub(crate) fn free_path(&self, name: &str) -> PathBuf {
        let (folder, stem) = (self.0.join("workspaces"), Self::file_stem(name));
        let paths = (1..).map(|number| {
            folder.join(if number == 1 { format!("{stem}.sightline") } else { format!("{stem} {number}.sightline") })
        });
        paths.into_iter().find(|path| !path.exists()).unwrap_or_default()
    }

    pub(crate) fn left_open(&self) -> Option<PathBuf> {
        let preferences = self.preferences();
        preferences
            .recent
            .into_iter()
            .next()
            .map(|recent| recent.path)
            .filter(|path| preferences.left_open && path.exists())
    }

    /// Notes which workspace is open. The list is a convenience, so failing to save it fails nothing.
    pub(crate) fn remember(&self, open: Option<Recent>) {
        const KEPT: usize = 8;
        let _ = self.change(|preferences| {
            preferences.left_open = open.is_some();
            preferences.recent.retain(|recent| open.as_ref().is_none_or(|open| open.path != recent.path));
            preferences.recent.splice(0..0, open);
            preferences.recent.truncate(KEPT);
        });
    }

    fn key_path(&self) -> PathBuf {
        self.preferences().key.unwrap_or_else(|| self.0.join("signing.key"))
    }

    fn preferences(&self) -> Preferences {
        std::fs::read(self.0.join("preferences.json"))
            .ok()
            .and_then(|bytes| serde_json::from_slice(&bytes).ok())
            .unwrap_or_default()
    }

    fn change(&self, change: impl FnOnce(&mut Preferences)) -> Result<()> {
        let mut preferences = self.preferences();
        change(&mut preferences);
        Ok(atomic::write_file(&self.0.join("preferences.json"), &serde_json::to_vec_pretty(&preferences)?, true)?)
    }
}
