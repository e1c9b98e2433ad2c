//! Importing a directory a second time.

use serde_json::json;
use sightline_edits::{Edit, Item};
use sightline_engine::Engine;
use sightline_model::Policy;

use super::support::{changes, ldif, payroll, said, scim};
use crate::support::{Job, assert_answers, may, policy};

const ANA: &str = "dn: cn=Ana,dc=x|objectClass: user|sAMAccountName: ana";
const BEN: &str = "dn: cn=Ben,dc=x|objectClass: user|sAMAccountName: ben";
const PAYROLL: &str = "dn: cn=payroll,dc=x|objectClass: group|cn: payroll";

#[test]
fn what_the_source_took_away_goes_even_if_the_key_is_only_absent() {
    let user = json!({"id": "u1", "userName": "ana"});
    let group = json!({"id": "g1", "displayName": "payroll", "meta": {"resourceType": "Group"}});
    let full = json!({"id": "g1", "displayName": "payroll", "members": [{"value": "u1"}]});
    let (member, inner) = (format!("{PAYROLL}|member: cn=Ana,dc=x"), "dn: cn=in,dc=x|member: cn=Ana,dc=x");
    let other = "dn: cn=other,dc=x|objectClass: group|member: cn=in,dc=x";
    let posix = "dn: cn=payroll,dc=x|objectClass: posixGroup|gidNumber: 5";
    let pairs = [
        (ldif(&[&format!("{ANA}|memberOf: cn=payroll,dc=x")]), ldif(&[ANA])),
        (ldif(&[&format!("{ANA}|memberOf: cn=payroll,dc=x")]), ldif(&[PAYROLL])),
        (ldif(&[ANA, &member]), ldif(&[ANA, PAYROLL])),
        (ldif(&[ANA, &member]), ldif(&[ANA, inner])),
        (ldif(&[ANA, inner, &format!("{PAYROLL}|member: cn=in,dc=x")]), ldif(&[ANA, inner, PAYROLL])),
        (ldif(&[ANA, inner, other, &format!("{PAYROLL}|member: cn=in,dc=x")]), ldif(&[PAYROLL])),
        (ldif(&[ANA, &format!("{inner}|memberOf: cn=payroll,dc=x")]), ldif(&[ANA, inner])),
        (ldif(&[&format!("{ANA}|gidNumber: 5"), posix]), ldif(&[&format!("{ANA}|gidNumber: 6")])),
        (ldif(&[&format!("{ANA}|nsRoleDN: cn=Admin,dc=x")]), ldif(&[ANA])),
        (scim(json!([{"id": "u1", "userName": "ana", "roles": [{"value": "Admin"}]}])), scim(json!([user]))),
        (scim(json!([user, full])), scim(json!([user, group]))),
    ];
    for (case, (first, second)) in pairs.into_iter().enumerate() {
        let first = first.onto(&payroll(&[]));
        let before = first.done().engine;
        assert!(may(&before, "ana read Pay"), "{case}");
        assert_eq!(first.onto(before.policy()).policy(), *before.policy(), "{case}");
        assert!(!may(&second.onto(before.policy()).done().engine, "ana read Pay"), "{case}");
    }
}

#[test]
fn what_was_given_by_hand_stays() {
    let first = json!([{"id": "1", "userName": "ana", "active": true, "title": "Clerk", "roles": ["Admin"], "groups": [{"display": "payroll"}]}]);
    let mut current = scim(first).onto(&payroll(&[])).policy();
    current.roles.insert("Local".into(), Default::default());
    current.groups.insert("choir".into(), Default::default());
    let ana = &mut current.users["ana"];
    ana.roles.push("Local".into());
    ana.groups.push("choir".into());
    ana.attributes.insert("limit".into(), json!(5));
    ana.active = false;

    let done =
        scim(json!([{"id": "1", "userName": "ana", "active": true, "roles": [], "groups": []}])).onto(&current).done();
    let attributes = json!({"userName": "ana", "scim_id": "1", "limit": 5});
    let expected = json!({"active": false, "roles": ["Local"], "groups": ["choir"], "attributes": attributes});
    assert_eq!(json!(done.engine.policy().users["ana"]), expected);
    assert_eq!(changes(&done), ["ana: loses role Admin, group payroll, attribute title"]);
    assert!(said(&done, "kept").contains("ana (Local, choir)") && said(&done, "left-inactive").contains("ana"));
}

#[test]
fn a_file_of_users_alone_leaves_what_a_file_of_groups_gave() {
    let users = || scim(json!([{"id": "1", "userName": "ana"}]));
    let current = users().onto(&payroll(&[])).policy();
    let current =
        scim(json!([{"id": "1", "displayName": "payroll", "members": [{"value": "1"}]}])).onto(&current).policy();
    assert!(may(&users().onto(&current).done().engine, "ana read Pay"));
}

#[test]
fn a_renamed_account_takes_its_rules_along_and_two_may_swap() {
    let with = |login: &str, id: &str| format!("dn: uid={login},dc=x|uid: {login}|entryUUID: {id}");
    let current = ldif(&[&with("ana", "1"), &with("ben", "2")]).onto(&payroll(&["ana"])).policy();

    let done = ldif(&[&with("anna", "1"), &with("ben", "2")]).onto(&current).done();
    assert_eq!(done.engine.policy().users.keys().collect::<Vec<_>>(), ["anna", "ben"]);
    assert_answers(&done.engine, &["anna read Pay"], &["ben read Pay"]);
    assert_eq!((changes(&done), done.counts.users.added), (vec!["anna: was ana".into()], 0));

    let swapped = ldif(&[&with("ben", "1"), &with("ana", "2")]).onto(&current).done();
    assert_answers(&swapped.engine, &["ben read Pay"], &["ana read Pay"]);

    let reused = ldif(&[&with("anna", "1"), &with("ana", "3")]).onto(&current).done();
    assert_answers(&reused.engine, &["anna read Pay"], &["ana read Pay"]);
}

