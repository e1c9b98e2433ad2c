//! The rows on which a request is allowed. The engine checks each one that is handed out.

use sightline_engine::{Engine, Request};
use sightline_model::progress;

use super::query::{Page, PageQuery};
use super::session::Live;
use crate::error::{Error, Result};
use crate::rows::layout::Records;

impl Live<'_> {
    /// On how many rows of its module the request is allowed.
    pub fn count(&mut self, request: &Request<'_>) -> Result<usize> {
        let (_stage, mut params) = (progress::stage("Counting rows", None), Vec::new());
        self.meet(request)?;
        let layout = self.layouts.get(request.module_name())?;
        if let Some(condition) = self.condition(request, &mut params)? {
            return self.count_where(&layout, &condition, &params);
        }
        let mut count = 0;
        self.each_rows(&layout, ("TRUE", &[]), &mut |live, rows| {
            count += live.allows(request, &rows)?.into_iter().filter(|allowed| *allowed).count();
            Ok(())
        })?;
        Ok(count)
    }

    pub fn page(&mut self, request: &Request<'_>, query: &PageQuery) -> Result<Page> {
        let _stage = progress::stage("Reading rows", None);
        self.meet(request)?;
        let layout = self.layouts.get(request.module_name())?;
        let asked = query.on(&layout, &self.engine)?;
        let found = match self.page_in_database(request, &layout, (query, &asked))? {
            Some(found) => found,
            None => self.page_in_engine(request, &layout, (query, &asked))?,
        };
        self.meet(request)?;
        self.confirm(request, &found.rows, true)?;
        self.confirm(request, &found.hidden, false)?;
        let rows: Records = found.rows.into_iter().chain(found.hidden).collect();
        self.read_for_listing(request, &rows)?;
        self.read_titles(request, &rows)?;
        let engine = self.excerpt(&layout.module, &rows)?;
        Ok(Page {
            ids: rows.into_keys().collect(),
            count: found.count,
            visible: found.visible,
            total: found.total,
            engine,
        })
    }

    /// Hands over every such row in the key's order, some at a time: an engine as in a [`Page`], and their ids.
    pub fn each_page<E: From<Error>>(
        &mut self,
        request: &Request<'_>,
        visit: &mut impl FnMut(&Engine, &[String]) -> Result<bool, E>,
    ) -> Result<(), E> {
        let (_stage, mut params) = (progress::stage("Reading rows", None), Vec::new());
        self.meet(request)?;
        let (layout, condition) = (self.layouts.get(request.module_name())?, self.condition(request, &mut params)?);
        let mut stop = None;
        let outcome =
            self.each_rows(&layout, (condition.as_deref().unwrap_or("TRUE"), &params), &mut |live, mut rows| {
                live.meet(request)?;
                if condition.is_some() {
                    live.confirm(request, &rows, true)?;
                } else {
                    let mut allowed = live.allows(request, &rows)?.into_iter();
                    rows.retain(|_, _| allowed.next() == Some(true));
                }
                if !rows.is_empty() {
                    live.read_for_listing(request, &rows)?;
                    let engine = live.excerpt(&layout.module, &rows)?;
                    stop = Some(visit(&engine, &rows.into_keys().collect::<Vec<_>>()))
                        .filter(|goes_on| !matches!(goes_on, Ok(true)));
                }
                if stop.is_some() { Err(progress::Cancelled.into()) } else { Ok(()) }
            });
        if stop.is_some() {
            self.refresh();
        }
        stop.map_or_else(|| Ok(outcome?), |stop| stop.map(drop))
    }

    /// The fields that are read only for the rules' sake, and must not be shown.
    pub fn credentials(&self, module: &str) -> Result<Vec<String>> {
        let layout = self.layouts.get(module)?;
        let secret = layout.slots.iter().filter(|slot| layout.table.is_credential(&slot.column));
        Ok(secret.map(|slot| slot.name.clone()).collect())
    }

    fn confirm(&mut self, request: &Request<'_>, rows: &Records, expected: bool) -> Result<()> {
        let differing = rows.keys().zip(self.allows(request, rows)?).find(|(_, allowed)| *allowed != expected);
        differing.map_or(Ok(()), |(id, _)| {
            Err(Error::Mismatch(format!(
                "the SQL filter and the check disagree on the {} record `{id}`. If a column's type is not the one \
                 under `storage`, import the table again",
                request.module_name()
            )))
        })
    }
}
