//! Page tokens. A token carries all that the next page needs, so any replica can answer it.

use serde_json::json;
use sha2::{Digest, Sha256};

use super::failure::Failure;
use super::wire::{Asked, Page};
use crate::limits;
use crate::route::Route;

pub(super) struct Cursor {
    offset: usize,
    limit: usize,
    /// Of the search, so that a token is not taken for another one's.
    digest: String,
}

impl Cursor {
    pub(super) fn new(route: Route, asked: Asked<'_>, page: Option<&Page>) -> Result<Self, Failure> {
        let mut search = json!([route.path(), asked]);
        search.sort_all_objects();
        let digest: String =
            Sha256::digest(search.to_string()).iter().take(8).map(|byte| format!("{byte:02x}")).collect();
        let limit = page.and_then(|page| page.limit).map(|limit| limit.min(limits::PAGE));
        let Some(token) = page.and_then(|page| page.token.as_deref()).filter(|token| !token.is_empty()) else {
            return Ok(Self { offset: 0, limit: limit.unwrap_or(limits::PAGE), digest });
        };
        let cursor =
            Self::parse(token).ok_or_else(|| Failure::bad_request("`page.token` is not one of this service's"))?;
        // A page of nothing only counts the results, so the pages after it may have any size.
        let cursor = match cursor.limit {
            0 => Self { limit: limit.unwrap_or(limits::PAGE), ..cursor },
            _ => cursor,
        };
        if cursor.digest != digest || limit.is_some_and(|limit| limit != cursor.limit) {
            return Err(Failure::bad_request("`page.token` is for another search; change nothing else between pages"));
        }
        Ok(cursor)
    }

    /// Its part of the results, and the token for the rest, which is empty at the end.
    pub(super) fn page<'a, T>(&self, results: &'a [T]) -> (&'a [T], String) {
        let start = self.offset.min(results.len());
        let end = (start + self.limit).min(results.len());
        let next = (end < results.len()).then(|| format!("{end}.{}.{}", self.limit, self.digest));
        (&results[start..end], next.unwrap_or_default())
    }

    fn parse(token: &str) -> Option<Self> {
        let mut parts = token.splitn(3, '.');
        let (offset, limit) = (parts.next()?.parse().ok()?, parts.next()?.parse().ok()?);
        Some(Self { offset, limit, digest: parts.next()?.into() }).filter(|_| limit <= limits::PAGE)
    }
}
