//! Keycloak's exports.

use serde_json::{Value, json};

use super::support::{changes, payroll, said};
use crate::support::{Job, assert_answers, may};

fn realm() -> Value {
    json!({
        "realm": "shop", "enabled": true, "defaultGroups": ["/payroll"],
        "roles": {
            "realm": [{"name": "Admin"}, {"name": "default-roles-shop", "composites": {"client": {"till": ["open"]}}}],
            "client": {"till": [{"name": "open"}, {"name": "boss", "composites": {"realm": ["Admin"]}}, {"name": "Admin"}]},
        },
        "groups": [{"name": "Sales", "realmRoles": ["Admin"], "subGroups": [{"name": "North", "path": "/Sales/North"}]}],
        "clients": [{"clientId": "till", "secret": "hunter2", "enabled": false}],
        "users": [
            {"id": "1", "username": "ana", "enabled": true, "groups": ["/Sales/North"],
             "attributes": {"desk": ["4"], "apiToken": ["hunter2"]}, "credentials": [{"value": "hunter2"}]},
            {"id": "2", "username": "ben", "enabled": true, "clientRoles": {"till": ["boss"]}},
            {"id": "3", "username": "cy", "enabled": true, "realmRoles": ["default-roles-shop"], "clientRoles": {"till": ["Admin"]}},
            {"id": "4", "username": "di", "realmRoles": ["Admin"]},
            {"id": "5", "username": "robot", "enabled": true, "serviceAccountClientId": "till", "realmRoles": ["Admin"]},
        ],
    })
}

fn file(content: &Value) -> Job {
    Job::file("export.json", content.to_string())
}

#[test]
fn a_realm_gives_its_roles_groups_and_people_and_no_secret() {
    let done = file(&realm()).answer("kind", "users").onto(&payroll(&[])).done();
    let policy = done.engine.policy();
    assert_eq!(done.kind.name, "keycloak");
    assert_answers(&done.engine, &["ana read Pay", "ben read Pay"], &["cy read Pay", "di read Pay", "robot read Pay"]);
    assert_eq!(policy.roles["default-roles-shop"].includes, ["till/open"]);
    assert_eq!(json!(policy.users["ana"].attributes), json!({"desk": "4", "username": "ana"}));
    assert!(!format!("{}{}", json!(policy), done.report).contains("hunter2"));
    assert!(said(&done, "realm-setting").contains("default roles and groups"));
    assert_eq!(file(&realm()).onto(policy).policy(), *policy);
}

#[test]
fn importing_again_takes_roles_from_groups_and_from_composites() {
    let (current, mut realm) = (file(&realm()).onto(&payroll(&[])).policy(), realm());
    realm["groups"][0].as_object_mut().unwrap().remove("realmRoles");
    realm["roles"]["client"]["till"][1] = json!({"name": "boss"});
    let done = file(&realm).onto(&current).done();
    assert_answers(&done.engine, &[], &["ana read Pay", "ben read Pay"]);
    assert_eq!(changes(&done), ["group Sales: loses role Admin", "role till/boss: loses role Admin"]);
}

#[test]
fn a_file_of_users_is_partial_without_the_rest() {
    let mut realm = realm();
    let users = realm.as_object_mut().unwrap().remove("users").unwrap();
    let part = |at: usize| json!({"realm": "shop", "users": [users[at]]}).to_string();
    let folder = |last: &str| {
        let master = json!({"realm": "master", "users": [{"username": "root", "enabled": true}]}).to_string();
        Job::folder(&[
            ("master-users-0.json", master),
            ("shop-realm.json", realm.to_string()),
            ("shop-users-0.json", part(0)),
            (last, part(1)),
        ])
    };
    let whole = folder("shop-users-1.json").onto(&payroll(&[])).done();
    assert_eq!((said(&whole, "partial-export").as_str(), whole.engine.policy().users.len()), ("", 2));
    assert!(said(&folder("shop-users-2.json").done(), "partial-export").contains("file 1 is missing"));

    let alone =
        Job::file("shop-users-0.json", part(0)).onto(whole.engine.policy()).answer("missing", "deactivate").done();
    assert!(!said(&alone, "partial-export").is_empty() && changes(&alone).is_empty());
}

#[test]
fn the_admin_list_renames_and_disables_but_leaves_roles() {
    let current = file(&realm()).onto(&payroll(&[])).policy();
    let user = |id, name, enabled| json!({"id": id, "username": name, "enabled": enabled, "requiredActions": []});
    let done = file(&json!([user("1", "anna", true), user("2", "ben", false)])).onto(&current).done();
    assert_eq!(changes(&done), ["ben: deactivated", "anna: was ana"]);
    assert!(may(&done.engine, "anna read Pay"));
}
