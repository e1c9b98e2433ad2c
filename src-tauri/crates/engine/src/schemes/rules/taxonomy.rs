use std::sync::{Arc, OnceLock};

use fixedbitset::FixedBitSet;
use sightline_model::{Scope, Table};
use smallvec::SmallVec;

use crate::inputs::index::{ModuleRef, PolicyIndex};
use crate::inputs::people::UserKey;
use crate::inputs::resolved::ResolvedRequest;
use crate::inputs::value::Row;
use crate::logic::predicate::node::{Predicate, Relation};
use crate::logic::predicate::source::{Source, entry_has};
use crate::logic::residual::{Constants, Op, Reading, Residual};

type Links = Vec<SmallVec<[usize; 1]>>;

/// Each module's vocabulary by position, built when first needed.
pub(crate) struct Vocabularies(Vec<OnceLock<Arc<Vocabulary>>>);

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

impl Vocabularies {
    pub(crate) fn new(index: &PolicyIndex) -> Self {
        Self(index.each_module().map(|_| OnceLock::new()).collect())
    }

    /// Nothing for a module without `parent`.
    pub(crate) fn of(&self, module: ModuleRef<'_>) -> Option<&Arc<Vocabulary>> {
        let parent = module.keys.parent.as_ref()?;
        Some(self.0.get(module.position)?.get_or_init(|| Arc::new(Vocabulary::new(module.table(), parent))))
    }
}

impl Vocabulary {
    fn new(terms: &Table, parent_field: &str) -> Self {
        let parents: Links =
            (0..terms.len()).map(|row| terms.linked_rows(row, parent_field).into_iter().collect()).collect();
        let mut children = vec![SmallVec::new(); terms.len()];
        for (row, own_parents) in parents.iter().enumerate() {
            own_parents.iter().for_each(|&parent| children[parent].push(row));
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
    fn own_terms(&self, resolved: &ResolvedRequest<'_>) -> SmallVec<[usize; 8]> {
        let mut own = SmallVec::new();
        self.user.any(resolved, None.into(), &mut |value| {
            own.extend(value.as_id(|id| self.vocabulary.terms.row_of(id)));
            false
        });
        own
    }

    fn holds_for(&self, resolved: &ResolvedRequest<'_>, row: Option<Row<'_>>) -> bool {
        let own = self.own_terms(resolved);
        self.record.any(resolved, row.into(), &mut |value| {
            let term = value.as_id(|id| self.vocabulary.terms.row_of(id));
            term.is_some_and(|term| own.iter().any(|&own| self.vocabulary.is_within(term, own, self.scope)))
        })
    }
}

impl Relation for WithinScope {
    fn holds(&self, resolved: &ResolvedRequest<'_>, row: Row<'_>) -> bool {
        self.holds_for(resolved, Some(row))
    }

    fn residual(&self, resolved: &ResolvedRequest<'_>) -> Residual {
        let Some(path) = self.record.path() else { return Residual::Constant(self.holds_for(resolved, None)) };
        let reachable = self.vocabulary.within(&self.own_terms(resolved), self.scope);
        let ids = reachable.ones().filter_map(|term| self.vocabulary.terms.id_at(term));
        Residual::among(path, if path.field() == "id" { Constants::texts(ids) } else { Constants::pointing_at(ids) })
    }

    /// Each direction from the person's term is a value of its own, so that a wider scope includes a narrower one.
    fn for_unknown_values(&self, resolved: &ResolvedRequest<'_>) -> Option<Predicate> {
        let path = self.user.user_steps()?;
        let is_in_entry = match self.user {
            Source::OwnRecord(_) => entry_has(resolved, path.first()?),
            _ => matches!(self.user, Source::User(UserKey::Attribute, _)),
        };
        if is_in_entry && self.user.any(resolved, None.into(), &mut |_| true) {
            return None;
        }
        let directions: &[&str] = match self.scope {
            Scope::Term => &["itself"],
            Scope::Descendants => &["itself", "descendant"],
            Scope::Lineage => &["itself", "descendant", "ancestor"],
            Scope::Tree => &["itself", "descendant", "ancestor", "relative"],
        };
        let towards =
            |direction: &&str| Source::User(UserKey::Attribute, [path.to_vec(), vec![direction.to_string()]].concat());
        Some(Predicate::compare(self.record.clone(), Op::In, directions.iter().map(towards).collect(), Reading::Plain))
    }

    fn as_comparisons(&self) -> Option<Predicate> {
        const MOST_TERMS: usize = 2_000;
        let among = |source: &Source, terms: &mut dyn Iterator<Item = usize>| {
            let ids = Constants::pointing_at(terms.filter_map(|term| self.vocabulary.terms.id_at(term)));
            Predicate::compare(source.clone(), Op::In, vec![Source::Constants(ids)], Reading::Plain)
        };
        let from = |own: usize| {
            let reachable = self.vocabulary.within(&[own], self.scope);
            Predicate::all([among(&self.user, &mut [own].into_iter()), among(&self.record, &mut reachable.ones())])
        };
        let count = self.vocabulary.terms.len();
        (count <= MOST_TERMS).then(|| Predicate::any((0..count).map(from)))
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
