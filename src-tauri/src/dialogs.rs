//! Native file dialogs. They block, so they run off the main thread. Cancelling gives nothing.

use std::path::PathBuf;
use std::sync::Mutex;

use tauri::{AppHandle, Manager, Wry};
use tauri_plugin_dialog::{DialogExt, FileDialogBuilder, FilePath};

/// A kind of file: its name and its extension.
pub type Kind = (&'static str, &'static str);

pub const WORKSPACE: Kind = ("Sightline workspace", "sightline");

/// Where the next dialog starts.
static LAST_FOLDER: Mutex<Option<PathBuf>> = Mutex::new(None);

pub fn open(app: &AppHandle, title: &str, (name, extension): Kind) -> Option<PathBuf> {
    dialog(app, title).add_filter(name, &[extension]).blocking_pick_file().and_then(chosen)
}

pub fn open_any(app: &AppHandle, title: &str) -> Option<PathBuf> {
    dialog(app, title).blocking_pick_file().and_then(chosen)
}

pub fn open_files(app: &AppHandle, title: &str) -> Option<Vec<PathBuf>> {
    dialog(app, title).blocking_pick_files()?.into_iter().map(chosen).collect()
}

pub fn folder(app: &AppHandle, title: &str) -> Option<PathBuf> {
    dialog(app, title).set_can_create_directories(true).blocking_pick_folder().and_then(chosen)
}

/// The dialog has asked before choosing a file that exists. So the extension is added only if that replaces nothing.
pub fn save(app: &AppHandle, title: &str, stem: &str, (name, extension): Kind) -> Option<PathBuf> {
    let dialog = dialog(app, title).add_filter(name, &[extension]).set_file_name(format!("{stem}.{extension}"));
    let path = chosen(dialog.blocking_save_file()?)?;
    let completed = path.with_added_extension(extension);
    Some(if path.extension().is_some_and(|own| own == extension) || completed.exists() { path } else { completed })
}

fn dialog(app: &AppHandle, title: &str) -> FileDialogBuilder<Wry> {
    let mut dialog = app.dialog().file().set_title(title);
    // Left to itself, GTK starts in "Recent", where it accepts no typed path to a folder.
    let last = LAST_FOLDER.lock().ok().and_then(|folder| folder.clone());
    if let Some(folder) = last.or_else(|| app.path().home_dir().ok()) {
        dialog = dialog.set_directory(folder);
    }
    match app.get_webview_window("main") {
        Some(window) => dialog.set_parent(&window),
        None => dialog,
    }
}

fn chosen(file: FilePath) -> Option<PathBuf> {
    let path = file.into_path().ok()?;
    LAST_FOLDER.lock().into_iter().for_each(|mut folder| *folder = path.parent().map(PathBuf::from));
    Some(path)
}
