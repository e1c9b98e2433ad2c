//! The simulator on a database's own rows. The database pages and counts, and the engine answers for what it returns.

use std::sync::Arc;

use sightline_analysis::Viewpoint;
use sightline_analysis::simulate::{self, Choice, Choices, Form, FormTarget, Listing, ListingQuery, Related};
use sightline_databases::{Live, PageQuery};

use crate::error::{Result, gone};
use crate::session::draft::Draft;
use crate::session::window::Session;

/// One more than a picker lists, so that it can say that there are more.
const PICKED_FROM: usize = 51;

/// The policy with the person's real record and this one, and all that answers about them read.
pub(super) fn holding(
    session: &Session,
    draft: &Draft,
    viewpoint: &Viewpoint,
    module: Option<&str>,
    id: Option<&str>,
) -> Result<Arc<Draft>> {
    let module = module.or(draft.policy().modules.keys().next().map(String::as_str)).unwrap_or_default();
    reading(session, draft, |live| Ok(Draft::new(live.engine_for(&viewpoint.request("read", module), id.as_slice())?)))
}

pub(super) fn people(session: &Session, draft: &Draft, search: &str) -> Result<Choices> {
    let found = reading(session, draft, |live| Ok(live.people(search.trim(), PICKED_FROM)?))?;
    let choices = found.into_iter().map(|own| Choice::new(&own.id, own.name.unwrap_or_else(|| own.id.clone())));
    Ok(Choices::matching(choices, ""))
}

pub(super) fn listing(
    session: &Session,
    draft: &Draft,
    viewpoint: &Viewpoint,
    query: &ListingQuery,
) -> Result<Listing> {
    let ListingQuery { module, search, search_in, sort, show_hidden, offset, limit } = query.clone();
    let (descending, sort) = (sort.as_ref().is_some_and(|sort| sort.descending), sort.map(|sort| sort.field));
    let query = PageQuery { search, search_in, sort, descending, show_hidden, offset, limit, ..PageQuery::default() };
    let page = reading(session, draft, |live| Ok(live.page(&viewpoint.request("read", &module), &query)?))?;
    let (columns, rows) = simulate::listing_of(&page.engine, draft.id_usage(), viewpoint, &module, &page.ids)?;
    Ok(Listing { columns, rows, count: page.count, visible: page.visible, total: page.total })
}

pub(super) fn form(session: &Session, draft: &Draft, viewpoint: &Viewpoint, module: &str, id: &str) -> Result<Form> {
    reading(session, draft, |live| {
        let engine = live.engine_for(&viewpoint.request("read", module), &[id])?;
        let target = FormTarget::Stored { id: id.into() };
        let mut form = simulate::form(&engine, draft.id_usage(), viewpoint, module, &target)?;
        // The engine holds only those rows of an inverse that some rule reads.
        for field in form.fields.iter_mut().filter(|field| field.related.is_some()) {
            let query = PageQuery { limit: Related::LISTED, ..PageQuery::default() };
            field.related = Some(related(live, draft, viewpoint, (module, &field.name), id, query)?);
        }
        Ok(form)
    })
}

/// The records behind an inverse field, to search.
pub(super) fn pointing(
    session: &Session,
    draft: &Draft,
    viewpoint: &Viewpoint,
    field: (&str, &str),
    id: &str,
    search: &str,
) -> Result<Choices> {
    let query = PageQuery { search: search.into(), limit: PICKED_FROM, ..PageQuery::default() };
    Ok(Choices::matching(reading(session, draft, |live| related(live, draft, viewpoint, field, id, query))?.first, ""))
}

fn related(
    live: &mut Live<'_>,
    draft: &Draft,
    viewpoint: &Viewpoint,
    (module, field): (&str, &str),
    id: &str,
    query: PageQuery,
) -> Result<Related> {
    let inverse = draft.policy().field(module, field).and_then(|own| own.to.as_ref().zip(own.inverse.as_ref()));
    let (module, back) = inverse.ok_or_else(|| gone("inverse field", field))?;
    let page = live
        .page(&viewpoint.request("read", module), &PageQuery { pointing: Some((back.clone(), id.into())), ..query })?;
    let first = simulate::titles(&page.engine, draft.id_usage(), viewpoint, module, &page.ids);
    Ok(Related { module: module.clone(), count: page.count, first })
}

fn reading<T>(session: &Session, draft: &Draft, work: impl FnOnce(&mut Live<'_>) -> Result<T>) -> Result<T> {
    session.link()?.with("Reading the database", |database| work(&mut Live::new(database, draft.policy())?))
}
