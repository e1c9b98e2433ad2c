//! One entity's rights, and where each comes from.

use serde::Serialize;
use sightline_analysis::simulate::Choice;
use sightline_model::{Entity, Grant, TreeLevel, Visibility, split_entity};

use super::directory::EndDate;
use super::pickers::{self, principal};
use crate::error::{Result, gone};
use crate::session::draft::Draft;

#[derive(Clone, Debug, Serialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
pub struct EntitySheet {
    pub title: Choice,
    pub module: String,
    pub id: String,
    pub entry: Entity,
    pub parents: Vec<Choice>,
    pub primary: Vec<RightRow>,
    pub secondary: Vec<RightRow>,
    /// There are more secondary rights than are listed.
    pub has_more: bool,
    /// The entities whose holders view this one because they refer to it.
    pub referrers: Vec<Choice>,
    pub effective_visibility: Visibility,
    /// The ancestor that makes it stricter than its own.
    pub narrowed_by: Option<Choice>,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
pub struct RightRow {
    pub to: Choice,
    pub level: TreeLevel,
    pub by: Option<Choice>,
    pub end: Option<EndDate>,
    /// From the entity with the grant down to the parent that is the cause. Empty for a primary right.
    pub path: Vec<Choice>,
    /// How many steps of a long path are left out after the first.
    pub skipped: usize,
}

pub fn entity(draft: &Draft, name: &str) -> Result<EntitySheet> {
    const MOST: usize = 100;
    const LONGEST_PATH: usize = 6;
    let tree = draft.engine().tree();
    let (node, (module, id)) = tree.find(name).zip(split_entity(name)).ok_or_else(|| gone("entity", name))?;
    let titled = |node: &usize| pickers::entity(draft, tree.name(*node));
    let row = |grant: &Grant, path: &[usize]| {
        let skipped = path.len().saturating_sub(LONGEST_PATH);
        RightRow {
            to: principal(draft, &grant.to),
            level: grant.level,
            by: grant.by.as_ref().map(|id| Choice::new(id, draft.words().user(id))),
            end: grant.until.as_ref().map(|until| EndDate::of(draft, until)),
            path: path.iter().take(1).chain(path.iter().skip(1 + skipped)).map(titled).collect(),
            skipped,
        }
    };
    let entry = draft.policy().entities.get(name).cloned().unwrap_or_default();
    let (secondary, (effective_visibility, set_by)) = (tree.secondary_rights(node, MOST + 1), tree.visibility(node));
    Ok(EntitySheet {
        title: titled(&node),
        module: module.into(),
        id: id.into(),
        parents: tree.parents(node).iter().map(titled).collect(),
        primary: entry.grants.iter().map(|grant| row(grant, &[])).collect(),
        secondary: secondary.iter().take(MOST).map(|right| row(right.grant, &right.path)).collect(),
        has_more: secondary.len() > MOST,
        referrers: tree.referrers(node).iter().take(MOST).map(titled).collect(),
        effective_visibility,
        narrowed_by: (set_by != node).then(|| titled(&set_by)),
        entry,
    })
}
