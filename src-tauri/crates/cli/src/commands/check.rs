use std::fs::File;
use std::io::{self, BufRead, BufReader, Cursor, Read, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, ensure};
use serde::Serialize;
use sightline_analysis::Explainer;
use sightline_databases::Live;
use sightline_engine::{Decision, Engine, Missing, Request};
use sightline_files::text;
use sightline_model::{Question, RecordRef, Values};

use crate::args::{CircumstanceArgs, PersonArgs, PolicyArgs, object, with_hint};
use crate::database::{DatabaseArgs, as_asked};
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
    #[command(flatten)]
    database: DatabaseArgs,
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
    // A bad --now is the caller's mistake, not that of each line of a batch.
    let _ = args.person.occasion.request(&engine, "", "")?;
    let database = args.database.connect()?;
    let live = database.as_ref().map(|database| Live::new(database, engine.policy())).transpose()?;
    let mut asker = Asker { engine: &engine, explainer: args.explain.then(|| Explainer::new(&engine)), live };
    if let Some(path) = &args.batch {
        return batch(&mut asker, args, path, out);
    }
    let asked = &args.question;
    let (action, module) = asked.action.as_deref().zip(asked.module.as_deref()).context("give --action and --type")?;
    let question = Question {
        record: asked.values.clone().map(RecordRef::Inline).or(asked.record.clone().map(RecordRef::Id)),
        field: asked.field.clone(),
        changes: asked.changes.clone(),
        parents: asked.parents.clone(),
        user: args.person.user()?.map(String::from),
        related: args.person.related.clone(),
        ..args.circumstances.within(args.person.occasion.question(action, module))
    };
    let answer = asker.answer(&question).map_err(|error| match error.downcast() {
        Ok(error) => with_hint(&engine, error),
        Err(other) => other,
    })?;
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

/// Answers from the policy's own records, or from a database's.
struct Asker<'a> {
    engine: &'a Engine,
    explainer: Option<Explainer<'a>>,
    live: Option<Live<'a>>,
}

impl Asker<'_> {
    fn answer(&mut self, question: &Question) -> Result<Answer> {
        let Some(live) = &mut self.live else {
            return Ok(answer(self.engine, &Request::of(question), self.explainer.as_ref())?);
        };
        if self.explainer.is_none() {
            return Ok(Answer::new(&live.check(question).map_err(as_asked)?, None));
        }
        let (engine, question) = live.to_explain(question).map_err(as_asked)?;
        Ok(answer(&engine, &Request::of(&question), Some(&Explainer::new(&engine)))?)
    }

    /// So that no transaction stays open while a batch waits, and none goes on after an error.
    fn refresh(&mut self) {
        self.live.iter_mut().for_each(Live::refresh);
    }
}

impl Answer {
    fn new(decision: &Decision, explanation: Option<String>) -> Self {
        let message = decision.message.as_deref().map(String::from);
        Self { allow: decision.allow, depends: decision.depends, message, explanation, ..Self::default() }
    }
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
    Ok(Answer::new(&decision, explanation))
}

fn batch(asker: &mut Asker<'_>, args: &Args, path: &Path, out: &mut Output) -> Result<Outcome> {
    let name = || path.display().to_string();
    let (mut input, mut line) = (requests(path).with_context(name)?, Vec::new());
    for number in 1_u64.. {
        // A program that asks one question at a time needs each answer before it sends the next.
        if !input.buffer().contains(&b'\n') {
            out.flush()?;
            asker.refresh();
        }
        line.clear();
        if out.is_closed() || input.by_ref().take(LONGEST_LINE).read_until(b'\n', &mut line).with_context(name)? == 0 {
            break;
        }
        let answered = if line.len() as u64 == LONGEST_LINE && !line.ends_with(b"\n") {
            input.skip_until(b'\n').with_context(name)?;
            Err(anyhow!("a request cannot be longer than {} MiB", LONGEST_LINE >> 20))
        } else {
            answer_line(asker, args, &line).inspect_err(|_| asker.refresh())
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

fn answer_line(asker: &mut Asker<'_>, args: &Args, line: &[u8]) -> Result<Answer> {
    let line = line.strip_prefix("\u{feff}".as_bytes()).unwrap_or(line).trim_ascii();
    ensure!(line.starts_with(b"{"), "a request is a JSON object");
    let mut question: Question =
        serde_json::from_slice(line).map_err(|error| anyhow!(error.to_string().replace(" at line 1 ", " at ")))?;
    let occasion = &args.person.occasion;
    question.site = question.site.or_else(|| occasion.site.clone());
    question.now = question.now.or_else(|| occasion.now.clone());
    question.related = question.related.or_else(|| args.person.related.clone());
    asker.answer(&question)
}
