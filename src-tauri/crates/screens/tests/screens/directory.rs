//! The screens about people, when they come from a table and when their access ends.

use std::sync::Arc;

use serde_json::json;
use sightline_engine::Engine;
use sightline_model::{Policy, Table};
use sightline_screens::directory::{self, EndState};
use sightline_screens::pickers::{self, Source};
use sightline_screens::{Draft, Range, module, outline};

use crate::Desk;

/// Every second person is an agent, and `p3` has left.
fn staff(count: usize) -> Arc<Draft> {
    let next_week = (jiff::Timestamp::now() + jiff::SignedDuration::from_hours(7 * 24)).to_string();
    let mut policy: Policy = serde_json::from_value(json!({
        "format": 2,
        "people": {"module": "Person", "name": "name", "active": ["left", "is_not", true]},
        "roles": {"Agent": {"held_when": ["title", "is", "Agent"]}, "Auditor": {}},
        "users": {
            "p0": {"roles": ["Auditor"], "until": {"role:Auditor": "2020-01-31"}},
            "p1": {"roles": ["Auditor"], "until": {"role:Auditor": next_week, "account": "2999-01-01"}},
        },
        "modules": {
            "Person": {"fields": {
                "name": "text", "title": "text", "left": "boolean",
                "visits": {"type": "ref", "to": "Visit", "inverse": "doctor"},
            }},
            "Visit": {"fields": {"doctor": "user"}},
        },
        "records": {"Visit": {"v1": {"doctor": "p2"}, "v2": {"doctor": "Nobody Known"}}},
    }))
    .unwrap();
    let person = |at: usize| {
        let values = json!({"name": format!("Person {at}"), "title": (["Agent", "Clerk"][at % 2]), "left": at == 3});
        (format!("p{at}"), values.as_object().unwrap().clone())
    };
    policy.records.insert("Person".into(), (0..count).map(person).collect::<Table>());
    Draft::new(Engine::new(policy).unwrap())
}

fn found(draft: &Draft, search: &str) -> Vec<String> {
    let range = Range { search: search.into(), offset: 0, limit: 3 };
    directory::users(draft, &range).unwrap().rows.into_iter().map(|row| row.id).collect()
}

#[test]
fn everyone_in_the_table_is_listed_counted_and_offered() {
    let draft = staff(1000);
    let page = directory::users(&draft, &Range { limit: 4, ..Range::default() }).unwrap();
    assert_eq!((page.count, page.rows[2].name.as_str(), page.rows[3].active), (1000, "Person 2", false));
    assert_eq!(found(&draft, "person 999"), ["p999"]);
    assert_eq!(found(&draft, "agent"), ["p0", "p2", "p4"]);
    assert_eq!(directory::roles(&draft).iter().map(|row| row.holders).collect::<Vec<_>>(), [500, 1]);
    assert_eq!(directory::user(&draft, "p998").unwrap().inherited_roles[0].name, "Agent");
    assert_eq!(pickers::choices(&draft, &Source::Principals, "person 999").items[0].value, "user:p999");
    assert_eq!(outline::destinations(&draft, "person 999")[0].place.0, ["users", "p999"]);
}

#[test]
fn lists_tell_what_ends_soon_from_what_has_ended() {
    let draft = staff(4);
    assert_eq!((found(&draft, "ends soon"), found(&draft, "has ended")), (vec!["p1".into()], vec!["p0".into()]));
    let states: Vec<_> = directory::user(&draft, "p1").unwrap().ends.iter().map(|own| own.end.state).collect();
    assert_eq!(states, [EndState::Soon, EndState::Later]);
    let leavers = directory::roles(&draft).remove(1).leavers;
    assert_eq!((leavers[1].user.name.as_str(), leavers[1].end.date.as_str()), ("p0", "31 Jan 2020"));
}

#[test]
fn a_record_shows_what_points_at_it_and_what_matches_nobody() {
    let draft = staff(4);
    assert_eq!(module::record(&draft, "Person", "p2").unwrap().inverses[0].records[0].value, "v1");
    assert_eq!(module::links(&draft, "Person").unwrap().pointers[0].field.name, "doctor");
    assert!(module::record(&draft, "Visit", "v1").unwrap().unmatched.is_empty());
    assert_eq!(module::record(&draft, "Visit", "v2").unwrap().unmatched[0].1, "Nobody Known");
    assert_eq!(module::links(&draft, "Visit").unwrap().strangers[0].values[0].first, "v2");
}

#[test]
fn a_new_workspace_is_of_format_2() {
    let desk = Desk::new("book-keeping");
    desk.session.new_policy("Fresh").unwrap();
    assert_eq!(outline::outline(&desk.session).unwrap().unwrap().format, 2);
}
