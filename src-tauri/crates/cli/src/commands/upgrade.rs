use std::path::PathBuf;

use anyhow::{Result, ensure};
use serde_json::json;
use sightline_engine::Engine;
use sightline_files::policy::Upgrade;
use sightline_files::walk::has_extension;
use sightline_model::{Policy, formats};

use crate::editable::{Editable, is_workspace};
use crate::outcome::Outcome;
use crate::output::Output;

#[derive(clap::Args)]
pub struct Args {
    /// A policy file or folder, or a workspace (*.sightline)
    policy: PathBuf,
}

pub fn run(args: &Args, out: &mut Output) -> Result<Outcome> {
    let path = &args.policy;
    ensure!(!has_extension(path, &["slbundle"]), "a bundle cannot be changed; upgrade its policy, and publish that");
    let (old, new, is_rewritten) = if is_workspace(path) {
        let workspace = Editable::open(path)?;
        let (old, mut new) = (workspace.engine.policy().clone(), workspace.engine.policy().clone());
        formats::upgrade(&mut new);
        workspace.replace("Upgrade to format 2", Engine::new(new.clone())?.policy())?;
        (old, new, false)
    } else {
        let upgrade = Upgrade::prepare(path)?;
        upgrade.write()?;
        let is_rewritten = !upgrade.keeps_layout();
        (upgrade.old, upgrade.new, is_rewritten)
    };
    let embedded =
        gained(&old, &new, |policy, module, field| policy.field(module, field).is_some_and(|own| own.embedded));
    let nested = gained(&old, &new, |policy, module, field| policy.enclosing_fields(module, field).next().is_some());
    let (format, is_changed) = (new.format, new.format != old.format);
    let result = json!({"format": format, "changed": is_changed, "embedded": embedded, "nested": nested, "rewritten": is_rewritten});
    out.result(&result, || {
        let listed =
            |names: &[String], what: &str| (!names.is_empty()).then(|| format!("{what}:\n  {}", names.join("\n  ")));
        let lines = [
            Some(format!("{} {} format {format}.", path.display(), if is_changed { "now has" } else { "already has" })),
            listed(&embedded, "These refs are embedded, so that paths go on reading the copy that they hold"),
            listed(&nested, "These fields now govern a key of their object"),
            is_rewritten.then(|| "The files were written afresh, without their comments.".into()),
        ];
        lines.into_iter().flatten().collect::<Vec<_>>().join("\n")
    })?;
    Ok(Outcome::Success)
}

/// The fields, as `Module.field`, of which something is true only in the new policy.
fn gained(old: &Policy, new: &Policy, is_so: fn(&Policy, &str, &str) -> bool) -> Vec<String> {
    let fields = new.modules.iter().flat_map(|(name, module)| module.fields.keys().map(move |field| (name, field)));
    let gained = fields.filter(|(module, field)| is_so(new, module, field) && !is_so(old, module, field));
    gained.map(|(module, field)| format!("{module}.{field}")).collect()
}
