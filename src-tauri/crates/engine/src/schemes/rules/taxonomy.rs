use std::sync::Arc;

use fixedbitset::FixedBitSet;
use smallvec::SmallVec;

use super::Scope;
use crate::Residual;
use crate::asking::Asking;
use crate::model::Table;
use crate::predicate::{Relation, Source};
use crate::residual::Constants;
use crate::value::Row;

type Links = Vec<SmallVec<[usize; 1]>>;

/// The terms of a module with `parent`, by row.
pub(crate) struct Vocabulary {
    terms: Table,
    parents: Links,
    children: Links,
}

/// Some term of the record is within reach of some term of the user.
pub(super) struct WithinScope {
    pub(super) vocabulary: Arc<Vocabulary>,
    pub(super) user: Source,
    pub(super) record: Source,
    pub(super) scope: Scope,
}

impl Vocabulary {
    pub(crate) fn new(terms: &Table, parent_field: &str) -> Self {
        let (mut parents, mut children) = (vec![SmallVec::new(); terms.len()], vec![SmallVec::new(); terms.len()]);
        let path = [parent_field.to_string()];
        for (row, own_parents) in parents.iter_mut().enumerate() {
            Row::Stored { table: terms, row }.any(&path, None, &mut |value| {
                if let Some(parent) = value.as_id(|id| terms.row_of(id)) {
                    own_parents.push(parent);
                    children[parent].push(row);
                }
                false
            });
        }
        Self { terms: terms.clone(), parents, children }
    }

    pub(crate) fn parents(&self, term: usize) -> &[usize] {
        &self.parents[term]
    }

    fn within(&self, own: &[usize], scope: Scope) -> FixedBitSet {
        match scope {
            Scope::Term => own.iter().copied().collect(),
            Scope::Descendants => reach(&self.children, own),
            Scope::Lineage => &reach(&self.children, own) | &reach(&self.parents, own),
            Scope::Tree => reach(&self.children, &reach(&self.parents, own).ones().collect::<Vec<_>>()),
        }
    }

    /// The same for one pair of terms. It only climbs, so a check costs the depth and not the size of a vocabulary.
    fn is_within(&self, term: usize, own: usize, scope: Scope) -> bool {
        let is_under = |low, high| self.any_upwards(low, |above| above == high);
        match scope {
            Scope::Term => term == own,
            Scope::Descendants => is_under(term, own),
            Scope::Lineage => is_under(term, own) || is_under(own, term),
            Scope::Tree => self.any_upwards(own, |above| self.parents[above].is_empty() && is_under(term, above)),
        }
    }

    /// Tests a term and those above it. Validation has refused loops, and only several parents make it allocate.
    fn any_upwards(&self, mut term: usize, test: impl Fn(usize) -> bool) -> bool {
        while !test(term) {
            match self.parents(term) {
                [] => return false,
                [parent] => term = *parent,
                several => return reach(&self.parents, several).ones().any(test),
            }
        }
        true
    }
}

impl WithinScope {
    fn own_terms(&self, asking: &Asking<'_>) -> SmallVec<[usize; 8]> {
        let mut own = SmallVec::new();
        self.user.any(asking, None, &mut |value| {
            own.extend(value.as_id(|id| self.vocabulary.terms.row_of(id)));
            false
        });
        own
    }

    fn holds_for(&self, asking: &Asking<'_>, row: Option<Row<'_>>) -> bool {
        let own = self.own_terms(asking);
        self.record.any(asking, row, &mut |value| {
            let term = value.as_id(|id| self.vocabulary.terms.row_of(id));
            term.is_some_and(|term| own.iter().any(|&own| self.vocabulary.is_within(term, own, self.scope)))
        })
    }
}

impl Relation for WithinScope {
    fn holds(&self, asking: &Asking<'_>, row: Row<'_>) -> bool {
        self.holds_for(asking, Some(row))
    }

    fn residual(&self, asking: &Asking<'_>) -> Residual {
        let Some(path) = self.record.path() else { return Residual::Constant(self.holds_for(asking, None)) };
        let reachable = self.vocabulary.within(&self.own_terms(asking), self.scope);
        let ids = reachable.ones().filter_map(|term| self.vocabulary.terms.id_at(term));
        Residual::among(path, if path.field() == "id" { Constants::texts(ids) } else { Constants::pointing_at(ids) })
    }

    fn sources(&self) -> Option<Vec<&Source>> {
        Some(vec![&self.user, &self.record])
    }
}

/// `from`, and everything that `links` lead to from there.
fn reach(links: &Links, from: &[usize]) -> FixedBitSet {
    let (mut reached, mut pending) = (FixedBitSet::with_capacity(links.len()), from.to_vec());
    while let Some(term) = pending.pop() {
        if !reached.put(term) {
            pending.extend(&links[term]);
        }
    }
    reached
}
