use std::path::PathBuf;

use anyhow::Result;
use serde_json::json;
use sightline_analysis::coverage::coverage;
use sightline_analysis::tests::{self, TestResult};
use sightline_engine::Words;
use sightline_files::atomic;

use crate::args::PolicyArgs;
use crate::outcome::Outcome;
use crate::output::Output;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    policy: PolicyArgs,
    /// List the rules that decide no test
    #[arg(long)]
    coverage: bool,
    /// Also write the results as JUnit XML, replacing the file
    #[arg(long, value_name = "FILE")]
    junit: Option<PathBuf>,
}

pub fn run(args: &Args, out: &mut Output) -> Result<Outcome> {
    let engine = args.policy.open()?.engine;
    let (policy, results) = (engine.policy(), tests::run(&engine));
    if let Some(path) = &args.junit {
        atomic::write_file(path, tests::junit(&policy.name, &results).as_bytes(), true)?;
    }
    let why = |result: &TestResult| result.error.clone().unwrap_or_else(|| result.explanation.to_string());
    let failed: Vec<_> = results.iter().filter(|result| !result.passed).collect();
    let passed = results.len() - failed.len();
    let listed = results
        .iter()
        .map(|own| json!({"name": own.name, "passed": own.passed, "expected": own.expected, "explanation": why(own)}));
    let mut json = json!({"passed": passed, "failed": failed.len(), "results": listed.collect::<Vec<_>>()});
    let mut lines: Vec<_> =
        failed.iter().map(|own| format!("FAILED {}\n  Expected: {}\n  {}", own.name, own.claim, why(own))).collect();
    if args.coverage {
        let coverage = coverage(policy, &results);
        lines.extend(coverage.untested.iter().map(|place| format!("untested: {}", Words::new(policy).place(place))));
        lines.push(format!("{} of {} rules decide a test", coverage.rules - coverage.untested.len(), coverage.rules));
        json["coverage"] = json!(coverage);
    }
    lines.push(format!("{passed} passed, {} failed", failed.len()));
    out.result(&json, || lines.join("\n"))?;
    Ok(if failed.is_empty() { Outcome::Success } else { Outcome::Failure })
}
