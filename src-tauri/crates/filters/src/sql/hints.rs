//! Keeping PostgreSQL's indexes in use under OR.
//!
//! It reads the whole table for `is an auditor OR owner = me`, and for a subquery under OR or in a policy. So such a
//! condition gets a second one beside it, which follows from the first and in which an index serves every part:
//!
//! ```text
//! owner = me OR id BETWEEN (SELECT the least id WHERE is an auditor) AND the greatest id
//! ```
//!
//! A hint only ever adds what is true already, so a poor one costs time and never a row.

use sightline_model::ColumnType;

use super::clause::{By, Clause, Place, Seek};
use super::columns::Column;
use super::dialect::Dialect;

use super::writer::{Table, Writer};

const SQL: Dialect = Dialect::Postgres;

/// A hint repeats its subqueries, and theirs, so past this many bytes it would cost more to plan than it saves.
const LONGEST: usize = 40_000;

/// One way in which a row can meet the condition.
struct Way<'c> {
    /// Nothing if any row may.
    seek: Option<&'c Seek>,
    gates: Vec<&'c Clause>,
    is_under_or: bool,
}

impl Writer<'_> {
    /// What follows `WHERE`, in a query on this table. PostgreSQL makes no join of a subquery `in_policy`.
    pub(super) fn hinted(&mut self, clause: &Clause, table: &Table<'_>, in_policy: bool) -> String {
        let (exact, ways) = (clause.text(self.dialect), ways(clause, &[], in_policy));
        let is_hidden = |way: &Way<'_>| way.seek.is_none_or(|seek| matches!(seek.by, By::Among { .. }));
        let helps = ways.iter().any(|way| way.seek.is_some())
            && ways.iter().any(|way| way.is_under_or && is_hidden(way))
            && ways.iter().all(|way| way.seek.is_some() || !way.gates.is_empty());
        if self.dialect != SQL || !helps || exact.len() > LONGEST {
            return exact;
        }
        let (key, is_kept) = (self.first_key_column(table), self.is_kept());
        let every_row = |gate: &Clause| match &key {
            Some(key) if !matches!(gate, Clause::Constant(true)) => {
                if_indexed(key.place.as_ref().filter(|_| is_kept), every_row(key, gate), || "TRUE".into())
            }
            _ => "TRUE".into(),
        };
        let gate = |way: &Way<'_>| Clause::all(way.gates.iter().copied().cloned());
        let mut arms = Vec::new();
        for (way, seek) in ways.iter().filter_map(|way| Some((way, way.seek?))) {
            let sql = match &seek.by {
                By::Comparison(sql) => sql.clone(),
                By::Among { column, query, unless, .. } => {
                    let gate = Clause::all([gate(way), unless.clone().not()]).text(SQL);
                    format!("{column} = ANY (ARRAY(SELECT * FROM ({query}) AS found WHERE {gate}))")
                }
            };
            arms.push(if_indexed(seek.column.as_ref().filter(|_| is_kept), sql, || every_row(&gate(way))));
        }
        let open: Vec<_> = ways.iter().filter(|way| way.seek.is_none()).map(gate).collect();
        arms.splice(..0, (!open.is_empty()).then(|| every_row(&Clause::any(open))));
        let parts = if let Clause::All(parts) = clause { parts } else { std::slice::from_ref(clause) };
        let (plain, others): (Vec<_>, _) = parts.iter().partition(|part| {
            matches!(part, Clause::Indexed(_, seek) if matches!(seek.by, By::Comparison(_)) || !(in_policy || seek.wide_gate().is_some()))
        });
        // The planner would count the hint's narrowing and then the same again, and expect next to no rows.
        let others = Clause::all(others.into_iter().map(with_sets)).text(SQL);
        let both = [format!("CASE WHEN {others} THEN TRUE END IS NOT NULL"), format!("({})", arms.join(" OR "))];
        Clause::all(plain.into_iter().cloned().chain(both.map(Clause::Scan))).text(SQL)
    }
}

