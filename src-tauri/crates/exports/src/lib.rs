//! Every form in which a policy can be exported. The command and the window both offer this one list.
//!
//! ```
//! # let engine = sightline_engine::Engine::new(Default::default())?;
//! use sightline_exports::{Content, Options, Target};
//!
//! let export = Target::named("html")?.prepare(&engine, &Options::default())?;
//! assert!(matches!(export.content, Content::File { extension: "html", .. }));
//! # Ok::<(), anyhow::Error>(())
//! ```

use anyhow::{Context, Result, bail, ensure};
use sightline_analysis::Setting;
use sightline_analysis::report::Report;
use sightline_engine::Engine;
use sightline_files::policy::{self, Syntax};
use sightline_importers::{Exported, jsharmony, konecty};
use sightline_model::formats;

pub struct Target {
    /// What follows `--to`.
    pub name: &'static str,
    pub label: &'static str,
    pub detail: &'static str,
    /// What the command makes of `--out PATH`.
    pub path: &'static str,
    takes_modules: bool,
    prepare: fn(&Engine, &Options) -> Result<Export>,
}

#[derive(Default)]
pub struct Options {
    /// The site and time of an access report.
    pub setting: Setting,
    /// The modules that row security covers. With none, all.
    pub modules: Vec<String>,
    /// How row security learns who asks.
    pub identity: Option<sightline_filters::Identity>,
}

/// An export that is ready to be written.
pub struct Export {
    pub content: Content,
    pub notes: Notes,
}

pub enum Content {
    /// The policy itself, for [`policy::export`].
    Policy,
    File {
        kind: &'static str,
        extension: &'static str,
        bytes: Vec<u8>,
    },
    /// Each file's name and text. With `joins_others`, they belong in a folder of the other system's own.
    Folder {
        system: &'static str,
        files: Vec<(String, String)>,
        joins_others: bool,
    },
}

/// What to know before relying on an export.
pub enum Notes {
    None,
    Report(sightline_importers::Report),
    Lines(Vec<String>),
}

pub const TARGETS: &[Target] = &[
    Target {
        name: "policy",
        label: "Policy folder",
        detail: "One text file a module, for version control.",
        path: "a folder, or one file if it ends in .yaml, .yml or .json",
        takes_modules: false,
        prepare: |_, _| Ok(Export { content: Content::Policy, notes: Notes::None }),
    },
    Target {
        name: "yaml",
        label: "Policy file",
        detail: "The same in a single file.",
        path: "a file",
        takes_modules: false,
        prepare: |engine, _| Ok(file("Policy", "yaml", policy::to_text(engine.policy(), Syntax::Yaml)?.into())),
    },
    Target {
        name: "xlsx",
        label: "Access report, as a workbook",
        detail: "What each person may do, for an audit.",
        path: "a file",
        takes_modules: false,
        prepare: |engine, options| Ok(file("Workbook", "xlsx", Report::new(engine, &options.setting)?.to_xlsx()?)),
    },
    Target {
        name: "html",
        label: "Access report, as a web page",
        detail: "The same in one file that any browser opens.",
        path: "a file",
        takes_modules: false,
        prepare: |engine, options| {
            Ok(file("Web page", "html", Report::new(engine, &options.setting)?.to_html().into()))
        },
    },
    Target {
        name: "konecty",
        label: "Back to Konecty",
        detail: "Access objects and role maps.",
        path: "a folder",
        takes_modules: false,
        prepare: |engine, _| Ok(written_back("Konecty", konecty::export(of_format_1("Konecty", engine)?)?, false)),
    },
    Target {
        name: "jsharmony",
        label: "Back to jsHarmony",
        detail: "Transforms, to put beside your models.",
        path: "a folder, in which only one file is written",
        takes_modules: false,
        prepare: |engine, _| {
            Ok(written_back("jsHarmony", jsharmony::export(of_format_1("jsHarmony", engine)?.policy())?, true))
        },
    },
    Target {
        name: "postgres-rls",
        label: "PostgreSQL row security",
        detail: "A script that makes the database enforce the policy.",
        path: "a folder, or one file if it ends in .sql",
        takes_modules: true,
        prepare: |engine, options| {
            Ok(enforcer(
                "PostgreSQL",
                sightline_filters::postgres_rls(engine, &options.modules, options.identity.unwrap_or_default())?,
            ))
        },
    },
    Target {
        name: "postgres-uninstall",
        label: "Removal of PostgreSQL row security",
        detail: "A script that takes Sightline's row security out of a database.",
        path: "a file",
        takes_modules: false,
        prepare: |_, _| {
            let bytes = sightline_filters::POSTGRES_UNINSTALL.into();
            Ok(Export { content: Content::File { kind: "SQL script", extension: "sql", bytes }, notes: Notes::None })
        },
    },
    Target {
        name: "openfga",
        label: "OpenFGA store",
        detail: "The entity tree as a model and its tuples.",
        path: "a folder",
        takes_modules: false,
        prepare: |engine, _| Ok(enforcer("OpenFGA", sightline_filters::openfga(engine)?)),
    },
];

impl Target {
    pub fn named(name: &str) -> Result<&'static Self> {
        TARGETS.iter().find(|target| target.name == name).with_context(|| format!("nothing is exported as `{name}`"))
    }

    /// Fails, with the reason, if this form cannot express the policy. Nothing is written yet.
    pub fn prepare(&self, engine: &Engine, options: &Options) -> Result<Export> {
        ensure!(self.takes_modules || options.modules.is_empty(), "--type goes only with --to postgres-rls");
        ensure!(self.takes_modules || options.identity.is_none(), "--identity goes only with --to postgres-rls");
        (self.prepare)(engine, options)
    }
}

/// Refuses a policy that uses a part of format 2, which the other system would silently go without.
fn of_format_1<'a>(system: &str, engine: &'a Engine) -> Result<&'a Engine> {
    match formats::uses_of_format_2(engine.policy()).first() {
        Some(found) => bail!("{system} cannot express {} (at {})", found.what, found.place),
        None => Ok(engine),
    }
}

fn file(kind: &'static str, extension: &'static str, bytes: Vec<u8>) -> Export {
    Export { content: Content::File { kind, extension, bytes }, notes: Notes::None }
}

fn written_back(system: &'static str, Exported { files, report, .. }: Exported, joins_others: bool) -> Export {
    Export { content: Content::Folder { system, files, joins_others }, notes: Notes::Report(report) }
}

fn enforcer(system: &'static str, export: sightline_filters::Export) -> Export {
    let files = export.files.into_iter().map(|(name, text)| (name.into(), text)).collect();
    Export { content: Content::Folder { system, files, joins_others: false }, notes: Notes::Lines(export.notes) }
}
