//! The Tauri shell: one window, its menu and dialogs, and commands that pass straight to `sightline-screens`.

#![cfg_attr(not(debug_assertions), windows_subsystem = "windows")]

mod commands;
mod dialogs;
mod menu;
mod offered;
mod progress;

use std::path::PathBuf;
use std::process::ExitCode;

use sightline_screens::{Home, Session};
use tauri::{DragDropEvent, Manager, WindowEvent};

use crate::menu::Signal;
use crate::offered::Offered;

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

    tauri::Builder::default()
        .plugin(tauri_plugin_dialog::init())
        .plugin(tauri_plugin_window_state::Builder::new().build())
        .invoke_handler(commands::handle)
        .menu(menu::build)
        .on_menu_event(menu::chosen)
        .on_window_event(|window, event| {
            if let WindowEvent::DragDrop(DragDropEvent::Drop { paths, .. }) = event {
                window.state::<Offered>().set(paths.clone());
                Signal::Dropped.send(window.app_handle());
            }
        })
        .setup(|app| {
            app.manage(Session::new(Home::new(app.path().app_data_dir()?)));
            app.manage(Offered::default());
            app.state::<Offered>().set(std::env::args_os().skip(1).map(PathBuf::from).collect());
            progress::report(app.handle().clone());
            Ok(())
        })
        .run(tauri::generate_context!())?;
    Ok(ExitCode::SUCCESS)
}
