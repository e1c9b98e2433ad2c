mod again;
mod keycloak;
mod ldif;
mod scim;
mod support;

use serde_json::json;
use sightline_engine::Request;

use crate::support::{Job, codes};

const LDIF: &str = "version: 1\r\n# people\r\ndn: ou=people,dc=shop\r\nobjectClass: organizationalUnit\r\n\r\n\
dn: uid=ana,ou=people,dc=shop\r\nobjectClass: inetOrgPerson\r\nuid: ana\r\n\
cn:: QW5hIFTDqWxlcw==\r\nmail: ana@\r\n example.org\r\n\
userPassword: {SSHA}abc\r\njpegPhoto:< file:///photos/ana.jpg\r\n\r\n\
dn: CN=Okafor\\, Ben,OU=people,DC=shop\r\nchangetype: add\r\nobjectClass: user\r\n\
sAMAccountName: ben\r\nuserAccountControl: 514\r\n\
memberOf: CN=Admins,OU=Test,DC=shop\r\n\r\n\
dn: cn=north,dc=shop\r\nobjectClass: groupOfNames\r\ncn: north\r\n\
member: UID=Ana, ou=People, dc=shop\r\nmember: uid=gone,dc=shop\r\n\r\n\
dn: cn=hq,dc=shop\r\nobjectClass: groupOfNames\r\nmember: cn=north,dc=shop\r\n\
member: cn=okafor\\2c ben,ou=people,dc=shop\r\n\r\n\
dn: cn=Admins,dc=shop\r\nobjectClass: groupOfNames\r\ncn: Admins\r\nmember: cn=north,dc=shop\r\n";

#[test]
fn ldif_gives_users_nested_groups_and_no_secrets() {
    let preview = Job::file("export.txt", LDIF).done();
    let policy = preview.engine.policy();
    assert_eq!(preview.kind.name, "ldif");
    assert_eq!(policy.users["ana"].name.as_deref(), Some("Ana Téles"));
    assert_eq!(
        json!(policy.users["ana"].attributes),
        json!({"uid": "ana", "cn": "Ana Téles", "mail": "ana@example.org"})
    );
    assert_eq!(policy.users["ana"].groups, ["north"]);
    assert_eq!(policy.groups["north"].parent.0, ["hq", "cn=admins,dc=shop"]);
    assert_eq!(policy.users["ben"].groups, ["cn=admins,ou=test,dc=shop", "hq"]);
    assert!(!policy.users["ben"].active);
    for code in ["secret", "not-text", "unknown-member", "format", "other-entry"] {
        assert!(codes(&preview).contains(&code), "{code}");
    }
    assert_eq!(Job::file("a.ldif", LDIF).onto(policy).policy(), *policy);

    let moved = "dn: cn=north,dc=shop\nobjectClass: posixGroup\ncn: north\nmemberUid: ben\n";
    let after = Job::file("a.ldif", moved).answer("kind", "users").onto(policy).policy();
    assert!(
        !after.users["ana"].groups.contains(&"north".into()) && after.users["ben"].groups.contains(&"north".into())
    );

    Job::file("a.ldif", "dn: uid=ana\nchangetype: delete\n").refuses("this is a change (delete)");
    Job::file("a.ldif", "dn: uid=ana\nuid ana\n").refuses("line 2");
}

#[test]
fn scim_groups_find_the_users_of_an_earlier_import() {
    let users = json!({"schemas": ["urn:ietf:params:scim:api:messages:2.0:ListResponse"], "Resources": [
        {"id": "9f", "userName": "ana", "name": {"givenName": "Ana", "familyName": "Teles"}, "password": "x",
         "roles": [{"value": "Clerk"}], "emails": [{"value": "ana@example.org", "primary": true}],
         "urn:ietf:params:scim:schemas:extension:enterprise:2.0:User": {"department": "Sales"}},
        {"id": "a0", "userName": "ben", "active": "False"},
    ]});
    let first = Job::file("users.json", users.to_string()).policy();
    let attributes = json!({"userName": "ana", "emails": ["ana@example.org"], "department": "Sales", "scim_id": "9f"});
    assert_eq!(json!(first.users["ana"]), json!({"name": "Ana Teles", "roles": ["Clerk"], "attributes": attributes}));
    assert!(!first.users["ben"].active);

    let schemas = ["urn:ietf:params:scim:schemas:core:2.0:Group"];
    let groups = json!([
        {"schemas": schemas, "id": "g1", "displayName": "North", "members": [{"value": "9f"}]},
        {"schemas": schemas, "id": "g2", "displayName": "HQ", "members": [{"value": "g1", "type": "Group"}]},
    ]);
    let mut current = first;
    current.modules.insert("Order".into(), Default::default());
    let engine = Job::file("groups.json", groups.to_string()).onto(&current).done().engine;
    assert_eq!(engine.groups_joined(&Request::new("read", "Order").user("ana")).unwrap(), ["North", "HQ"]);
}

#[test]
fn a_credential_inside_an_attribute_is_neither_stored_nor_shown() {
    let people = json!([{"id": "1", "userName": "ana", "auth": {"password": "hunter2", "kind": "local"}}]);
    for (kind, id) in [("users", "1"), ("scim", "ana")] {
        let job = Job::file("a.json", people.to_string()).answer("kind", kind);
        assert_eq!(job.policy().users[id].attributes["auth"], json!({"kind": "local"}));
        assert!(codes(&job.done()).contains(&"secret"));
        assert!(!json!(job.attempt().questions).to_string().contains("hunter2"));
    }
}

#[test]
fn a_group_holds_only_the_members_that_it_lists() {
    let users = json!({"ben": {"group": "admins"}, "cy": {"group": "admins"}});
    let current = crate::support::policy(json!({"groups": {"admins": {}}, "users": users}));
    let ldif = "dn: uid=ana,ou=guests\nuid: ana\n\n\
        dn: cn=admins\ncn: admins\nmember: uid=ana,ou=staff\nmember: uid=cy,ou=staff\n";
    let people = Job::file("a.ldif", ldif).onto(&current).policy().users;
    assert!(people["ana"].groups.is_empty());
    assert_eq!((people["ben"].group.as_deref(), people["cy"].group.as_deref()), (None, Some("admins")));
}
