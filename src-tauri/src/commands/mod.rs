//! Everything that the page can ask for. `ui/src/bindings.ts` is generated from these commands.

mod database;
mod declare;
mod fields;
mod files;
mod screens;

use sightline_screens::Session;
use tauri::Manager;
use tauri::ipc::{Invoke, InvokeBody, Response};

use self::declare::Arguments;

/// Runs a command as a job on a worker thread, so that the window never waits. False if there is no such command.
pub fn handle(Invoke { message, resolver, .. }: Invoke) -> bool {
    let command = [database::COMMANDS, fields::COMMANDS, files::COMMANDS, screens::COMMANDS]
        .into_iter()
        .flatten()
        .find(|command| command.name == message.command());
    let (Some(command), InvokeBody::Json(arguments)) = (command, message.payload()) else { return false };
    let (app, arguments) = (message.webview_ref().app_handle().clone(), Arguments(arguments.clone()));
    let work = move || {
        let session = app.state::<Session>();
        session.jobs.run(|| (command.run)(&app, &session, arguments)).map_err(|error| error.to_string())
    };
    resolver.respond_async(async {
        let answer = tokio::task::spawn_blocking(work).await.map_err(|error| error.to_string())?;
        Ok(Response::new(answer?))
    });
    true
}

#[cfg(test)]
mod tests {
    use tauri_specta::{Builder, ErrorHandlingMode, collect_events};

    use super::{database, fields, files, screens};

    fn api() -> Builder<tauri::Wry> {
        let signatures = |types: &mut _| {
            [
                files::signatures(types),
                screens::signatures(types),
                fields::signatures(types),
                database::signatures(types),
            ]
            .concat()
        };
        Builder::new()
            .error_handling(ErrorHandlingMode::Throw)
            // Counts and row numbers, which stay far below 2^53.
            .dangerously_cast_bigints_to_number()
            .disable_serde_phases()
            .events(collect_events![crate::menu::Signal, crate::progress::Progress])
            .constant("CANCELLED", sightline_model::progress::Cancelled.to_string())
            // What `collect_commands!` calls. That macro takes only Tauri's own kind of command.
            .commands(tauri_specta::internal::command(|_| false, signatures, &[]))
    }

    /// `npm run bindings` rewrites the file.
    #[test]
    fn the_typescript_bindings_are_current() {
        let committed = concat!(env!("CARGO_MANIFEST_DIR"), "/../ui/src/bindings.ts");
        let folder = tempfile::tempdir().unwrap();
        let fresh = if std::env::var_os("WRITE_BINDINGS").is_some() {
            committed.into()
        } else {
            folder.path().join("bindings.ts")
        };
        api().export(specta_typescript::Typescript::default(), &fresh).unwrap();
        assert!(std::fs::read(fresh).unwrap() == std::fs::read(committed).unwrap(), "stale: run `npm run bindings`");
    }
}
