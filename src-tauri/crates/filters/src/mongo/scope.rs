//! Where the paths of a condition start, and what is declared of the values at their ends.

use serde_json::Value;
use sightline_engine::residual::{Op, Path, Root, Test};
use sightline_model::{ColumnType, FieldType};

use crate::Error;
use crate::error::Result;
use crate::storage::{Shape, Storage, inner_steps};

/// A document of a module, or an object inside one.
#[derive(Clone)]
pub(super) struct Place<'a> {
    pub(super) storage: Storage<'a>,
    /// What an expression writes before a key: `$`, `$document.` or `$$variable.`.
    prefix: String,
    /// The steps from the document to the object.
    within: Vec<String>,
}

/// What a condition can read.
#[derive(Clone)]
pub(super) struct Scope<'a> {
    pub(super) record: Place<'a>,
    pub(super) item: Option<Place<'a>>,
    /// Tests that earlier stages have settled, each with the expression that says whether it holds.
    pub(super) settled: Vec<(Test, Value)>,
    /// Paths through relations, each with the list of values that earlier stages have fetched.
    pub(super) fetched: Vec<(Path, Value)>,
}

impl<'a> Scope<'a> {
    pub(super) fn of_record(record: Place<'a>) -> Self {
        Self { record, item: None, settled: Vec::new(), fetched: Vec::new() }
    }

    pub(super) fn outcome(&self, test: &Test) -> Option<&Value> {
        self.settled.iter().find(|(own, _)| own == test).map(|(_, holds)| holds)
    }

    pub(super) fn fetched(&self, path: &Path) -> Option<&Value> {
        self.fetched.iter().find(|(own, _)| own == path).map(|(_, values)| values)
    }

    pub(super) fn start(&self, path: &Path) -> Result<&Place<'a>> {
        match (path.root(), &self.item) {
            (Root::Record, _) => Ok(&self.record),
            (Root::Item, Some(item)) => Ok(item),
            _ => Err(self.record.refuse(path, "it starts outside the document")),
        }
    }

    /// Where a path starts that must stay in one document.
    pub(super) fn holder(&self, path: &Path) -> Result<&Place<'a>> {
        let place = self.start(path)?;
        if !path.links().is_empty() {
            return Err(
                place.refuse(path, "a rule follows this relation into another collection; use `mongo-pipeline`")
            );
        }
        Ok(place)
    }
}

impl<'a> Place<'a> {
    /// The document in hand.
    pub(super) fn document(storage: Storage<'a>) -> Self {
        Self { storage, prefix: "$".into(), within: Vec::new() }
    }

    /// The document to which an expression leads.
    pub(super) fn at(storage: Storage<'a>, expression: &str) -> Self {
        Self { storage, prefix: format!("{expression}."), within: Vec::new() }
    }

    /// One of the objects at a path, which a variable holds.
    pub(super) fn object(&self, path: &Path, variable: &str) -> Self {
        Self { within: [&self.within, path.steps()].concat(), ..Self::at(self.storage, variable) }
    }

    pub(super) fn is_variable(&self) -> bool {
        self.prefix.starts_with("$$")
    }

    /// The whole document as an expression.
    pub(super) fn whole(&self) -> &str {
        self.prefix.strip_suffix('.').unwrap_or("$$ROOT")
    }

    /// The value of a path's first step as an expression.
    pub(super) fn field(&self, path: &Path) -> Result<String> {
        Ok(format!("{}{}", self.prefix, self.key(path)?))
    }

    /// The same as a query names it. Nothing if only an expression can.
    pub(super) fn query_key(&self, path: &Path) -> Result<Option<String>> {
        Ok(self.field(path)?.strip_prefix('$').filter(|_| !self.is_variable()).map(String::from))
    }

    /// The key of a path's first step. A mapped name with dots leads into an embedded document.
    pub(super) fn key<'p>(&'p self, path: &'p Path) -> Result<&'p str> {
        let (storage, field) = (self.storage, path.field());
        let is_own = self.within.is_empty();
        let key = if is_own { storage.column(field)? } else { field };
        let dotted = key.contains('.') && !(is_own && storage.mapped_column(field).is_some());
        let mut names = key.split('.').chain(inner_steps(path).iter().map(String::as_str));
        if dotted || names.any(|name| name.is_empty() || name.starts_with('$') || name.contains('\0')) {
            return Err(self.refuse(path, "a query cannot name a key that holds a dot or starts with `$`"));
        }
        if is_own {
            self.require_readable(path)?;
        }
        Ok(key)
    }

    pub(super) fn is_id(&self, path: &Path) -> bool {
        self.within.is_empty() && path.field() == "id"
    }

    /// What the first step of a path is declared to hold. Nothing inside an object, which may hold anything.
    pub(super) fn shape(&self, path: &Path) -> Option<Shape> {
        self.storage.shape(path.field()).filter(|_| self.within.is_empty())
    }

    /// What `storage.types` says of it.
    pub(super) fn stored_as(&self, path: &Path) -> Option<ColumnType> {
        ColumnType::read(self.type_name(path)?).map(|(kind, _)| kind)
    }

    /// Whether `storage.types` promises that a ref holds ids themselves, and no objects that have one.
    pub(super) fn holds_bare_ids(&self, path: &Path) -> bool {
        let is_id =
            |kind: ColumnType| matches!(kind, ColumnType::ObjectId | ColumnType::Text) || kind.is_whole_number();
        self.stored_as(path).is_some_and(is_id)
    }

    /// Refuses to read a date as text, or as a date what may be text.
    pub(super) fn require_dates(&self, path: &Path, test: &Test) -> Result<()> {
        let whole = Path::new([&self.within, path.steps()].concat());
        let declared = |name: &str| self.storage.shape(name).map(|shape| shape.declared);
        let nested = declared(&whole.steps().join(".")).filter(|_| self.storage.engine.policy().format > 1);
        match nested.or_else(|| declared(whole.field())) {
            Some(FieldType::Date) if !test.as_dates() && test.op != Op::IsSet => {
                Err(self
                    .refuse(path, "a rule compares the date as text; put the date field on the left of the comparison"))
            }
            Some(FieldType::Text | FieldType::Ref | FieldType::Object) if test.as_dates() => {
                Err(self.refuse(path, "a rule compares it with a time, but it is no date field; keep it in one"))
            }
            _ => Ok(()),
        }
    }

    pub(super) fn refuse(&self, path: &Path, reason: &str) -> Error {
        self.storage.refuse_path(&Path::new([&self.within, path.steps()].concat()), reason)
    }

    fn type_name(&self, path: &Path) -> Option<&'a str> {
        let types = &self.storage.module.storage.as_ref()?.types;
        types.get(path.field()).filter(|_| self.within.is_empty()).map(String::as_str)
    }

    /// Refuses a field that `storage` keeps in a way which no query here reads.
    fn require_readable(&self, path: &Path) -> Result<()> {
        self.storage.require_one_column(path)?;
        if self.is_id(path) && !self.storage.key().is_empty() {
            return Err(self.refuse(path, "its key has several fields"));
        }
        match (self.type_name(path), self.stored_as(path)) {
            (Some(name), None | Some(ColumnType::Uuid | ColumnType::Char)) => {
                Err(self.refuse(path, &format!("a filter cannot read a value of the type `{name}`")))
            }
            _ => Ok(()),
        }
    }
}
