//! The entity tree or a taxonomy, flattened into the rows that are on screen.
//!
//! An entity appears under each of its parents. Each link opens at most once and never onto its own ancestor, so
//! neither a cycle nor a lattice of shared children expands without end.

use std::sync::Arc;

use foldhash::{HashMap, HashSet};
use serde::{Deserialize, Serialize};
use sightline_analysis::Viewpoint;
use sightline_engine::model::{TreeLevel, Visibility, split_entity};
use sightline_engine::{Engine, fold_text};

use super::{Page, Range};
use crate::{Draft, Result};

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
}

pub(crate) struct Shape {
    parents: Vec<Vec<usize>>,
    children: Vec<Vec<usize>>,
    /// The nodes without parents, and one node of each cycle that has none outside itself.
    roots: Vec<usize>,
    in_cycle: Vec<bool>,
}

/// A row before it is described.
struct Line {
    node: usize,
    parent: Option<usize>,
    depth: usize,
    open: bool,
    repeats: bool,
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
        ForestRow {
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

type Link = (Option<usize>, usize);

impl Shape {
    pub(crate) fn of_entities(engine: &Engine) -> Self {
        Self::new((0..engine.tree().count()).map(|node| engine.tree().parents(node).to_vec()).collect())
    }

    fn new(parents: Vec<Vec<usize>>) -> Self {
        let mut children = vec![Vec::new(); parents.len()];
        let mut graph = petgraph::Graph::<(), (), petgraph::Directed, usize>::default();
        let nodes: Vec<_> = parents.iter().map(|_| graph.add_node(())).collect();
        for (node, parent) in
            parents.iter().enumerate().flat_map(|(node, own)| own.iter().map(move |&parent| (node, parent)))
        {
            children[parent].push(node);
            graph.add_edge(nodes[parent], nodes[node], ());
        }
        let (mut roots, mut in_cycle) = (Vec::new(), vec![false; parents.len()]);
        // Kosaraju's algorithm, because this implementation does not recurse.
        for component in petgraph::algo::kosaraju_scc(&graph) {
            let members: HashSet<usize> = component.iter().map(|node| node.index()).collect();
            members.iter().for_each(|&node| in_cycle[node] = members.len() > 1);
            if members.iter().flat_map(|&node| &parents[node]).all(|parent| members.contains(parent)) {
                roots.extend(members.iter().min());
            }
        }
        roots.sort_unstable();
        Self { parents, children, roots, in_cycle }
    }

    /// The links that must be open for `node` to show, by a shortest way up.
    fn way_to(&self, node: usize) -> Vec<Link> {
        let (mut below, mut pending) = (HashMap::from_iter([(node, node)]), std::collections::VecDeque::from([node]));
        while let Some(at) = pending.pop_front() {
            if self.roots.binary_search(&at).is_ok() {
                let down = std::iter::successors(Some((None, at)), |&(_, at)| Some((Some(at), below[&at])));
                return down.take_while(|&(_, at)| at != node).collect();
            }
            for &parent in &self.parents[at] {
                below.entry(parent).or_insert_with(|| {
                    pending.push_back(parent);
                    at
                });
            }
        }
        Vec::new()
    }

    fn lines(&self, set: &HashMap<Link, bool>) -> Vec<Line> {
        // A small tree starts with its branches open; a large one starts closed.
        const SMALL: usize = 120;
        let (mut lines, mut opened, mut path) = (Vec::new(), HashSet::default(), indexmap::IndexSet::<usize>::new());
        let mut pending: Vec<(Option<usize>, usize, usize)> =
            self.roots.iter().rev().map(|&root| (None, root, 0)).collect();
        while let Some((parent, node, depth)) = pending.pop() {
            while path.len() > depth {
                path.pop();
            }
            let has_children = !self.children[node].is_empty();
            let repeats = has_children && (path.contains(&node) || opened.contains(&(parent, node)));
            let open =
                has_children && !repeats && set.get(&(parent, node)).copied().unwrap_or(self.parents.len() <= SMALL);
            if open {
                opened.insert((parent, node));
                path.insert(node);
                pending.extend(self.children[node].iter().rev().map(|&child| (Some(node), child, depth + 1)));
            }
            lines.push(Line { node, parent, depth, open, repeats });
        }
        lines
    }
}
