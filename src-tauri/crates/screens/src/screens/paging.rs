use serde::{Deserialize, Serialize};
use sightline_engine::fold_text;

/// The part of a long list that is on screen.
#[derive(Clone, Debug, Default, Deserialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
pub struct Range {
    pub search: String,
    pub offset: usize,
    pub limit: usize,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
pub struct Page<T> {
    pub rows: Vec<T>,
    /// How many rows there are over all pages.
    pub count: usize,
}

impl Range {
    /// Filters `all` by the text that `searched` gives for each, and builds the rows that are in range.
    pub(super) fn page<I, T>(
        &self,
        all: impl IntoIterator<Item = I>,
        searched: impl Fn(&I) -> String,
        row: impl FnMut(I) -> crate::Result<T>,
    ) -> crate::Result<Page<T>> {
        let wanted = fold_text(self.search.trim());
        let found: Vec<I> =
            all.into_iter().filter(|item| wanted.is_empty() || fold_text(&searched(item)).contains(&wanted)).collect();
        Ok(Page {
            count: found.len(),
            rows: found.into_iter().skip(self.offset).take(self.limit).map(row).collect::<crate::Result<_>>()?,
        })
    }
}
