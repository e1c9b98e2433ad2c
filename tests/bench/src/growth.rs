//! Time and memory at ten times the data. Each stage runs in a process of its own, whose peak memory is then its own.

use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result, bail, ensure};
use sightline_analysis::Setting;
use sightline_analysis::diff::{Scope, diff};
use sightline_bundle::{Bundle, PrivateKey, Release, sign};
use sightline_screens::Workspace;

use crate::company;
use crate::timing::{shown, table, timed};

const ROUNDS: usize = 3;
const MEGABYTE: f64 = 1e6;

pub fn run() -> Result<()> {
    let folders = [tempfile::tempdir()?, tempfile::tempdir()?];
    let mut records_as_json = 0;
    for (size, folder) in [1, company::LARGE].into_iter().zip(&folders) {
        let engine = company::engine(size)?;
        std::fs::write(folder.path().join("policy.json"), serde_json::to_vec(engine.policy())?)?;
        records_as_json = serde_json::to_vec(&engine.policy().records)?.len();
    }
    table(&["Stage", "100,000 records", "1,000,000", "Ratio", "Peak memory", "At 1,000,000", "Ratio"]);
    let mut open = 0.0;
    for name in ["import", "load", "bundle", "diff"] {
        let mut best = [[f64::INFINITY; 2]; 2];
        for _ in 0..ROUNDS {
            for (folder, best) in folders.iter().zip(&mut best) {
                let output =
                    Command::new(std::env::current_exe()?).args(["stage", name]).arg(folder.path()).output()?;
                ensure!(output.status.success(), "{name}: {}", String::from_utf8_lossy(&output.stderr));
                let [seconds, bytes]: [f64; 2] = serde_json::from_slice(&output.stdout)?;
                *best = [best[0].min(seconds), best[1].min(bytes / MEGABYTE)];
            }
        }
        let [[time, memory], [more_time, more_memory]] = best;
        let times = format!("{} | {} | {:.1}", shown(time), shown(more_time), more_time / time);
        println!("| {name} | {times} | {memory:.0} MB | {more_memory:.0} MB | {:.1} |", more_memory / memory);
        if name == "load" {
            open = more_memory;
        }
    }
    let json = records_as_json as f64 / MEGABYTE;
    println!("\nThe records are {json:.0} MB as JSON. Opening them takes at most {:.2} times that.", open / json);
    Ok(())
}

/// Prints the stage's seconds and the process's peak bytes.
pub fn stage(name: &str, folder: &Path) -> Result<()> {
    let path = folder.join("company.sightline");
    let (outcome, seconds) = match name {
        "import" => timed(|| {
            let loaded = sightline_files::policy::load(&folder.join("policy.json"))?;
            Ok(drop(Workspace::create(&path, loaded.engine, true)?))
        }),
        "load" => timed(|| Ok(drop(Workspace::open(&path)?))),
        "bundle" => {
            let (engine, key) = (Workspace::read(&path)?, PrivateKey::generate()?);
            timed(|| {
                let (_, bytes) = sign(&engine, &Release::new(1).with_records(true), &key)?;
                Ok(drop(Bundle::verify(&bytes, &[key.public()])?))
            })
        }
        "diff" => {
            let old = Workspace::read(&path)?;
            let new = company::margin_edit(false).apply(&old)?;
            timed(|| {
                ensure!(!diff(&old, &new, &Setting::default(), Scope::default())?.is_empty(), "the diff is empty");
                Ok(())
            })
        }
        _ => bail!("there is no stage `{name}`"),
    };
    outcome?;
    let status = std::fs::read_to_string("/proc/self/status").context("peak memory is measured on Linux only")?;
    let peak =
        status.lines().find_map(|line| line.strip_prefix("VmHWM:")?.strip_suffix("kB")?.trim().parse::<u64>().ok());
    println!("[{seconds}, {}]", peak.context("no peak memory in /proc/self/status")? * 1024);
    Ok(())
}
