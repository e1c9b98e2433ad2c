//! Commands that open, import, export and publish. Each that shows a dialog gives nothing if it is cancelled.

use std::path::{Path, PathBuf};

use sightline_analysis::Setting;
use sightline_screens::export::{self, Exported, Target};
use sightline_screens::import::{self, Preview};
use sightline_screens::{Error, Home, Plan, Publication, Published, Result, Session, Signer, StartScreen};
use tauri::Manager;

use super::declare::commands;
use crate::dialogs;
use crate::offered::Offered;

commands! {
    app, session;

    /// Opens what the command line names, or else what was left open.
    fn start() -> Option<Preview> {
        match app.state::<Offered>().take() {
            paths if paths.is_empty() && !session.is_open() => session.resume().map(|()| None),
            paths => take_in(session, &paths),
        }
    }

    fn start_screen() -> StartScreen { Ok(session.home.start_screen()) }

    fn open_example(id: String) -> () { session.open_example(&id) }

    fn new_policy(name: String) -> () { session.new_policy(&name) }

    fn open_workspace() -> bool {
        dialogs::open(app, "Open a workspace", dialogs::WORKSPACE).map_or(Ok(false), |path| session.open(&path).map(|()| true))
    }

    fn open_recent(path: PathBuf) -> () {
        let is_recent = session.home.start_screen().recent.iter().any(|recent| recent.path == path);
        if is_recent { session.open(&path) } else { Err(Error::Refused(format!("{} is not among the recent workspaces.", path.display()))) }
    }

    /// Opens a dropped workspace, or previews the import of other dropped files.
    fn open_offered() -> Option<Preview> { take_in(session, &app.state::<Offered>().take()) }

    fn save_as() -> Option<String> {
        let path = dialogs::save(app, "Save the workspace as", &stem(session)?, dialogs::WORKSPACE);
        done(path, |path| session.save_as(path))
    }

    fn close_workspace() -> () {
        session.close();
        Ok(())
    }

    fn choose_import(folder: bool) -> Option<Preview> {
        let paths = if folder { dialogs::folder(app, "Import a folder").map(|path| vec![path]) } else { dialogs::open_files(app, "Import files") };
        paths.map(|paths| import::choose(session, &paths)).transpose()
    }

    fn preview_import(plan: Plan) -> Preview { import::preview(session, plan) }

    fn apply_import(plan: Plan) -> () { import::apply(session, &plan) }

    fn export_targets() -> Vec<Target> { Ok(export::targets()) }

    fn export(target: String, setting: Setting) -> Option<Exported> {
        let draft = session.draft()?;
        let prepared = export::prepare(&draft, &target, &setting)?;
        let path = match prepared.file() {
            Some((stem, kind)) => dialogs::save(app, "Export", stem, kind),
            None => dialogs::folder(app, "Export into a folder"),
        };
        path.map(|path| prepared.write(&path)).transpose()
    }

    fn signer() -> Signer { Ok(session.home.signer()) }

    fn choose_key() -> Option<String> {
        done(dialogs::open(app, "Sign with another key", ("Private key", "key")), |path| session.home.choose_key(path))
    }

    fn save_public_key() -> Option<String> {
        done(dialogs::save(app, "Save the public key", "sightline", ("Public key", "pub")), |path| session.home.save_public_key(path))
    }

    fn publish(publication: Publication) -> Option<Published> {
        session.with(|workspace| workspace.may_publish(&publication))?;
        let key = session.home.signing_key()?;
        let path = dialogs::save(app, "Publish the bundle", &stem(session)?, ("Signed bundle", "slbundle"));
        path.map(|path| session.with(|workspace| workspace.publish(&publication, &key, &path))).transpose()
    }

    fn cancel(job: u32) -> () {
        session.jobs.cancel(job);
        Ok(())
    }
}

fn take_in(session: &Session, paths: &[PathBuf]) -> Result<Option<Preview>> {
    match paths {
        [] => Ok(None),
        [path] if path.extension().is_some_and(|own| own == dialogs::WORKSPACE.1) => session.open(path).map(|()| None),
        _ => import::choose(session, paths).map(Some),
    }
}

fn stem(session: &Session) -> Result<String> {
    Ok(Home::file_stem(&session.draft()?.policy().name))
}

fn done(path: Option<PathBuf>, work: impl FnOnce(&Path) -> Result<()>) -> Result<Option<String>> {
    path.map(|path| work(&path).map(|()| path.display().to_string())).transpose()
}
