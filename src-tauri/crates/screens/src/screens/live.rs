//! The simulator on a database's own rows. The database pages and counts, and the engine answers for what it returns.

use std::sync::Arc;

use sightline_analysis::simulate::{
    self, Choice, Choices, FieldState, Form, FormTarget, Listing, ListingQuery, Related,
};
use sightline_analysis::{Viewpoint, starting};
use sightline_databases::{Live, PageQuery};
use sightline_model::{Condition, Guard, Operator, Policy};

use crate::error::{Result, gone};
use crate::session::draft::Draft;
use crate::session::window::Session;

/// One more than a picker lists, so that it can say that there are more.
const PICKED_FROM: usize = 51;
/// What stands for a credential that the person may read, and the administrator need not.
const CREDENTIAL: &str = "[hidden]";

/// The policy with the person's real record and this one, and all that answers about them read.
pub(super) fn holding(
    session: &Session,
    draft: &Draft,
    viewpoint: &Viewpoint,
    module: Option<&str>,
    id: Option<&str>,
) -> Result<Arc<Draft>> {
    let module = module.or(draft.policy().modules.keys().next().map(String::as_str)).unwrap_or_default();
    reading(session, draft.policy(), |live| {
        Ok(Draft::new(live.engine_for(&viewpoint.request("read", module), id.as_slice())?))
    })
}

pub(super) fn people(session: &Session, draft: &Draft, search: &str) -> Result<Choices> {
    let found = reading(session, draft.policy(), |live| Ok(live.people(search.trim(), PICKED_FROM)?))?;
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
    let query = PageQuery { search, search_in, sort, descending, show_hidden, offset, limit };
    let (page, secret) = reading(session, draft.policy(), |live| {
        Ok((live.page(&viewpoint.request("read", &module), &query)?, credentials(live, &module)?))
    })?;
    let (columns, mut rows) = simulate::listing_of(&page.engine, draft.id_usage(), viewpoint, &module, &page.ids)?;
    for (cell, column) in rows.iter_mut().flat_map(|row| row.cells.iter_mut().zip(&columns)) {
        if let Some(text) = cell.as_mut().filter(|_| secret.contains(&column.field)) {
            *text = CREDENTIAL.into();
        }
    }
    Ok(Listing { columns, rows, count: page.count, visible: page.visible, total: page.total })
}

pub(super) fn form(session: &Session, draft: &Draft, viewpoint: &Viewpoint, module: &str, id: &str) -> Result<Form> {
    let (engine, secret) = reading(session, draft.policy(), |live| {
        Ok((live.engine_for(&viewpoint.request("read", module), &[id])?, credentials(live, module)?))
    })?;
    let mut form = simulate::form(&engine, draft.id_usage(), viewpoint, module, &FormTarget::Stored { id: id.into() })?;
    for field in &mut form.fields {
        if secret.contains(&field.name) && matches!(field.state, FieldState::Editable | FieldState::ReadOnly) {
            (field.value, field.text, field.labels) = (Default::default(), CREDENTIAL.into(), Vec::new());
        }
        // The engine holds only those rows of an inverse that some rule reads.
        if field.related.is_some() {
            let query = PageQuery { limit: Related::LISTED, ..PageQuery::default() };
            field.related = Some(related(session, draft, viewpoint, (module, &field.name), id, &query)?);
        }
    }
    Ok(form)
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
    Ok(Choices::matching(related(session, draft, viewpoint, field, id, &query)?.first, ""))
}

/// A guard narrows the person's rows to those that point at the record, so the database pages and counts these too.
fn related(
    session: &Session,
    draft: &Draft,
    viewpoint: &Viewpoint,
    (module, field): (&str, &str),
    id: &str,
    query: &PageQuery,
) -> Result<Related> {
    let inverse = draft.policy().field(module, field).and_then(|own| own.to.as_ref().zip(own.inverse.as_ref()));
    let (module, back) = inverse.ok_or_else(|| gone("inverse field", field))?;
    let literal = if id.starts_with('$') { format!("${id}") } else { id.into() };
    let points_here = Guard::unless(Condition::compare(back, Operator::Is, literal));
    let mut narrowed = draft.policy().clone();
    narrowed.modules.get_mut(module).ok_or_else(|| gone("module", module))?.guards.push(points_here);
    let request = viewpoint.request("read", module).field(back.as_str());
    let page = reading(session, &narrowed, |live| Ok(live.page(&request, query)?))?;
    let first = simulate::titles(&page.engine, draft.id_usage(), viewpoint, module, &page.ids);
    Ok(Related { module: module.clone(), count: page.count, first })
}

/// Those that a rule reads, and those that were not read at all and would look empty.
fn credentials(live: &Live<'_>, module: &str) -> Result<Vec<String>> {
    let named = starting::credential_fields(live.engine().policy(), module).cloned();
    Ok(live.credentials(module)?.into_iter().chain(named).collect())
}

fn reading<T>(session: &Session, policy: &Policy, work: impl FnOnce(&mut Live<'_>) -> Result<T>) -> Result<T> {
    session.link()?.with("Reading the database", |database| work(&mut Live::new(database, policy)?))
}
