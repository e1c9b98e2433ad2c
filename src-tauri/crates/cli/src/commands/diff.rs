use std::io::Write;
use std::path::PathBuf;

use anyhow::Result;
use clap::ValueEnum;
use serde_json::json;
use sightline_analysis::diff::{Diff, Direction, Scope, diff};
use sightline_edits::Item;

use crate::Outcome;
use crate::args::{OccasionArgs, TrustArgs, open};
use crate::output::Output;

#[derive(clap::Args)]
pub struct Args {
    /// The policy before
    old: PathBuf,
    /// The policy after
    new: PathBuf,
    /// Exit with 1 if anybody gains access, or if anything changes
    #[arg(long)]
    fail_on: Option<FailOn>,
    #[command(flatten)]
    trust: TrustArgs,
    #[command(flatten)]
    occasion: OccasionArgs,
}

#[derive(Clone, Copy, ValueEnum)]
enum FailOn {
    Gained,
    Any,
}

pub fn run(args: &Args, out: &mut Output) -> Result<Outcome> {
    args.trust.require_bundle_among(&[&args.old, &args.new])?;
    let (old, new) = (open(&args.old, &args.trust)?.engine, open(&args.new, &args.trust)?.engine);
    let diff = diff(&old, &new, &args.occasion.setting(), Scope::default())?;
    if out.json {
        print_json(&diff, args.occasion.site.as_deref().unwrap_or("main"), out)?
    } else {
        print_text(&diff, out)?
    }
    // To a server, a user under another id is somebody else.
    let has_new_id = diff.renames.iter().any(|rename| matches!(rename.item, Item::User { .. }));
    let fails = match args.fail_on {
        None => false,
        Some(FailOn::Gained) => diff.has_gains() || has_new_id,
        Some(FailOn::Any) => !diff.is_empty() || has_new_id,
    };
    Ok(if fails { Outcome::Failure } else { Outcome::Success })
}

fn print_text(diff: &Diff, out: &mut Output) -> Result<()> {
    let sign = |direction| if direction == Direction::Gained { '+' } else { '-' };
    if diff.is_empty() {
        out.line("Nobody gains or loses anything.")?;
    }
    for change in &diff.changes {
        out.line(&format!("{} {}", sign(change.direction), change.sentence))?;
    }
    for rule in &diff.rules {
        let (sentence, before, after) = (&rule.sentence, &rule.before, &rule.after);
        out.line(&format!(
            "{} {sentence}, though no sample shows it\n    before: {before}\n    after:  {after}",
            sign(rule.direction)
        ))?;
    }
    Ok(diff.renames.iter().try_for_each(|rename| out.line(&format!("= {}", rename.sentence)))?)
}

/// A row for each person and record is printed as it is made, since there can be many millions.
fn print_json(diff: &Diff, site: &str, out: &mut Output) -> Result<()> {
    for (opening, is_asked_site) in [("{\"changes\":[", true), ("],\"other_sites\":[", false)] {
        out.write_all(opening.as_bytes())?;
        let mut separator = "";
        for change in diff.changes.iter().filter(|change| (change.subject.site == site) == is_asked_site) {
            let subject = &change.subject;
            for (cohort, user) in
                change.cohorts.iter().flat_map(|cohort| cohort.users.iter().map(move |user| (cohort, user)))
            {
                for record in cohort.records.iter().map(Some).chain(cohort.records.is_empty().then_some(None)) {
                    let mut row = json!({"user": user, "action": subject.action, "type": subject.module, "record": record, "field": subject.field, "change": change.direction});
                    if !is_asked_site {
                        row["site"] = subject.site.as_str().into();
                    }
                    write!(out, "{}{row}", std::mem::replace(&mut separator, ","))?;
                }
            }
        }
    }
    let summary: Vec<_> = diff.changes.iter().map(|change| &change.sentence).collect();
    Ok(writeln!(
        out,
        "],\"rules\":{},\"renames\":{},\"summary\":{}}}",
        json!(diff.rules),
        json!(diff.renames),
        json!(summary)
    )?)
}
