//! One test as SQL: some value of the left side against some value of the right.

use sightline_engine::is_id_step;
use sightline_engine::residual::{Constant, Op, Operand, Path, Reading, Root, Test};
use sightline_model::FieldType;

use super::writer::{Dialect, Item, Source, Typed, Writer, quote_name};
use crate::error::Result;
use crate::grid::Grid;
use crate::storage::{Kind, inner_steps, spellings};

impl Writer<'_> {
    pub(super) fn test(&mut self, test: &Test) -> Result<String> {
        self.storage.require_own_values(test)?;
        let path = match &test.left {
            Operand::Items(_) => return Err(self.storage.refuse_items()),
            Operand::Path(path) => path,
            Operand::Values(constants) => {
                let each: Result<Vec<_>> = constants.iter().map(|left| self.constant_matches(left, test)).collect();
                return Ok(if test.op == Op::AllIn { self.dialect.all(each?) } else { self.dialect.any(each?) });
            }
        };
        let source = self.source(path, test)?;
        if let Some(sql) = self.whole_list_test(&source, test)? {
            return Ok(sql);
        }
        match (test.op, &source) {
            (Op::IsSet, _) => self.is_set(&source),
            (Op::AllIn, Source::Json { .. }) => {
                let stray = self.some(&source, |writer, left| {
                    let matches = writer.item_matches(left, test)?;
                    Ok(writer.dialect.not(&matches))
                })?;
                let is_set = self.is_set(&source)?;
                Ok(self.dialect.all([is_set, self.dialect.not(&stray)]))
            }
            _ => self.some(&source, |writer, left| writer.item_matches(left, test)),
        }
    }

    fn source(&mut self, path: &Path, test: &Test) -> Result<Source> {
        let setting = |name| format!("(SELECT sightline.setting('{name}')::jsonb)");
        let steps = path.steps().to_vec();
        if steps.iter().any(|step| step.contains('\0')) {
            return Err(self.refuse_nul());
        }
        match path.root() {
            Root::Record => self.column(path, test),
            Root::Item | Root::After | Root::Changed | Root::User => Err(self.storage.refuse_items()),
            Root::Context => Ok(Source::Json { json: setting("context"), steps }),
            Root::Action => Ok(Source::Json { json: setting("action_properties"), steps }),
            Root::Time(variable) => Ok(Source::One(self.clock(variable))),
        }
    }

    fn column(&mut self, path: &Path, test: &Test) -> Result<Source> {
        let storage = self.storage;
        let Some(shape) = storage.shape(path.field()) else { return Ok(Source::Nothing) };
        let column = format!("{}.{}", self.row, quote_name(storage.column(path.field())?));
        let steps = inner_steps(path);
        storage.require_dates(path, test.op, test.as_dates())?;
        let may_hold_text = matches!(shape.declared, FieldType::Text | FieldType::Ref | FieldType::Object);
        if self.dialect == Dialect::Sqlite && test.as_dates() && may_hold_text {
            return Err(storage.refuse_text_as_date(path));
        }
        match shape.kind().filter(|_| !shape.list) {
            None if steps.iter().any(|step| step.contains(self.dialect.unreachable_in_keys())) => {
                Err(storage.refuse_path(path, "its JSON paths cannot reach a key with that name"))
            }
            None => Ok(Source::Json { json: column, steps: steps.to_vec() }),
            Some(kind) if steps.iter().all(|step| is_id_step(step)) => {
                Ok(Source::One(Typed { sql: column, kind, decimal: false }))
            }
            Some(_) if shape.declared == FieldType::Ref => {
                Err(storage.refuse_path(path, "a ref's column holds only an id; with `list: true` it is kept as JSON"))
            }
            Some(_) => Ok(Source::Nothing),
        }
    }

    fn is_set(&mut self, source: &Source) -> Result<String> {
        self.some(source, |writer, item| {
            Ok(match item {
                Item::Typed(value) => format!("{} IS NOT NULL", value.sql),
                Item::Json(_) => writer.dialect.constant(true).into(),
            })
        })
    }

    /// Some value of `source` meets `condition`.
    fn some(&mut self, source: &Source, condition: impl FnOnce(&mut Self, &Item) -> Result<String>) -> Result<String> {
        match source {
            Source::Nothing => Ok(self.dialect.constant(false).into()),
            Source::One(value) => condition(self, &Item::Typed(value.clone())),
            Source::Json { json, steps } => {
                let alias = self.alias();
                let rows = match self.dialect {
                    Dialect::Postgres => format!("unnest({}) AS {alias}(value)", self.postgres_values(json, steps)),
                    Dialect::Sqlite => format!("({}) AS {alias}", self.sqlite_values(json, steps)),
                };
                Ok(format!("EXISTS (SELECT 1 FROM {rows} WHERE {})", condition(self, &Item::Json(alias))?))
            }
        }
    }

    fn item_matches(&mut self, left: &Item, test: &Test) -> Result<String> {
        let mut ways = Vec::new();
        for right in &test.right {
            ways.push(match right {
                Operand::Items(_) => return Err(self.storage.refuse_items()),
                Operand::Values(constants) => {
                    self.by_kind(left, test, |writer, left| writer.with_constants(&left, test.op, constants))?
                }
                Operand::Path(path) => {
                    let source = self.source(path, test)?;
                    self.some(&source, |writer, right| {
                        let alike = writer.by_kind(left, test, |writer, left| {
                            let right = writer.typed(right, left.kind);
                            Ok(right.map(|right| writer.pair(left, test.op, right)))
                        })?;
                        let sides = [(left, right), (right, left)].into_iter().filter(|_| test.reading == Reading::Ids);
                        let spelt: Vec<_> = sides.filter_map(|(text, number)| writer.spells(text, number)).collect();
                        Ok(writer.dialect.any([alike].into_iter().chain(spelt)))
                    })?
                }
            });
        }
        Ok(self.dialect.any(ways))
    }

    /// A constant is on the left only of `all_in` and the text operators.
    fn constant_matches(&mut self, left: &Constant, test: &Test) -> Result<String> {
        let mut ways = Vec::new();
        for right in &test.right {
            ways.push(match right {
                Operand::Items(_) => return Err(self.storage.refuse_items()),
                Operand::Values(constants) => self.dialect.constant(constants.contains(left)).into(),
                Operand::Path(path) => {
                    let source = self.source(path, test)?;
                    self.some(&source, |writer, right| {
                        writer.by_kind(right, test, |writer, right| {
                            if !test.op.is_text() {
                                return writer.with_constants(&right, Op::In, &spellings(left, test));
                            }
                            let (whole, part) = (writer.constant(left, false)?, writer.fold(&right.sql));
                            Ok(Some(writer.dialect.spelt(&whole, test.op, &part)))
                        })
                    })?
                }
            });
        }
        Ok(self.dialect.any(ways))
    }

    /// One is a whole number, and the other its decimal text.
    fn spells(&mut self, text: &Item, number: &Item) -> Option<String> {
        let (text, number) = (self.typed(text, Kind::Text)?, self.typed(number, Kind::Number)?);
        let digits = match self.dialect {
            Dialect::Postgres => number.into_digits(),
            Dialect::Sqlite => super::sqlite::digits(&number.sql),
        };
        Some(self.dialect.compare(&text, Op::In, &digits))
    }

    /// Tries the value as each type in which the test can hold.
    fn by_kind(
        &mut self,
        item: &Item,
        test: &Test,
        mut compare: impl FnMut(&mut Self, Typed) -> Result<Option<String>>,
    ) -> Result<String> {
        let mut ways = Vec::new();
        for &kind in Kind::compared_by(test.op, test.as_dates()) {
            if let Some(value) = self.typed(item, kind) {
                ways.extend(compare(self, value)?);
            }
        }
        Ok(self.dialect.any(ways))
    }

    fn typed(&mut self, item: &Item, kind: Kind) -> Option<Typed> {
        match (item, self.dialect) {
            (Item::Typed(value), _) if value.kind == kind => Some(value.clone()),
            (_, Dialect::Postgres) => self.postgres_typed(item, kind),
            (Item::Json(alias), Dialect::Sqlite) => Some(super::sqlite::typed(alias, kind)),
            (Item::Typed(_), Dialect::Sqlite) => None,
        }
    }

    fn with_constants(&mut self, left: &Typed, op: Op, constants: &[Constant]) -> Result<Option<String>> {
        if op.is_text() {
            let mut ways = Vec::new();
            for constant in constants {
                let (whole, part) = (self.fold(&left.sql), self.constant(constant, false)?);
                ways.push(self.dialect.spelt(&whole, op, &part));
            }
            return Ok(Some(self.dialect.any(ways)));
        }
        let grid = match self.dialect {
            _ if left.decimal => Grid::EXACT,
            Dialect::Postgres => Grid::MICROSECONDS,
            Dialect::Sqlite => Grid::MILLISECONDS,
        };
        if op.is_order() {
            let Some((op, bound)) = grid.bound(op, constants, left.kind) else { return Ok(None) };
            let bound = self.constant(&bound, left.decimal)?;
            return Ok(Some(self.dialect.compare(left, op, &bound)));
        }
        match (grid.members(constants, left.kind).as_slice(), self.dialect) {
            ([], _) => Ok(None),
            (members, Dialect::Postgres) => self.postgres_among(left, members).map(Some),
            (members, Dialect::Sqlite) => self.sqlite_among(left, members).map(Some),
        }
    }

    fn pair(&mut self, left: Typed, op: Op, right: Typed) -> String {
        if op.is_text() {
            let (whole, part) = (self.fold(&left.sql), self.fold(&right.sql));
            return self.dialect.spelt(&whole, op, &part);
        }
        match left.decimal || right.decimal {
            true => self.dialect.compare(&left.into_decimal(), op, &right.into_decimal().sql),
            false => self.dialect.compare(&left, op, &right.sql),
        }
    }

    fn constant(&mut self, constant: &Constant, decimal: bool) -> Result<String> {
        match self.dialect {
            Dialect::Postgres => self.postgres_constant(constant, decimal),
            Dialect::Sqlite => self.bind(super::sqlite::param(constant)),
        }
    }

    fn fold(&mut self, text: &str) -> String {
        self.helpers.insert(super::Helper::Fold);
        match self.dialect {
            Dialect::Postgres => format!("sightline_fold({text})"),
            Dialect::Sqlite => super::sqlite::fold(text, &self.alias()),
        }
    }

    /// Binds a set as one JSON text.
    pub(super) fn bind_set(&mut self, members: Vec<serde_json::Value>) -> Result<String> {
        if members.iter().filter_map(|member| member.as_str()).any(|text| text.contains('\0')) {
            return Err(self.refuse_nul());
        }
        self.bind(serde_json::Value::Array(members).to_string().into())
    }
}

