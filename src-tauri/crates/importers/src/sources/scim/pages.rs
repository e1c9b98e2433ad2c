//! Gathers the resources of list responses, and finds out whether pages are missing.

use foldhash::HashSet;
use serde_json::Value;

use super::resource::{get, has_schema, is_user, items, text};
use crate::toolkit::Origin;
use crate::toolkit::people::Listing;

#[derive(Default)]
pub(super) struct Pages {
    pub(super) resources: Vec<(Origin, Value)>,
    pages: Vec<Page>,
    failures: Vec<(Origin, String)>,
}

struct Page {
    file: Origin,
    holds: &'static str,
    total: Option<usize>,
    is_first: bool,
    has_next: bool,
}

impl Pages {
    /// Takes a list response or a resource. `count` is how many resources the file has given so far.
    pub(super) fn add(&mut self, mut value: Value, file: &Origin, count: &mut usize) {
        let mut keep = |resource| {
            *count += 1;
            self.resources.push((file.join(format!("resource {count}")), resource));
        };
        if has_schema(&value, "Error") {
            let status = text(&value, "status").and_then(|status| status.parse::<u16>().ok());
            let status = status.map(|status| format!(" ({status})")).unwrap_or_default();
            return self.failures.push((file.clone(), format!("the service answered with an error{status}")));
        }
        if get(&value, "Resources").or(get(&value, "totalResults")).is_none() {
            return keep(value);
        }
        let number = |key| text(&value, key).and_then(|number| number.parse::<usize>().ok());
        let listed = items(&value, "Resources").unwrap_or_default();
        let holds = match listed.iter().filter(|resource| is_user(resource)).count() {
            0 if !listed.is_empty() => "groups",
            users if users > 0 && users == listed.len() => "users",
            _ => "resources",
        };
        let is_first = number("startIndex").is_none_or(|start| start <= 1);
        let has_next = text(&value, "nextCursor").is_some();
        self.pages.push(Page { file: file.clone(), holds, total: number("totalResults"), is_first, has_next });
        let keys = value.as_object_mut().into_iter().flatten();
        for (_, listed) in keys.filter(|(key, _)| key.eq_ignore_ascii_case("Resources")) {
            match listed.take() {
                Value::Array(all) => all.into_iter().for_each(&mut keep),
                Value::Null => {}
                one => keep(one),
            }
        }
    }

    pub(super) fn mark_gaps(&self, listing: &mut Listing) {
        self.failures.iter().for_each(|(file, reason)| listing.mark_partial(file, reason));
        for holds in ["users", "groups", "resources"] {
            let pages = || self.pages.iter().filter(|page| page.holds == holds);
            let Some(largest) = pages().max_by_key(|page| page.total) else { continue };
            // The same page given twice is not two pages.
            let own =
                self.resources.iter().filter(|(_, own)| holds == "resources" || is_user(own) == (holds == "users"));
            let ids = own.map(|(at, own)| (is_user(own), text(own, "id").unwrap_or_else(|| format!("{at:?}"))));
            let count = ids.collect::<HashSet<_>>().len();
            if let Some(total) = largest.total.filter(|total| *total > count) {
                let reason = format!("the files hold {count} of the {total} {holds} that totalResults states");
                listing.mark_partial(&largest.file, reason);
            } else if pages().all(|page| page.has_next) {
                listing.mark_partial(&largest.file, format!("nextCursor points to more {holds}"));
            } else if holds != "resources" && !pages().any(|page| page.is_first) {
                listing
                    .mark_partial(&largest.file, format!("startIndex shows that the first page of {holds} is missing"));
            }
        }
    }
}
