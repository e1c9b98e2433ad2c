use std::io::Write;
use std::path::PathBuf;

use anyhow::Result;
use clap::ValueEnum;
use serde_json::json;
use sightline_analysis::diff::{Diff, Direction, Scope, diff};

use crate::args::{OccasionArgs, TrustArgs, open};
use crate::outcome::Outcome;
use crate::output::Output;

#[derive(clap::Args)]
pub struct Args {
    /// The policy before
    old: PathBuf,
    /// The policy after
    new: PathBuf,
    /// Exit with 1 if anybody may gain access, or if anything changes. Renames that a server would notice count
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
    let fails = match args.fail_on {
        None => false,
        Some(FailOn::Gained) => diff.has_gains(),
        Some(FailOn::Any) => !diff.is_empty(),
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
        if let Some(why) = &rule.doubt {
            out.line(&format!("{} {sentence}\n    why: {why}", sign(rule.direction)))?;
            continue;
        }
        let unseen = if rule.route.is_none() && rule.from.is_none() && !rule.subject.action.ends_with('*') {
            ", though no sample shows it"
        } else {
            ""
        };
        out.line(&format!("{} {sentence}{unseen}\n    before: {before}\n    after:  {after}", sign(rule.direction)))?;
    }
    Ok(diff.renames.iter().try_for_each(|rename| out.line(&format!("= {}\n    {}", rename.sentence, rename.effect)))?)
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
