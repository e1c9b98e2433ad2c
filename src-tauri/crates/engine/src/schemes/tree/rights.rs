//! One person's rights, as the least fixed point of the rules that pass them down.
//!
//! Rights are only ever added, starting from the grants, so none keeps itself alive in a cycle. Without forced
//! propagation a right also depends on what its grantor owns, so each grantor's ownership is solved alongside.

use std::collections::VecDeque;

use foldhash::{HashMap, HashSet};
use sightline_model::TreeLevel;
use smallvec::SmallVec;

use super::graph::{Graph, Node, Nodes};
use super::view::{Step, View};
use crate::inputs::people::Person;
use crate::inputs::resolved::ResolvedRequest;

/// Whose rights: the person asking, or a grantor by position among the users.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Holder {
    Asker,
    Grantor(usize),
}

#[derive(Clone, Copy, Debug)]
pub(super) struct HeldRight {
    pub(super) level: TreeLevel,
    /// Nothing if the grant names none, and always when propagation is forced, since it then changes nothing.
    pub(super) grantor: Option<usize>,
    /// The parent that it came from; nothing for a primary right.
    pub(super) cause: Option<Node>,
    /// The entity that has the grant, and the grant's position there.
    pub(super) origin: (Node, usize),
}

/// The highest fact of each grantor, by holder and entity.
#[derive(Default)]
pub(super) struct Rights(HashMap<(Holder, Node), SmallVec<[HeldRight; 1]>>);

impl Rights {
    /// On every entity.
    pub(super) fn everywhere(resolved: &ResolvedRequest<'_>, graph: &Graph) -> Self {
        Solver::new(resolved, graph, None).solve()
    }

    /// On these entities and the ancestors from which they inherit.
    pub(super) fn above(resolved: &ResolvedRequest<'_>, view: &View<'_>, nodes: &[Node]) -> Self {
        let mut children = indexmap::IndexMap::<Node, Nodes, foldhash::fast::RandomState>::default();
        view.climb(nodes, |node| {
            children.entry(node).or_default();
            if !view.graph.inherits(node) {
                return Step::Stop;
            }
            view.parents(node).iter().for_each(|&parent| children.entry(parent).or_default().push(node));
            Step::Climb
        });
        Solver::new(resolved, view.graph, Some(children)).solve()
    }

    pub(super) fn facts(&self, holder: Holder, node: Node) -> &[HeldRight] {
        self.0.get(&(holder, node)).map_or(&[], |facts| facts)
    }

    /// The asker's highest right, not counting one shared by reference.
    pub(super) fn best(&self, node: Node) -> Option<&HeldRight> {
        self.facts(Holder::Asker, node).iter().max_by_key(|fact| fact.level)
    }

    pub(super) fn level(&self, node: Node) -> Option<TreeLevel> {
        self.best(node).map(|fact| fact.level)
    }

    /// The entities on which `holder` has any right.
    pub(super) fn held(&self, holder: Holder) -> impl Iterator<Item = (Node, &[HeldRight])> {
        self.0.iter().filter(move |((own, _), _)| *own == holder).map(|((_, node), facts)| (*node, facts.as_slice()))
    }

    /// The entity whose reference makes the asker a viewer of `node`.
    pub(super) fn shared_by(&self, graph: &Graph, person: &Person<'_>, node: Node) -> Option<Node> {
        graph
            .referrers
            .of(node)
            .iter()
            .copied()
            .find(|&referrer| self.level(referrer).is_some())
            .filter(|_| !graph.blocks(node, person))
    }
}

type Scope = indexmap::IndexMap<Node, Nodes, foldhash::fast::RandomState>;

struct Solver<'a> {
    resolved: &'a ResolvedRequest<'a>,
    graph: &'a Graph,
    /// The entities that matter, each with its children among them; nothing for the whole graph.
    scope: Option<Scope>,
    rights: Rights,
    /// Facts to add, in the order found, so that each cause lies on a shortest path.
    pending: VecDeque<(Holder, Node, HeldRight)>,
    /// Facts that will pass to an entity once their grantor is found to own it.
    waiting: HashMap<(usize, Node), Vec<(Holder, HeldRight)>>,
    started: HashSet<usize>,
}

