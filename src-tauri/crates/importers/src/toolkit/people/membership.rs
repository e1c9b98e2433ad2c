//! The roles and groups that a file gives people.

use foldhash::HashMap;
use sightline_model::{Label, Map, did_you_mean};

use crate::toolkit::{Origin, Report};

/// Finds roles or groups by their id or their label, and collects those that are new.
///
/// Case matters, as it does in rules: `sysadmin` must not gain what `SYSADMIN` has.
pub(crate) struct Names {
    kind: &'static str,
    /// Nothing for a label that several share.
    ids: HashMap<String, Option<String>>,
    new: Vec<String>,
}

impl Names {
    pub(crate) fn new<'a>(
        kind: &'static str,
        defined: impl Iterator<Item = (&'a String, Option<&'a Label>)> + Clone,
    ) -> Self {
        let mut ids = HashMap::<String, Option<String>>::default();
        for (id, label) in defined.clone().filter_map(|(id, label)| Some((id, label?.text()?))) {
            ids.entry(label.into()).and_modify(|shared| *shared = None).or_insert_with(|| Some(id.clone()));
        }
        ids.extend(defined.map(|(id, _)| (id.clone(), Some(id.clone()))));
        Self { kind, ids, new: Vec::new() }
    }

    pub(crate) fn find(&mut self, name: &str) -> Result<String, String> {
        match self.ids.get(name) {
            Some(id) => id.clone().ok_or_else(|| format!("several {}s are shown as `{name}`; write the id", self.kind)),
            None if name == "*" => Err(format!("a {} cannot be called `*`", self.kind)),
            None => {
                self.ids.insert(name.into(), Some(name.into()));
                self.new.push(name.into());
                Ok(name.into())
            }
        }
    }

    pub(super) fn find_all(&mut self, names: &[String]) -> Result<Vec<String>, String> {
        names.iter().map(|name| self.find(name)).collect()
    }

    /// Adds ids by what a source calls them.
    pub(super) fn also_called(&mut self, ids: &Map<String>) {
        self.ids.extend(ids.iter().map(|(name, id)| (name.clone(), Some(id.clone()))));
    }

    pub(crate) fn declare<T: Default>(self, defined: &mut Map<T>, at: &Origin, report: &mut Report) {
        // Past this many, a note and a suggestion for each would bury the report.
        const MOST_NOTED: usize = 200;
        let (kind, before) = (self.kind, defined.len());
        for name in self.new.iter().take(MOST_NOTED) {
            let hint = did_you_mean(name, defined.keys().take(before));
            let end = if hint.is_empty() { "." } else { &hint };
            report.declared(kind, at, format!("The {kind} {name} is new{end}"));
        }
        if let Some(more) = self.new.len().checked_sub(MOST_NOTED).filter(|more| *more > 0) {
            report.declared(kind, at, format!("{more} more {kind}s are new."));
        }
        defined.extend(self.new.into_iter().map(|name| (name, T::default())));
    }
}
