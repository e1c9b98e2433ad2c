//! The records for which an inverse field stands, as far as a person may read them.

use serde::Serialize;
use sightline_model::{Field, RowSet, ids_in};

use super::choice::Choice;
use super::shown::Shown;
use crate::error::Error;
use crate::viewpoint::Viewpoint;

#[derive(Clone, Debug, PartialEq, Serialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
pub struct Related {
    pub module: String,
    /// Those that the person may not read are not counted.
    pub count: usize,
    /// The first few, by id and title.
    pub first: Vec<Choice>,
}

impl Related {
    pub const LISTED: usize = 3;
}

/// The rows of a module that point at one record.
pub(super) struct Pointing<'a> {
    module: &'a str,
    rows: RowSet,
}

impl<'a> Pointing<'a> {
    /// Nothing unless the field is an inverse. Being listed gives away where a record points, so the person must be
    /// able to read that field too.
    pub(super) fn at(
        shown: &Shown<'_>,
        viewpoint: &Viewpoint,
        field: &'a Field,
        id: &str,
    ) -> Result<Option<Self>, Error> {
        let Some((module, back)) = field.to.as_deref().zip(field.inverse.as_deref()) else { return Ok(None) };
        let pointing =
            shown.engine.records(module)?.rows_where(back, |value| ids_in(value).iter().any(|own| own == id));
        let rows = pointing & &shown.engine.select(&viewpoint.request("read", module).field(back))?;
        Ok(Some(Self { module, rows }))
    }

    pub(super) fn choices(&self, shown: &Shown<'_>) -> impl Iterator<Item = Choice> {
        let table = shown.engine.policy().records.get(self.module);
        let ids = self.rows.iter().filter_map(move |row| table?.id_at(row));
        ids.map(move |id| Choice::new(id, shown.title(self.module, id, None)))
    }

    pub(super) fn in_short(&self, shown: &Shown<'_>) -> Related {
        Related {
            module: self.module.into(),
            count: self.rows.count(),
            first: self.choices(shown).take(Related::LISTED).collect(),
        }
    }
}
