//! Where a database keeps a module, and what each column holds.

use serde_json::Value;
use sightline_engine::residual::{Constant, Constants, Op, Path, Reading, Test};
use sightline_engine::{Engine, RequestError};
use sightline_model::{ColumnType, Field, FieldType, Module, Number, Values};

use crate::error::Result;
use crate::{Error, Target};

#[derive(Clone, Copy)]
pub(crate) struct Storage<'a> {
    pub(crate) engine: &'a Engine,
    pub(crate) name: &'a str,
    pub(crate) module: &'a Module,
    target: Target,
}

/// What a field is declared to hold.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Shape {
    pub(crate) declared: FieldType,
    pub(crate) list: bool,
}

/// The types within which values compare.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Text,
    Number,
    Bool,
    Instant,
}

impl<'a> Storage<'a> {
    pub(crate) fn new(engine: &'a Engine, module: &str, target: Target) -> Result<Self> {
        let found = engine.policy().modules.get_key_value(module);
        let (name, module) = found.ok_or_else(|| RequestError::UnknownModule(module.into()))?;
        Ok(Self { engine, name, module, target })
    }

    pub(crate) fn table(self) -> Result<&'a str> {
        let mapped = self.module.storage.as_ref().and_then(|storage| storage.table.as_deref());
        self.usable(mapped.unwrap_or(self.name))
    }

    /// The table's schema, if it is given, and its own name. In PostgreSQL, a table written `sales.orders` gives both.
    pub(crate) fn schema_and_table(self) -> Result<(Option<&'a str>, &'a str)> {
        let is_plain =
            |name: &str| !name.is_empty() && name.bytes().all(|own| own.is_ascii_alphanumeric() || own == b'_');
        let (table, keys) = (self.table()?, self.module.storage.as_ref());
        let is_split = |(schema, table): &(&str, &str)| {
            self.target == Target::Postgres
                && keys.is_some_and(|own| own.table.is_some())
                && is_plain(schema)
                && is_plain(table)
        };
        Ok(match (keys.and_then(|keys| keys.schema.as_deref()), table.split_once('.').filter(is_split)) {
            (Some(schema), _) => (Some(self.usable(schema)?), table),
            (None, Some((schema, table))) => (Some(schema), table),
            (None, None) => (None, table),
        })
    }

    /// The table as SQL names it. SQLite has no schemas.
    pub(crate) fn full_name(self) -> Result<String> {
        Ok(match self.schema_and_table()? {
            (Some(schema), table) if self.target == Target::Postgres => {
                format!("{}.{}", quote_name(schema), quote_name(table))
            }
            (_, table) => quote_name(table),
        })
    }

    /// The view through which row security reads all of this module's rows.
    pub(crate) fn whole_rows(self) -> String {
        format!("sightline_rows.module_{}", self.engine.policy().modules.get_index_of(self.name).unwrap_or_default())
    }

    /// Another module in the same database.
    pub(crate) fn of(self, module: &str) -> Result<Self> {
        Self::new(self.engine, module, self.target)
    }

    /// The fields of a key of several columns.
    pub(crate) fn key(self) -> &'a [String] {
        self.module.storage.as_ref().map_or(&[], |storage| &storage.key)
    }

    /// The fields that have a column of their own.
    pub(crate) fn stored_fields(self) -> impl Iterator<Item = &'a str> {
        let is_stored = move |(name, field): &(&String, &Field)| field.inverse.is_none() && self.nested(name).is_none();
        self.module.fields.iter().filter(is_stored).map(|(name, _)| name.as_str())
    }

    /// If the field is a key inside another's column: that field, and the path within it.
    pub(crate) fn nested(self, field: &str) -> Option<(&str, &str)> {
        let outer = self.engine.policy().enclosing_fields(self.name, field).map(str::len).min()?;
        field.get(..outer).zip(field.get(outer + 1..)).filter(|_| self.mapped_column(field).is_none())
    }

    /// A field's column type, with whether it is an array of that. Nothing if `storage` does not say.
    pub(crate) fn column_type(self, field: &str) -> Result<Option<(ColumnType, bool)>> {
        let read = |name: &String| {
            ColumnType::read(name)
                .ok_or_else(|| self.refuse_field(field, &format!("a rule reads a column of type {name}")))
        };
        self.module.storage.as_ref().and_then(|storage| storage.types.get(field)).map(read).transpose()
    }

    pub(crate) fn mapped_column(self, field: &str) -> Option<&'a str> {
        self.module.storage.as_ref()?.columns.get(field).map(String::as_str)
    }

    pub(crate) fn column<'f>(self, field: &'f str) -> Result<&'f str>
    where
        'a: 'f,
    {
        let own = if field == "id" && self.target == Target::Mongo { "_id" } else { field };
        self.usable(self.mapped_column(field).unwrap_or(own))
    }

    /// Nothing for a field that the module lacks, which a default profile may still name.
    pub(crate) fn shape(self, field: &str) -> Option<Shape> {
        if field == "id" {
            return Some(Shape { declared: FieldType::Text, list: false });
        }
        let declared = |kind: FieldType| if kind.holds_ids() { FieldType::Ref } else { kind };
        self.module.fields.get(field).map(|field| Shape { declared: declared(field.kind), list: field.list })
    }

    /// Refuses to read a date as text, since a database keeps the instant but not how it was written.
    pub(crate) fn require_dates(self, path: &Path, op: Op, as_dates: bool) -> Result<()> {
        let is_date = self.shape(path.field()).is_some_and(|shape| shape.declared == FieldType::Date);
        if is_date && !as_dates && op != Op::IsSet {
            let reason = "a rule compares the date as text; put the date field on the left of the comparison";
            return Err(self.refuse_path(path, reason));
        }
        Ok(())
    }

    /// Refuses a path into an object that is spread over several columns.
    pub(crate) fn require_one_column(self, path: &Path) -> Result<()> {
        let mut nested = self.engine.policy().nested_fields(self.name, path.field());
        nested.find(|(name, _)| self.mapped_column(name).is_some()).map_or(Ok(()), |(name, _)| {
            Err(self.refuse_path(path, &format!("`storage` keeps `{name}` apart from its object")))
        })
    }

    /// Refuses an update whose rules ask whether it leaves a list, an object or a nested key as it is.
    pub(crate) fn require_plain_changes(self, changes: &Values) -> Result<()> {
        let policy = self.engine.policy();
        let limited = || self.module.guards.iter().flat_map(|guard| guard.fields.iter().flatten());
        let is_compared = |(name, value): &(&String, &Value)| {
            let is_whole = |own: &Field| own.list || own.embedded || own.kind == FieldType::Object || value.is_object();
            policy.nested_fields(self.name, name).next().is_some()
                || (self.module.fields.get(*name).is_some_and(is_whole)
                    && limited().chain(&self.module.creator).any(|own| own == *name))
        };
        changes.iter().find(is_compared).map_or(Ok(()), |(name, _)| {
            let reason =
                "the rules ask what this write changes in it, and a filter cannot compare whole lists or objects";
            Err(self.refuse_path(&Path::new(vec![name.clone()]), reason))
        })
    }

    pub(crate) fn refuse_text_as_date(self, path: &Path) -> Error {
        self.refuse_path(path, "a rule compares it with a time, but it is no date field; keep it in one")
    }

    pub(crate) fn refuse_field(self, field: &str, reason: &str) -> Error {
        self.refuse_path(&Path::new(vec![field.into()]), reason)
    }

    pub(crate) fn refuse_path(self, path: &Path, reason: &str) -> Error {
        let subject = format!("{}.{}", self.name, path.steps().join("."));
        Error::Inexpressible { target: self.target.label(), subject, reason: reason.into() }
    }

    pub(crate) fn refuse(self, reason: impl Into<String>) -> Error {
        Error::Inexpressible { target: self.target.label(), subject: self.name.into(), reason: reason.into() }
    }

    fn usable(self, name: &str) -> Result<&str> {
        if name.is_empty() || name.contains('\0') {
            return Err(self.refuse(format!("{name:?} cannot name a table or a column; change it under `storage`")));
        }
        Ok(name)
    }
}

