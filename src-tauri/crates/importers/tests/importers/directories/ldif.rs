//! LDIF, as each kind of server writes it.

use serde_json::json;

use super::support::{ldif, payroll, said};
use crate::support::{Job, assert_answers, may, policy};

const ANA: &str = "dn: uid=ana,dc=x|objectClass: inetOrgPerson|uid: ana";

#[test]
fn whatever_shuts_an_account_is_understood() {
    let is_active = |line: &str| ldif(&[&format!("{ANA}|{line}")]).policy().users["ana"].active;
    for line in [
        "userAccountControl: 514",
        "userAccountControl: 512|accountExpires: 132223104000000000",
        "userAccountControl: 512|lockoutTime: 132223104000000000",
        "msDS-User-Account-Control-Computed: 16",
        "shadowExpire: 1",
        "shadowLastChange: 15000|shadowMax: 90|shadowInactive: 7",
        "krbPrincipalExpiration: 20200101000000Z",
        "NSACCOUNTLOCK: TRUE",
        "accountDisabled: Ja",
        "accountDisabled: ✓",
        "accountEnabled: FALSCH",
        "pwdAccountLockedTime: 000001010000Z",
        "pwdEndTime: 20200101000000Z",
        "pwdStartTime: 29990101000000Z",
        "accountUnlockTime: 19700101000000Z",
        "loginDisabled: TRUE",
        "loginExpirationTime: 20200101000000Z",
        "isDeleted: TRUE",
        "sambaAcctFlags: [UD         ]",
        "sambaKickoffTime: 1500000000",
        "ds-pwp-account-disabled: true",
        "inetUserStatus: Inactive",
        "orclIsEnabled: DISABLED",
        "terminationDate: 2020-03-01",
        "nsRoleDN: cn=nsManagedDisabledRole,dc=x",
        "userPassword: {CRYPT}!$6$made$up",
    ] {
        assert!(!is_active(line), "{line}");
    }
    for line in [
        "userAccountControl: 66048|accountExpires: 9223372036854775807|lockoutTime: 0",
        "accountExpires: 0",
        "lockoutTime: 132223104000000000|msDS-User-Account-Control-Computed: 0",
        "shadowExpire: -1|shadowInactive: 7|shadowMax: 99999|shadowLastChange: 15000",
        "krbPasswordExpiration: 20200101000000Z|passwordExpirationTime: 20200101000000Z",
        "accountDisabled: Nein|nsAccountLock: false|st: Closed|maritalStatus: Single|employeeType: Manager",
    ] {
        assert!(is_active(line), "{line}");
    }
    let later = ldif(&[&format!("{ANA}|krbPrincipalExpiration: 29990131000000Z")]).done();
    assert!(later.engine.policy().users["ana"].active && said(&later, "expires").contains("ana (2999-01-31)"));
    assert!(said(&ldif(&["dn: uid=ana,ou=Disabled Users,dc=x|uid: ana"]).done(), "set-apart").contains("ana"));
}

#[test]
fn a_state_that_is_unclear_is_asked_about() {
    for (line, id) in [
        ("employeeStatus: On Leave", "state.employeeStatus:On Leave"),
        ("shadowExpire: 0", "state.shadowExpire:0"),
        ("chatDisabled: true", "state.chatDisabled:set"),
    ] {
        let job = ldif(&[&format!("{ANA}|{line}")]);
        assert_eq!(job.open().iter().map(|question| &question.id).collect::<Vec<_>>(), [id]);
        assert!(!job.answer(id, "inactive").policy().users["ana"].active);
    }
}

#[test]
fn active_directory_gives_primary_groups_and_no_contacts_or_computers() {
    let done = ldif(&[
        "dn: CN=Ana,DC=x|objectClass: user|sAMAccountName: ana|primaryGroupID: 513",
        "dn: CN=Vendor,DC=x|objectClass: person|objectClass: contact|cn: Vendor",
        "dn: CN=PC,DC=x|objectClass: user|objectClass: computer|sAMAccountName: PC$",
        "dn: CN=Ana\\0ADEL:1,CN=Deleted Objects,DC=x|objectClass: user|sAMAccountName: ana|isDeleted: TRUE",
        "dn: CN=Alle,DC=x|objectClass: group|objectSid:: AQUAAAAAAAUVAAAAAQAAAAIAAAADAAAAAQIAAA==|member: CN=Vendor,DC=x",
    ])
    .done();
    let users = &done.engine.policy().users;
    assert_eq!((users.len(), users["ana"].active, json!(users["ana"].groups)), (1, true, json!(["Alle"])));
    assert!(said(&done, "other-entry").contains("Contacts") && said(&done, "unknown-member").is_empty());

    let alone = |id: &str| ldif(&[&format!("{ANA}|primaryGroupID: {id}")]);
    assert_eq!(alone("513").policy().users["ana"].groups, ["Domain Users"]);
    assert_eq!(alone("513").onto(done.engine.policy()).policy().users["ana"].groups, ["Alle"]);
    assert!(said(&alone("1200").done(), "primary-group").contains("ana"));
}

