//! What a listing asks for, and what it gets.

use sightline_engine::{Engine, RequestError};

use crate::error::{Error, Result};
use crate::rows::layout::{Layout, Records, Slot};

/// Searching and sorting read only what the person may read. They take a ref as its id.
#[derive(Clone, Debug, Default)]
pub struct PageQuery {
    pub search: String,
    /// The one field to search; nothing for all.
    pub search_in: Option<String>,
    pub sort: Option<String>,
    pub descending: bool,
    /// Adds the rows on which the request is not allowed, after the others. A search leaves them out.
    pub show_hidden: bool,
    pub offset: usize,
    pub limit: usize,
}

pub struct Page {
    /// In order, with hidden rows last.
    pub ids: Vec<String>,
    /// How many rows the query has, over all pages.
    pub count: usize,
    pub visible: usize,
    pub total: usize,
    /// Holds these rows, and all that a listing of them for this person reads. Its other records only support that.
    pub engine: Engine,
}

/// A page, before its engine is made.
#[derive(Default)]
pub(super) struct Found {
    pub(super) rows: Records,
    pub(super) hidden: Records,
    pub(super) count: usize,
    pub(super) visible: usize,
    pub(super) total: usize,
}

/// The columns that a query reads.
pub(super) struct Asked<'a> {
    pub(super) text: &'a str,
    /// None without a search.
    pub(super) searched: Vec<&'a Slot>,
    pub(super) sorted: Option<&'a Slot>,
    pub(super) shows_hidden: bool,
}

impl PageQuery {
    pub(super) fn on<'a>(&'a self, layout: &'a Layout, engine: &Engine) -> Result<Asked<'a>> {
        let (policy, module, text) = (engine.policy(), &layout.module, self.search.trim());
        // Part of an object may be hidden, and a credential is never shown.
        let is_open = |slot: &&Slot| {
            policy.nested_fields(module, &slot.name).next().is_none() && !layout.table.is_credential(&slot.column)
        };
        let slot = |name: &String| match layout.slot(name).or(layout.id_slot().filter(|_| name == "id")).filter(is_open)
        {
            Some(slot) => Ok(slot),
            None if policy.field(module, name).is_some() => {
                Err(Error::Mismatch(format!("live rows cannot be searched or sorted by {module}.{name}")))
            }
            None => Err(RequestError::UnknownField { module: module.clone(), field: name.clone() }.into()),
        };
        let searched = match &self.search_in {
            _ if text.is_empty() => Vec::new(),
            Some(name) => vec![slot(name)?],
            None => layout.id_slot().into_iter().chain(&layout.slots).filter(is_open).collect(),
        };
        let sorted = self.sort.as_ref().map(slot).transpose()?;
        Ok(Asked { text, searched, sorted, shows_hidden: self.show_hidden && text.is_empty() })
    }
}

impl Slot {
    /// The field on which the person needs the action to see this. Whoever sees a row sees its id.
    pub(super) fn guarded_as(&self) -> Option<&str> {
        Some(self.name.as_str()).filter(|name| *name != "id")
    }
}