impl Shape {
    /// The type of a field that holds plain values.
    pub(crate) fn kind(self) -> Option<Kind> {
        match self.declared {
            FieldType::Text | FieldType::Ref | FieldType::User | FieldType::Group | FieldType::Role => Some(Kind::Text),
            FieldType::Number => Some(Kind::Number),
            FieldType::Boolean => Some(Kind::Bool),
            FieldType::Date => Some(Kind::Instant),
            FieldType::Object => None,
        }
    }
}

impl Kind {
    pub(crate) fn of(constant: &Constant) -> Self {
        match constant {
            Constant::Text(_) => Self::Text,
            Constant::Number(_) => Self::Number,
            Constant::Bool(_) => Self::Bool,
            Constant::Instant(_) => Self::Instant,
        }
    }

    /// The types in which a comparison can hold.
    pub(crate) fn compared_by(op: Op, as_dates: bool) -> &'static [Self] {
        match as_dates {
            true if op.is_text() => &[],
            true => &[Self::Instant],
            false if op.is_text() => &[Self::Text],
            false if op.is_order() => &[Self::Text, Self::Number],
            false => &[Self::Text, Self::Number, Self::Bool],
        }
    }
}

/// The values that equal a constant on the left of a test. An id has two spellings.
pub(crate) fn spellings(constant: &Constant, test: &Test) -> Constants {
    match (constant, test.reading) {
        (Constant::Text(id), Reading::Ids) => Constants::pointing_at([id.as_str()]),
        (Constant::Number(Number::Integer(id)), Reading::Ids) => Constants::pointing_at([id.to_string().as_str()]),
        _ => [constant.clone()].into_iter().collect(),
    }
}

pub(crate) fn quote_name(name: &str) -> String {
    format!("\"{}\"", name.replace('"', "\"\""))
}

/// The steps after the field.
pub(crate) fn inner_steps(path: &Path) -> &[String] {
    path.steps().get(1..).unwrap_or_default()
}
