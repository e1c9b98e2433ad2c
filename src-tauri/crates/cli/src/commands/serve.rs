use std::env::{self, VarError};
use std::io::Write;
use std::net::SocketAddr;
use std::path::PathBuf;

use anyhow::{Context, Result, anyhow};
use clap::builder::NonEmptyStringValueParser;
use serde_json::json;
use sightline_server::{Config, Server, StartError};

use crate::args::TrustArgs;
use crate::outcome::Outcome;
use crate::output::{self, Output};

#[derive(clap::Args)]
pub struct Args {
    /// The bundle; when the file is replaced, the new one is used
    file: PathBuf,
    #[command(flatten)]
    trust: TrustArgs,
    /// Where to listen; an address that is not loopback needs a token
    #[arg(long, value_name = "ADDRESS:PORT", default_value = "127.0.0.1:8181")]
    listen: SocketAddr,
    /// A file with the bearer token that callers must send [default: $SIGHTLINE_TOKEN]
    #[arg(long, value_name = "FILE")]
    token_file: Option<PathBuf>,
    /// Serve TLS with this PEM certificate chain
    #[arg(long, value_name = "FILE", requires = "tls_key")]
    tls_cert: Option<PathBuf>,
    /// The certificate's private key, as PEM
    #[arg(long, value_name = "FILE", requires = "tls_cert")]
    tls_key: Option<PathBuf>,
    /// The address to give in the AuthZEN metadata [default: that of each request]
    #[arg(long, value_name = "URL")]
    public_url: Option<String>,
    /// Take only subjects of this type as users; repeat it for several [default: every type but anonymous]
    #[arg(long, value_name = "TYPE", value_delimiter = ',', value_parser = NonEmptyStringValueParser::new())]
    subject_type: Vec<String>,
    /// Let a bundle with a lower version replace the one in use
    #[arg(long)]
    allow_older: bool,
    /// Append a line of JSON to this file for each decision
    #[arg(long, value_name = "FILE")]
    decision_log: Option<PathBuf>,
}

pub fn run(args: &Args, out: &mut Output) -> Result<Outcome> {
    let mut config = Config::new(&args.file, args.trust.keys()?);
    config.listen = args.listen;
    config.token = token(args)?;
    config.tls = args.tls_cert.clone().zip(args.tls_key.clone());
    config.public_url.clone_from(&args.public_url);
    config.subject_types.clone_from(&args.subject_type);
    config.allow_older = args.allow_older;
    config.decision_log.clone_from(&args.decision_log);
    let server = Server::start(config, |event| output::notice(&event.to_string())).map_err(|error| match error {
        StartError::Exposed(_) => anyhow!("{error}; pass --token-file FILE, or set SIGHTLINE_TOKEN"),
        other => other.into(),
    })?;
    server.run_until_signal(|server| {
        let (url, manifest) = (server.url(), server.manifest());
        let text = || format!("Serving version {} of {} on {url}", manifest.version, manifest.name);
        // The service is of use even if nobody reads this.
        let _ = out.result(&json!({"url": url, "manifest": manifest}), text).and_then(|()| out.flush());
    })?;
    Ok(Outcome::Success)
}

/// It is never an argument, since other users of the machine can read those.
fn token(args: &Args) -> Result<Option<String>> {
    let token = match (&args.token_file, env::var("SIGHTLINE_TOKEN")) {
        (Some(path), _) => std::fs::read_to_string(path).with_context(|| path.display().to_string())?,
        (None, Err(VarError::NotPresent)) => return Ok(None),
        (None, set) => set.map_err(|_| StartError::BadToken)?,
    };
    Ok(Some(token.trim().into()))
}