#[test]
fn a_primary_group_is_found_in_a_later_file() {
    let current = ldif(&[&format!("{ANA}|gidNumber: 5")]).onto(&payroll(&[])).policy();
    let groups = ldif(&["dn: cn=payroll,dc=x|objectClass: posixGroup|gidNumber: 5"]);
    assert!(may(&groups.onto(&current).done().engine, "ana read Pay"));
}

#[test]
fn freeipa_gives_each_account_once_and_only_its_real_groups() {
    let policy = ldif(&[
        "dn: uid=ana,cn=users,cn=compat,dc=x|objectClass: posixAccount|uid: ana",
        "dn: uid=ana,cn=users,cn=accounts,dc=x|uid: ana|memberOf: cn=ipausers,cn=groups,cn=accounts,dc=x|\
         memberOf: ipaUniqueID=1,cn=hbac,dc=x|memberOf: cn=Add Users,cn=permissions,cn=pbac,dc=x",
        "dn: cn=ana,cn=groups,cn=accounts,dc=x|objectClass: posixGroup|objectClass: mepManagedEntry",
        "dn: uid=ben,cn=deleted users,cn=accounts,cn=provisioning,dc=x|uid: ben",
        "dn: uid=cy,cn=staged users,cn=accounts,cn=provisioning,dc=x|uid: cy",
    ])
    .policy();
    assert_eq!(policy.groups.keys().collect::<Vec<_>>(), ["ipausers"]);
    let active: Vec<_> = policy.users.iter().map(|(id, user)| (id.as_str(), user.active)).collect();
    assert_eq!(active, [("ana", true), ("ben", false), ("cy", false)]);
}

#[test]
fn the_roles_of_389_nest_and_can_be_locked() {
    let job = ldif(&[
        "dn: cn=Admin,dc=x|objectClass: nsNestedRoleDefinition|nsRoleDN: cn=Buyers,dc=x",
        "dn: cn=nsDisabledRole,dc=x|objectClass: nsNestedRoleDefinition|nsRoleDN: cn=Temps,dc=x",
        &format!("{ANA}|nsRoleDN: cn=buyers, dc=x"),
        "dn: uid=ben,dc=x|uid: ben|nsRoleDN: cn=Admin,dc=x|nsRoleDN: cn=Temps,dc=x",
    ]);
    assert_answers(&job.onto(&payroll(&[])).done().engine, &["ana read Pay"], &["ben read Pay"]);
}

#[test]
fn the_members_of_groups_in_a_loop_are_in_them_all() {
    for first in ["a", "payroll"] {
        let mut groups =
            ["dn: cn=a,dc=x|member: cn=payroll,dc=x|member: uid=ana,dc=x", "dn: cn=payroll,dc=x|member: cn=a,dc=x"];
        groups.sort_by_key(|group| !group.starts_with(&format!("dn: cn={first}")));
        let done = ldif(&[groups[0], groups[1], ANA]).onto(&payroll(&[])).done();
        assert!(may(&done.engine, "ana read Pay") && !said(&done, "group-loop").is_empty());
    }
}

#[test]
fn an_attribute_is_spelt_as_the_rules_spell_it() {
    let rules = json!({"grants": {"read": [{"when": ["$user.departmentNumber", "is", "sales"]}]}});
    let job = ldif(&[&format!("{ANA}|departmentnumber: sales"), "dn: uid=ben|UID: ben|DEPARTMENTNUMBER: sales"]);
    let engine = job.onto(&policy(json!({"modules": {"Order": {"rules": rules}}}))).done().engine;
    assert_answers(&engine, &["ana read Order", "ben read Order"], &[]);
}

