//! What a picker lists.

use serde::Serialize;
use sightline_edits::IdKind;
use sightline_engine::{Engine, Words, fold_text};

const MOST: usize = 50;

#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
pub struct Choices {
    pub items: Vec<Choice>,
    /// Why the list is empty or short, if that is not obvious.
    pub note: Option<String>,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
pub struct Choice {
    pub value: String,
    pub label: String,
    pub detail: Option<String>,
}

impl Choices {
    /// The first few whose label or value holds the searched text.
    pub fn matching(all: impl IntoIterator<Item = Choice>, search: &str) -> Self {
        let wanted = fold_text(search.trim());
        let mut items: Vec<_> = all.into_iter().filter(|choice| choice.holds(&wanted)).take(MOST + 1).collect();
        let note = items.drain(items.len().min(MOST)..).next().map(|_| "Type to find more.".into());
        Self { items, note }
    }

    /// Every user, group, role or record, as the administrator sees them.
    pub fn of(engine: &Engine, held: &IdKind, search: &str) -> Self {
        let (policy, words) = (engine.policy(), Words::new(engine.policy()));
        match held {
            IdKind::Users => Self::matching(policy.user_ids().map(|id| Choice::new(id, words.user(id))), search),
            IdKind::Groups => Self::matching(policy.groups.keys().map(|id| Choice::new(id, words.group(id))), search),
            IdKind::Roles => {
                Self::matching(policy.roles.keys().map(|name| Choice::new(name, words.role(name))), search)
            }
            IdKind::Records(module) => {
                let ids = policy.records.get(module).into_iter().flat_map(|table| table.ids());
                Self::matching(ids.map(|id| Choice::new(id, words.record(module, id))), search)
            }
        }
    }
}

impl Choice {
    pub fn new(value: impl Into<String>, label: String) -> Self {
        Self { value: value.into(), label, detail: None }
    }

    /// Whether its label or value holds this folded text.
    pub(super) fn holds(&self, wanted: &str) -> bool {
        [&self.label, &self.value].iter().any(|text| fold_text(text).contains(wanted))
    }
}
