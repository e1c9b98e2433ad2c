//! The entity tree or a taxonomy, flattened into the rows that are on screen.
//!
//! An entity appears under each of its parents. Each link opens at most once and never onto its own ancestor, so
//! neither a cycle nor a lattice of shared children expands without end.

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use sightline_analysis::Viewpoint;
use sightline_engine::fold_text;
use sightline_model::{TreeLevel, Visibility, split_entity};

use super::directory::EndDate;
use super::paging::{Page, Range};
use crate::error::Result;
use crate::session::draft::Draft;
use crate::session::shape::{Line, Shape};

#[derive(Clone, Debug, Default, Deserialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
pub struct ForestQuery {
    /// The vocabulary to show; nothing for the entity tree.
    pub vocabulary: Option<String>,
    /// The links that were opened or closed by hand: parent, child, and whether it is open.
    pub toggled: Vec<(Option<String>, String, bool)>,
    /// A node whose ancestors are opened, unless they were closed by hand.
    pub reveal: Option<String>,
    pub viewpoint: Viewpoint,
}

#[derive(Clone, Debug, Serialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
pub struct Forest {
    pub page: Page<ForestRow>,
    /// The row of the revealed node.
    pub revealed: Option<usize>,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
pub struct ForestRow {
    /// `Module:ID`.
    pub name: String,
    pub label: String,
    pub module: String,
    /// The parent under which this row stands.
    pub parent: Option<String>,
    pub depth: usize,
    pub children: usize,
    pub parents: usize,
    pub open: bool,
    pub in_cycle: bool,
    /// It is its own ancestor here, or is already open elsewhere, so it cannot be opened.
    pub repeats: bool,
    pub level: Option<TreeLevel>,
    pub visibility: Option<Visibility>,
    /// The most pressing of its grants that end soon or have ended.
    pub ending: Option<EndDate>,
}

pub fn forest(draft: &Draft, query: &ForestQuery, range: &Range) -> Result<Forest> {
    let (engine, words, tree) = (draft.engine(), draft.words(), draft.engine().tree());
    let terms = query
        .vocabulary
        .as_deref()
        .map(|module| Ok::<_, crate::Error>((module, engine.records(module)?)))
        .transpose()?;
    let shape = match terms {
        Some((module, _)) => Arc::new(Shape::new(engine.term_parents(module)?)),
        None => draft.entity_shape().clone(),
    };
    let name = |node| {
        terms.map_or_else(
            || tree.name(node),
            |(module, table)| format!("{module}:{}", table.id_at(node).unwrap_or_default()),
        )
    };
    let find = |name: &str| terms.map_or_else(|| tree.find(name), |(_, table)| table.row_of(split_entity(name)?.1));

    let revealed = query.reveal.as_deref().and_then(find);
    let wanted = fold_text(range.search.trim());
    let lines = if wanted.is_empty() {
        let link = |(parent, child, open): &(Option<String>, String, bool)| {
            Some(((parent.as_deref().and_then(find), find(child)?), *open))
        };
        let opened = revealed.map(|node| shape.way_to(node)).unwrap_or_default().into_iter().map(|link| (link, true));
        shape.lines(&opened.chain(query.toggled.iter().filter_map(link)).collect())
    } else {
        let found = (0..shape.parents.len()).filter(|&node| fold_text(&words.entity(&name(node))).contains(&wanted));
        found
            .map(|node| Line {
                node,
                parent: shape.parents[node].first().copied(),
                depth: 0,
                open: false,
                repeats: true,
            })
            .collect()
    };
    // The simulated person may just have been deleted, which should not take the tree away too.
    let levels =
        terms.is_none().then(|| tree.levels(&query.viewpoint.request("read", "")).ok()).flatten().unwrap_or_default();
    let describe = |line: &Line| {
        let own = name(line.node);
        let grants = draft.policy().entities.get(&own).into_iter().flat_map(|entry| &entry.grants);
        ForestRow {
            ending: EndDate::most_pressing(draft, grants.filter_map(|grant| grant.until.as_ref())),
            label: words.entity(&own),
            module: split_entity(&own).map(|(module, _)| words.module(module)).unwrap_or_default(),
            parent: line.parent.map(name),
            depth: line.depth,
            children: shape.children[line.node].len(),
            parents: shape.parents[line.node].len(),
            open: line.open,
            in_cycle: shape.in_cycle[line.node],
            repeats: line.repeats,
            level: levels.get(&line.node).copied(),
            visibility: terms.is_none().then(|| tree.visibility(line.node).0),
            name: own,
        }
    };
    Ok(Forest {
        revealed: lines.iter().position(|line| Some(line.node) == revealed),
        page: Page {
            count: lines.len(),
            rows: lines.iter().skip(range.offset).take(range.limit).map(describe).collect(),
        },
    })
}
