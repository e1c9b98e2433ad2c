//! Whatever has `until` must say when it ends, and be something that the person holds.

use jiff::tz::TimeZone;

use super::report::Report;
use crate::base::place::Place;
use crate::base::time;
use crate::parts::principal::Principal;
use crate::place;
use crate::policy::directory::User;
use crate::policy::root::Policy;

pub(super) fn check(policy: &Policy, report: &mut Report) {
    for (id, user) in &policy.users {
        for (key, end) in &user.until {
            let here = place!["users", id, "until", key];
            check_end(end, &here, report);
            let is_written = match key.parse() {
                _ if key == User::ACCOUNT => true,
                Ok(Principal::Role(name)) => user.roles.contains(&name),
                Ok(Principal::Group(id)) => user.group.iter().chain(&user.groups).any(|own| *own == id),
                _ => {
                    report.error("until", here, format!("`{key}` cannot end; write role:NAME, group:ID or account"));
                    continue;
                }
            };
            if !is_written {
                report.warn(
                    "idle-until",
                    here,
                    format!("`{key}` is not written on the user `{id}`, so this ends nothing"),
                );
            }
        }
    }
    for (name, entity) in &policy.entities {
        for (position, end) in
            entity.grants.iter().enumerate().filter_map(|(at, grant)| Some((at, grant.until.as_ref()?)))
        {
            check_end(end, &place!["entities", name, "grants", position, "until"], report);
        }
    }
}

fn check_end(text: &str, place: &Place, report: &mut Report) {
    if time::parse_end(text, &TimeZone::UTC).is_none() {
        report.error("until", place.clone(), format!("`{text}` is no date; write ISO 8601, such as 2026-03-18"));
    }
}
