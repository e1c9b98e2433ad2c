//! Following a relation from one record to others.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::{Arc, Mutex, OnceLock};

use serde_json::Value;
use sightline_model::{RowSet, Table};

use super::by_user::ByUser;
use super::reach::Reach;
use super::value::{Row, Scalar, Sent, Visit, VisitRow, any_json};

/// A relation, with the stored records at both of its ends. Two are equal when their names are.
///
/// ```text
/// Order.tenant      to: Tenant                       the record that an order points at
/// Tenant.members    to: Member, inverse: tenant      the records that point at a tenant
/// ```
pub struct Link {
    pub from: String,
    pub field: String,
    pub to: String,
    /// The field of `to` that points back, if this one stands for those records.
    pub inverse: Option<String>,
    source: Arc<Table>,
    target: Arc<Table>,
    /// Whether the records of `to` are known only when they are sent.
    pub(crate) is_left_out: bool,
    rows: OnceLock<Rows>,
    /// By the field of `to` that names the user.
    by_user: Mutex<Vec<(String, Arc<ByUser>)>>,
}

/// For each stored record, the rows to which the link leads.
enum Rows {
    /// At most one each: its row plus one, or 0.
    One(Vec<u32>),
    Many {
        starts: Vec<u32>,
        rows: Vec<u32>,
    },
}

impl Link {
    pub(crate) fn new(
        names: [&str; 3],
        inverse: Option<&str>,
        [source, target]: [Arc<Table>; 2],
        is_left_out: bool,
    ) -> Self {
        let [from, field, to] = names.map(String::from);
        Self {
            from,
            field,
            to,
            inverse: inverse.map(String::from),
            source,
            target,
            is_left_out,
            rows: OnceLock::new(),
            by_user: Mutex::default(),
        }
    }

    pub(crate) fn target(&self) -> &Table {
        &self.target
    }