#[test]
fn a_new_account_under_a_leavers_login_starts_afresh() {
    let with = |guid: &str| ldif(&[&format!("{ANA}|objectGUID:: {guid}AAAAAAAAAAAAAAAAAAAA==")]);
    let mut current = with("AA").onto(&payroll(&["ana"])).policy();
    current.users["ana"].roles.push("Admin".into());

    let done = with("AQ").onto(&current).done();
    assert_answers(&done.engine, &[], &["ana read Pay"]);
    assert_eq!(changes(&done), ["ana (former): deactivated; was ana"]);
    assert_eq!(with("AQ").onto(done.engine.policy()).policy().users, done.engine.policy().users);
    assert!(may(&with("AQ").onto(&current).answer("reused_logins", "same").done().engine, "ana read Pay"));
}

#[test]
fn those_no_longer_listed_are_named_and_deactivated_on_request() {
    let current = ldif(&[ANA, BEN]).onto(&payroll(&["local"])).policy();
    let kept = ldif(&[ANA]).onto(&current).done();
    assert_eq!(said(&kept, "no-longer-listed"), "No longer listed, but still active here: ben.");
    assert!(kept.engine.policy().users["ben"].active);

    // The offer and the warning stand until it is taken, whatever the next file is called.
    let gone = Job::file("later.ldif", ANA.replace('|', "\n") + "\n")
        .onto(kept.engine.policy())
        .answer("missing", "deactivate")
        .done();
    assert_eq!(changes(&gone), ["ben: deactivated"]);
    let is_warned = |policy: &Policy| json!(policy.source).to_string().contains("No longer listed");
    assert!(is_warned(kept.engine.policy()) && !is_warned(gone.engine.policy()));
    let back = || ldif(&[ANA, BEN]).onto(gone.engine.policy());
    assert!(changes(&back().done()).is_empty());
    assert_eq!(changes(&back().answer("returned", "activate").done()), ["ben: activated"]);

    for other in [ldif(&["dn: uid=cy,dc=elsewhere|uid: cy"]), ldif(&[ANA, "result: 4 Size limit exceeded"])] {
        assert!(changes(&other.onto(&current).answer("missing", "deactivate").done()).is_empty());
    }
}

#[test]
fn what_is_renamed_here_is_still_known_to_its_source() {
    let rename = |current: Policy, item, to: &str| {
        Edit::Rename { item, to: to.into() }.apply(&Engine::new(current).unwrap()).unwrap().policy().clone()
    };
    let first = || ldif(&[&format!("{ANA}|memberOf: cn=payroll,dc=x|nsRoleDN: cn=Admin,dc=x")]);
    let current = first().onto(&payroll(&[])).policy();
    let current = rename(current, Item::User { name: "ana".into() }, "teles");
    let current = rename(current, Item::Group { name: "payroll".into() }, "wages");
    let current = rename(current, Item::Role { name: "Admin".into() }, "Boss");

    let again = first().onto(&current).policy();
    assert_eq!((&again.users, &again.groups, &again.roles), (&current.users, &current.groups, &current.roles));
    assert_eq!(changes(&ldif(&[ANA]).onto(&again).done()), ["teles: loses role Boss, group wages"]);
}

#[test]
fn a_renamed_group_keeps_its_rules_and_a_namesake_gets_none() {
    let group = |name: &str| format!("dn: cn={name},dc=x|entryUUID: 7|member: cn=Ana,dc=x");
    let current = ldif(&[ANA, &group("payroll")]).onto(&payroll(&[])).policy();
    let done = ldif(&[ANA, &group("wages")]).onto(&current).done();
    assert!(may(&done.engine, "ana read Pay"));
    assert_eq!(changes(&done), ["group wages: was payroll"]);

    let namesake = ldif(&[&format!("{BEN}|memberOf: cn=payroll,ou=test,dc=x")]).onto(&current).done();
    assert_answers(&namesake.engine, &["ana read Pay"], &["ben read Pay"]);
}

#[test]
fn where_nothing_is_remembered_a_list_replaces_and_silence_is_reported() {
    let mut current = payroll(&[]);
    current.users =
        policy(json!({"users": {"ana": {"roles": ["Admin"], "attributes": {"scim_id": "1", "desk": 4}}}})).users;
    let listed = scim(json!([{"id": "1", "userName": "anna", "roles": []}])).onto(&current).done();
    assert_eq!(changes(&listed), ["anna: was ana; loses role Admin"]);

    let silent = |current: &Policy| scim(json!([{"id": "1", "userName": "ana"}])).onto(current);
    let warned = silent(&current).policy();
    assert!(said(&silent(&warned).done(), "not-remembered").contains("ana (Admin, desk)"));
    assert_eq!(
        changes(&silent(&warned).answer("unexplained", "remove").done()),
        ["ana: loses role Admin, attribute desk"]
    );
    let settled = silent(&warned).answer("unexplained", "keep").policy();
    assert_eq!((said(&silent(&settled).done(), "not-remembered").as_str(), settled.users["ana"].roles.len()), ("", 1));
}
