//! A page that the database filters, sorts and counts.

use serde_json::Value;
use sightline_engine::Request;
use sightline_model::ColumnType;

use super::query::{Asked, Found, PageQuery};
use super::session::Live;
use crate::error::Result;
use crate::rows::layout::{Layout, Records, Slot};

impl Live<'_> {
    /// Nothing if some condition is one that the database cannot test.
    pub(super) fn page_in_database(
        &mut self,
        request: &Request<'_>,
        layout: &Layout,
        (query, asked): (&PageQuery, &Asked<'_>),
    ) -> Result<Option<Found>> {
        let mut params = Vec::new();
        let Some(allowed) = self.condition(request, &mut params)? else { return Ok(None) };
        let own_params = params.clone();
        let mut wanted = allowed.clone();
        if !asked.text.is_empty() {
            let (text, mut tests) = (self.bind(&mut params, asked.text), Vec::new());
            for slot in &asked.searched {
                let Some(readable) = self.readable(request, slot, &mut params)? else { return Ok(None) };
                tests.push(format!("{readable} AND {}", self.contains(&slot.sql(), &text)));
            }
            wanted = format!(
                "{allowed} AND ({} OR {text} = '')",
                Some(tests.join(" OR ")).filter(|any| !any.is_empty()).unwrap_or("FALSE".into())
            );
        }
        let (search_params, mut order) = (params.clone(), layout.key_order());
        if let Some(slot) = asked.sorted {
            let Some(readable) = self.readable(request, slot, &mut params)? else { return Ok(None) };
            let has_order = !matches!(slot.column.kind(), None | Some(ColumnType::Json));
            let value = if has_order { slot.sql() } else { format!("CAST({} AS text)", slot.sql()) };
            let value = if readable == "TRUE" { value } else { format!("CASE WHEN {readable} THEN {value} END") };
            order = format!("{value} {} NULLS LAST, {order}", if query.descending { "DESC" } else { "ASC" });
        }

        let (visible, total) =
            (self.count_where(layout, &allowed, &own_params)?, self.count_where(layout, "TRUE", &[])?);
        let matching = if asked.text.is_empty() { visible } else { self.count_where(layout, &wanted, &search_params)? };
        let rows = self.rows_where(layout, (&wanted, &params), &order, (query.offset, query.limit))?;
        let mut found = Found { count: matching, visible, total, ..Found::default() };
        if asked.shows_hidden {
            let (denied, rest) = (format!("({allowed}) IS NOT TRUE"), query.limit - rows.len());
            let range = (query.offset.saturating_sub(visible), rest);
            (found.hidden, found.count) =
                (self.rows_where(layout, (&denied, &own_params), &layout.key_order(), range)?, total);
        }
        Ok(Some(Found { rows, ..found }))
    }

    pub(super) fn count_where(&self, layout: &Layout, condition: &str, params: &[Value]) -> Result<usize> {
        let count = self
            .database
            .value(&format!("SELECT count(*) FROM {} AS t WHERE {condition}", layout.table.sql()), params)?;
        Ok(count.as_u64().and_then(|count| count.try_into().ok()).unwrap_or_default())
    }

    pub(crate) fn rows_where(
        &self,
        layout: &Layout,
        (condition, params): (&str, &[Value]),
        order: &str,
        (offset, limit): (usize, usize),
    ) -> Result<Records> {
        let [offset, limit] = [offset, limit].map(|number| i64::try_from(number).unwrap_or(i64::MAX));
        let sql = format!("{} WHERE {condition} ORDER BY {order} LIMIT {limit} OFFSET {offset}", layout.select());
        layout.records(self.database.query(&sql, params)?)
    }

    /// What a row on which the request is allowed must meet for the person to read this field too.
    fn readable(&mut self, request: &Request<'_>, slot: &Slot, params: &mut Vec<Value>) -> Result<Option<String>> {
        let reading = request.action("read").changes(None).field(slot.guarded_as());
        if self.is_same_condition(request, &reading)? {
            Ok(Some("TRUE".into()))
        } else {
            self.condition(&reading, params)
        }
    }
}
