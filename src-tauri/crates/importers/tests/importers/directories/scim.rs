//! SCIM, as services answer.

use serde_json::json;

use super::support::{payroll, said, scim};
use crate::support::assert_answers;

#[test]
fn missing_pages_are_counted() {
    let page = |id: &str| json!({"totalResults": 2, "Resources": [{"id": id, "userName": id}]});
    for (pages, reason) in [
        (json!([page("a")]), "the files hold 1 of the 2 users that totalResults states"),
        (json!([page("a"), page("a")]), "1 of the 2"),
        (json!([{"nextCursor": "x", "Resources": [{"userName": "a"}]}]), "nextCursor"),
        (
            json!([{"userName": "a"}, {"schemas": ["urn:ietf:params:scim:api:messages:2.0:Error"], "status": "429"}]),
            "429",
        ),
    ] {
        assert!(said(&scim(pages).done(), "partial-export").contains(reason), "{reason}");
    }
    assert_eq!(said(&scim(json!([page("a"), page("b")])).done(), "partial-export"), "");
}

#[test]
fn a_resource_of_no_known_type_is_noted() {
    let done = scim(
        json!({"totalResults": 2, "Resources": [{"id": "1", "userName": "ana"}, {"id": "2", "displayName": "Sales"}]}),
    )
    .done();
    assert_eq!(done.engine.policy().users.len(), 1);
    assert!(!said(&done, "other-entry").is_empty() && said(&done, "partial-export").is_empty());
}

#[test]
fn roles_members_and_states_are_read_however_a_service_writes_them() {
    let job = scim(json!([
        {"id": "1", "userName": "ana", "roles": [{"value": "{\"id\":\"7\",\"value\":\"Admin\"}"}]},
        {"id": "2", "userName": "ben", "active": true, "roles": "Admin", "urn:x:User": {"locked": {"on": true}}},
        {"id": "3", "userName": "cy", "active": true, "roles": ["Admin"], "urn:x:User:status": "SUSPENDED"},
        {"id": "4", "userName": "di"},
        {"id": "5", "userName": "ed"},
        {"id": "4", "displayName": "inner", "members": [{"value": "5"}]},
        {"id": "9", "displayName": "payroll", "members": [{"value": "4", "type": "Group"}]},
    ]));
    let engine = job.onto(&payroll(&[])).done().engine;
    assert_answers(&engine, &["ana read Pay", "ed read Pay"], &["ben read Pay", "cy read Pay", "di read Pay"]);
}
