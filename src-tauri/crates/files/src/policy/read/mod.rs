//! Reads each file into a part of a policy, and merges the parts.

mod de;
mod fault;
mod json;
mod merge;
pub(super) mod token;
pub(super) mod tokens;

use std::path::Path;

use serde::Deserialize;
use sightline_engine::Engine;
use sightline_model::{Place, Policy, invisible_name, reveal};

use self::de::Reader;
use self::merge::{Merged, Part};
use self::token::{Fault, Position};
use super::constants::{EXTENSIONS, MOST_ALIASED};
use super::diagnostic::{Diagnostic, LoadError};
use super::sources::{Source, Sources};
use crate::text::{self, TextError};
use crate::{atomic, walk};

/// A valid policy, and the text that it came from.
#[non_exhaustive]
pub struct Loaded {
    pub engine: Engine,
    pub sources: Sources,
}

impl Loaded {
    /// The engine's warnings, each with its line.
    pub fn warnings(&self) -> Vec<Diagnostic> {
        self.sources.describe(self.engine.warnings())
    }
}

/// Loads a file, or every `.yaml`, `.yml` and `.json` file under a folder that is not hidden.
pub fn load(path: &Path) -> Result<Loaded, LoadError> {
    compile(read_unchecked(path)?)
}

/// The policy as it is written there, valid or not.
pub(super) fn read_unchecked(path: &Path) -> Result<(Policy, Sources), LoadError> {
    let files = if path.is_dir() {
        if let Some(reason) = atomic::cut_short(path) {
            return Err(LoadError::whole_file(path.display(), reason));
        }
        walk::files(path, EXTENSIONS).map_err(|error| LoadError::whole_file(path.display(), error))?
    } else {
        vec![path.into()]
    };
    read_texts(&path.display().to_string(), files.iter().map(|file| (file.display().to_string(), text::read(file))))
}

/// Loads `(name, content)` pairs, in the order given. A name that ends in `.json` is JSON, and any other is YAML.
pub fn load_files<N: AsRef<str>, B: AsRef<[u8]>>(files: impl IntoIterator<Item = (N, B)>) -> Result<Loaded, LoadError> {
    let decode = |(name, bytes): (N, B)| (name.as_ref().to_string(), text::decode(bytes.as_ref().into()));
    compile(read_texts("the files", files.into_iter().map(decode))?)
}

/// Any YAML document, tags and all, within the same limits as a policy.
pub fn read_value(text: String) -> Result<serde_json::Value, String> {
    let source = Source { name: String::new(), text, first_test: 0 };
    let read = source.tokens(MOST_ALIASED).and_then(|tokens| {
        let mut reader = Reader::new(tokens.with_tags());
        serde_json::Value::deserialize(&mut reader).and_then(|value| reader.tokens.next().map(|_| value))
    });
    read.map_err(|fault| format!("line {}: {}", fault.at.map_or(1, |at| at.line), fault.message))
}

fn read_texts(
    whole: &str,
    files: impl Iterator<Item = (String, Result<String, TextError>)>,
) -> Result<(Policy, Sources), LoadError> {
    let (mut sources, mut merged, mut errors) = (Sources::default(), Merged::default(), Vec::new());
    let mut alias_budget = MOST_ALIASED;
    for (name, text) in files {
        let text = text.map_err(|error| LoadError::whole_file(&name, error))?;
        let source = Source { name, text, first_test: merged.test_count() };
        match read_part(&source, &mut alias_budget).map(|part| merged.add(part)) {
            Ok(Ok(())) => sources.files.push(source),
            Ok(Err(place)) => {
                errors.push(defined_twice(place, &sources, source));
                break;
            }
            Err(diagnostic) => errors.push(*diagnostic),
        }
    }
    if !errors.is_empty() {
        return Err(LoadError(errors));
    }
    let nothing = || LoadError::whole_file(whole, "there is no policy here: no YAML or JSON file that holds a key");
    Ok((merged.finish().ok_or_else(nothing)?, sources))
}

pub(super) fn compile((policy, sources): (Policy, Sources)) -> Result<Loaded, LoadError> {
    match Engine::new(policy) {
        Ok(engine) => Ok(Loaded { engine, sources }),
        Err(invalid) => Err(LoadError(sources.describe(&invalid.0))),
    }
}

fn read_part(source: &Source, alias_budget: &mut usize) -> Result<Part, Box<Diagnostic>> {
    let describe = |fault: Fault, place| {
        let at = fault.at.unwrap_or(Position { line: 1, column: 1 });
        let location = source.locations(vec![at]).remove(&at);
        let mut message = reveal(&fault.message);
        if message == fault.message {
            message.extend(invisible_near(&source.text, at));
        }
        Box::new(Diagnostic { code: fault.code, message, place, location })
    };
    let mut reader = Reader::new(source.tokens(*alias_budget).map_err(|fault| describe(fault, Place::default()))?);
    // Asking for one more token brings out whatever follows the document.
    let policy = Policy::deserialize(&mut reader).and_then(|policy| reader.tokens.next().map(|_| policy));
    *alias_budget = reader.tokens.alias_budget().unwrap_or(*alias_budget);
    match policy {
        Ok(policy) => Ok(Part { policy, written: reader.written, module_order: reader.module_order }),
        Err(fault) => Err(describe(fault, Place(reader.path.into_iter().map(String::from).collect()))),
    }
}

/// Names the invisible character nearest to a fault. YAML may notice one only on the line before or after it.
fn invisible_near(text: &str, at: Position) -> Option<String> {
    const REACH: usize = 120;
    let lines = (1..).zip(text.lines()).skip(at.line.saturating_sub(2)).take_while(|(line, _)| *line <= at.line + 1);
    let letters = lines.flat_map(|(line, text)| (1..).zip(text.chars()).map(move |(column, c)| (line, column, c)));
    let distance = |line: usize, column: usize| (line.abs_diff(at.line), column.abs_diff(at.column));
    let near = letters.filter(|&(line, column, _)| distance(line, column).1 <= REACH);
    let found = near.filter_map(|(line, column, letter)| Some((line, column, invisible_name(letter)?)));
    let (line, column, name) = found.min_by_key(|&(line, column, _)| distance(line, column))?;
    Some(format!("; line {line} has a character that does not show, at column {column}: {name}"))
}

fn defined_twice(place: Place, earlier: &Sources, source: Source) -> Diagnostic {
    let first = earlier.locate(&place).map(|first| format!("; it is also at {first}")).unwrap_or_default();
    let location = Sources { files: vec![source] }.locate(&place);
    Diagnostic { code: "duplicate", message: format!("`{place}` is defined twice{first}"), place, location }
}