    /// Visits the records to which it leads from this one.
    #[inline]
    pub(crate) fn any(&self, from: Row<'_>, reach: &Reach<'_>, mut visit: impl FnMut(Row<'_>) -> bool) -> bool {
        match from {
            Row::Stored { table, row }
                if std::ptr::eq(table, &*self.source) && !self.is_left_out && !reach.has_sent() =>
            {
                self.any_stored(row, |row| !reach.spend() || visit(Row::Stored { table: &self.target, row }))
            }
            _ => self.any_by_ids(from, reach, &mut visit),
        }
    }

    /// Visits the ids of those records, without reading any that is only listed.
    pub(crate) fn any_id(&self, from: Row<'_>, reach: &Reach<'_>, visit: Visit<'_>) -> bool {
        match self.listed(from, reach) {
            Some(ids) => any_json(ids, &[], &mut |id| id.as_id(|id| Some(visit(Scalar::Text(id)))) == Some(true)),
            None => self.any(from, reach, |row| row.id().is_some_and(|id| visit(Scalar::Text(id)))),
        }
    }

    /// Visits the record of `to` with this id. One that is neither sent nor stored is unknown, unless it `may_dangle`.
    pub(crate) fn record(&self, id: &str, may_dangle: bool, reach: &Reach<'_>, visit: VisitRow<'_>) -> bool {
        match reach.sent(&self.to).and_then(|sent| sent.get(id)) {
            _ if !reach.spend() => true,
            Some(Value::Object(values)) => visit(Row::Sent(&Sent { module: &self.to, id, values, reach })),
            Some(_) => false,
            None => match self.target.row_of(id).filter(|_| !self.is_left_out) {
                Some(row) => visit(Row::Stored { table: &self.target, row }),
                None => {
                    if self.is_left_out || !may_dangle {
                        reach.lack(&self.to, Some(id), None);
                    }
                    false
                }
            },
        }
    }

    /// The records of a table from which it leads to one of these rows.
    pub(crate) fn leading_to(&self, table: &Table, wanted: &RowSet) -> RowSet {
        match self.rows() {
            _ if !std::ptr::eq(table, &*self.source) => RowSet::from_fn(table.len(), |row| {
                let is_wanted = |to: Row<'_>| matches!(to, Row::Stored { row, .. } if wanted.contains(row));
                self.any(Row::Stored { table, row }, &Reach::unlimited(), is_wanted)
            }),
            Rows::One(codes) => {
                let mut by_code = vec![false; self.target.len() + 1];
                wanted.iter().for_each(|row| by_code[row + 1] = true);
                RowSet::by_code(table.len(), codes, &by_code)
            }
            Rows::Many { .. } => RowSet::from_fn(table.len(), |row| self.any_stored(row, |to| wanted.contains(to))),
        }
    }

    /// The stored records to which it leads, indexed by the users whom their `field` names.
    pub(crate) fn by_user(&self, field: &str, position_of: &dyn Fn(&str) -> Option<usize>) -> Option<Arc<ByUser>> {
        let mut kept = self.by_user.lock().ok()?;
        if !kept.iter().any(|(own, _)| own == field) {
            let (path, mut entries) = ([field.to_string()], Vec::new());
            for from in 0..self.source.len() {
                self.any_stored(from, |row| {
                    Row::Stored { table: &self.target, row }.any(&path, None, &mut |id| {
                        entries.extend(id.as_id(position_of).map(|user| [user, from, row].map(|own| own as u32)));
                        false
                    })
                });
            }
            kept.push((field.into(), ByUser::new(entries).into()));
        }
        kept.iter().find(|(own, _)| own == field).map(|(_, index)| index.clone())
    }

    fn any_by_ids(&self, from: Row<'_>, reach: &Reach<'_>, visit: VisitRow<'_>) -> bool {
        let is_stored = matches!(from, Row::Stored { .. });
        let mut follow =
            |id: Scalar<'_>, may_dangle| id.as_id(|id| Some(self.record(id, may_dangle, reach, visit))) == Some(true);
        let Some(back) = &self.inverse else {
            return from.any(std::slice::from_ref(&self.field), None, &mut |id| follow(id, is_stored));
        };
        if let Some(ids) = self.listed(from, reach) {
            return any_json(ids, &[], &mut |id| follow(id, false));
        }
        let Some(own_id) = from.id().filter(|_| is_stored && !self.is_left_out) else {
            reach.lack(&self.from, from.id(), Some(&self.field));
            return false;
        };
        // A record that was sent replaces the stored one, wherever either points.
        let sent = reach.sent(&self.to);
        let is_replaced = |row| self.target.id_at(row).zip(sent).is_some_and(|(id, sent)| sent.contains_key(id));
        let mut stored = |row| !reach.spend() || (!is_replaced(row) && visit(Row::Stored { table: &self.target, row }));
        self.source.row_of(own_id).is_some_and(|row| self.any_stored(row, &mut stored))
            || sent.into_iter().flatten().any(|(id, values)| {
                let Value::Object(values) = values else { return false };
                let sent = Sent { module: &self.to, id, values, reach };
                let mut is_own = |id: Scalar<'_>| id.as_id(|id| Some(id == own_id)) == Some(true);
                !reach.spend()
                    || (Row::Sent(&sent).any(std::slice::from_ref(back), None, &mut is_own) && visit(Row::Sent(&sent)))
            })
    }

    /// The ids that the request gives for this inverse, in the record itself or in its copy under `related`.
    fn listed<'v>(&self, from: Row<'v>, reach: &Reach<'v>) -> Option<&'v Value> {
        let own = match from {
            _ if self.inverse.is_none() => return None,
            Row::Inline { values, .. } => values.get(&self.field),
            _ => None,
        };
        own.or_else(|| reach.sent(&self.from)?.get(from.id()?)?.get(&self.field))
    }

    /// The row, if any, to which it leads from this stored record. Nothing if it leads some record to several.
    #[inline(always)]
    pub(crate) fn only_row(&self, row: usize) -> Option<Option<usize>> {
        match self.rows() {
            Rows::One(codes) => Some(codes.get(row).and_then(|code| (*code as usize).checked_sub(1))),
            Rows::Many { .. } => None,
        }
    }

    #[inline(always)]
    pub(crate) fn any_stored(&self, row: usize, mut visit: impl FnMut(usize) -> bool) -> bool {
        match self.rows() {
            Rows::One(codes) => {
                codes.get(row).and_then(|code| code.checked_sub(1)).is_some_and(|to| visit(to as usize))
            }
            Rows::Many { starts, rows } => match starts.get(row..row + 2) {
                Some(&[start, end]) => rows[start as usize..end as usize].iter().any(|&to| visit(to as usize)),
                _ => false,
            },
        }
    }

    #[inline(always)]
    fn rows(&self) -> &Rows {
        self.rows.get_or_init(|| match &self.inverse {
            None => Rows::new(self.source.len(), pointing(&self.source, &self.field, &self.target)),
            Some(back) => {
                let pairs = pointing(&self.target, back, &self.source);
                Rows::new(self.source.len(), pairs.into_iter().map(|(from, to)| (to, from)).collect())
            }
        })
    }
}

/// Each pair of a row and one of `target` at which its field points.
fn pointing(table: &Table, field: &str, target: &Table) -> Vec<(u32, u32)> {
    let Some(column) = table.column(field) else { return Vec::new() };
    let (mut starts, mut rows) = (vec![0, 0], Vec::new());
    for cell in column.cells() {
        cell.each_id(&mut |id| rows.extend(id.and_then(|id| target.row_of(id))));
        starts.push(rows.len());
    }
    let mut pairs = Vec::with_capacity(table.len());
    for (from, &code) in column.codes().iter().enumerate() {
        pairs.extend(rows[starts[code as usize]..starts[code as usize + 1]].iter().map(|&to| (from as u32, to as u32)));
    }
    pairs
}

impl Rows {
    fn new(len: usize, pairs: Vec<(u32, u32)>) -> Self {
        let mut counts = vec![0; len + 1];
        pairs.iter().for_each(|&(from, _)| counts[from as usize] += 1);
        if counts.iter().all(|&count| count < 2) {
            counts.truncate(len);
            pairs.into_iter().for_each(|(from, to)| counts[from as usize] = to + 1);
            return Self::One(counts);
        }
        // Each count becomes the end of its run, and filling the run from there leaves its start.
        let (mut starts, mut rows) = (counts, vec![0; pairs.len()]);
        (1..=len).for_each(|at| starts[at] += starts[at - 1]);
        for (from, to) in pairs.into_iter().rev() {
            starts[from as usize] -= 1;
            rows[starts[from as usize] as usize] = to;
        }
        Self::Many { starts, rows }
    }
}

/// Visits the records that lie at the end of these links.
pub(crate) fn follow(links: &[Arc<Link>], from: Row<'_>, reach: &Reach<'_>, visit: VisitRow<'_>) -> bool {
    match links {
        [] => visit(from),
        [last] => last.any(from, reach, visit),
        [first, rest @ ..] => first.any(from, reach, |next| follow(rest, next, reach, visit)),
    }
}

impl PartialEq for Link {
    fn eq(&self, other: &Self) -> bool {
        (&self.from, &self.field, &self.to, &self.inverse) == (&other.from, &other.field, &other.to, &other.inverse)
    }
}

impl Eq for Link {}

impl Hash for Link {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.to.hash(state);
    }
}

impl fmt::Debug for Link {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}.{}", self.from, self.field)
    }
}
