use anyhow::Result;
use serde_json::json;
use sightline_analysis::lint::{Severity, lint};
use sightline_edits::Edit;

use crate::args::{Opened, PolicyArgs};
use crate::outcome::Outcome;
use crate::output::Output;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    policy: PolicyArgs,
    /// Exit with 1 for warnings too
    #[arg(long)]
    strict: bool,
}

pub fn run(args: &Args, out: &mut Output) -> Result<Outcome> {
    let Opened { engine, sources } = args.policy.open()?;
    let findings = lint(&engine);
    let (mut listed, mut lines) = (Vec::new(), Vec::new());
    for (finding, location) in findings.iter().zip(sources.locate_all(findings.iter().map(|finding| &finding.place))) {
        let (code, severity, message, fix) =
            (finding.code, json!(finding.severity), &finding.message, finding.fix.as_ref().map(|fix| &fix.label));
        let mut at = location.as_ref().map_or_else(|| finding.location.clone(), ToString::to_string);
        let mut advice = fix.map(|fix| format!("\n  fix: {fix}")).unwrap_or_default();
        let mut keys = json!({"code": code, "severity": severity, "message": message, "place": finding.place, "location": location, "fix": fix});
        if let Some(Edit::AcceptImportWarnings { ids, .. }) = finding.fix.as_ref().map(|fix| &fix.edit) {
            (at, advice) = (finding.location.clone(), format!("\n  accept: sightline accept POLICY {}", ids.join(" ")));
            (keys["id"], keys["places"]) = (json!(ids.first()), json!(finding.source_places));
        }
        lines.push(format!("{}[{code}]: {message}\n  at {at}{advice}", severity.as_str().unwrap_or_default()));
        listed.push(keys);
    }
    out.result(
        &json!({"findings": listed}),
        || if lines.is_empty() { "No findings.".into() } else { lines.join("\n") },
    )?;
    let worst_allowed = if args.strict { Severity::Note } else { Severity::Warning };
    Ok(if findings.iter().any(|finding| finding.severity < worst_allowed) {
        Outcome::Failure
    } else {
        Outcome::Success
    })
}