impl Dialect {
    /// Text compares by code point, whatever the column's collation.
    fn compare(self, left: &Typed, op: Op, right: &str) -> String {
        let collation = match (left.kind, self) {
            (Kind::Text, Dialect::Postgres) if op.is_order() => " COLLATE \"C\"",
            (Kind::Text, Dialect::Sqlite) => " COLLATE BINARY",
            _ => "",
        };
        let sign = match op {
            Op::Less => "<",
            Op::AtMost => "<=",
            Op::Greater => ">",
            Op::AtLeast => ">=",
            _ => "=",
        };
        format!("{}{collation} {sign} {right}", left.sql)
    }

    /// A text operator on folded text. That has no capitals, so one can mark its end.
    fn spelt(self, whole: &str, op: Op, part: &str) -> String {
        let position = if self == Self::Postgres { "strpos" } else { "instr" };
        match op {
            Op::StartsWith => format!("{position}({whole}, {part}) = 1"),
            Op::EndsWith => format!("{position}({whole} || 'Z', {part} || 'Z') > 0"),
            _ => format!("{position}({whole}, {part}) > 0"),
        }
    }

    fn unreachable_in_keys(self) -> impl Fn(char) -> bool {
        move |letter| self == Self::Sqlite && (letter.is_control() || "\"\\".contains(letter))
    }
}
