//! From a path to its values or its objects, within one row.

use sightline_engine::is_id_step;
use sightline_engine::residual::{Op, Path, Root, Test};
use sightline_model::{ColumnType, FieldType};

use super::clause::Clause;
use super::columns::{Column, Item, Source, Typed};
use super::dialect::Dialect;
use super::writer::{Start, Table, Writer};
use crate::error::Result;
use crate::storage::Kind;

/// What one value must meet.
pub(super) type Wanted<'f, 'a> = &'f mut dyn FnMut(&mut Writer<'a>, &Item) -> Result<Clause>;

impl<'a> Writer<'a> {
    /// Where a path starts. Nothing for the person and the clock, which have no row.
    pub(super) fn start(&self, path: &Path) -> Result<Option<Start<'a>>> {
        let setting = |name| Some(Start::Object(format!("(SELECT sightline.setting('{name}')::jsonb)")));
        let given = |start: &Option<Start<'a>>| {
            start.clone().map(Some).ok_or_else(|| self.record.storage.refuse_path(path, "it has no value here"))
        };
        if path.steps().iter().any(|step| step.contains('\0')) {
            return Err(self.refuse_nul());
        }
        match path.root() {
            Root::Record => Ok(Some(Start::Row(self.record.clone()))),
            Root::Item => given(&self.item),
            Root::After => given(&self.after),
            Root::Context => Ok(setting("context")),
            Root::Action => Ok(setting("action_properties")),
            Root::User | Root::Changed | Root::Time(_) => Ok(None),
        }
    }

    /// Whether a path's values can differ from one row to the next.
    pub(super) fn reads_row(&self, path: &Path) -> bool {
        match path.root() {
            Root::Record | Root::Item | Root::Changed => true,
            Root::After => !matches!(self.after, Some(Start::Changes(_))),
            Root::User | Root::Context | Root::Action | Root::Time(_) => false,
        }
    }

    /// The values at the steps of a path that follow its links, in the row or the object to which those led.
    pub(super) fn values_in(&mut self, start: Option<&Start<'a>>, path: &Path, test: &Test) -> Result<Source> {
        let Some(Start::Row(table)) = start else {
            return match (start, path.root()) {
                (Some(Start::Object(json)), _) => self.in_object(json, path),
                (_, Root::Time(variable)) => Ok(Source::One(self.clock(variable))),
                (_, Root::User) if path.field() == Path::LISTED_AS => Ok(self.listed_as()),
                (_, Root::User) => Ok(Source::One(self.user_id()?)),
                _ => Err(self.record.storage.refuse_path(path, "it has no value here")),
            };
        };
        let (storage, own) = (table.storage, Path::new(path.rest().into()));
        storage.require_dates(&own, test.op, test.as_dates())?;
        let source = self.in_row(table, &own)?;
        let is_date = storage.shape(own.field()).is_some_and(|shape| shape.declared == FieldType::Date);
        let may_be_text = matches!(&source, Source::One(Typed { kind: Kind::Text, .. }) | Source::Json { .. });
        if self.dialect == Dialect::Sqlite && test.as_dates() && may_be_text && !is_date {
            return Err(storage.refuse_text_as_date(&own));
        }
        let is_time = |kind| matches!(kind, Some(ColumnType::TimestampTz));
        match &source {
            Source::One(Typed { kind: Kind::Text, column: Some(column), .. }) | Source::Array(column, Kind::Text)
                if is_time(column.kind) && test.op != Op::IsSet && self.dialect == Dialect::Postgres =>
            {
                Err(storage.refuse_path(&own, "its column holds instants; make it a date field"))
            }
            _ => Ok(source),
        }
    }

    /// Some object at those steps meets a condition.
    pub(super) fn some_object(
        &mut self,
        start: &Start<'a>,
        path: &Path,
        wanted: impl FnOnce(&mut Self, Start<'a>) -> Result<Clause>,
    ) -> Result<Clause> {
        let source = match start {
            Start::Row(table) => {
                let own = Path::new(path.rest().into());
                // The objects of an embedded ref are not in its column, any more than its other values are.
                self.in_row(table, &Path::new([own.steps(), &["key".into()]].concat()))?;
                self.in_row(table, &own)?
            }
            Start::Object(json) => self.in_object(json, path)?,
            Start::Changes(_) => Source::Nothing,
        };
        let Source::Json { json, steps } = source else { return Ok(Clause::FALSE) };
        let alias = self.alias();
        let rows = match self.dialect {
            Dialect::Postgres => format!("unnest({}) AS {alias}(value)", self.postgres_objects(&json, &steps)),
            Dialect::Sqlite => format!("({}) AS {alias}", self.sqlite_objects(&json, &steps)),
        };
        let condition = wanted(self, Start::Object(format!("{alias}.value")))?;
        Ok(self.exists(&rows, condition))
    }

    /// Some value of `source` meets a condition.
    pub(super) fn some(&mut self, source: &Source, wanted: Wanted<'_, 'a>) -> Result<Clause> {
        let (rows, condition) = match source {
            Source::Nothing => return Ok(Clause::FALSE),
            Source::One(value) => return wanted(self, &Item::Typed(value.clone())),
            Source::Rows { from, on, inner } => {
                (from.clone(), Clause::all([Clause::Scan(on.clone()), self.some(inner, wanted)?]))
            }
            Source::Json { json, steps } => {
                let (rows, item) = self.json_rows(json, steps);
                (rows, wanted(self, &item)?)
            }
            Source::Array(column, kind) => {
                let (rows, item) = self.array_rows(column, *kind);
                (rows, wanted(self, &item)?)
            }
        };
        Ok(self.exists(&rows, condition))
    }

    /// What follows `FROM` in a query for the values in some JSON, and one of them.
    pub(super) fn json_rows(&mut self, json: &str, steps: &[String]) -> (String, Item) {
        let alias = self.alias();
        let rows = match self.dialect {
            Dialect::Postgres => format!("unnest({}) AS {alias}(value)", self.postgres_values(json, steps)),
            Dialect::Sqlite => format!("({}) AS {alias}", self.sqlite_values(json, steps)),
        };
        (rows, Item::Json(alias))
    }

    /// The same for an array. A null in it is no value.
    pub(super) fn array_rows(&mut self, array: &Column, kind: Kind) -> (String, Item) {
        let alias = self.alias();
        let rows = format!("unnest(array_remove(ARRAY(SELECT unnest({})), NULL)) AS {alias}(value)", array.sql);
        let element = Column { sql: format!("{alias}.value"), kind: array.kind, place: None };
        (rows, Item::Typed(self.value_of(element, kind)))
    }

    pub(super) fn exists(&self, rows: &str, condition: Clause) -> Clause {
        match condition {
            Clause::Constant(false) => condition,
            _ => Clause::Scan(format!("EXISTS (SELECT 1 FROM {rows} WHERE {})", condition.text(self.dialect))),
        }
    }

    pub(super) fn user_id(&mut self) -> Result<Typed> {
        let sql = match (self.user, self.dialect) {
            (Some(id), Dialect::Postgres) => self.bind(id.into(), "::text")?,
            (Some(id), Dialect::Sqlite) => self.bind(id.into(), "")?,
            (None, _) => "(SELECT sightline.user_id())".into(),
        };
        Ok(Typed::new(sql, Kind::Text))
    }

    /// A bare id names the person, unless it spells another principal.
    fn listed_as(&self) -> Source {
        let groups = self.record.storage.engine.policy().groups.keys().map(String::as_str);
        let taken = ["*", "everyone", "nobody", "authenticated", "anonymous"].into_iter().chain(groups);
        let taken: Vec<_> = taken.filter(|own| !own.contains('\0')).map(|own| self.dialect.quote_text(own)).collect();
        let spells_other = r"'^([[].*[]]$|(user|group|role):|entity:[^:]+:.)'";
        let bare = format!("CASE WHEN me NOT IN ({}) AND me !~ {spells_other} THEN me END", taken.join(", "));
        let json = format!("(SELECT jsonb_build_array('user:' || me, {bare}) FROM sightline.user_id() AS me)");
        Source::Json { json, steps: Vec::new() }
    }

    fn in_row(&mut self, table: &Table<'a>, path: &Path) -> Result<Source> {
        let (storage, steps) = (table.storage, path.steps().get(1..).unwrap_or_default());
        storage.require_one_column(path)?;
        let is_ref = storage.shape(path.field()).is_some_and(|shape| shape.declared == FieldType::Ref);
        match self.field(table, path.field())? {
            Source::Json { json, .. } => self.in_json(json, steps, path),
            plain if steps.iter().all(|step| is_id_step(step)) => Ok(plain),
            _ if is_ref => {
                Err(storage.refuse_path(path, "a ref's column holds only an id; with `list: true` it is kept as JSON"))
            }
            _ => Ok(Source::Nothing),
        }
    }

    fn in_object(&self, object: &str, path: &Path) -> Result<Source> {
        let Some((first, steps)) = path.steps().split_first() else { return Ok(Source::Nothing) };
        self.in_json(String::new(), path.steps(), path)?;
        let key = if self.dialect == Dialect::Sqlite { format!("$.\"{first}\"") } else { first.clone() };
        self.in_json(format!("({object} -> {})", self.dialect.quote_text(&key)), steps, path)
    }

    fn in_json(&self, json: String, steps: &[String], path: &Path) -> Result<Source> {
        let is_unreachable = |letter: char| letter.is_control() || "\"\\".contains(letter);
        if self.dialect == Dialect::Sqlite && steps.iter().any(|step| step.contains(is_unreachable)) {
            return Err(self.record.storage.refuse_path(path, "its JSON paths cannot reach a key with that name"));
        }
        Ok(Source::Json { json, steps: steps.to_vec() })
    }
}
