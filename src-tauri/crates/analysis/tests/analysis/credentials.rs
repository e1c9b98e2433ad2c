use sightline_analysis::Explainer;
use sightline_analysis::lint::lint;
use sightline_engine::Request;
use sightline_model::stored_credentials;

use crate::support::{between, engine};

#[test]
fn lint_names_stored_credentials_without_showing_them() {
    let yaml = "
users:
  ana: {attributes: {password_required: hunter2, password_never_expires: true}}
  ben: {attributes: {password_required: hunter2}}
modules:
  Login:
    fields: {old: text}
    rules: {grants: {read: [{when: [old, is_set]}]}}
records: {Login: {l1: {old: '{SSHA}hunter2hunter2'}}}
source: {database: {password: hunter2}}
";
    let mut found = lint(&engine(yaml));
    assert!(!format!("{found:?}").contains("hunter2"));
    found.retain(|finding| finding.code == "stored-credential");
    let starts =
        ["the attribute `password_required` of 2 users", "`old` in 1 record of Login", "`password` under `source`"];
    assert_eq!(found.len(), starts.len());
    for (finding, start) in found.iter().zip(starts) {
        assert!(finding.message.starts_with(&format!("Remove {start}")), "{}", finding.message);
    }
    assert!(found[1].message.contains("A rule reads it"));
}

#[test]
fn no_finding_explanation_or_review_line_quotes_a_credential() {
    let yaml = "
users: {ana: {attributes: {password: hunter2, login: {pwd: hunter3}}}}
modules:
  Login:
    fields: {old: text, password: number, owner: {type: ref, to: Login}, code: text}
    rules: {grants: {read: [{when: [code, is, $user.password]}], update: [{when: [old, is_set]}]}}
    guards: [{unless: [$user.login, is_not, 1]}]
records: {Login: {l1: {old: '{SSHA}hunter4hunter4', password: hunter5, owner: gone, code: a}}}
";
    let (new, old) = (engine(yaml), engine(&yaml.replace("grants: {", "grants: {}, fields: {}}\n#")));
    let question = Request::new("read", "Login").user("ana").record("l1");
    assert!(new.explain(&question).unwrap().1.to_string().contains("hunter2"));
    let why = Explainer::new(&new).explain(&question).unwrap().1.to_string();
    let diff = between(&old, &new);
    for text in [why, format!("{:?}", lint(&new)), format!("{:?}", diff.changes), format!("{:?}", diff.rules)] {
        assert!(text.contains("[hidden]") && !text.contains("hunter"), "{text}");
    }
}

#[test]
fn tests_notes_and_sources_are_searched() {
    let yaml = "
users: {ana: {note: 'First password: hunter2'}, ben: {note: Resets passwords}}
modules: {Login: {fields: {password: {type: text, note: '{SSHA}hunter2hunter2'}}, source: {sql: 'password = @password'}}}
tests:
  - {name: Own, user: ana, action: update, type: Login, record: {}, changes: {password: hunter2}, allow: false}
  - {name: Plain, user: ana, action: read, type: Login, context: {token: blue}, allow: false}
source: {server: 'ldap://admin:hunter2@directory.example'}
";
    let policy = &mut engine(yaml).policy().clone();
    let found = stored_credentials::find(policy);
    assert_eq!(
        Vec::from_iter(found.iter().map(ToString::to_string)),
        ["`server` under `source`", "`changes.password` in 1 test", "what 2 notes give away"]
    );
    assert_eq!(lint(&engine(yaml)).iter().filter(|finding| finding.code == "stored-credential").count(), 3);
    stored_credentials::remove(policy, &found);
    policy.source = None;
    let left = serde_json::to_string(policy).unwrap();
    assert!(!left.contains("hunter2") && left.contains("Plain") && left.contains("Resets"), "{left}");
}

#[test]
fn a_credential_counts_as_read_however_a_rule_reaches_it() {
    let yaml = "format: 2
people: {module: Person, active: ACTIVE}
roles: {Old: {held_when: HELD}}
modules:
  Person: {fields: {password: text, logins: {type: object, list: true}, boss: {type: ref, to: Person}}}
  Order: {fields: {by: user}, guards: [{check: after, unless: GUARD}]}
records: {Person: {ana: {password: hunter2, logins: [{site: a, pwd: hunter3}]}}}
tests: [{name: One, user: ana, action: read, type: Order, related: {Person: {ana: {password: hunter4}}}, allow: false}]";
    let found = |key: &str, condition: &str| {
        let yaml =
            ["ACTIVE", "HELD", "GUARD"].iter().fold(yaml.replace(key, condition), |all, own| all.replace(own, "true"));
        stored_credentials::find(engine(&yaml).policy())
    };
    for (key, condition, read) in [
        ("ACTIVE", "[password, is_set]", &["password"][..]),
        ("HELD", "[boss.password, is_set]", &["password"]),
        ("GUARD", "[$user.password, is_set]", &["password"]),
        ("GUARD", "[$old.by.boss.password, is_set]", &["password"]),
        ("GUARD", "[by, some, [password, is_set]]", &["password"]),
        ("GUARD", "[by.logins, some, [pwd, is_set]]", &["logins.pwd"]),
        ("GUARD", "[by.logins, some, [site, is, a]]", &[]),
        ("GUARD", "[by.boss, is, $user]", &[]),
    ] {
        let paths: Vec<_> = found(key, condition).into_iter().filter(|own| own.is_read).map(|own| own.path).collect();
        assert_eq!(paths, read, "{condition}");
    }
    assert_eq!(found("GUARD", "true").last().unwrap().to_string(), "`related.password` in 1 test");
}
