//! An index over a long `any`, so that a question costs the roles that its person holds and not all there are.

use smallvec::SmallVec;

use crate::inputs::resolved::ResolvedRequest;

/// Holds when any of its parts does.
pub(crate) struct ByRole<T> {
    pub(super) parts: Vec<T>,
    /// The positions of the parts that need no role.
    open: Vec<usize>,
    /// For each role, the positions of the parts that it may open.
    gated: Vec<SmallVec<[usize; 2]>>,
}

impl<T> ByRole<T> {
    pub(super) fn new(parts: Vec<T>, gates: Vec<Option<Vec<usize>>>) -> Self {
        let roles = gates.iter().flatten().flatten().max().map_or(0, |last| last + 1);
        let mut index = Self { parts, open: Vec::new(), gated: vec![SmallVec::new(); roles] };
        for (position, gate) in gates.into_iter().enumerate() {
            match gate {
                Some(roles) => roles.into_iter().for_each(|role| index.gated[role].push(position)),
                None => index.open.push(position),
            }
        }
        index
    }

    #[inline]
    pub(super) fn any(&self, resolved: &ResolvedRequest<'_>, holds: impl Fn(&T) -> bool) -> bool {
        self.any_candidate(resolved, |position| holds(&self.parts[position]))
    }

    /// The parts that may hold for the person, in the order written.
    pub(super) fn candidates(
        &self,
        resolved: &ResolvedRequest<'_>,
    ) -> impl DoubleEndedIterator<Item = &T> + use<'_, T> {
        let mut positions = SmallVec::<[usize; 8]>::new();
        self.any_candidate(resolved, |position| {
            positions.push(position);
            false
        });
        positions.sort_unstable();
        positions.dedup();
        positions.into_iter().map(|position| &self.parts[position])
    }

    fn any_candidate(&self, resolved: &ResolvedRequest<'_>, mut visit: impl FnMut(usize) -> bool) -> bool {
        if resolved.person.has_own_access() {
            return (0..self.parts.len()).any(visit);
        }
        let mut among = |positions: &[usize]| positions.iter().any(|&position| visit(position));
        among(&self.open)
            || resolved.person.membership.roles.iter().any(|role| self.gated.get(role).is_some_and(|own| among(own)))
    }
}
