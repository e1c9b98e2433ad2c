//! The links of the entity tree or a vocabulary, with their roots and cycles.

use foldhash::{HashMap, HashSet};
use sightline_engine::Engine;

pub(crate) struct Shape {
    pub(crate) parents: Vec<Vec<usize>>,
    pub(crate) children: Vec<Vec<usize>>,
    /// The nodes without parents, and one node of each cycle that has none outside itself.
    pub(crate) roots: Vec<usize>,
    pub(crate) in_cycle: Vec<bool>,
}

/// A row before it is described.
pub(crate) struct Line {
    pub(crate) node: usize,
    pub(crate) parent: Option<usize>,
    pub(crate) depth: usize,
    pub(crate) open: bool,
    pub(crate) repeats: bool,
}

type Link = (Option<usize>, usize);

impl Shape {
    pub(crate) fn of_entities(engine: &Engine) -> Self {
        Self::new((0..engine.tree().count()).map(|node| engine.tree().parents(node).to_vec()).collect())
    }

    pub(crate) fn new(parents: Vec<Vec<usize>>) -> Self {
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
    pub(crate) fn way_to(&self, node: usize) -> Vec<Link> {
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

    pub(crate) fn lines(&self, set: &HashMap<Link, bool>) -> Vec<Line> {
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
