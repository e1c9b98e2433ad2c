//! One test as SQL: some value of the left side against some value of the right.

use sightline_engine::Residual;
use sightline_engine::residual::{Constant, Items, Op, Operand, Path, Reading, Root, Test};
use sightline_model::ColumnType;

use super::clause::{By, Clause, Seek};
use super::columns::{Item, Sought, Source, Typed};
use super::dialect::{Dialect, Helper};
use super::sources::Wanted;
use super::writer::{Start, Writer};
use crate::error::Result;
use crate::storage::{Kind, spellings};

impl<'a> Writer<'a> {
    /// What follows `WHERE`, or `USING` if it is `in_policy`.
    pub(crate) fn finish(&mut self, clause: &Clause, in_policy: bool) -> String {
        self.hinted(clause, &self.record.clone(), in_policy)
    }

    pub(crate) fn condition(&mut self, residual: &Residual) -> Result<Clause> {
        let mut each = |parts: &[Residual]| parts.iter().map(|part| self.condition(part)).collect::<Result<Vec<_>>>();
        Ok(match residual {
            Residual::Constant(value) => Clause::Constant(*value),
            Residual::All(parts) => Clause::all(each(parts)?),
            Residual::Any(parts) => Clause::any(each(parts)?),
            Residual::Not(inner) => self.condition(inner)?.not(),
            Residual::Test(test) => match self.test(test)? {
                clause if clause.is_gate() || test.paths().any(|path| self.reads_row(path)) => clause,
                clause => Clause::Gate(format!("(SELECT {})", clause.text(self.dialect))),
            },
        })
    }

    fn test(&mut self, test: &Test) -> Result<Clause> {
        let path = match (&test.left, test.items()) {
            (_, Some((path, items))) => return self.has_item(path, items, test),
            (Operand::Path(path), _) => path,
            (Operand::Values(constants), _) => {
                let each: Result<Vec<_>> = constants.iter().map(|left| self.constant_matches(left, test)).collect();
                return Ok(if test.op == Op::AllIn { Clause::all(each?) } else { Clause::any(each?) });
            }
            (Operand::Items(_), _) => return Ok(Clause::FALSE),
        };
        if let (Root::Changed, Some(changed)) = (path.root(), self.changed) {
            return changed(path.field()).map(Clause::Scan);
        }
        // The row goes on the left, where an index can serve it.
        if let (Some(op), [Operand::Path(right)]) = (test.op.mirror(), test.right.as_slice())
            && self.reads_row(right)
            && !self.reads_row(path)
        {
            let (left, right) = (Operand::Path(right.clone()), vec![test.left.clone()]);
            return self.test(&Test { left, op, right, reading: test.reading });
        }
        let is_set = &mut |_: &mut Self, item: &Item| {
            Ok(match item {
                Item::Typed(value) => Clause::Scan(format!("{} IS NOT NULL", value.bare())),
                Item::Json(_) => Clause::Constant(true),
            })
        };
        if test.op == Op::IsSet {
            return self.some_at(path, test, is_set);
        }
        if test.op == Op::AllIn && (!path.links().is_empty() || !matches!(self.source(path, test)?, Source::One(_))) {
            let source = self.source(path, test)?;
            if let Some(clause) = self.whole_list_test(&source, test)? {
                return Ok(clause);
            }
            let stray = self.some(&source, &mut |writer, left| {
                let is_value = is_set(writer, left)?;
                Ok(Clause::all([is_value, writer.item_matches(left, test)?.not()]))
            })?;
            return Ok(Clause::all([self.some(&source, is_set)?, stray.not()]));
        }
        self.some_at(path, test, &mut |writer, left| writer.item_matches(left, test))
    }

    /// Some value at the test's left path meets a condition.
    fn some_at(&mut self, path: &Path, test: &Test, wanted: Wanted<'_, 'a>) -> Result<Clause> {
        let (start, looks_back) = (self.start(path)?, self.looks_back(test));
        self.through(start.as_ref(), path.links(), looks_back, &mut |writer, start| {
            let source = writer.values_in(start, path, test)?;
            writer.whole_list_test(&source, test)?.map_or_else(|| writer.some(&source, wanted), Ok)
        })
    }

