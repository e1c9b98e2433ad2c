use fixedbitset::FixedBitSet;
use sightline_model::{Grant, Principal, TreeLevel, Visibility};

use super::graph::{Graph, Node};
use super::index::TreeIndex;
use super::rights::{Holder, Rights};
use super::view::{Step, View};
use crate::inputs::index::PolicyIndex;
use crate::inputs::people::Who;
use crate::inputs::request::{Request, RequestError};
use crate::inputs::resolved::ResolvedRequest;

/// The entity tree, for showing it. Entities are numbered from 0; the numbers hold for one engine only.
#[derive(Clone, Copy)]
pub struct EntityTree<'a> {
    index: &'a PolicyIndex,
    tree: &'a TreeIndex,
    graph: &'a Graph,
}

/// A secondary right: a grant on an ancestor that reaches an entity.
#[derive(Clone, Debug, PartialEq)]
pub struct Right<'a> {
    pub grant: &'a Grant,
    /// From the entity with the grant down to the parent that is the cause.
    pub path: Vec<usize>,
}

impl<'a> EntityTree<'a> {
    pub(crate) fn new(index: &'a PolicyIndex, tree: &'a TreeIndex) -> Self {
        Self { index, tree, graph: &tree.graph }
    }

    pub fn count(&self) -> usize {
        self.graph.len()
    }

    /// The number of `Module:ID`.
    pub fn find(&self, entity: &str) -> Option<usize> {
        self.graph.find(entity)
    }

    /// `Module:ID`.
    pub fn name(&self, node: usize) -> String {
        self.graph.name(node).unwrap_or_default()
    }

    pub fn parents(&self, node: usize) -> &'a [usize] {
        self.graph.parents.of(node)
    }

    pub fn children(&self, node: usize) -> &'a [usize] {
        self.graph.children.of(node)
    }

    /// The entities whose rights make their holders viewers of this one, when `share_referenced` is on.
    pub fn referrers(&self, node: usize) -> &'a [usize] {
        self.graph.referrers.of(node)
    }

    /// Whether a record of `module` may be put under this entity.
    pub fn accepts(&self, parent: usize, module: &str) -> bool {
        self.graph.accepts(parent, module)
    }

    /// The effective visibility, and the entity (itself or an ancestor) whose own visibility that is.
    pub fn visibility(&self, node: usize) -> (Visibility, usize) {
        self.graph.visibility.get(node).copied().unwrap_or((Visibility::Private, node))
    }

    /// The level of the request's person on each entity where they have one.
    pub fn levels(&self, request: &Request<'_>) -> Result<foldhash::HashMap<usize, TreeLevel>, RequestError> {
        let resolved = ResolvedRequest::new(self.index, request)?;
        if !resolved.person.is_active() {
            return Ok(Default::default());
        }
        let rights = self.tree.rights(&resolved);
        let held = || rights.held(Holder::Asker).map(|(node, _)| node);
        let shared = held()
            .flat_map(|node| self.graph.references.of(node))
            .filter(|&&to| !self.graph.blocks(to, &resolved.person));
        let own = held().filter_map(|node| Some((node, rights.level(node)?)));
        Ok(shared.map(|&node| (node, TreeLevel::Viewer)).chain(own).collect())
    }

    /// The grants on ancestors that reach this entity, nearest first, up to `most`.
    ///
    /// They are listed as written, so one to a group is listed even if some of its members are blocked on the way.
    pub fn secondary_rights(&self, node: usize, most: usize) -> Vec<Right<'a>> {
        let policy = self.index.policy();
        let mut rights = Vec::new();
        // Breadth first, each with the position of the step below it.
        let (mut steps, mut seen, mut next) = (vec![(node, 0)], FixedBitSet::with_capacity(self.count()), 0);
        seen.grow_and_insert(node);
        while let Some(&(at, _)) = steps.get(next).filter(|_| rights.len() < most) {
            let entry = self.graph.entry(at).filter(|_| at != node).and_then(|_| policy.entities.get(&self.name(at)));
            for grant in
                entry.into_iter().flat_map(|entity| &entity.grants).filter(|grant| self.reaches(grant, at, node))
            {
                let down = std::iter::successors(Some(next), |&step| Some(steps[step].1)).take_while(|&step| step != 0);
                rights.push(Right { grant, path: down.map(|step| steps[step].0).collect() });
            }
            if self.graph.inherits(at) {
                steps
                    .extend(self.parents(at).iter().filter(|&&parent| !seen.put(parent)).map(|&parent| (parent, next)));
            }
            next += 1;
        }
        rights.truncate(most);
        rights
    }

    /// Whether there is a way down from `from` to `to` on which the grant passes at every step.
    fn reaches(&self, grant: &Grant, from: Node, to: Node) -> bool {
        let (graph, view) = (self.graph, View::stored(self.graph, to));
        let as_grantee =
            Request::new("read", "").user(if let Principal::User(id) = &grant.to { Some(id.as_str()) } else { None });
        let grantee = ResolvedRequest::new(self.index, &as_grantee)
            .ok()
            .map(|own| own.person)
            .filter(|own| own.account.is_some());
        let who = Who::new(&grant.to, self.index.policy());
        let is_blocked = |node| {
            grantee.as_ref().map_or_else(|| graph.blocks_principal(node, &who), |person| graph.blocks(node, person))
        };
        let request = Request::new("read", "").user(grant.by.as_deref());
        let grantor = ResolvedRequest::new(self.index, &request)
            .ok()
            .filter(|_| grant.by.is_some() && !graph.settings.forced_propagation);
        let owned = grantor.map(|resolved| Rights::above(&resolved, &view, &[to]));
        let passes = |node| {
            graph.settings.forced_propagation
                || owned.as_ref().is_some_and(|owned| owned.level(node) == Some(TreeLevel::Owner))
        };
        view.climb(&[to], |node| match node {
            _ if is_blocked(node) => Step::Stop,
            _ if node == from => Step::Found,
            _ if graph.inherits(node) && passes(node) => Step::Climb,
            _ => Step::Stop,
        })
    }
}
