//! A page for which the engine checks every row of the table, where the database cannot.

use std::cmp::Ordering;

use serde_json::Value;
use sightline_engine::{Request, fold_text};
use sightline_model::FieldType;

use super::query::{Asked, Found, PageQuery};
use super::session::{BATCH, Live};
use crate::error::Result;
use crate::rows::layout::{Layout, Records, Slot};

#[derive(PartialEq, PartialOrd)]
enum SortKey {
    Number(f64),
    Text(String),
}

impl Live<'_> {
    pub(super) fn page_in_engine(
        &mut self,
        request: &Request<'_>,
        layout: &Layout,
        (query, asked): (&PageQuery, &Asked<'_>),
    ) -> Result<Found> {
        let (mut found, mut matching, mut hidden) = (Found::default(), Vec::new(), Vec::new());
        let (wanted, end) = (fold_text(asked.text), query.offset.saturating_add(query.limit));
        self.each_rows(layout, ("TRUE", &[]), &mut |live, all| {
            let allowed = live.allows(request, &all)?;
            let (rows, denied): (Vec<_>, Vec<_>) = all.into_iter().zip(allowed).partition(|(_, allowed)| *allowed);
            let rows: Records = rows.into_iter().map(|(row, _)| row).collect();
            (found.visible, found.total) = (found.visible + rows.len(), found.total + rows.len() + denied.len());
            hidden.extend(denied.into_iter().map(|((id, _), _)| id).take(end.saturating_sub(hidden.len())));
            let mut matches = vec![asked.text.is_empty(); rows.len()];
            for slot in &asked.searched {
                for (matches, value) in matches.iter_mut().zip(live.shown(request, slot, &rows)?) {
                    *matches |= value.is_some_and(|value| text(&value).contains(&wanted));
                }
            }
            let values = asked.sorted.map(|slot| live.shown(request, slot, &rows)).transpose()?.unwrap_or_default();
            let mut keys = values.into_iter().map(|value| Some(live.sort_key(asked.sorted?, &value?)));
            let keyed = rows.into_keys().map(|id| (keys.next().flatten(), id));
            matching.extend(keyed.zip(matches).filter_map(|(row, matches)| matches.then_some(row)));
            Ok(())
        })?;
        matching.sort_by(|(a, _), (b, _)| match (a, b) {
            (Some(a), Some(b)) if query.descending => b.partial_cmp(a).unwrap_or(Ordering::Equal),
            (Some(a), Some(b)) => a.partial_cmp(b).unwrap_or(Ordering::Equal),
            _ => a.is_none().cmp(&b.is_none()),
        });
        let ids: Vec<_> = matching.iter().skip(query.offset).take(query.limit).map(|(_, id)| id.as_str()).collect();
        (found.rows, found.count) = (layout.by_ids(self.database, &ids)?, matching.len());
        if asked.shows_hidden {
            let rest = hidden.iter().skip(query.offset.saturating_sub(found.visible)).take(query.limit - ids.len());
            (found.hidden, found.count) =
                (layout.by_ids(self.database, &rest.map(String::as_str).collect::<Vec<_>>())?, found.total);
        }
        Ok(found)
    }

    /// The rows that meet a condition, in the key's order, some at a time.
    pub(super) fn each_rows(
        &mut self,
        layout: &Layout,
        (condition, params): (&str, &[Value]),
        visit: &mut dyn FnMut(&mut Self, Records) -> Result<()>,
    ) -> Result<()> {
        let sql = format!("{} WHERE {condition} ORDER BY {}", layout.select(), layout.key_order());
        let database = self.database;
        database.each_batch((&sql, params), BATCH, &mut |rows| {
            self.forget_if_full();
            visit(self, layout.records(rows)?)
        })
    }

    /// A field's value in each row, unless it is null or the person may not read it.
    fn shown(&mut self, request: &Request<'_>, slot: &Slot, rows: &Records) -> Result<Vec<Option<Value>>> {
        let readable = self.allows(&request.action("read").changes(None).field(slot.guarded_as()), rows)?;
        let values = rows.iter().map(|(id, values)| match values.get(&slot.name) {
            Some(value) => value.clone(),
            None => id.parse::<i64>().map_or_else(|_| id.as_str().into(), Value::from),
        });
        Ok(values.zip(readable).map(|(value, readable)| (readable && !value.is_null()).then_some(value)).collect())
    }

    fn sort_key(&self, slot: &Slot, value: &Value) -> SortKey {
        let instant =
            value.as_str().filter(|_| slot.field.kind == FieldType::Date).and_then(|own| self.engine.parse_time(own));
        let number = value.as_f64().or(instant.map(|instant| instant.as_microsecond() as f64));
        number.map_or_else(|| SortKey::Text(text(value)), SortKey::Number)
    }
}

fn text(value: &Value) -> String {
    value.as_str().map_or_else(|| fold_text(&value.to_string()), fold_text)
}
