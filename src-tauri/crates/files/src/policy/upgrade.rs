//! Brings policy files to the newest format by changing only the words that must change, so that comments stay.

use std::path::{Path, PathBuf};

use sightline_model::{Policy, formats};

use super::constants::MOST_ALIASED;
use super::diagnostic::LoadError;
use super::read::token::{Kind, Position};
use super::read::tokens::Tokens;
use super::read::{compile, load_files, read_unchecked};
use super::sources::Source;
use super::write::export;
use crate::atomic::{self, WriteError};
use crate::walk::has_extension;

/// An upgrade that is ready to be written.
pub struct Upgrade {
    /// It need not be valid: its author may have written keys of format 2 already.
    pub old: Policy,
    pub new: Policy,
    path: PathBuf,
    /// The name and text of each file that changes. Nothing if the policy must be written afresh.
    edited: Option<Vec<(String, String)>>,
}

/// At an offset, how many bytes go and what comes.
type Splice = (usize, usize, String);

impl Upgrade {
    /// Fails if the upgraded policy would not be valid.
    pub fn prepare(path: &Path) -> Result<Self, LoadError> {
        let (old, sources) = read_unchecked(path)?;
        let mut new = old.clone();
        if old.format == 1 {
            formats::upgrade(&mut new);
        }
        let fields = new.modules.values_mut().flat_map(|module| module.fields.values_mut());
        fields.filter(|field| old.format == 1 && field.inverse.is_some()).for_each(|field| field.embedded = false);
        let files = compile((new.clone(), sources))?.sources.files;
        let texts: Vec<_> = files.iter().map(|file| file.name.clone()).zip(edit(&files, &old, &new)).collect();
        let is_right =
            load_files(texts.iter().map(|(name, text)| (name, text))).is_ok_and(|own| *own.engine.policy() == new);
        let changed = texts.into_iter().zip(&files).filter(|((_, text), file)| *text != file.text);
        let changed = changed.map(|((name, text), _)| (name.clone(), with_its_line_ends(&name, text)));
        Ok(Self { edited: is_right.then(|| changed.collect()), old, new, path: path.into() })
    }

    pub fn keeps_layout(&self) -> bool {
        self.edited.is_some()
    }

    pub fn write(&self) -> Result<(), WriteError> {
        match self.edited.as_deref() {
            None => export(&self.new, &self.path, true),
            Some([]) => Ok(()),
            Some([(name, text)]) => atomic::write_file(name.as_ref(), text.as_bytes(), true),
            Some(files) => {
                let inside = |name| Path::strip_prefix(Path::new(name), &self.path).unwrap_or(Path::new(name));
                let files: Vec<_> = files.iter().map(|(name, text)| (inside(name), text)).collect();
                atomic::write_folder(&self.path, &files, &[], true)
            }
        }
    }
}

/// Reading turns every line end into `\n`, and a file from Windows gets its own back.
fn with_its_line_ends(file: &str, text: String) -> String {
    let has_returns = crate::text::read_bytes(file.as_ref()).is_ok_and(|bytes| bytes.contains(&b'\r'));
    if has_returns { text.replace('\n', "\r\n") } else { text }
}

/// Each file's new text. The caller checks that together they say the new policy.
fn edit(files: &[Source], old: &Policy, new: &Policy) -> Vec<String> {
    let format = new.format.to_string();
    let mut splices: Vec<Vec<Splice>> = files.iter().map(|file| restate(file, &format).into_iter().collect()).collect();
    if splices.iter().all(Vec::is_empty) {
        let first =
            files.iter().zip(&mut splices).find_map(|(file, own)| Some((add_key(file, &[], "format", &format)?, own)));
        first.into_iter().for_each(|(splice, own)| own.push(splice));
    }
    for (module, keys) in &new.modules {
        let is_new = |name: &str| old.field(module, name).is_some_and(|field| !field.embedded);
        for (name, _) in keys.fields.iter().filter(|(name, field)| field.embedded && is_new(name)) {
            for (file, own) in files.iter().zip(&mut splices) {
                own.extend(add_key(file, &["modules", module, "fields", name], "embedded", "true"));
            }
        }
    }
    let apply = |(file, mut splices): (&Source, Vec<Splice>)| {
        let mut text = file.text.clone();
        splices.sort_unstable();
        splices.iter().rev().for_each(|(at, length, new)| text.replace_range(*at..at + length, new));
        text
    };
    files.iter().zip(splices).map(apply).collect()
}

/// Replaces the format that a file states.
fn restate(file: &Source, format: &str) -> Option<Splice> {
    let value = tokens_at(file, &["format"])?.next().ok()?;
    let at = offset(&file.text, value.at)?;
    file.text[at..].starts_with(&*value.text).then(|| (at, value.text.len(), format.into()))
}

/// Adds a key to the map at a place: first in the whole file, and elsewhere after the first key.
fn add_key(file: &Source, place: &[&str], key: &str, value: &str) -> Option<Splice> {
    let mut tokens = tokens_at(file, place)?;
    if tokens.next().ok()?.kind != Kind::Map || tokens.at_end().ok()? {
        return None;
    }
    let first = tokens.next().ok()?.at;
    tokens.skip_value().ok()?;
    let next = if place.is_empty() || tokens.at_end().ok()? { first } else { tokens.next().ok()?.at };
    let (text, at) = (&file.text, offset(&file.text, next)?);
    let is_braced = text[..offset(text, first)?].trim_end().ends_with('{');
    let before = text[..at].rsplit('\n').next()?;
    let gap = if before.trim().is_empty() { format!("\n{before}") } else { " ".into() };
    let key = if has_extension(file.name.as_ref(), &["json"]) { format!("\"{key}\"") } else { key.into() };
    Some((at, 0, format!("{key}: {value}{}{gap}", if is_braced { "," } else { "" })))
}

/// The file's tokens from the value at a place on.
fn tokens_at<'a>(file: &'a Source, place: &[&str]) -> Option<Tokens<'a>> {
    let mut tokens = file.tokens(MOST_ALIASED).ok()?;
    for key in place {
        (tokens.next().ok()?.kind == Kind::Map).then_some(())?;
        while (!tokens.at_end().ok()?).then(|| tokens.next())?.ok()?.text != *key {
            tokens.skip_value().ok()?;
        }
    }
    Some(tokens)
}

fn offset(text: &str, at: Position) -> Option<usize> {
    let line: usize = text.split_inclusive('\n').take(at.line.checked_sub(1)?).map(str::len).sum();
    Some(line + text[line..].char_indices().nth(at.column.checked_sub(1)?)?.0)
}
