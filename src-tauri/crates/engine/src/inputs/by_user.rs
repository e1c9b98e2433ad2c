//! An index from each user to the related records that name them.

/// With it, "some member of this tenant is the user" costs the user's memberships, and not the tenant's members.
///
/// ```text
/// ana:  (acme, m1), (borg, m7)       the tenant, and the Member record of that tenant whose `person` is ana
/// ```
pub(crate) struct ByUser {
    /// Where each user's pairs start, by their position, and then where the last one's end.
    starts: Vec<u32>,
    /// Each user's are sorted.
    pairs: Vec<[u32; 2]>,
}

impl ByUser {
    /// Each entry is a user, a row from which the link leads, and the row to which it leads.
    pub(super) fn new(mut entries: Vec<[u32; 3]>) -> Self {
        entries.sort_unstable();
        let mut starts = vec![0; entries.last().map_or(0, |[user, ..]| *user as usize + 2)];
        entries.iter().for_each(|[user, ..]| starts[*user as usize + 1] += 1);
        (1..starts.len()).for_each(|at| starts[at] += starts[at - 1]);
        Self { starts, pairs: entries.into_iter().map(|[_, from, to]| [from, to]).collect() }
    }

    /// Visits the rows that name this user, among those to which the link leads from this row.
    #[inline(always)]
    pub(crate) fn any(&self, user: usize, from: usize, mut visit: impl FnMut(usize) -> bool) -> bool {
        let Some(&[start, end]) = self.starts.get(user..user + 2) else { return false };
        let own = &self.pairs[start as usize..end as usize];
        let first = own.partition_point(|pair| (pair[0] as usize) < from);
        own[first..].iter().take_while(|pair| pair[0] as usize == from).any(|pair| visit(pair[1] as usize))
    }
}
