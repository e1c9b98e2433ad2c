//! The flags that answer an importer's questions.

use anyhow::{Result, anyhow, bail};
use sightline_importers::{Answers, Question};
use sightline_model::did_you_mean;

/// The flag that answers each question, or each set of questions.
const FLAGS: [(&str, &str); 12] = [
    ("module", "--type"),
    ("sheet", "--sheet"),
    ("encoding", "--encoding"),
    ("delimiter", "--delimiter"),
    ("header_row", "--header-row"),
    ("id_column", "--id"),
    ("dates", "--dates"),
    ("decimal", "--decimal"),
    ("database", "--database"),
    ("column", "--map"),
    ("level", "--level"),
    ("member", "--group"),
];

#[derive(clap::Args)]
#[command(next_help_heading = "Answers")]
pub struct AnswerArgs {
    /// The module whose records the table holds
    #[arg(long = "type", value_name = "MODULE")]
    module: Option<String>,
    /// The sheet of a workbook
    #[arg(long, value_name = "NAME")]
    sheet: Option<String>,
    /// The code page of a file that is not Unicode, such as windows-1252
    #[arg(long, value_name = "NAME")]
    encoding: Option<String>,
    #[arg(long, value_parser = ["comma", "semicolon", "tab", "bar"], help = "What separates the columns")]
    delimiter: Option<String>,
    /// The line or row that names the columns
    #[arg(long, value_name = "NUMBER")]
    header_row: Option<String>,
    /// The column that identifies a row
    #[arg(long, value_name = "HEADER")]
    id: Option<String>,
    /// How to read a date such as 01/02/2026
    #[arg(long, value_parser = ["day-first", "month-first"])]
    dates: Option<String>,
    /// The decimal mark
    #[arg(long, value_parser = ["point", "comma"])]
    decimal: Option<String>,
    /// jsHarmony's database driver, or the Plomino database that documents are from
    #[arg(long, value_name = "NAME")]
    database: Option<String>,
    /// Where a column goes. Records: id, a field, new or skip. People: id, name, first_name, last_name, roles, group,
    /// groups, active, inactive, sites, attribute, text, list or skip. An access matrix: role, module, action, marks or skip
    #[arg(long, value_name = "HEADER=TARGET")]
    map: Vec<String>,
    /// A Plomino user's or group's level: none, reader, author, editor, designer or manager [default: none]
    #[arg(long, value_name = "NAME=LEVEL")]
    level: Vec<String>,
    /// A name in a Plomino export that is a group's
    #[arg(long, value_name = "NAME")]
    group: Vec<String>,
    /// The answer to any question, by its id
    #[arg(long, value_name = "ID=VALUE")]
    answer: Vec<String>,
}

impl AnswerArgs {
    pub fn answers(&self, kind: Option<&str>) -> Result<Answers> {
        let kind = kind.or(self.module.as_ref().map(|_| "records")).map(String::from);
        let single = [
            ("kind", &kind),
            ("module", &self.module),
            ("sheet", &self.sheet),
            ("encoding", &self.encoding),
            ("delimiter", &self.delimiter),
            ("header_row", &self.header_row),
            ("id_column", &self.id),
            ("dates", &self.dates),
            ("decimal", &self.decimal),
            ("database", &self.database),
        ];
        let mut answers: Answers =
            single.into_iter().filter_map(|(id, answer)| Some((id.into(), answer.clone()?))).collect();
        // No entry grants nothing and is reported, so `import plomino PATH --out DIR` runs as it stands.
        answers.insert("level.*".into(), "none".into());
        for (set, flag, pairs) in
            [("column.", "--map", &self.map), ("level.", "--level", &self.level), ("", "--answer", &self.answer)]
        {
            for pair in pairs {
                let (name, answer) =
                    pair.rsplit_once('=').ok_or_else(|| anyhow!("{flag} takes NAME=VALUE, not `{pair}`"))?;
                answers.insert(format!("{set}{}", name.trim()), answer.trim().into());
            }
        }
        answers.extend(self.group.iter().map(|name| (format!("member.{name}"), "group".into())));
        Ok(answers)
    }
}

/// What comes before an answer on the command line.
pub fn flag(question: &str) -> String {
    let (set, name) = question.split_once('.').map_or((question, None), |(set, name)| (set, Some(name)));
    match (FLAGS.iter().find(|(id, _)| *id == set), name) {
        (Some((_, flag)), Some(name)) => format!("{flag} {name}="),
        (Some((_, flag)), None) => format!("{flag} "),
        (None, _) if question == "kind" => "sightline import ".into(),
        (None, _) => format!("--answer {question}="),
    }
}

/// A flag with its answer, quoted where a shell would take it apart.
fn as_typed(flag: &str, answer: &str) -> String {
    let (flag, name) = flag.split_once(' ').filter(|_| flag.starts_with("--")).unwrap_or((flag.trim_end(), ""));
    let word = format!("{name}{answer}");
    match word.chars().all(|c| c.is_alphanumeric() || "=+-_./:@,".contains(c)) {
        true => format!("{flag} {word}"),
        false if word.contains(['"', '$', '`', '\\', '!']) => format!("{flag} '{}'", word.replace('\'', "'\\''")),
        false => format!("{flag} \"{word}\""),
    }
}

pub fn explain(question: &Question) -> String {
    // Every set of actions is a choice, and sixteen lines for each mark would hide the questions.
    if ["mark.", "action."].iter().any(|set| question.id.starts_with(set)) {
        let (text, example) = (&question.text, as_typed(&flag(&question.id), "read+update"));
        let at: String = question.samples.iter().map(|sample| format!(" ({sample})")).collect();
        return format!("{text}{at} Answer none, all, or some of read, create, update and delete:\n  {example}");
    }
    let is_likely = |value: &str| question.suggestion.as_deref() == Some(value);
    // Of the kinds, the samples name those that the files could be.
    let choices =
        question.choices.iter().filter(|choice| question.id != "kind" || question.samples.contains(&choice.label));
    let lines = choices.take(30).map(|choice| {
        let label = if choice.label == choice.value { "" } else { &choice.label };
        let likely = if is_likely(&choice.value) { " (likely)" } else { "" };
        format!("\n  {}  {label}{likely}", as_typed(&flag(&question.id), &choice.value)).trim_end().to_string()
    });
    format!("{} Answer with one of:{}", question.text, lines.collect::<String>())
}

/// A misspelt header or name would otherwise leave its column or its person as it was, without a word.
pub fn check_used(answers: &Answers, questions: &[Question]) -> Result<()> {
    for (id, (set, name)) in answers.keys().filter_map(|id| Some((id, id.split_once('.')?))) {
        // Only a header matches whatever its case.
        let is_answered = |question: &Question| {
            question.id == *id || set == "column" && question.id.to_lowercase() == id.to_lowercase()
        };
        // A script may answer for a state that nobody is in this time.
        if name != "*" && set != "state" && !questions.iter().any(is_answered) {
            let known = questions.iter().filter_map(|question| question.id.strip_prefix(set)?.strip_prefix('.'));
            bail!("{}: the files have no `{name}`{}", flag(set).trim_end(), did_you_mean(name, known));
        }
    }
    Ok(())
}
