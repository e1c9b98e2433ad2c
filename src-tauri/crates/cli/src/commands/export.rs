use anyhow::Result;
use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use serde_json::json;
use sightline_exports::{Content, Export, Notes, Options, TARGETS, Target};
use sightline_files::walk::has_extension;
use sightline_files::{atomic, policy};
use sightline_filters::Identity;

use crate::args::{OccasionArgs, OutArgs, PolicyArgs};
use crate::outcome::Outcome;
use crate::output::Output;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    policy: PolicyArgs,
    /// The form to write
    #[arg(long, value_parser = targets())]
    to: String,
    /// With postgres-rls, a module to secure; repeat it for several [default: all]
    #[arg(long = "type", value_name = "MODULE")]
    modules: Vec<String>,
    /// With postgres-rls, where the user's id is: in sightline.user_id, in the `sub` of request.jwt.claims, or the
    /// database role [default: setting]
    #[arg(long, value_parser = PossibleValuesParser::new(Identity::NAMES).try_map(|name| name.parse::<Identity>()))]
    identity: Option<Identity>,
    #[command(flatten)]
    out: OutArgs,
    #[command(flatten)]
    occasion: OccasionArgs,
}

fn targets() -> PossibleValuesParser {
    let value =
        |target: &Target| PossibleValue::new(target.name).help(format!("{}. PATH is {}", target.label, target.path));
    PossibleValuesParser::new(TARGETS.iter().map(value))
}

pub fn run(args: &Args, out: &mut Output) -> Result<Outcome> {
    let (engine, path, force) = (args.policy.open()?.engine, &args.out.out, args.out.force);
    let options = Options { setting: args.occasion.setting(), modules: args.modules.clone(), identity: args.identity };
    let Export { content, notes } = Target::named(&args.to)?.prepare(&engine, &options)?;
    match content {
        Content::Policy => policy::export(engine.policy(), path, force)?,
        Content::File { bytes, .. } => atomic::write_file(path, &bytes, force)?,
        // The folder may be the application's own, so only these files count as being replaced.
        Content::Folder { files, joins_others: true, .. } => {
            files.iter().try_for_each(|(name, text)| atomic::write_file(&path.join(name), text.as_bytes(), force))?;
        }
        Content::Folder { files, .. } => match files.as_slice() {
            [(_, script)] if has_extension(path, &["sql"]) => atomic::write_file(path, script.as_bytes(), force)?,
            files => atomic::write_folder(path, files, &[], force)?,
        },
    }
    let written = path.to_string_lossy();
    let (result, more) = match notes {
        Notes::None => (json!({"out": written}), String::new()),
        Notes::Report(report) => (json!({"out": written, "report": report}), format!("\n{report}")),
        Notes::Lines(notes) => {
            (json!({"out": written, "notes": notes}), notes.iter().map(|note| format!("\n- {note}")).collect())
        }
    };
    out.result(&result, || format!("Wrote {written}{more}").trim_end().into())?;
    Ok(Outcome::Success)
}
