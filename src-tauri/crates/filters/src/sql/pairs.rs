//! One value against another, each read as the type in which the two can compare.

use sightline_engine::residual::{Op, Reading};
use sightline_model::ColumnType;

use super::clause::{By, Clause, Seek};
use super::columns::{Item, Sought, Typed};
use super::dialect::{Dialect, Helper};
use super::writer::Writer;
use crate::error::Result;
use crate::storage::Kind;

impl Writer<'_> {
    pub(super) fn items_match(&mut self, left: &Item, op: Op, right: &Item, reading: Reading) -> Result<Clause> {
        let mut ways = Vec::new();
        for &kind in Kind::compared_by(op, reading == Reading::Dates) {
            if let Some((left, right)) = self.typed(left, kind).zip(self.typed(right, kind)) {
                ways.push(self.pair(left, op, right)?);
            }
        }
        if reading == Reading::Ids {
            if let Some((text, number)) = self.typed(left, Kind::Text).zip(self.typed(right, Kind::Number)) {
                ways.push(self.pair(text, Op::In, self.digits(&number))?);
            }
            if let Some((number, text)) = self.typed(left, Kind::Number).zip(self.typed(right, Kind::Text)) {
                ways.push(self.pair(self.digits(&number), Op::In, text)?);
            }
        }
        Ok(Clause::any(ways))
    }

    fn pair(&mut self, left: Typed, op: Op, right: Typed) -> Result<Clause> {
        if op.is_text() {
            let (whole, part) = (self.fold(&left.sql), self.fold(&right.sql));
            return Ok(self.spelt(&whole, op, &part));
        }
        if self.dialect == Dialect::Sqlite {
            self.require_utc(&left).and(self.require_utc(&right))?;
        }
        let place = left.place().filter(|_| right.place().is_none());
        if left.kind == Kind::Text
            && !op.is_order()
            && let Some(Sought { column, value, is_exact }) = self.as_held_in(&left, &right)
        {
            let sql = format!("{column} = {value}");
            let found = if place.is_some() { Clause::indexed(sql, place) } else { Clause::Scan(sql) };
            return Ok(Clause::all([found].into_iter().chain((!is_exact).then(|| self.recheck(&left, &right.sql)))));
        }
        let finite = [&left, &right].map(|side| self.is_finite(side));
        let compared = match left.decimal || right.decimal {
            true => self.compare(&left.into_decimal(), op, &right.into_decimal().sql, place.is_some()),
            false if left.kind == Kind::Instant && place.is_some() => self.compare_instant(&left, op, &right.sql),
            false => self.compare(&left, op, &right.sql, place.is_some()),
        };
        Ok(Clause::all([compared].into_iter().chain(finite)))
    }

    /// The sides of "these are the same text, or the same id", with the value cast so that the column need not be.
    pub(super) fn as_held_in(&self, left: &Typed, right: &Typed) -> Option<Sought> {
        let sought = |value: &str, is_exact| Some(Sought { column: left.bare().into(), value: value.into(), is_exact });
        let are_both = |kind| left.column_type() == Some(kind) && right.column_type() == Some(kind);
        let as_text = |side: &Typed| match side.kind {
            Kind::Text => Some(side.clone()),
            _ => Some(self.digits(side)).filter(|_| side.is_whole_number()),
        };
        if (left.is_whole_number() && right.is_whole_number())
            || (are_both(ColumnType::Uuid) && self.dialect == Dialect::Postgres)
        {
            return sought(right.bare(), true);
        }
        let (left, right) = (as_text(left)?, as_text(right)?);
        match self.dialect {
            Dialect::Postgres => Some(super::postgres::text_as_held(&left, &right.sql, false)),
            // A column's affinity and collation make it equal to more than its own text.
            Dialect::Sqlite => sought(&right.sql, false),
        }
    }

    /// The value is this text, whatever its column takes for equal.
    pub(super) fn recheck(&self, left: &Typed, text: &str) -> Clause {
        Clause::Scan(match self.dialect {
            Dialect::Postgres => format!("{} = {text}", left.sql),
            Dialect::Sqlite => format!("{} || '' = {text} || ''", left.bare()),
        })
    }

    /// Text compares by code point, whatever the column's collation.
    pub(super) fn compare(&self, left: &Typed, op: Op, right: &str, may_seek: bool) -> Clause {
        let collation = match (left.kind, self.dialect) {
            (Kind::Text, Dialect::Postgres) if op.is_order() => " COLLATE \"C\"",
            (Kind::Text, Dialect::Sqlite) => " COLLATE BINARY",
            _ => "",
        };
        let sql = format!("{}{collation} {} {right}", left.sql, sign(op));
        match left.place().filter(|_| may_seek && left.sql == left.bare()) {
            Some(place) => Clause::indexed(sql, Some(place)),
            None => Clause::Scan(sql),
        }
    }

    pub(super) fn typed(&mut self, item: &Item, kind: Kind) -> Option<Typed> {
        match (item, self.dialect) {
            (Item::Typed(value), _) if value.kind == kind => Some(value.clone()),
            (_, Dialect::Postgres) => self.postgres_typed(item, kind),
            (Item::Json(alias), Dialect::Sqlite) => Some(super::sqlite::typed(alias, kind)),
            (Item::Typed(_), Dialect::Sqlite) => None,
        }
    }

    /// The decimal text of a whole number, and NULL for any other.
    pub(super) fn digits(&self, number: &Typed) -> Typed {
        match (&number.column, self.dialect) {
            (Some(column), _) if number.is_whole_number() => self.value_of(column.clone(), Kind::Text),
            (_, Dialect::Postgres) => Typed::new(super::postgres::digits(number), Kind::Text),
            (_, Dialect::Sqlite) => Typed::new(super::sqlite::digits(&number.sql), Kind::Text),
        }
    }

    pub(super) fn fold(&mut self, text: &str) -> String {
        self.helpers.insert(Helper::Fold);
        match self.dialect {
            Dialect::Postgres => format!("sightline_fold({text})"),
            Dialect::Sqlite => super::sqlite::fold(text, &self.alias()),
        }
    }

    /// A text operator on folded text. That has no capitals, so one can mark its end.
    pub(super) fn spelt(&self, whole: &str, op: Op, part: &str) -> Clause {
        let position = if self.dialect == Dialect::Postgres { "strpos" } else { "instr" };
        Clause::Scan(match op {
            Op::StartsWith => format!("{position}({whole}, {part}) = 1"),
            Op::EndsWith => format!("{position}({whole} || 'Z', {part} || 'Z') > 0"),
            _ => format!("{position}({whole}, {part}) > 0"),
        })
    }
}

/// In PostgreSQL: the left side is the `value` of one of the rows that `from` gives.
pub(super) fn among(left: &Typed, sought: Sought, value: &str, from: &str) -> Clause {
    let (column, query) = (sought.column, format!("SELECT {} {from}", sought.value));
    let sql = format!("{column} IN ({query})");
    let found = match left.place() {
        Some(place) => Clause::Indexed(
            sql,
            Seek { column: Some(place), by: By::Among { column, query, is_exact: true, unless: Clause::FALSE.into() } },
        ),
        None => Clause::Scan(sql),
    };
    let recheck = || Clause::Scan(format!("{} IN (SELECT {value} {from})", left.sql));
    Clause::all([found].into_iter().chain((!sought.is_exact).then(recheck)))
}

pub(super) fn sign(op: Op) -> &'static str {
    match op {
        Op::Less => "<",
        Op::AtMost => "<=",
        Op::Greater => ">",
        Op::AtLeast => ">=",
        _ => "=",
    }
}