    fn has_item(&mut self, path: &Path, items: &Items, test: &Test) -> Result<Clause> {
        let meets = |writer: &mut Self, item: Start<'a>| {
            let outer = (writer.record.clone(), writer.item.clone());
            match item {
                Start::Row(table) if items.is_about_record => writer.record = table,
                other => writer.item = Some(other),
            }
            let condition = writer.condition(&items.condition);
            (writer.record, writer.item) = outer;
            condition
        };
        let (start, looks_back) = (self.start(path)?, self.looks_back(test));
        self.through(start.as_ref(), path.links(), looks_back, &mut |writer, start| match start {
            Some(start) if path.rest().is_empty() => meets(writer, start.clone()),
            Some(start) => writer.some_object(start, path, meets),
            None => Ok(Clause::FALSE),
        })
    }

    /// Whether anything but its left side reads a row.
    fn looks_back(&self, test: &Test) -> bool {
        test.paths().skip(1).any(|path| self.reads_row(path))
    }

    fn item_matches(&mut self, left: &Item, test: &Test) -> Result<Clause> {
        let mut ways = Vec::new();
        for right in &test.right {
            ways.push(match right {
                Operand::Items(_) => Clause::FALSE,
                Operand::Values(constants) => {
                    self.by_kind(left, test, |writer, left| writer.with_constants(&left, test.op, constants))?
                }
                Operand::Path(path) => {
                    let source = self.source(path, test)?;
                    let is_one_set = !self.reads_row(path) && matches!(test.op, Op::In | Op::AllIn) && !test.as_dates();
                    match is_one_set.then(|| self.among_source(left, &source, test.reading)).flatten() {
                        Some(clause) => clause,
                        None => self.some(&source, &mut |writer, right| {
                            writer.items_match(left, test.op, right, test.reading)
                        })?,
                    }
                }
            });
        }
        Ok(Clause::any(ways))
    }

    /// The column holds one of several values that are the same for every row.
    fn among_source(&mut self, left: &Item, source: &Source, reading: Reading) -> Option<Clause> {
        let (Item::Typed(left), Dialect::Postgres) = (left, self.dialect) else { return None };
        let (mut from, on, inner) = match source {
            Source::Rows { from, on, inner } => (vec![from.clone()], on.as_str(), &**inner),
            Source::One(_) => return None,
            other => (Vec::new(), "TRUE", other),
        };
        let (rows, item) = match inner {
            Source::One(value) => (String::new(), Item::Typed(value.clone())),
            Source::Json { json, steps } => self.json_rows(json, steps),
            Source::Array(column, kind) => self.array_rows(column, *kind),
            Source::Nothing | Source::Rows { .. } => return None,
        };
        from.extend(Some(rows).filter(|rows| !rows.is_empty()));
        let left = if reading == Reading::Ids && left.is_whole_number() { self.digits(left) } else { left.clone() };
        if left.kind != Kind::Text {
            return None;
        }
        let number = self.typed(&item, Kind::Number).filter(|_| reading == Reading::Ids);
        let right = match (self.typed(&item, Kind::Text), number.map(|number| self.digits(&number))) {
            (Some(text), Some(digits)) => Typed::new(format!("coalesce({}, {})", text.sql, digits.sql), Kind::Text),
            (text, digits) => text.or(digits)?,
        };
        let sought = self.as_held_in(&left, &right)?;
        Some(among(&left, sought, &right.sql, &format!("FROM {} WHERE {on}", from.join(", "))))
    }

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

    /// A constant is on the left only of `all_in` and the text operators.
    fn constant_matches(&mut self, left: &Constant, test: &Test) -> Result<Clause> {
        let mut ways = Vec::new();
        for right in &test.right {
            ways.push(match right {
                Operand::Items(_) => Clause::FALSE,
                Operand::Values(constants) => Clause::Constant(constants.contains(left)),
                Operand::Path(path) => {
                    let source = self.source(path, test)?;
                    self.some(&source, &mut |writer, right| {
                        writer.by_kind(right, test, |writer, right| {
                            if !test.op.is_text() {
                                return writer.with_constants(&right, Op::In, &spellings(left, test));
                            }
                            let (whole, part) = (writer.text_constant(left)?, writer.fold(&right.sql));
                            Ok(writer.spelt(&whole, test.op, &part))
                        })
                    })?
                }
            });
        }
        Ok(Clause::any(ways))
    }

    /// Tries the value as each type in which the test can hold.
    fn by_kind(
        &mut self,
        item: &Item,
        test: &Test,
        mut compare: impl FnMut(&mut Self, Typed) -> Result<Clause>,
    ) -> Result<Clause> {
        let mut ways = Vec::new();
        for &kind in Kind::compared_by(test.op, test.as_dates()) {
            if let Some(value) = self.typed(item, kind) {
                ways.push(compare(self, value)?);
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
    fn digits(&self, number: &Typed) -> Typed {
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
