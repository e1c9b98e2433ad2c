//! `import postgres` and `import sqlite`.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use sightline_databases::{Address, ImportOptions, Imported, Sample, import};
use sightline_model::Policy;

use crate::database::TimeoutArgs;

#[derive(clap::Args)]
#[group(id = "DatabaseImport")]
#[command(next_help_heading = "From postgres or sqlite")]
pub struct Args {
    /// A schema to import; repeat it for several [default: public]
    #[arg(long)]
    schema: Vec<String>,
    /// A table or view to import; repeat it for several [default: all]
    #[arg(long)]
    table: Vec<String>,
    /// The table whose rows are the users
    #[arg(long, value_name = "TABLE")]
    people: Option<String>,
    /// The columns that tell the rows of a view apart, or of a table without a key
    #[arg(long, value_name = "TABLE=COLUMN,...")]
    key: Vec<String>,
    /// Take so many rows of each table as sample records, and every row that they point at
    #[arg(long, value_name = "N|all", value_parser = sample)]
    sample: Option<Sample>,
    #[command(flatten)]
    timeout: TimeoutArgs,
}

/// The database that the words after `import` name, if they name one.
pub fn address(words: &[PathBuf]) -> Result<Option<Address>> {
    let text = |word: &Path| word.to_str().map(String::from).context("the URL is not UTF-8");
    Ok(Some(match words {
        [kind, url] if kind == "postgres" => Address::postgres(&text(url)?)?,
        [kind, file] if kind == "sqlite" => Address::sqlite(file),
        [kind, ..] if kind == "postgres" || kind == "sqlite" => {
            bail!("name one database: `import postgres URL` or `import sqlite FILE`")
        }
        [url] if url.to_str().is_some_and(Address::is_url) => Address::postgres(&text(url)?)?,
        _ => {
            // Any other message would quote it, password and all.
            let is_url = |word: &PathBuf| word.to_string_lossy().contains("://") && !word.exists();
            ensure!(!words.iter().any(is_url), "only a database is imported from a URL: `import postgres URL`");
            return Ok(None);
        }
    }))
}

impl Args {
    pub fn is_given(&self) -> bool {
        [&self.schema, &self.table, &self.key].iter().any(|list| !list.is_empty())
            || self.people.is_some()
            || self.sample.is_some()
    }

    pub fn import(&self, address: &Address, current: &Policy) -> Result<Imported> {
        let key = |pair: &String| {
            let (table, columns) =
                pair.split_once('=').with_context(|| format!("--key takes TABLE=COLUMN, not `{pair}`"))?;
            Ok((table.into(), columns.split(',').map(|column| column.trim().into()).collect()))
        };
        let options = ImportOptions {
            schemas: self.schema.clone(),
            tables: self.table.clone(),
            people: self.people.clone(),
            keys: self.key.iter().map(key).collect::<Result<_>>()?,
            sample: self.sample.unwrap_or_default(),
        };
        Ok(import(&self.timeout.connect(address)?, current, &options)?)
    }
}

fn sample(text: &str) -> Result<Sample, &'static str> {
    if text == "all" {
        Ok(Sample::All)
    } else {
        text.parse().map(Sample::Rows).map_err(|_| "write a number of rows, or all")
    }
}