/// The gates with which a condition may let any row pass, as a role that reads everything does.
pub(super) fn opening_all(clause: &Clause) -> Clause {
    let ways = ways(clause, &[], false);
    let is_wide = |way: &&Way<'_>| way.seek.is_none() && !way.gates.is_empty();
    Clause::any(ways.iter().filter(is_wide).map(|way| Clause::all(way.gates.iter().copied().cloned())))
}

/// With each relation as one hashed set. The planner prices `EXISTS` by the row, and then compiles the query.
fn with_sets(clause: &Clause) -> Clause {
    match clause {
        Clause::All(parts) => Clause::all(parts.iter().map(with_sets)),
        Clause::Any(parts) => Clause::any(parts.iter().map(with_sets)),
        Clause::Indexed(_, Seek { by: By::Among { column, query, is_exact: true, .. }, .. }) => {
            Clause::Scan(format!("{column} IN (SELECT unnest(ARRAY({query})))"))
        }
        other => other.clone(),
    }
}

fn ways<'c>(clause: &'c Clause, gates: &[&'c Clause], is_under_or: bool) -> Vec<Way<'c>> {
    let only = |seek, more: Option<&'c Clause>| {
        vec![Way { seek, gates: gates.iter().copied().chain(more).collect(), is_under_or }]
    };
    match clause {
        _ if clause.is_gate() => only(None, Some(clause)),
        Clause::Any(parts) => parts.iter().flat_map(|part| ways(part, gates, true)).collect(),
        Clause::All(parts) => {
            let gates: Vec<_> = gates.iter().copied().chain(parts.iter().filter(|part| part.is_gate())).collect();
            let each = parts.iter().filter(|part| !part.is_gate()).map(|part| ways(part, &gates, is_under_or));
            // Any one part will do. The best leaves least to a walk over every row.
            let worth = |ways: &Vec<Way<'_>>| {
                let walks = ways.iter().filter(|way| way.seek.is_none());
                (walks.clone().any(|way| way.gates.len() == gates.len()), walks.count() == ways.len())
            };
            each.min_by_key(worth).unwrap_or_default()
        }
        Clause::Indexed(_, seek) if let Some(wide) = seek.wide_gate() => {
            let both = only(Some(seek), None).into_iter().chain(only(None, Some(wide)));
            both.map(|way| Way { is_under_or: true, ..way }).collect()
        }
        Clause::Indexed(_, seek) => only(Some(seek), None),
        _ => only(None, None),
    }
}

/// Without an index, a search in a long array is far slower than the exact test. The planner settles this once.
fn if_indexed(column: Option<&Place>, sql: String, otherwise: impl FnOnce() -> String) -> String {
    let Some(Place { table, column }) = column else { return sql };
    let (table, column) = (SQL.quote_text(table), SQL.quote_text(column));
    format!("CASE WHEN sightline.is_indexed({table}::regclass, {column}) THEN {sql} ELSE {} END", otherwise())
}

/// Every row while the gate is open. The planner takes a range with an unknown end to be narrow.
fn every_row(key: &Column, gate: &Clause) -> String {
    let (column, gate) = (&key.sql, gate.text(SQL));
    let range = |least, most| format!("{column} BETWEEN (SELECT {least} WHERE {gate}) AND {most}");
    let ranges = match key.kind {
        Some(kind) if kind.is_whole_number() => range("'-9223372036854775808'::bigint", "9223372036854775807"),
        Some(ColumnType::Uuid) => {
            range("'00000000-0000-0000-0000-000000000000'::uuid", "'ffffffff-ffff-ffff-ffff-ffffffffffff'")
        }
        // No text is the greatest.
        _ => format!("{column}::text BETWEEN (SELECT '' WHERE {gate}) AND 'zzzzzzzz' OR {column}::text > 'zzzzzzzz'"),
    };
    format!("({ranges} OR {column} IS NULL)")
}
