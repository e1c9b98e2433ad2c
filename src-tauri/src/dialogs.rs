//! Native file dialogs. They block, so they run off the main thread. Cancelling gives nothing.

use std::path::PathBuf;

use tauri::{AppHandle, Manager, Wry};
use tauri_plugin_dialog::{DialogExt, FileDialogBuilder};

/// A kind of file: its name and its extension.
pub type Kind = (&'static str, &'static str);

pub const WORKSPACE: Kind = ("Sightline workspace", "sightline");

pub fn open(app: &AppHandle, title: &str, (name, extension): Kind) -> Option<PathBuf> {
    dialog(app, title).add_filter(name, &[extension]).blocking_pick_file()?.into_path().ok()
}

pub fn open_files(app: &AppHandle, title: &str) -> Option<Vec<PathBuf>> {
    dialog(app, title).blocking_pick_files()?.into_iter().map(|file| file.into_path().ok()).collect()
}

pub fn folder(app: &AppHandle, title: &str) -> Option<PathBuf> {
    dialog(app, title).set_can_create_directories(true).blocking_pick_folder()?.into_path().ok()
}

/// The dialog has asked before choosing a file that exists. So the extension is added only if that replaces nothing.
pub fn save(app: &AppHandle, title: &str, stem: &str, (name, extension): Kind) -> Option<PathBuf> {
    let dialog = dialog(app, title).add_filter(name, &[extension]).set_file_name(format!("{stem}.{extension}"));
    let path = dialog.blocking_save_file()?.into_path().ok()?;
    let completed = path.with_added_extension(extension);
    Some(if path.extension().is_some_and(|own| own == extension) || completed.exists() { path } else { completed })
}

fn dialog(app: &AppHandle, title: &str) -> FileDialogBuilder<Wry> {
    let dialog = app.dialog().file().set_title(title);
    match app.get_webview_window("main") {
        Some(window) => dialog.set_parent(&window),
        None => dialog,
    }
}
