//! The native menu. Each item only tells the page, which does the same as its own buttons and keys do.

use serde::{Deserialize, Serialize};
use tauri::menu::{AboutMetadata, Menu, MenuEvent, MenuItem, SubmenuBuilder};
use tauri::{AppHandle, Emitter, Wry};

/// Something that the user did outside the page.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[cfg_attr(test, derive(specta::Type, tauri_specta::Event))]
#[serde(rename_all = "snake_case")]
pub enum Signal {
    New,
    Open,
    SaveAs,
    Connect,
    Import,
    Export,
    Publish,
    Close,
    Undo,
    Redo,
    Jump,
    Back,
    ThemeSystem,
    ThemeLight,
    ThemeDark,
    Dropped,
}

impl Signal {
    pub fn send(self, app: &AppHandle) {
        let _ = app.emit("signal", self);
    }
}

const QUIT: &str = "quit";

pub fn build(app: &AppHandle) -> tauri::Result<Menu<Wry>> {
    let item = |signal: Signal, text: &str, keys: Option<&str>| {
        MenuItem::with_id(app, serde_json::to_string(&signal)?, text, true, keys)
    };
    let file = SubmenuBuilder::new(app, "&File")
        .item(&item(Signal::New, "&New Policy…", Some("CmdOrCtrl+N"))?)
        .item(&item(Signal::Open, "&Open Workspace…", Some("CmdOrCtrl+O"))?)
        .item(&item(Signal::SaveAs, "Save Workspace &As…", Some("CmdOrCtrl+Shift+S"))?)
        .separator()
        .item(&item(Signal::Connect, "Connect a &Database…", None)?)
        .item(&item(Signal::Import, "&Import…", Some("CmdOrCtrl+I"))?)
        .item(&item(Signal::Export, "&Export…", Some("CmdOrCtrl+E"))?)
        .item(&item(Signal::Publish, "&Publish…", Some("CmdOrCtrl+Shift+P"))?)
        .separator()
        .item(&item(Signal::Close, "&Close Workspace", Some("CmdOrCtrl+W"))?)
        .item(&MenuItem::with_id(app, QUIT, "&Quit", true, Some("CmdOrCtrl+Q"))?);
    // The page handles the keys for undo and redo, since in a text field they belong to the field.
    let edit = SubmenuBuilder::new(app, "&Edit")
        .item(&item(Signal::Undo, "&Undo Edit", None)?)
        .item(&item(Signal::Redo, "&Redo Edit", None)?)
        .separator()
        .cut()
        .copy()
        .paste();
    let view = SubmenuBuilder::new(app, "&View")
        .item(&item(Signal::Jump, "&Jump To…", Some("CmdOrCtrl+K"))?)
        .item(&item(Signal::Back, "&Back", None)?)
        .separator()
        .item(&item(Signal::ThemeSystem, "Follow the &System's Theme", None)?)
        .item(&item(Signal::ThemeLight, "&Light Theme", None)?)
        .item(&item(Signal::ThemeDark, "&Dark Theme", None)?);
    let about = AboutMetadata {
        name: Some("Sightline".into()),
        version: Some(env!("CARGO_PKG_VERSION").into()),
        ..Default::default()
    };
    let help = SubmenuBuilder::new(app, "&Help").about(Some(about));
    Menu::with_items(app, &[&file.build()?, &edit.build()?, &view.build()?, &help.build()?])
}

pub fn chosen(app: &AppHandle, event: MenuEvent) {
    match serde_json::from_str::<Signal>(event.id().as_ref()) {
        Ok(signal) => signal.send(app),
        Err(_) if event.id() == QUIT => app.exit(0),
        Err(_) => {}
    }
}
