use sightline_analysis::lint::lint;

use crate::support::engine;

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
