//! Everything that the page can ask for. `ui/src/bindings.ts` is generated from this list.

/// Declares commands that run as jobs on a worker thread, so that the window never waits. `app` and `session` are in
/// scope.
macro_rules! commands {
    ($app:ident, $session:ident; $($(#[$doc:meta])* fn $name:ident($($argument:ident: $kind:ty),* $(,)?) -> $result:ty { $($body:tt)* })*) => {$(
        $(#[$doc])*
        #[tauri::command]
        #[specta::specta]
        pub async fn $name(handle: tauri::AppHandle, $($argument: $kind),*) -> std::result::Result<$result, String> {
            let work = move || -> sightline_workspace::Result<$result> {
                let $app = &handle;
                let $session = tauri::Manager::state::<sightline_workspace::Session>($app).inner();
                $session.jobs.run(|| { $($body)* })
            };
            tokio::task::spawn_blocking(work).await.map_err(|error| error.to_string())?.map_err(|error| error.to_string())
        }
    )*};
}

mod files;
mod screens;

use tauri_specta::{Builder, ErrorHandlingMode, collect_commands, collect_events};

pub fn api() -> Builder<tauri::Wry> {
    Builder::new()
        .error_handling(ErrorHandlingMode::Throw)
        // Counts and row numbers, which stay far below 2^53.
        .dangerously_cast_bigints_to_number()
        .disable_serde_phases()
        .events(collect_events![crate::menu::Signal, crate::progress::Progress])
        .constant("CANCELLED", sightline_engine::progress::Cancelled.to_string())
        .commands(collect_commands![
            files::start,
            files::start_screen,
            files::open_example,
            files::new_policy,
            files::open_workspace,
            files::open_recent,
            files::open_offered,
            files::save_as,
            files::close_workspace,
            files::choose_import,
            files::preview_import,
            files::apply_import,
            files::export,
            files::signer,
            files::choose_key,
            files::save_public_key,
            files::publish,
            files::cancel,
            screens::edit,
            screens::undo,
            screens::redo,
            screens::restore,
            screens::history,
            screens::versions,
            screens::outline,
            screens::draft_state,
            screens::destinations,
            screens::users,
            screens::user,
            screens::attributes,
            screens::groups,
            screens::roles,
            screens::dependents,
            screens::choices,
            screens::labels,
            screens::module,
            screens::fields,
            screens::records,
            screens::record,
            screens::access_maps,
            screens::profile,
            screens::preview_condition,
            screens::matrix,
            screens::matrix_overview,
            screens::rules,
            screens::acl,
            screens::effective_levels,
            screens::forest,
            screens::entity,
            screens::menu,
            screens::module_view,
            screens::listing,
            screens::form,
            screens::form_choices,
            screens::why,
            screens::attempt,
            screens::reset_scratch,
            screens::fixes,
            screens::keep_as_test,
            screens::row_filters,
            screens::health,
            screens::test_results,
            screens::coverage,
            screens::findings,
            screens::who_can,
            screens::overview,
            screens::review,
            screens::affected,
            screens::preview_edit,
            screens::since_published,
        ])
}

#[cfg(test)]
mod tests {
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
        super::api().export(specta_typescript::Typescript::default(), &fresh).unwrap();
        assert!(std::fs::read(fresh).unwrap() == std::fs::read(committed).unwrap(), "stale: run `npm run bindings`");
    }
}
