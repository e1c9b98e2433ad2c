use std::path::Path;

use anyhow::{Result, ensure};
use clap::ValueEnum;
use serde_json::json;
use sightline_analysis::report::Report;
use sightline_files::walk::has_extension;
use sightline_files::{atomic, policy};
use sightline_filters::Export;
use sightline_importers::Exported;
use sightline_importers::{Report as Notes, jsharmony, konecty};

use crate::Outcome;
use crate::args::{OccasionArgs, OutArgs, PolicyArgs};
use crate::output::Output;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    policy: PolicyArgs,
    /// The form to write
    #[arg(long)]
    to: Target,
    /// With postgres-rls, a module to secure; repeat it for several [default: all]
    #[arg(long = "type", value_name = "MODULE")]
    modules: Vec<String>,
    #[command(flatten)]
    out: OutArgs,
    #[command(flatten)]
    occasion: OccasionArgs,
}

#[derive(Clone, Copy, ValueEnum)]
enum Target {
    /// Policy files: one if PATH ends in .yaml, .yml or .json, else a folder
    Policy,
    /// Konecty's access objects and role maps, in a folder
    Konecty,
    /// jsHarmony's transforms, as one file in the folder PATH
    Jsharmony,
    /// Row-level security for PostgreSQL: one file if PATH ends in .sql, else a folder
    PostgresRls,
    /// The entity tree as an OpenFGA store, in a folder
    Openfga,
    /// The access report, as a workbook
    Xlsx,
    /// The access report, as one web page
    Html,
}

pub fn run(args: &Args, out: &mut Output) -> Result<Outcome> {
    ensure!(
        args.modules.is_empty() || matches!(args.to, Target::PostgresRls),
        "--type goes only with --to postgres-rls"
    );
    let (engine, path) = (args.policy.open()?.engine, &args.out.out);
    let report = || Report::new(&engine, &args.occasion.setting());
    match args.to {
        Target::Policy => policy::export(engine.policy(), path, args.out.force)?,
        Target::Konecty => {
            let Exported { files, report, .. } = konecty::export(&engine)?;
            atomic::write_folder(path, &files, &[], args.out.force)?;
            return written_back(path, &report, out);
        }
        Target::Jsharmony => {
            // The folder may be the application's own, so only the one file counts as being replaced.
            let Exported { files, report, .. } = jsharmony::export(engine.policy())?;
            for (name, text) in files {
                atomic::write_file(&path.join(name), text.as_bytes(), args.out.force)?;
            }
            return written_back(path, &report, out);
        }
        Target::PostgresRls => return write(&sightline_filters::postgres_rls(&engine, &args.modules)?, &args.out, out),
        Target::Openfga => return write(&sightline_filters::openfga(&engine)?, &args.out, out),
        Target::Xlsx => atomic::write_file(path, &report()?.to_xlsx()?, args.out.force)?,
        Target::Html => atomic::write_file(path, report()?.to_html().as_bytes(), args.out.force)?,
    }
    out.result(&json!({"out": path.to_string_lossy()}), || format!("Wrote {}", path.display()))?;
    Ok(Outcome::Success)
}

fn written_back(path: &Path, report: &Notes, out: &mut Output) -> Result<Outcome> {
    let result = json!({"out": path.to_string_lossy(), "report": report});
    out.result(&result, || format!("Wrote {}\n{report}", path.display()).trim_end().into())?;
    Ok(Outcome::Success)
}

/// Writes an enforcement engine's files, and says what they leave out.
fn write(export: &Export, to: &OutArgs, out: &mut Output) -> Result<Outcome> {
    match export.files.as_slice() {
        [(_, script)] if has_extension(&to.out, &["sql"]) => atomic::write_file(&to.out, script.as_bytes(), to.force)?,
        files => atomic::write_folder(&to.out, files, &[], to.force)?,
    }
    let notes: String = export.notes.iter().map(|note| format!("\n- {note}")).collect();
    let result = json!({"out": to.out.to_string_lossy(), "notes": export.notes});
    out.result(&result, || format!("Wrote {}{notes}", to.out.display()))?;
    Ok(Outcome::Success)
}
