use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use clap::builder::{PossibleValuesParser, TypedValueParser};
use serde_json::json;
use sightline_filters::{Error, FilterOptions, Placeholders, Target};
use sightline_model::Values;

use crate::args::{CircumstanceArgs, PersonArgs, TrustArgs, object, open, with_hint};
use crate::outcome::Outcome;
use crate::output::{Output, printable};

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
    /// Select only the rows on which an update may set these values, as a JSON object
    #[arg(long, value_name = "JSON", value_parser = object)]
    changes: Option<Values>,
    #[command(flatten)]
    circumstances: CircumstanceArgs,
    /// The database
    #[arg(long, value_parser = PossibleValuesParser::new(Target::ALL.iter().map(|target| target.name())).try_map(|name| name.parse::<Target>()))]
    to: Target,
    /// With --json, the name that your query gives the table
    #[arg(long, value_name = "NAME")]
    alias: Option<String>,
    /// With --json, the number of the filter's first parameter [default: 1]
    #[arg(long, value_name = "N")]
    first_param: Option<u16>,
    /// With --json, how parameters are marked: $1 or ?1, ?, or %s [default: numbered]
    #[arg(long, value_parser = PossibleValuesParser::new(Placeholders::NAMES).try_map(|name| name.parse::<Placeholders>()))]
    placeholders: Option<Placeholders>,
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
    let request = args.circumstances.around(args.person.request(&engine, action, module)?).field(args.field.as_deref());
    let request = request.changes(args.changes.as_ref());
    let explained = |error| match error {
        Error::Request(error) => with_hint(&engine, error),
        other => other.into(),
    };
    if out.json {
        let options = FilterOptions::default().alias(args.alias.as_deref()).first_param(args.first_param);
        let options = options.placeholders(args.placeholders.unwrap_or_default());
        out.json_line(&sightline_filters::filter_with(&engine, &request, args.to, &options).map_err(explained)?)?;
    } else {
        let fits_a_query = args.alias.is_some() || args.first_param.is_some() || args.placeholders.is_some();
        ensure!(!fits_a_query, "--alias, --first-param and --placeholders go only with --json");
        let text = sightline_filters::readable(&engine, &request, args.to).map_err(explained)?;
        // With a character replaced, it would select other rows.
        ensure!(printable(&text) == text, "this filter holds a control character, which cannot be shown; pass --json");
        out.line(&text)?;
    }
    Ok(Outcome::Success)
}