impl<'a> Solver<'a> {
    fn new(resolved: &'a ResolvedRequest<'a>, graph: &'a Graph, scope: Option<Scope>) -> Self {
        let (rights, pending, waiting, started) = Default::default();
        Self { resolved, graph, scope, rights, pending, waiting, started }
    }

    fn solve(mut self) -> Rights {
        self.start(Holder::Asker);
        while let Some((holder, node, fact)) = self.pending.pop_front() {
            if self.record(holder, node, fact) {
                self.pass_down(holder, node, fact);
            }
        }
        self.rights
    }

    /// Queues the holder's primary rights. Of a grantor's, only ownership matters.
    fn start(&mut self, holder: Holder) {
        let Some(person) = person_of(self.resolved, holder) else { return };
        let graph = self.graph;
        let nodes: Vec<Node> = match &self.scope {
            Some(scope) => scope.keys().copied().collect(),
            None => person.identities().iter().filter_map(|who| graph.granted.get(who)).flatten().copied().collect(),
        };
        for node in nodes {
            for (position, grant) in graph.entry(node).into_iter().flat_map(|entry| entry.grants.iter().enumerate()) {
                if grant.is_for(&person, self.resolved) && (holder == Holder::Asker || grant.level == TreeLevel::Owner)
                {
                    let grantor = grant.by.filter(|_| !graph.settings.forced_propagation);
                    self.pending.push_back((
                        holder,
                        node,
                        HeldRight { level: grant.level, grantor, cause: None, origin: (node, position) },
                    ));
                }
            }
        }
    }

    /// Keeps a fact unless its holder is blocked there or already has as much from that grantor.
    fn record(&mut self, holder: Holder, node: Node, fact: HeldRight) -> bool {
        if person_of(self.resolved, holder).is_none_or(|person| self.graph.blocks(node, &person)) {
            return false;
        }
        let facts = self.rights.0.entry((holder, node)).or_default();
        match facts.iter_mut().find(|known| known.grantor == fact.grantor) {
            Some(known) if known.level >= fact.level => return false,
            Some(known) => *known = fact,
            None => facts.push(fact),
        }
        if let Holder::Grantor(owner) = holder {
            let woken = self.waiting.remove(&(owner, node)).unwrap_or_default();
            self.pending.extend(woken.into_iter().map(|(holder, fact)| (holder, node, fact)));
        }
        true
    }

    fn pass_down(&mut self, holder: Holder, node: Node, fact: HeldRight) {
        if let Some(grantor) = fact.grantor
            && self.started.insert(grantor)
        {
            self.start(Holder::Grantor(grantor));
        }
        let children = match &self.scope {
            Some(scope) => scope.get(&node).map_or(&[][..], |children| children),
            None => self.graph.children.of(node),
        };
        let fact = HeldRight { cause: Some(node), ..fact };
        for &child in children.iter().filter(|&&child| self.graph.inherits(child)) {
            match fact.grantor {
                _ if self.graph.settings.forced_propagation => self.pending.push_back((holder, child, fact)),
                Some(grantor) if self.rights.facts(Holder::Grantor(grantor), child).is_empty() => {
                    self.waiting.entry((grantor, child)).or_default().push((holder, fact));
                }
                Some(_) => self.pending.push_back((holder, child, fact)),
                None => {}
            }
        }
    }
}

pub(super) fn person_of<'a>(
    resolved: &'a ResolvedRequest<'a>,
    holder: Holder,
) -> Option<std::borrow::Cow<'a, Person<'a>>> {
    match holder {
        Holder::Asker => Some(std::borrow::Cow::Borrowed(&resolved.person)),
        Holder::Grantor(position) => resolved.other(position).map(std::borrow::Cow::Owned),
    }
}
