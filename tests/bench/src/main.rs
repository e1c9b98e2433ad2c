//! Sightline's benchmark. Run it through `run.sh`; docs/performance.md explains each figure.

mod checks;
mod company;
mod growth;
mod listing;
mod service;
mod timing;
mod window;

use std::path::Path;

use anyhow::{Result, bail};
use sightline_screens::Workspace;

type Part = (&'static str, fn() -> Result<()>);

const PARTS: [Part; 5] = [
    ("checks", checks::run),
    ("listing", listing::run),
    ("service", service::run),
    ("window", window::run),
    ("growth", growth::run),
];

fn main() -> Result<()> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let is_part = |wanted: &&str| PARTS.iter().any(|(name, _)| name == wanted);
    match arguments.iter().map(String::as_str).collect::<Vec<_>>().as_slice() {
        ["workspace", path] => drop(Workspace::create(Path::new(path), company::engine(company::LARGE)?, false)?),
        ["window", path] if !is_part(path) => window::run_on(Path::new(path))?,
        ["stage", name, folder] => growth::stage(name, Path::new(folder))?,
        wanted if wanted.iter().all(is_part) => {
            for (name, run) in PARTS.iter().filter(|(name, _)| wanted.is_empty() || wanted.contains(name)) {
                println!("\n## {name}\n");
                run()?;
            }
        }
        _ => bail!("name any of checks, listing, service, window and growth, or write `workspace PATH`"),
    }
    Ok(())
}
