//! The letters that a sheet gives each role on each module, under the policy's names.

use foldhash::{HashMap, HashSet};
use indexmap::{IndexMap, IndexSet};
use sightline_model::{Label, Letters, Map, Policy};

use super::cells::{Entry, NO_LETTER};
use super::marks::Meanings;
use super::words::{self, stem};
use crate::toolkit::{Origin, Report};

/// By module, then by role.
#[derive(Default)]
pub(super) struct Grants {
    pub(super) letters: Map<Map<Letters>>,
    /// The marks such as `own only` that were answered with an allow, each with its module and role.
    pub(super) limited: IndexSet<(String, String, String)>,
}

pub(super) fn collect(
    entries: &[Entry<'_>],
    meanings: &Meanings<'_>,
    is_list: bool,
    policy: &Policy,
    at: &Origin,
    report: &mut Report,
) -> Grants {
    let mut roles = Names::new("role", policy.roles.iter().map(|(name, role)| (name, &role.label)));
    let mut modules = Names::new("module", policy.modules.iter().map(|(name, module)| (name, &module.label)));
    let has_actions = entries.iter().any(|entry| entry.action.is_some());
    let marked: HashSet<_> = entries.iter().filter(|entry| !entry.mark.is_empty()).map(|entry| entry.module).collect();
    let (mut grants, mut denied) = (Grants::default(), IndexMap::<(String, String), Letters>::new());
    for entry in entries {
        let action = entry.action.map(|action| meanings.actions[action]);
        if let (Some(Letters::NONE), Some(action)) = (action, entry.action) {
            report.not_carried("action", &at.join(format!("{} ({action})", entry.module)), NO_LETTER);
            continue;
        }
        if entry.module.contains(':') {
            report.not_carried("module-name", &at.join(entry.module), "A module's name cannot hold a colon.");
            continue;
        }
        if !has_actions && !marked.contains(entry.module) && modules.existing(entry.module).is_none() {
            report.not_carried("heading", &at.join(entry.module), "This has no marks, so it is taken for a heading.");
            continue;
        }
        // `Edit orders` and `Add an order` are about one module, whereas two rows of a grid are about two.
        let (module, role) =
            (modules.resolve(entry.module, has_actions, at, report), roles.resolve(entry.role, false, at, report));
        let (given, refused) = match action {
            Some(action) if entry.repeats_action() || meanings.ticks[entry.mark] => (action, Letters::NONE),
            // A blank under Full says nothing against the tick under Read.
            Some(action) => (Letters::NONE, if action.iter().count() == 1 { action } else { Letters::NONE }),
            None if has_actions || is_list => (meanings.marks[entry.mark], Letters::NONE),
            None => (meanings.marks[entry.mark], without(Letters::ALL, meanings.marks[entry.mark])),
        };
        let is_limited = |text: &&str| words::actions(text).is_none() && words::is_limited(text);
        if let Some(text) =
            [entry.mark].into_iter().chain(entry.action).find(is_limited).filter(|_| given != Letters::NONE)
        {
            grants.limited.insert((text.into(), module.clone(), role.clone()));
        }
        let letters = grants.letters.entry(module.clone()).or_default().entry(role.clone()).or_default();
        *letters = letters.iter().chain(given.iter()).collect();
        let letters = denied.entry((module, role)).or_default();
        *letters = letters.iter().chain(refused.iter()).collect();
    }
    for ((module, role), refused) in denied {
        let letters = &mut grants.letters[&module][&role];
        if without(*letters, refused) != *letters {
            *letters = without(*letters, refused);
            let message = "The sheet both gives and withholds an action here, so it is withheld.";
            report.not_carried("contradiction", &at.join(module).join(role), message);
        }
    }
    grants
}

pub(super) fn without(letters: Letters, others: Letters) -> Letters {
    letters.iter().filter(|action| !others.contains(*action)).collect()
}

/// Finds the policy's name for what a sheet spells in its own way.
struct Names<'a> {
    kind: &'static str,
    exact: HashSet<&'a str>,
    by_stem: HashMap<String, IndexSet<&'a str>>,
    /// The names that the sheet brings, by stem.
    new: HashMap<String, String>,
}

impl<'a> Names<'a> {
    fn new(kind: &'static str, named: impl Iterator<Item = (&'a String, &'a Option<Label>)>) -> Self {
        let mut names = Self { kind, exact: HashSet::default(), by_stem: HashMap::default(), new: HashMap::default() };
        for (name, label) in named {
            names.exact.insert(name);
            let label = if let Some(Label::Text(text)) = label { Some(text) } else { None };
            for spelling in [name].into_iter().chain(label) {
                names.by_stem.entry(stem(spelling)).or_default().insert(name);
            }
        }
        names
    }

    fn existing(&self, written: &str) -> Option<&'a str> {
        let alike = || self.by_stem.get(&stem(written)).filter(|names| names.len() == 1)?.first();
        self.exact.get(written).or_else(alike).copied()
    }

    fn resolve(&mut self, written: &str, is_loose: bool, at: &Origin, report: &mut Report) -> String {
        let name = match self.existing(written) {
            Some(name) => name.into(),
            None if is_loose => return self.new.entry(stem(written)).or_insert_with(|| written.into()).clone(),
            None => written.to_string(),
        };
        if name != written {
            let message = format!("`{written}` is taken for the {} {name}.", self.kind);
            report.declared("name", at, message);
        }
        name
    }
}
