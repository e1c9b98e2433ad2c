use std::collections::BTreeMap;

use foldhash::HashMap;
use sightline_model::{Place, Problem};

use super::constants::MOST_ALIASED;
use super::diagnostic::{Diagnostic, Location};
use super::read::token::{Fault, Kind, Position};
use super::read::tokens::Tokens;

/// The text that a policy was read from. Loading keeps no positions: they are found by reading it again, when asked.
#[derive(Debug, Default)]
pub struct Sources {
    pub(super) files: Vec<Source>,
}

#[derive(Debug)]
pub(super) struct Source {
    pub(super) name: String,
    pub(super) text: String,
    /// How many tests the files before this one hold.
    pub(super) first_test: usize,
}

/// The places asked for, as a tree, so that one pass finds them all.
#[derive(Default)]
struct Wanted<'a> {
    inner: HashMap<&'a str, Wanted<'a>>,
    found: Option<(usize, Position)>,
}

impl Sources {
    /// Where a place is written, or else the nearest key around it. For several, use [`locate_all`](Self::locate_all).
    pub fn locate(&self, place: &Place) -> Option<Location> {
        self.locate_all([place]).pop().flatten()
    }

    /// The location of each place, in order, from one pass over the files.
    pub fn locate_all<'a>(&self, places: impl IntoIterator<Item = &'a Place>) -> Vec<Option<Location>> {
        let places: Vec<_> = places.into_iter().collect();
        if places.is_empty() {
            return Vec::new();
        }
        let mut root = Wanted::default();
        for place in &places {
            place.0.iter().fold(&mut root, |wanted, key| wanted.inner.entry(key).or_default());
        }
        for (file, source) in self.files.iter().enumerate() {
            // These files were read once already. If one fails now, its places get no line and nothing worse.
            let _ =
                source.tokens(MOST_ALIASED).and_then(|mut tokens| root.search(&mut tokens, file, source.first_test));
        }
        let nearest = |place: &&Place| {
            let along = place.0.iter().scan(&root, |wanted, key| {
                *wanted = wanted.inner.get(key.as_str())?;
                wanted.found
            });
            along.last()
        };
        let found: Vec<_> = places.iter().map(nearest).collect();
        let mut by_file: BTreeMap<usize, Vec<Position>> = BTreeMap::new();
        found.iter().flatten().for_each(|(file, position)| by_file.entry(*file).or_default().push(*position));
        let located: BTreeMap<_, _> =
            by_file.into_iter().map(|(file, at)| (file, self.files[file].locations(at))).collect();
        found.into_iter().map(|found| located.get(&found?.0)?.get(&found?.1).cloned()).collect()
    }

    /// Gives each of the engine's errors or warnings its line.
    pub(super) fn describe(&self, problems: &[Problem]) -> Vec<Diagnostic> {
        let locations = self.locate_all(problems.iter().map(|problem| &problem.place));
        let describe = |(problem, location): (&Problem, _)| {
            let Problem { code, message, place } = problem.clone();
            Diagnostic { code, message, place, location }
        };
        problems.iter().zip(locations).map(describe).collect()
    }
}

impl Source {
    pub(super) fn tokens(&self, alias_budget: usize) -> Result<Tokens<'_>, Fault> {
        Tokens::new(&self.text, crate::walk::has_extension(self.name.as_ref(), &["json"]), alias_budget)
    }

    /// Takes the positions in order, so that the text is walked once even when it is all on one line.
    pub(super) fn locations(&self, mut positions: Vec<Position>) -> BTreeMap<Position, Location> {
        positions.sort_unstable();
        let (mut here, mut line_start, mut offset) = (Position { line: 1, column: 1 }, 0, 0);
        let mut chars = self.text.chars().peekable();
        let locate = |position: Position| {
            while let Some(c) = chars.next_if(|c| here < position && (here.line < position.line || *c != '\n')) {
                offset += c.len_utf8();
                here.column += 1;
                if c == '\n' {
                    (here, line_start) = (Position { line: here.line + 1, column: 1 }, offset);
                }
            }
            let (before, after) = (&self.text[line_start..offset], &self.text[offset..]);
            (position, Location::new(&self.name, position.line, position.column, before, after))
        };
        positions.into_iter().map(locate).collect()
    }
}

impl Wanted<'_> {
    /// Reads one value, noting where the wanted keys inside it stand. The items of `tests` count from `first`.
    fn search(&mut self, tokens: &mut Tokens<'_>, file: usize, first: usize) -> Result<(), Fault> {
        if self.inner.is_empty() {
            return tokens.skip_value();
        }
        let opening = tokens.next()?.kind;
        let mut index = first;
        while matches!(opening, Kind::Map | Kind::List) && !tokens.at_end()? {
            let at = tokens.peek()?.at;
            let key = if opening == Kind::Map { tokens.next()?.text } else { index.to_string().into() };
            index += 1;
            match self.inner.get_mut(key.as_ref()) {
                Some(wanted) => {
                    wanted.found.get_or_insert((file, at));
                    let at_top = self.found.is_none();
                    wanted.search(tokens, file, if at_top && key == "tests" { first } else { 0 })?;
                }
                None => tokens.skip_value()?,
            }
        }
        Ok(())
    }
}
