use std::path::PathBuf;

use anyhow::{Result, ensure};
use serde_json::{Value, json};
use sightline_edits::Edit;
use sightline_edits::import_warnings::{self, ImportWarning};
use sightline_files::walk::has_extension;
use sightline_model::{Policy, did_you_mean};

use crate::editable::Editable;
use crate::outcome::Outcome;
use crate::output::{self, Output};

#[derive(clap::Args)]
pub struct Args {
    /// A policy file or folder, or a workspace (*.sightline)
    policy: PathBuf,
    /// The warnings to accept. Without any, all are listed with their ids and places
    #[arg(value_name = "ID", group = "which")]
    ids: Vec<String>,
    /// Accept every open warning
    #[arg(long, group = "which")]
    all: bool,
    /// Why, to be kept with the policy
    #[arg(long, value_name = "TEXT", requires = "which")]
    reason: Option<String>,
}

pub fn run(args: &Args, out: &mut Output) -> Result<Outcome> {
    let path = &args.policy;
    ensure!(!has_extension(path, &["slbundle"]), "a bundle holds no warnings; accept them in its policy");
    let editable = Editable::open(path)?;
    let mut warnings = import_warnings::read(editable.engine.policy())?;
    let mut ids: Vec<_> = warnings.iter().filter(|warning| warning.is_open()).map(ImportWarning::id).collect();
    for id in &args.ids {
        let is_known = warnings.iter().any(|warning| warning.id() == *id);
        ensure!(is_known, "there is no import warning `{id}`{}", did_you_mean(id, &ids));
    }
    ids.retain(|id| args.all || args.ids.contains(id));
    if !ids.is_empty() {
        let edit = Edit::AcceptImportWarnings { ids: ids.clone(), reason: args.reason.clone() };
        let engine = edit.apply(&editable.engine)?;
        warnings = import_warnings::read(engine.policy())?;
        let label = edit.describe(editable.engine.policy());
        editable.replace(&label, engine.policy())?;
    }
    let with_id = |warning: &ImportWarning| {
        let ImportWarning { from, code, message, places, accepted } = warning;
        json!({"id": warning.id(), "from": from, "code": code, "message": message, "places": places, "accepted": accepted})
    };
    let listed: Vec<Value> = warnings.iter().map(with_id).collect();
    out.result(&json!({"accepted": ids, "warnings": listed}), || {
        let open = warnings.iter().filter(|warning| warning.is_open()).count();
        match () {
            () if warnings.is_empty() => "No import has left a warning.".into(),
            () if args.all || !args.ids.is_empty() => format!("Accepted {}. Still open: {open}.", ids.len()),
            () => warnings.iter().map(in_full).collect::<Vec<_>>().join("\n"),
        }
    })?;
    Ok(Outcome::Success)
}

fn in_full(warning: &ImportWarning) -> String {
    let state = match warning.accepted.as_ref().map(|accepted| &accepted.reason) {
        None => "open".into(),
        Some(None) => "accepted".into(),
        Some(Some(reason)) => format!("accepted: {reason}"),
    };
    format!("{} ({state})\n  {}\n    {}", warning.id(), warning.message, warning.places.join("\n    "))
}

/// Prints the open warnings on standard error, for a command that goes ahead all the same.
pub(super) fn remind(policy: &Policy) {
    let warnings = import_warnings::read(policy).unwrap_or_else(|refused| {
        output::notice(&format!("warning: {refused}"));
        Vec::new()
    });
    for warning in warnings.iter().filter(|warning| warning.is_open()) {
        let (from, message, places) = (&warning.from, &warning.message, import_warnings::in_brief(&warning.places));
        output::notice(&format!(
            "warning: an import ({from}) may allow more than its source. {message}\n  at {places}\n  accept: sightline accept POLICY {}",
            warning.id()
        ));
    }
}
