use std::fs::File;
use std::io::{self, BufRead, BufReader, Cursor, Read, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, ensure};
use serde::Serialize;
use sightline_analysis::Explainer;
use sightline_engine::{Engine, Missing, Request};
use sightline_files::text;
use sightline_model::{Question, Values};

use crate::args::{CircumstanceArgs, PersonArgs, PolicyArgs, object, with_hint};
use crate::outcome::Outcome;
use crate::output::{Output, missing_in};

const LONGEST_LINE: u64 = 16 << 20;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    policy: PolicyArgs,
    #[command(flatten)]
    person: PersonArgs,
    #[command(flatten)]
    question: QuestionArgs,
    #[command(flatten)]
    circumstances: CircumstanceArgs,
    /// Say which rules decided
    #[arg(long)]
    explain: bool,
    /// Answer a file of requests, one JSON object a line; - reads standard input
    #[arg(long, value_name = "FILE", conflicts_with_all = ["user", "anonymous", "QuestionArgs", "CircumstanceArgs"])]
    batch: Option<PathBuf>,
}

#[derive(clap::Args)]
struct QuestionArgs {
    /// read, create, update, delete, or another action that the module knows
    #[arg(long, required_unless_present = "batch")]
    action: Option<String>,
    /// The module
    #[arg(long = "type", value_name = "MODULE", required_unless_present = "batch")]
    module: Option<String>,
    /// The id of a record that the policy holds; without a record, the question is about all of them
    #[arg(long, value_name = "ID")]
    record: Option<String>,
    /// A record's values as a JSON object, in place of --record; for create, the draft
    #[arg(long, value_name = "JSON", value_parser = object, conflicts_with = "record")]
    values: Option<Values>,
    /// One field of the record
    #[arg(long)]
    field: Option<String>,
    /// The values that the write sets, as a JSON object
    #[arg(long, value_name = "JSON", value_parser = object)]
    changes: Option<Values>,
    /// An entity under which the record is created or moved; repeat it for several
    #[arg(long = "parent", value_name = "MODULE:ID")]
    parents: Option<Vec<String>>,
}

#[derive(Default, Serialize)]
struct Answer {
    allow: bool,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    depends: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    message: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    explanation: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    error: Option<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    missing: Vec<Missing>,
}

pub fn run(args: &Args, out: &mut Output) -> Result<Outcome> {
    let engine = args.policy.open()?.engine;
    let explainer = args.explain.then(|| Explainer::new(&engine));
    if let Some(path) = &args.batch {
        return batch(&engine, explainer.as_ref(), args, path, out);
    }
    let asked = &args.question;
    let (action, module) = asked.action.as_deref().zip(asked.module.as_deref()).context("give --action and --type")?;
    let request = args
        .circumstances
        .around(args.person.request(&engine, action, module)?)
        .record(asked.record.as_deref())
        .field(asked.field.as_deref())
        .changes(asked.changes.as_ref())
        .parents(asked.parents.as_deref());
    let request = asked.values.as_ref().map_or(request, |values| request.values(values));
    let answer = answer(&engine, &request, explainer.as_ref()).map_err(|error| with_hint(&engine, error))?;
    out.result(&answer, || {
        let verdict = match (answer.allow, answer.depends) {
            (true, _) => "allow",
            (false, true) => "deny (it depends on the record)",
            (false, false) => "deny",
        };
        let lines = [Some(verdict), answer.message.as_deref(), answer.explanation.as_deref()];
        lines.into_iter().flatten().collect::<Vec<_>>().join("\n")
    })?;
    Ok(if answer.allow { Outcome::Success } else { Outcome::Failure })
}

fn answer(
    engine: &Engine,
    request: &Request<'_>,
    explainer: Option<&Explainer<'_>>,
) -> Result<Answer, sightline_engine::RequestError> {
    let (decision, explanation) = if let Some(explainer) = explainer {
        explainer.explain(request).map(|(decision, explanation)| (decision, Some(explanation.to_string())))?
    } else {
        (engine.check(request)?, None)
    };
    let message = decision.message.as_deref().map(String::from);
    Ok(Answer { allow: decision.allow, depends: decision.depends, message, explanation, ..Answer::default() })
}

fn batch(
    engine: &Engine,
    explainer: Option<&Explainer<'_>>,
    args: &Args,
    path: &Path,
    out: &mut Output,
) -> Result<Outcome> {
    // A bad --now is the caller's mistake, not each line's.
    let _ = args.person.occasion.request(engine, "", "")?;
    let name = || path.display().to_string();
    let (mut input, mut line) = (requests(path).with_context(name)?, Vec::new());
    for number in 1_u64.. {
        // A program that asks one question at a time needs each answer before it sends the next.
        if !input.buffer().contains(&b'\n') {
            out.flush()?;
        }
        line.clear();
        if out.is_closed() || input.by_ref().take(LONGEST_LINE).read_until(b'\n', &mut line).with_context(name)? == 0 {
            break;
        }
        let answered = if line.len() as u64 == LONGEST_LINE && !line.ends_with(b"\n") {
            input.skip_until(b'\n').with_context(name)?;
            Err(anyhow!("a request cannot be longer than {} MiB", LONGEST_LINE >> 20))
        } else {
            answer_line(engine, explainer, args, &line)
        };
        let refusal = |error| Answer {
            error: Some(format!("line {number}: {error}")),
            missing: missing_in(&error).into(),
            ..Answer::default()
        };
        out.json_line(&answered.unwrap_or_else(refusal))?;
    }
    Ok(Outcome::Success)
}

/// UTF-8 is read as it arrives. UTF-16, which PowerShell writes, is decoded first.
fn requests(path: &Path) -> Result<BufReader<Box<dyn Read>>> {
    let input: Box<dyn Read> = if path == "-" { Box::new(io::stdin()) } else { Box::new(File::open(path)?) };
    let mut input = BufReader::with_capacity(1 << 16, input);
    if matches!(input.fill_buf()?, [0xff, 0xfe, ..] | [0xfe, 0xff, ..] | [0, b'{', ..] | [b'{', 0, ..]) {
        let mut bytes = Vec::new();
        input.read_to_end(&mut bytes)?;
        return Ok(BufReader::new(Box::new(Cursor::new(text::decode(bytes)?))));
    }
    Ok(input)
}

fn answer_line(engine: &Engine, explainer: Option<&Explainer<'_>>, args: &Args, line: &[u8]) -> Result<Answer> {
    let line = line.strip_prefix("\u{feff}".as_bytes()).unwrap_or(line).trim_ascii();
    ensure!(line.starts_with(b"{"), "a request is a JSON object");
    let mut question: Question =
        serde_json::from_slice(line).map_err(|error| anyhow!(error.to_string().replace(" at line 1 ", " at ")))?;
    let occasion = &args.person.occasion;
    question.site = question.site.or_else(|| occasion.site.clone());
    question.now = question.now.or_else(|| occasion.now.clone());
    question.related = question.related.or_else(|| args.person.related.clone());
    Ok(answer(engine, &Request::of(&question), explainer)?)
}
