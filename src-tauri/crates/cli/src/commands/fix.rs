use anyhow::{Context, Result, ensure};
use serde_json::json;
use sightline_analysis::fixes::fixes;
use sightline_engine::Request;
use sightline_model::{Question, RecordRef, Values};

use crate::args::{PersonArgs, PolicyArgs, object, with_hint};
use crate::editable::{Editable, is_workspace};
use crate::outcome::Outcome;
use crate::output::Output;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    policy: PolicyArgs,
    #[command(flatten)]
    person: PersonArgs,
    #[arg(long)]
    action: String,
    #[arg(long = "type", value_name = "MODULE")]
    module: String,
    #[arg(long, value_name = "ID")]
    record: Option<String>,
    #[arg(long)]
    field: Option<String>,
    /// The values that the write sets, as a JSON object
    #[arg(long, value_name = "JSON", value_parser = object)]
    changes: Option<Values>,
    /// Make the suggestion with this number, as one step of undo. POLICY must be a workspace
    #[arg(long, value_name = "N")]
    apply: Option<usize>,
}

pub fn run(args: &Args, out: &mut Output) -> Result<Outcome> {
    let (engine, path) = (args.policy.open()?.engine, &args.policy.policy);
    let question = Question {
        user: args.person.user()?.map(String::from),
        action: args.action.clone(),
        module: args.module.clone(),
        record: args.record.clone().map(RecordRef::Id),
        field: args.field.clone(),
        changes: args.changes.clone(),
        site: args.person.occasion.site.clone(),
        now: args.person.occasion.now.clone(),
        related: args.person.related.clone(),
        ..Question::default()
    };
    engine.check(&Request::of(&question)).map_err(|error| with_hint(&engine, error))?;
    let fixes = fixes(&engine, &question)?;
    if let Some(number) = args.apply {
        ensure!(is_workspace(path), "--apply edits a workspace (*.sightline), and {} is not one", path.display());
        let fix = fixes.get(number.wrapping_sub(1)).with_context(|| format!("there is no suggestion {number}"))?;
        let workspace = Editable::open(path)?;
        let (label, fixed) = (fix.edit.describe(workspace.engine.policy()), fix.edit.apply(&workspace.engine)?);
        workspace.replace(&label, fixed.policy())?;
        out.result(&json!({"applied": fix.steps}), || fix.steps.join("\n"))?;
        return Ok(Outcome::Success);
    }
    let allow = engine.allows(&Request::of(&question));
    let listed: Vec<_> =
        fixes.iter().map(|fix| json!({"steps": fix.steps, "others": fix.others, "effects": fix.effects})).collect();
    out.result(&json!({"allow": allow, "fixes": listed}), || {
        let heading = match (fixes.is_empty(), allow) {
            (true, _) => "No small edit flips this answer.",
            (false, true) => "Ways to stop it:",
            (false, false) => "Ways to allow it:",
        };
        let lines =
            (1..).zip(&fixes).map(|(number, fix)| format!("\n{number}. {}\n   {}", fix.steps.join("; "), fix.impact));
        [heading.to_string()].into_iter().chain(lines).collect()
    })?;
    Ok(Outcome::Success)
}
