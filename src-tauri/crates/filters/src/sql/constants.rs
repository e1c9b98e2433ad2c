//! A value against constants, each sent as the type that its column holds.

use serde_json::Value;
use sightline_engine::residual::{Constant, Op};
use sightline_model::{ColumnType, Number};

use super::clause::Clause;
use super::columns::{Sought, Typed};
use super::dialect::Dialect;
use super::pairs::{among, sign};
use super::postgres::{self, param};
use super::writer::Writer;
use crate::error::Result;
use crate::grid::Grid;
use crate::storage::Kind;

/// Up to this many constants may each be compared apart, where no one comparison of them all reaches an index.
const FEW: usize = 16;

impl Writer<'_> {
    pub(super) fn with_constants(&mut self, left: &Typed, op: Op, constants: &[Constant]) -> Result<Clause> {
        if op.is_text() {
            let mut ways = Vec::new();
            for constant in constants {
                let (whole, part) = (self.fold(&left.sql), self.text_constant(constant)?);
                ways.push(self.spelt(&whole, op, &part));
            }
            return Ok(Clause::any(ways));
        }
        let is_untyped = left.kind == Kind::Number && left.column.as_ref().is_some_and(|own| own.kind.is_none());
        if self.dialect == Dialect::Postgres && is_untyped && constants.iter().any(is_long) {
            return self.with_long_numbers(left, op, constants);
        }
        self.on_grid(left, op, constants)
    }

    pub(super) fn text_constant(&mut self, constant: &Constant) -> Result<String> {
        self.bind(constant.to_json(), if self.dialect == Dialect::Postgres { "::text" } else { "" })
    }

    /// A double stands for a long integer only roughly, so a column of unknown type is asked which it is.
    fn with_long_numbers(&mut self, left: &Typed, op: Op, constants: &[Constant]) -> Result<Clause> {
        let column = left.bare();
        let exactly = Typed { sql: format!("{column}::numeric"), decimal: true, column: None, ..left.clone() };
        let [as_double, exactly] = [self.on_grid(left, op, constants)?, self.on_grid(&exactly, op, constants)?];
        let [as_double, exactly] = [as_double, exactly].map(|clause| clause.text(self.dialect));
        let is_double = format!("pg_typeof({column} + 0) = 'double precision'::regtype");
        Ok(Clause::Scan(format!("CASE WHEN {is_double} THEN {as_double} ELSE {exactly} END")))
    }

    fn on_grid(&mut self, left: &Typed, op: Op, constants: &[Constant]) -> Result<Clause> {
        let grid = match self.dialect {
            _ if left.decimal => Grid::EXACT,
            Dialect::Postgres => Grid::MICROSECONDS,
            Dialect::Sqlite => Grid::MILLISECONDS,
        };
        if op.is_order() {
            let Some((op, bound)) = grid.bound(op, constants, left.kind) else { return Ok(Clause::FALSE) };
            return Ok(Clause::all([self.with_one(left, op, &bound)?, self.is_finite(left)]));
        }
        let mut members = grid.members(constants, left.kind);
        if self.dialect == Dialect::Postgres {
            members.retain(|member| postgres::can_hold(left.column_type(), member));
        }
        let is_converted = left.kind != Kind::Text && left.sql != left.bare();
        match (members.as_slice(), self.dialect) {
            ([], _) => Ok(Clause::FALSE),
            (_, Dialect::Sqlite) if !is_converted => self.sqlite_among(left, &members),
            (_, Dialect::Postgres) if members.len() > if is_converted { FEW } else { 1 } => {
                self.with_set(left, &members)
            }
            _ => {
                Ok(Clause::any(members.iter().map(|own| self.with_one(left, Op::In, own)).collect::<Result<Vec<_>>>()?))
            }
        }
    }

    fn with_one(&mut self, left: &Typed, op: Op, constant: &Constant) -> Result<Clause> {
        if self.dialect == Dialect::Sqlite {
            let (left, value) = (self.sqlite_near(left, constant), self.bind(super::sqlite::param(constant), "")?);
            return Ok(self.compare(&left, op, &value, true));
        }
        let (value, type_name) = (param(constant, left.decimal), type_name(left, std::slice::from_ref(constant)));
        // Drivers send text as text and a number as a double, and some will not send either for another type.
        let casts = match (&value, type_name) {
            (Value::String(_), "text") | (Value::Bool(_), _) | (Value::Number(_), "double precision") => String::new(),
            (Value::Number(_), _) => "::double precision".into(),
            _ => "::text".into(),
        };
        let value = self.bind(value, &format!("{casts}::{type_name}"))?;
        Ok(match (constant, left.column_type()) {
            (Constant::Text(_), _) if !op.is_order() => {
                let Sought { column, value: cast, is_exact } = postgres::text_as_held(left, &value, true);
                let sql = format!("{column} = {cast}");
                let found =
                    left.place().map_or_else(|| Clause::Scan(sql.clone()), |at| Clause::indexed(sql.clone(), Some(at)));
                Clause::all([found].into_iter().chain((!is_exact).then(|| self.recheck(left, &value))))
            }
            (Constant::Instant(_), _) if !left.decimal => self.compare_instant(left, op, &value),
            (Constant::Number(number), Some(ColumnType::Real)) => {
                // Rounding keeps the order, so the column lies on the same side of the rounded constant, or on it.
                let rounded = number.to_json().as_f64().map(|own| f64::from(own as f32)).filter(|own| own.is_finite());
                let near = rounded.map(|own| self.bind(own.into(), "::double precision")).transpose()?;
                let near = near.map(|near| {
                    Clause::indexed(format!("{} {} {near}", left.bare(), sign(or_equal(op))), left.place())
                });
                Clause::all(near.into_iter().chain([self.compare(left, op, &value, false)]))
            }
            _ => self.compare(left, op, &value, true),
        })
    }

    fn with_set(&mut self, left: &Typed, members: &[Constant]) -> Result<Clause> {
        let set = self.bind_set(members.iter().map(|member| param(member, left.decimal)).collect())?;
        let alias = self.alias();
        let (value, from) =
            (format!("{alias}.value"), format!("FROM jsonb_array_elements_text({set}) AS {alias}(value)"));
        let sought = match left.kind {
            Kind::Text => postgres::text_as_held(left, &value, true),
            _ => Sought {
                column: left.sql.clone(),
                value: format!("{value}::{}", type_name(left, members)),
                is_exact: true,
            },
        };
        Ok(among(left, sought, &value, &from))
    }

    /// A column that may have no zone is read in the policy's, which no index serves. So it is first compared as it
    /// stands, with more room than any two zones differ by.
    pub(super) fn compare_instant(&self, left: &Typed, op: Op, instant: &str) -> Clause {
        let (column, place) = (left.bare(), left.place());
        if self.dialect == Dialect::Sqlite || place.is_none() {
            return self.compare(left, op, instant, false);
        }
        let is_exact = left.sql == column;
        let shifted = |sign| if is_exact { instant.into() } else { format!("{instant} {sign} interval '27 hours'") };
        let range = match op {
            _ if is_exact && !self.is_kept() => return self.compare(left, op, instant, true),
            Op::Less | Op::AtMost => format!("{column} <= {}", shifted('+')),
            // The planner takes a range with an unknown end to be narrow, as the recent past is.
            Op::Greater | Op::AtLeast if self.is_kept() => format!("{column} BETWEEN {} AND 'infinity'", shifted('-')),
            Op::Greater | Op::AtLeast => format!("{column} >= {}", shifted('-')),
            _ => format!("{column} BETWEEN {} AND {}", shifted('-'), shifted('+')),
        };
        // Without the subquery, a parameter's text would be parsed again for each row.
        Clause::all([Clause::indexed(range, place), self.compare(left, op, &format!("(SELECT {instant})"), false)])
    }

    /// PostgreSQL sorts NaN above every number, but JSON has neither that nor the infinities.
    pub(super) fn is_finite(&self, value: &Typed) -> Clause {
        match (value.column_type(), value.kind, self.dialect) {
            (Some(ColumnType::Numeric | ColumnType::Real | ColumnType::Double), Kind::Number, Dialect::Postgres) => {
                Clause::Scan(format!("abs({}) < 'Infinity'", value.bare()))
            }
            _ => Clause::Constant(true),
        }
    }
}

/// Whether a double may not tell this number from its neighbours.
fn is_long(constant: &Constant) -> bool {
    matches!(constant, Constant::Number(Number::Integer(whole)) if whole.unsigned_abs() >= 1 << 53)
}

/// A `bigint` compares with a column of any type of number, through its index.
fn type_name(left: &Typed, constants: &[Constant]) -> &'static str {
    let is_untyped = left.column.as_ref().is_some_and(|column| column.kind.is_none());
    let fits = |constant: &Constant| match constant {
        Constant::Number(Number::Integer(whole)) if left.is_whole_number() => i64::try_from(*whole).is_ok(),
        Constant::Number(Number::Integer(_)) => is_untyped && !is_long(constant),
        _ => false,
    };
    match left.kind {
        _ if constants.iter().all(fits) => "bigint",
        _ if left.decimal => "numeric",
        Kind::Text => "text",
        Kind::Number => "double precision",
        Kind::Bool => "boolean",
        Kind::Instant => "timestamptz",
    }
}

fn or_equal(op: Op) -> Op {
    match op {
        Op::Less => Op::AtMost,
        Op::Greater => Op::AtLeast,
        other => other,
    }
}
