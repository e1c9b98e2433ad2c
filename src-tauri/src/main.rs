//! The Tauri shell: one window, its menu and dialogs, and commands that pass straight to `sightline-workspace`.

#![cfg_attr(not(debug_assertions), windows_subsystem = "windows")]

mod commands;
mod dialogs;
mod menu;
mod progress;

use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::Mutex;

use sightline_workspace::{Home, Session};
use tauri::{DragDropEvent, Manager, WindowEvent};
use tauri_specta::Event;

use crate::menu::Signal;

/// The files that the user last dropped or named on the command line. The page never passes a path of its own for them.
#[derive(Default)]
struct Offered(Mutex<Vec<PathBuf>>);

fn main() -> anyhow::Result<ExitCode> {
    // Tauri would panic over this.
    #[cfg(target_os = "linux")]
    if gtk::init().is_err() {
        eprintln!(
            "Sightline cannot open its window: there is no display that answers at DISPLAY or WAYLAND_DISPLAY. \
             The `sightline` command works without one."
        );
        return Ok(ExitCode::FAILURE);
    }
    let api = commands::api();
    tauri::Builder::default()
        .plugin(tauri_plugin_dialog::init())
        .plugin(tauri_plugin_window_state::Builder::new().build())
        .invoke_handler(api.invoke_handler())
        .menu(menu::build)
        .on_menu_event(menu::chosen)
        .on_window_event(|window, event| {
            if let WindowEvent::DragDrop(DragDropEvent::Drop { paths, .. }) = event {
                window.state::<Offered>().set(paths.clone());
                let _ = Signal::Dropped.emit(window);
            }
        })
        .setup(move |app| {
            api.mount_events(app);
            app.manage(Session::new(Home::new(app.path().app_data_dir()?)));
            app.manage(Offered(Mutex::new(std::env::args_os().skip(1).map(PathBuf::from).collect())));
            progress::report(app.handle().clone());
            Ok(())
        })
        .run(tauri::generate_context!())?;
    Ok(ExitCode::SUCCESS)
}

impl Offered {
    fn set(&self, paths: Vec<PathBuf>) {
        self.0.lock().into_iter().for_each(|mut offered| offered.clone_from(&paths));
    }

    fn take(&self) -> Vec<PathBuf> {
        self.0.lock().map(|mut offered| std::mem::take(&mut *offered)).unwrap_or_default()
    }
}
