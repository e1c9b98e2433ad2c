//! Writes to people's own records and to related ones.

use super::attempt::{assert_no_warning, is_mended, messages};
use crate::support::engine;

const CODE: &str = "self-promotion";

const STAFF: &str = "format: 2
people: {module: Person, name: name, active: [left, is_not, true]}
roles: {Manager: {held_when: [title, is, Manager]}}
modules:
  Person:
    fields: {name: text, title: text, left: boolean, limit: number}
    rules:
      grants: {read: [{when: [id, is, $user]}], update: [{when: [id, is, $user]}]}
      fields: {title: {mode: hidden}, left: {mode: hidden}, limit: {mode: hidden}}
  Order:
    fields: {amount: number}
    rules: {grants: {read: [{when: [amount, <=, $user.limit]}], delete: [{who: ['role:Manager']}]}}
records: {Person: {ana: {name: Ana, title: Clerk, limit: 5}}}";

#[test]
fn editing_ones_own_person_record() {
    assert_eq!(sightline_analysis::lint::lint(&engine(STAFF)), []);
    for (field, value, gain) in [
        ("title", "Manager", "Title on their own Person record, and so give themselves the role Manager"),
        ("left", "false", "Left on their own Person record, and so decide whether their own account is active"),
        ("limit", "9", "Limit on their own Person record, and so get to read Order records where they now may not"),
    ] {
        let yaml = STAFF.replace(&format!("{field}: {{mode: hidden}}"), &format!("{field}: {{mode: inherit}}"));
        let write = format!("ana update Person record: ana, changes: {{{field}: {value}}}");
        let message = is_mended(&yaml, CODE, &[&write], &["ana update Person record: ana, changes: {name: Anna}"]);
        assert_eq!(message, format!("Someone who is signed in can edit {gain}."));
    }
}

#[test]
fn whoever_has_everything_gains_nothing() {
    let yaml = STAFF
        .replace("roles: {", "roles: {Admin: {}, ")
        .replace("      fields: {title", "      administrators: [Admin]\n      fields: {title");
    let gains = |yaml: &str| messages(yaml, CODE).iter().filter(|own| own.contains("the role Manager")).count();
    assert_eq!(gains(&yaml), 1);
    assert_eq!(gains(&yaml.replace("rules: {grants", "rules: {administrators: [Admin], grants")), 0);
}

fn tenants(member_grants: &str) -> String {
    format!(
        "format: 2
users: {{ana: {{}}}}
modules:
  Tenant:
    fields: {{owner: user, members: {{type: ref, to: Member, inverse: tenant}}}}
  Member:
    fields: {{tenant: {{type: ref, to: Tenant}}, person: user, role: text}}
    guards: [{{check: after, fields: [tenant], actions: [update], unless: false}}]
    rules: {{grants: {{read: [{{}}], {member_grants}}}}}
  Order:
    fields: {{public: boolean, tenant: {{type: ref, to: Tenant}}}}
    guards: [{{check: after, fields: [tenant], actions: [update], unless: false}}]
    rules:
      grants:
        read: [{{when: [tenant.members.person, is, $user]}}, {{when: [public, is, true]}}]
        update: [{{when: {ADMIN}}}]"
    )
}

const ADMIN: &str = "[tenant.members, some, {all: [[person, is, $user], [role, is, admin]]}]";

#[test]
fn writing_a_membership_to_suit_oneself() {
    let joins = "Someone who is signed in can create Member records to suit themselves, and so get to";
    let rises = "Someone who is signed in can edit Role on Member records, and so get to update Order";
    for (grants, start) in [
        ("create: [{}]", joins),
        ("create: [{when: [person, is, $user]}]", joins),
        ("create: [{when: [tenant.members.person, is, $user]}]", joins),
        ("update: [{when: [person, is, $user]}]", rises),
        ("update: [{when: [tenant.members.person, is, $user]}]", rises),
    ] {
        let found = messages(&tenants(grants), CODE);
        assert!(found.len() == 1 && found[0].starts_with(start), "{grants}: {found:?}");
    }
    for standing in [ADMIN, "[tenant.owner, is, $user]"] {
        let rule = format!("[{{when: {standing}}}]");
        assert_no_warning(&engine(&tenants(&format!("create: {rule}, update: {rule}, delete: {rule}"))));
    }
}

#[test]
fn deleting_ones_own_ban() {
    let yaml = tenants("delete: [{when: [person, is, $user]}]");
    assert_no_warning(&engine(&yaml));
    let banned = yaml.replace("[tenant.members.person, is, $user]", "[tenant.members, none, [person, is, $user]]");
    assert!(messages(&banned, CODE).iter().any(|own| own.contains("can delete Member records")));
}

#[test]
fn editing_a_record_that_a_rule_reads_through_a_ref() {
    let yaml = "format: 2
users: {ana: {}}
modules:
  Customer: {fields: {region: text, agent: user}, creator: agent, rules: {permissions: {authenticated: ['read:own', 'update:own']}}}
  Order: {fields: {customer: {type: ref, to: Customer}}, rules: {grants: {read: [{when: [customer.region, is, $user.region]}]}}}";
    assert_eq!(
        messages(yaml, CODE),
        [
            "Someone who is signed in can edit Region on Customer records, and so get to read Order records where they now may not."
        ]
    );
    // The agent reads those orders anyway.
    assert_no_warning(&engine(&yaml.replace("read: [{when", "read: [{when: [customer.agent, is, $user]}, {when")));
}

#[test]
fn someone_who_has_only_a_record_counts() {
    let yaml = format!("{STAFF}\nacls: {{main: {{'role:Manager': manager}}}}");
    assert_eq!(messages(&yaml, "acl-without-manager").len(), 1);
    assert_no_warning(&engine(&yaml.replace("title: Clerk", "title: Manager")));
}
