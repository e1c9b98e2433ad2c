use std::path::PathBuf;

use anyhow::{Context, Result};
use clap::builder::{PossibleValuesParser, TypedValueParser};
use serde_json::json;
use sightline_engine::model::Values;
use sightline_filters::{Error, Target};

use super::check::object;
use crate::Outcome;
use crate::args::{PersonArgs, TrustArgs, open, with_hint};
use crate::output::Output;

#[derive(clap::Args)]
pub struct Args {
    /// A policy file or folder, a workspace (*.sightline) or a bundle (*.slbundle)
    #[arg(required_unless_present = "setup")]
    policy: Option<PathBuf>,
    #[command(flatten)]
    trust: TrustArgs,
    #[command(flatten)]
    person: PersonArgs,
    /// read, update, delete, or another action that the module knows
    #[arg(long, required_unless_present = "setup")]
    action: Option<String>,
    /// The module
    #[arg(long = "type", value_name = "MODULE", required_unless_present = "setup")]
    module: Option<String>,
    /// Select only the rows on which this field is allowed too
    #[arg(long)]
    field: Option<String>,
    /// What conditions read as $context, as a JSON object
    #[arg(long, value_name = "JSON", value_parser = object)]
    context: Option<Values>,
    /// What conditions read as $action, as a JSON object
    #[arg(long, value_name = "JSON", value_parser = object)]
    action_properties: Option<Values>,
    /// The lookup through which the records are read
    #[arg(long, value_name = "MODULE.FIELD")]
    via: Option<String>,
    /// The database
    #[arg(long, value_parser = PossibleValuesParser::new(Target::ALL.map(Target::name)).try_map(|name| name.parse::<Target>()))]
    to: Target,
    /// Print the SQL that installs every helper, instead of a filter
    #[arg(long, conflicts_with_all = ["policy", "action", "module"])]
    setup: bool,
}

pub fn run(args: &Args, out: &mut Output) -> Result<Outcome> {
    let (Some(policy), Some(action), Some(module)) = (&args.policy, &args.action, &args.module) else {
        let setup = sightline_filters::setup(args.to).with_context(|| format!("{} needs no setup", args.to.label()))?;
        out.result(&json!({"setup": setup}), || setup.clone())?;
        return Ok(Outcome::Success);
    };
    args.trust.require_bundle_among(&[policy])?;
    let engine = open(policy, &args.trust)?.engine;
    let request = (args.person.request(&engine, action, module)?)
        .field(args.field.as_deref())
        .context(args.context.as_ref())
        .action_properties(args.action_properties.as_ref())
        .via(args.via.as_deref());
    let explained = |error| match error {
        Error::Request(error) => with_hint(&engine, error),
        other => other.into(),
    };
    if out.json {
        out.json_line(&sightline_filters::filter(&engine, &request, args.to).map_err(explained)?)?;
    } else {
        out.line(&sightline_filters::readable(&engine, &request, args.to).map_err(explained)?)?;
    }
    Ok(Outcome::Success)
}
