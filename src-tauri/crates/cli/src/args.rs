//! The arguments that several commands share.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use clap::Args;
use jiff::Timestamp;
use sightline_analysis::Setting;
use sightline_bundle::{Bundle, PublicKey};
use sightline_engine::{Engine, Request, RequestError};
use sightline_files::policy::{self, Sources};
use sightline_files::walk::has_extension;
use sightline_model::{Question, Values, did_you_mean};
use sightline_store::Store;

/// POLICY, with the keys that a bundle needs.
#[derive(Args)]
pub struct PolicyArgs {
    /// A policy file or folder, a workspace (*.sightline) or a bundle (*.slbundle)
    pub policy: PathBuf,
    #[command(flatten)]
    pub trust: TrustArgs,
}

#[derive(Args)]
pub struct TrustArgs {
    /// A public key that may have signed the bundle; repeat it to trust several
    #[arg(long, value_name = "KEY.pub")]
    trust: Vec<PathBuf>,
}

/// Who is asking, where and when.
#[derive(Args)]
pub struct PersonArgs {
    /// The id of the user who asks
    #[arg(long, value_name = "ID")]
    user: Option<String>,
    /// Ask as a visitor who has not signed in
    #[arg(long, conflicts_with = "user")]
    anonymous: bool,
    /// The records that rules read through relations, as a JSON object: {MODULE: {ID: VALUES}}
    #[arg(long, value_name = "JSON", value_parser = object)]
    pub related: Option<Values>,
    #[command(flatten)]
    pub occasion: OccasionArgs,
}

/// Where and when a question is asked.
#[derive(Args)]
pub struct OccasionArgs {
    /// The site on which the question is asked [default: main]
    #[arg(long)]
    pub site: Option<String>,
    /// The time of the question, as ISO 8601 [default: this moment]
    #[arg(long, value_name = "TIME")]
    pub now: Option<String>,
}

/// What a request carries beside its person and its record.
#[derive(Args)]
pub struct CircumstanceArgs {
    /// What conditions read as $context, as a JSON object
    #[arg(long, value_name = "JSON", value_parser = object)]
    context: Option<Values>,
    /// What conditions read as $action, as a JSON object
    #[arg(long, value_name = "JSON", value_parser = object)]
    action_properties: Option<Values>,
    /// The lookup through which records are read
    #[arg(long, value_name = "MODULE.FIELD")]
    via: Option<String>,
}

/// Where a command writes.
#[derive(Args)]
pub struct OutArgs {
    /// Where to write
    #[arg(long, value_name = "PATH")]
    pub out: PathBuf,
    /// Replace what is there
    #[arg(long)]
    pub force: bool,
}

/// A loaded POLICY.
pub struct Opened {
    pub engine: Engine,
    /// Turns places into lines. It finds none unless the policy came from text files.
    pub sources: Sources,
}

/// Loads a POLICY of any kind.
pub fn open(path: &Path, trust: &TrustArgs) -> Result<Opened> {
    if has_extension(path, &["slbundle"]) {
        return Ok(Opened { engine: trust.verify(path)?.into_engine(), sources: Sources::default() });
    }
    if has_extension(path, &["sightline"]) {
        return Ok(Opened { engine: Store::open(path)?.load()?, sources: Sources::default() });
    }
    let loaded = policy::load(path)?;
    Ok(Opened { engine: loaded.engine, sources: loaded.sources })
}

impl PolicyArgs {
    pub fn open(&self) -> Result<Opened> {
        self.trust.require_bundle_among(&[&self.policy])?;
        open(&self.policy, &self.trust)
    }
}

impl TrustArgs {
    /// Whoever passes a key expects a signature to be checked, and must not get an unsigned policy instead.
    pub fn require_bundle_among(&self, paths: &[&Path]) -> Result<()> {
        let unsigned = !self.trust.is_empty() && !paths.iter().any(|path| has_extension(path, &["slbundle"]));
        let first = paths.first().map(|path| path.display().to_string()).unwrap_or_default();
        ensure!(!unsigned, "--trust verifies a bundle (*.slbundle), and {first} is not one");
        Ok(())
    }

    pub fn keys(&self) -> Result<Vec<PublicKey>> {
        ensure!(!self.trust.is_empty(), "a bundle needs --trust KEY.pub, the public key of whoever signed it");
        Ok(self.trust.iter().map(PublicKey::read).collect::<Result<_, _>>()?)
    }

    pub fn verify(&self, bundle: &Path) -> Result<Bundle> {
        Bundle::read(bundle, &self.keys()?).with_context(|| bundle.display().to_string())
    }
}

impl PersonArgs {
    /// Nothing is a visitor.
    pub fn user(&self) -> Result<Option<&str>> {
        if self.user.is_none() && !self.anonymous {
            bail!("say who is asking: --user ID, or --anonymous for a visitor");
        }
        Ok(self.user.as_deref())
    }

    pub fn request<'a>(&'a self, engine: &Engine, action: &'a str, module: &'a str) -> Result<Request<'a>> {
        Ok(self.occasion.request(engine, action, module)?.user(self.user()?).related(self.related.as_ref()))
    }
}

impl CircumstanceArgs {
    pub fn within(&self, question: Question) -> Question {
        let Self { context, action_properties, via } = self;
        Question {
            context: context.clone(),
            action_properties: action_properties.clone(),
            via: via.clone(),
            ..question
        }
    }

    pub fn around<'a>(&'a self, request: Request<'a>) -> Request<'a> {
        request
            .context(self.context.as_ref())
            .action_properties(self.action_properties.as_ref())
            .via(self.via.as_deref())
    }
}

impl OccasionArgs {
    pub fn setting(&self) -> Setting {
        Setting { site: self.site.clone(), now: self.now.clone() }
    }

    /// A visitor's question, at a fixed time.
    pub fn question(&self, action: &str, module: &str) -> Question {
        let Setting { site, now } = self.setting().frozen();
        Question { action: action.into(), module: module.into(), site, now, ..Question::default() }
    }

    /// A visitor's request. Its time is fixed, so that every answer of one command is for the same moment.
    pub fn request<'a>(&'a self, engine: &Engine, action: &'a str, module: &'a str) -> Result<Request<'a>> {
        let now = match &self.now {
            Some(text) => engine.parse_time(text).ok_or_else(|| RequestError::BadTime(text.clone()))?,
            None => Timestamp::now(),
        };
        Ok(Request::new(action, module).site(self.site.as_deref()).now(now))
    }
}

/// The error, with the nearest name that the policy knows.
pub fn with_hint(engine: &Engine, error: RequestError) -> anyhow::Error {
    let policy = engine.policy();
    let hint = match &error {
        RequestError::UnknownUser(id) => did_you_mean(id, policy.user_ids()),
        RequestError::UnknownModule(name) => did_you_mean(name, policy.modules.keys()),
        RequestError::UnknownField { module, field } => {
            did_you_mean(field, policy.modules.get(module).into_iter().flat_map(|module| module.fields.keys()))
        }
        RequestError::UnknownRecord { .. } if policy.records.is_empty() => {
            "; this policy holds no records (a bundle has them only if it was made --with-records)".into()
        }
        _ => return error.into(),
    };
    anyhow::anyhow!("{error}{hint}")
}

pub fn object(text: &str) -> Result<Values, serde_json::Error> {
    serde_json::from_str(text)
}