#[test]
fn a_partial_export_is_said_to_be_so_and_takes_nobody_out_of_a_group() {
    let group = "dn: cn=payroll,dc=x\nobjectClass: group\n";
    let current = ldif(&[ANA, &format!("{group}member: uid=ana,dc=x")]).onto(&payroll(&[])).policy();
    for (text, reason) in [
        (format!("{group}\nsearch: 2\nresult: 4 Size limit exceeded\n"), "result: 4 Size limit exceeded"),
        (format!("{group}\n# result: 3 Time limit exceeded\n"), "Time limit"),
        (format!("{group}\nSize limit exceeded (4)\n"), "Size limit"),
        (format!("{group}\n# refldap://eu.x/DC=eu,DC=x\n"), "DC=eu,DC=x"),
        (format!("{group}\n# pagedresults: cookie=MQ==\n"), "more pages"),
        (format!("{group}member;range=0-0: uid=cy,dc=x\n"), "only the first 1 values"),
        (format!("# extended LDIF\n{group}\ndn: uid=cy,dc=x\nuid: cy\n"), "cut short"),
        (format!("{group}\ndn: uid=cy,dc=x\nuid: cy\nmemberOf: cn=payroll"), "cut short"),
        (format!("{group}cn: payroll"), "no line end"),
    ] {
        let done = Job::file("a.ldif", &text).onto(&current).done();
        assert!(said(&done, "partial-export").contains(reason), "{text}");
        assert!(may(&done.engine, "ana read Pay") && !done.engine.policy().users.contains_key("cy"), "{text}");
    }
    for text in [
        format!("{group}member;range=0-0: uid=cy,dc=x\nmember;range=1-*: uid=di,dc=x\n"),
        format!("# pagedresults: cookie=MQ==\n{group}\n# pagedresults: cookie=\n"),
        format!("# extended LDIF\n{group}\nref: ldap://x/DC=ForestDnsZones,DC=x\n\nsearch: 2\nresult: 0 Success\n"),
    ] {
        let done = Job::file("a.ldif", &text).onto(&current).done();
        assert!(said(&done, "partial-export").is_empty() && !may(&done.engine, "ana read Pay"), "{text}");
    }
}

#[test]
fn a_partial_export_takes_away_only_what_a_whole_list_of_a_person_leaves_out() {
    let current = ldif(&[&format!("{ANA}|memberOf: cn=payroll,dc=x")]).onto(&payroll(&[])).policy();
    for (lines, keeps) in
        [("memberOf: cn=other,dc=x\n", false), ("memberOf;range=0-0: cn=other,dc=x\n", true), ("", true)]
    {
        let text = format!("{}\n{lines}\nsearch: 2\nresult: 4 Size limit exceeded\n", ANA.replace('|', "\n"));
        let done = Job::file("a.ldif", &text).onto(&current).done();
        assert!(said(&done, "partial-export").contains("own list of roles or groups still takes away"), "{text}");
        assert_eq!(may(&done.engine, "ana read Pay"), keeps, "{text}");
    }
}

#[test]
fn change_records_apply_to_the_entries_before_them() {
    let job = ldif(&[
        ANA,
        "dn: uid=ben,dc=x|uid: ben",
        "dn: uid=cy,dc=x|uid: cy",
        "dn: uid=di,dc=x|uid: di",
        "dn: cn=payroll,dc=x|member: uid=ben,dc=x|member: uid=cy,dc=x|member: uid=di,dc=x",
        "dn: cn=payroll,dc=x|changetype: modify|add: member|member: uid=ana,dc=x|-|delete: member|member: UID=ben, dc=x|-",
        "dn: uid=ana,dc=x|changetype: modrdn|newrdn: uid=anna|deleteoldrdn: 1",
        "dn: uid=cy,dc=x|changetype: delete",
        "dn: uid=di,dc=x|changetype: modify|replace: nsAccountLock|nsAccountLock: true",
    ]);
    let engine = job.onto(&payroll(&[])).done().engine;
    assert_answers(&engine, &["anna read Pay"], &["ben read Pay", "cy read Pay", "di read Pay"]);
}

#[test]
fn no_credential_is_stored_or_quoted() {
    let names = "userPassword;binary unicodePwd sambaNTPassword ipaNTHash krbPrincipalKey krb5Key ms-Mcs-AdmPwd \
        msLAPS-Password supplementalCredentials ipatokenOTPkey oathSecret nsSymmetricKey unhashed#user#password";
    let lines: String = names.split(' ').map(|name| format!("|{name}: hunter2")).collect();
    let done = ldif(&[&format!("{ANA}{lines}")]).done();
    assert!(!format!("{}{}", json!(done.engine.policy()), done.report).contains("hunter2"));
    for line in ["userPassword hunter2", "userPassword {SSHA}hunter2: x", "cn:: hunter2!"] {
        let error = ldif(&[&format!("{ANA}|{line}")]).attempt().outcome.err().unwrap().to_string();
        assert!(error.contains("line 4") && !error.contains("hunter2"), "{error}");
    }
}
