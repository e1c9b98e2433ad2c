//! One test as SQL: some value of the left side against some value of the right.

use sightline_engine::Residual;
use sightline_engine::residual::{Constant, Items, Op, Operand, Path, Reading, Root, Test};

use super::clause::Clause;
use super::columns::{Item, Source, Typed};
use super::dialect::Dialect;
use super::pairs::among;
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
}
