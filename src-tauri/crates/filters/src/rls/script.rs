//! The script while it is written. The files beside this one add each table's parts to it.

use indexmap::IndexMap;
use sightline_engine::{Engine, Request, Residual};

use super::people::People;
use super::terms::Terms;
use crate::Target;
use crate::error::Result;
use crate::sql::Dialect;
use crate::storage::{Storage, quote_name};

pub(super) struct Script<'a> {
    pub(super) people: &'a People<'a>,
    pub(super) terms: Terms,
    pub(super) sql: String,
    pub(super) notes: Vec<String>,
    names: usize,
}

impl<'a> Script<'a> {
    pub(super) fn new(people: &'a People<'a>) -> Self {
        Self { people, terms: Terms::default(), sql: String::new(), notes: Vec::new(), names: 0 }
    }

    /// Triggers and functions are numbered, since PostgreSQL cuts long names short.
    pub(super) fn next_number(&mut self) -> usize {
        self.names += 1;
        self.names
    }

    /// Each person's condition for an action, by number.
    pub(super) fn residuals(&self, storage: Storage<'_>, action: &str, field: Option<&str>) -> Result<Vec<Residual>> {
        self.people.residuals(&storage.engine.lasting_rule(&Request::new(action, storage.name).field(field))?)
    }

    /// The fields whose rules are narrower than those of the record, or of the object that they lie in, by those rules.
    pub(super) fn narrower<'s>(
        &self,
        storage: Storage<'s>,
        action: &str,
        on_record: &[Residual],
    ) -> Result<IndexMap<Vec<Residual>, Vec<&'s str>>> {
        let mut narrower = IndexMap::<_, Vec<_>>::new();
        // The creator is filled in, not set.
        let is_filled = |name: &str| action == "create" && storage.module.creator.as_deref() == Some(name);
        for (name, _) in storage.module.fields.iter().filter(|(name, own)| own.inverse.is_none() && !is_filled(name)) {
            let on_field = self.residuals(storage, action, Some(name))?;
            let on_object = storage.nested(name).map(|(outer, _)| self.residuals(storage, action, Some(outer)));
            if on_field != on_object.transpose()?.as_deref().unwrap_or(on_record) {
                narrower.entry(on_field).or_default().push(name.as_str());
            }
        }
        Ok(narrower)
    }

    /// The views through which conditions read related rows. They have their owner's rights, so no policy applies.
    pub(super) fn whole_row_views(&self, engine: &Engine) -> Result<String> {
        let mut sql = String::new();
        for (module, columns) in &self.terms.columns_read {
            let storage = Storage::new(engine, module, Target::Postgres)?;
            let (table, columns) =
                (storage.full_name()?, columns.iter().map(|own| quote_name(own)).collect::<Vec<_>>());
            sql += &format!(
                "\nCREATE VIEW {} AS SELECT {}\nFROM {table} {READ_ONLY} WHERE (SELECT sightline.is_read_whole({}));\n",
                storage.whole_rows(),
                columns.join(", "),
                text(&table),
            );
        }
        Ok(sql)
    }
}

/// A join keeps a view from being written to, which would go around the policies.
pub(super) const READ_ONLY: &str = "CROSS JOIN (SELECT) AS sightline_read_only";

pub(super) fn text(text: &str) -> String {
    Dialect::Postgres.quote_text(text)
}

/// The steps to a nested key, as a function's last arguments.
pub(super) fn steps(path: &str) -> String {
    path.split('.').map(text).collect::<Vec<_>>().join(", ")
}
