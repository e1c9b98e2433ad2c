use std::cell::Cell;
use std::collections::VecDeque;
use std::sync::{Arc, Mutex};

use sightline_model::TreeLevel;

use super::graph::{Graph, Node};
use super::ladder::Ladder;
use super::rights::Rights;
use super::view::{Step, View};
use crate::inputs::index::{ModuleRef, PolicyIndex};
use crate::inputs::membership::{Member, Membership};
use crate::inputs::people::Who;
use crate::inputs::request::RequestError;
use crate::inputs::resolved::ResolvedRequest;

/// The entities of a policy, and the shortcuts that tell quickly who has which level on them.
pub(crate) struct TreeIndex {
    pub(super) graph: Graph,
    ladder: Ladder,
    /// Whether some grant ends.
    has_ends: bool,
    /// The rights of the last few people listed, by their position, since one screen asks for them many times.
    recent: Mutex<VecDeque<(Option<usize>, Arc<Rights>)>>,
}

impl TreeIndex {
    pub(crate) fn new(index: &PolicyIndex) -> Self {
        let graph = Graph::new(index);
        let has_ends =
            index.policy().entities.values().flat_map(|entity| &entity.grants).any(|grant| grant.until.is_some());
        Self { ladder: Ladder::new(&graph), graph, has_ends, recent: Mutex::default() }
    }

    pub(crate) fn require_entity(&self, entity: &str) -> Result<(), RequestError> {
        self.graph.find(entity).map(|_| ()).ok_or_else(|| RequestError::UnknownEntity(entity.into()))
    }

    pub(crate) fn has_entity(&self, module: ModuleRef<'_>, id: &str) -> bool {
        self.graph.kind(module.position).is_some_and(|kind| kind.node(id).is_some())
    }

    /// The person's rights on every entity.
    pub(super) fn rights(&self, resolved: &ResolvedRequest<'_>) -> Arc<Rights> {
        const KEPT: usize = 2;
        let (person, solve) = (&resolved.person, || Arc::new(Rights::everywhere(resolved, &self.graph)));
        let grantors_vary = !self.graph.settings.forced_propagation
            && (resolved.index.directory.anyone_varies || resolved.reach.has_sent());
        if self.has_ends || grantors_vary || matches!(person.membership, Member::Made(_)) {
            return solve();
        }
        let recent = self.recent.lock().ok();
        let kept = recent.and_then(|recent| Some(recent.iter().find(|(who, _)| *who == person.position)?.1.clone()));
        kept.unwrap_or_else(|| {
            let rights = solve();
            if let Ok(mut recent) = self.recent.lock() {
                recent.push_front((person.position, rights.clone()));
                recent.truncate(KEPT);
            }
            rights
        })
    }

    /// Whether the person has at least this level on the view's entity, by any kind of right.
    #[inline]
    pub(super) fn has(&self, view: &View<'_>, resolved: &ResolvedRequest<'_>, level: TreeLevel) -> bool {
        let referrers = if level == TreeLevel::Viewer { view.graph.referrers.of(view.node) } else { &[] };
        self.holds_on_any(view, resolved, &[view.node], level)
            || (!referrers.is_empty()
                && !view.graph.blocks(view.node, &resolved.person)
                && self.holds_on_any(view, resolved, referrers, level))
    }

    /// The same for a stored entity and a user with this id, where the ladder alone can tell.
    #[inline]
    pub(super) fn has_by_ladder(
        &self,
        node: Node,
        (membership, id): (&Membership, &str),
        level: TreeLevel,
    ) -> Option<bool> {
        let met_entity = Cell::new(false);
        let is = |who: &Who| {
            met_entity.set(met_entity.get() || matches!(who, Who::Entity(_)));
            matches!(who, Who::Authenticated | Who::Everyone) || matches!(who, Who::User(own) if own == id)
        };
        let reaches = self.ladder.reaches(node, (membership, is), level)?;
        let may_be_shared = || level == TreeLevel::Viewer && !self.graph.referrers.of(node).is_empty();
        let is_sure =
            if reaches { self.graph.settings.forced_propagation } else { !met_entity.get() && !may_be_shared() };
        is_sure.then_some(reaches)
    }

    #[inline]
    fn holds_on_any(&self, view: &View<'_>, resolved: &ResolvedRequest<'_>, nodes: &[Node], level: TreeLevel) -> bool {
        let (graph, person) = (view.graph, &resolved.person);
        // A right can only come from a grant on a path that is open to the person.
        let climb = || {
            view.climb(nodes, |node| match graph.entry(node) {
                None => Step::Climb,
                Some(_) if graph.blocks(node, person) => Step::Stop,
                Some(entry)
                    if entry.grants.iter().any(|grant| grant.level >= level && grant.is_for(person, resolved)) =>
                {
                    Step::Found
                }
                Some(_) if graph.inherits(node) => Step::Climb,
                Some(_) => Step::Stop,
            })
        };
        let by_ladder = |node| self.ladder.reaches(node, (&person.membership, |who| person.is(who)), level);
        let reaches = view.ladder_foot(nodes).and_then(by_ladder).unwrap_or_else(climb);
        if !reaches || graph.settings.forced_propagation {
            return reaches;
        }
        let rights = Rights::above(resolved, view, nodes);
        nodes.iter().any(|&node| rights.level(node) >= Some(level))
    }
}
