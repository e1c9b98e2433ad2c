//! Reviews of what format 2 adds, on one small application. Each change gets just the lines that it calls for.

use sightline_analysis::diff::{Diff, Direction};
use sightline_engine::Engine;

use crate::support::{between, engine, sentences};

const SHOP: &str = "
format: 2
people: {module: Person, name: name, active: [left, is_not, true]}
roles:
  Agent: {held_when: [title, is, Agent]}
  Auditor: {}
users:
  ana: {}
  cy: {name: Cy, roles: [Auditor], until: {'role:Auditor': 2027-01-31}}
modules:
  Person: {fields: {name: text, title: text, left: boolean, limit: number, ends: date}}
  Tenant:
    fields: {name: text, members: {type: ref, to: Member, inverse: tenant}}
  Member:
    fields: {tenant: {type: ref, to: Tenant}, person: {type: ref, to: Person}, role: text}
  Order:
    fields: {status: text, amount: number, tenant: {type: ref, to: Tenant}}
    rules:
      grants:
        read: [{when: [tenant.members.person, is, $user]}, {who: ['role:Auditor']}]
        update: [{when: [tenant.members, some, {all: [[person, is, $user], [role, is, admin]]}]}]
    guards:
      - {check: after, fields: [amount], who: ['role:Agent'], unless: [amount, <=, $user.limit]}
      - {check: after, fields: [status], actions: [update], unless: [$old.status, is_not, closed]}
  Line:
    fields: {price: number, order: {type: ref, to: Order}}
    rules: {grants: {read: [{when: [order, allows, read]}]}}
records:
  Person:
    ana: {name: Ana, title: Agent, limit: 500}
    ben: {name: Ben, title: Temp, ends: 2026-06-30}
    cy: {name: Cy}
  Tenant: {t1: {name: Acme}, t2: {name: Borealis}}
  Member:
    m1: {tenant: t1, person: ana, role: admin}
    m2: {tenant: t2, person: ben, role: viewer}
  Order:
    o1: {tenant: t1, status: open, amount: 100}
    o2: {tenant: t1, status: closed, amount: 900}
    o3: {tenant: t2, status: open, amount: 50}
  Line: {l1: {order: o1}, l2: {order: o2}, l3: {order: o3}}
";

fn changed(policy: &str, from: &str, to: &str) -> Engine {
    assert!(policy.contains(from), "{from}");
    engine(&policy.replace(from, to))
}

fn review(policy: &str, from: &str, to: &str) -> Diff {
    between(&engine(policy), &changed(policy, from, to))
}

#[track_caller]
fn assert_says(policy: &str, [from, to]: [&str; 2], expected: &[&str]) -> Diff {
    let diff = review(policy, from, to);
    assert_eq!(sentences(&diff), expected, "{to}");
    diff
}

fn rule(diff: &Diff) -> [&str; 2] {
    [&diff.rules[0].before, &diff.rules[0].after]
}

#[test]
fn a_related_record_changes_what_its_person_can_do() {
    let row = ["    m2:", "    m3: {tenant: t1, person: ben, role: viewer}\n    m2:"];
    assert_says(SHOP, row, &["Ben can now read 2 Order records", "Ben can now read 2 Line records"]);
    assert_says(SHOP, ["role: viewer", "role: admin"], &["Ben can now update the Order record “open”"]);
}

#[test]
fn a_related_record_counts_where_no_sample_points_at_it() {
    let policy = SHOP.replace("t2: {name", "t3: {name: Cedar}, t2: {name");
    let diff = review(&policy, "    m2:", "    m3: {tenant: t3, person: ben}\n    m2:");
    assert_eq!(sentences(&diff)[0], "Ben could read more Order records");
    assert_eq!(rule(&diff), ["Tenant is Borealis", "Tenant is Borealis or Cedar"]);
    assert!(diff.rules.iter().all(|rule| rule.direction == Direction::Gained));
}

#[test]
fn a_condition_on_items_is_looser_or_tighter_and_not_both() {
    let looser = ["[role, is, admin]", "[role, in, [admin, editor]]"];
    let gains = ["Ana", "Cy", "Ben"].map(|name| format!("{name} could update more Order records"));
    assert_says(SHOP, looser, &gains.each_ref().map(String::as_str));
    let tighter =
        ["[tenant.members.person, is, $user]", "[tenant.members, some, {all: [[person, is, $user], [role, is_set]]}]"];
    assert!(!review(SHOP, tighter[0], tighter[1]).has_gains());
    assert_says(SHOP, [tighter[0], "[tenant.members, some, [person, is, $user]]"], &[]);
}

#[test]
fn a_rule_changes_the_modules_that_ask_it() {
    let policy = SHOP.replace("  Auditor: {}", "  Auditor: {}\n  Lead: {}");
    let gains =
        ["Anyone who holds Lead could read more Order records", "Anyone who holds Lead could read more Line records"];
    assert_says(&policy, ["who: ['role:Auditor']", "who: ['role:Auditor', 'role:Lead']"], &gains);
}

#[test]
fn a_guard_on_a_write_limits_values() {
    let more = ["Ana could set Amount to more values on Order records"];
    let diff = assert_says(SHOP, ["[amount, <=, $user.limit]", "true"], &more);
    assert_eq!(rule(&diff), ["the new Amount is at most 500", "always"]);
    assert_says(SHOP, ["limit: 500", "limit: 900"], &more);
    assert_says(SHOP, ["limit: 500", "limit: 100"], &["Ana could set Amount to fewer values on Order records"]);
    assert_says(SHOP, ["who: ['role:Agent'],", "who: ['role:Agent'], except: ['user:ana'],"], &more);
    assert!(!review(SHOP, "who: ['role:Agent'],", "").has_gains());
    let moved = sentences(&review(SHOP, "fields: [status]", "fields: [tenant]")).join("\n");
    assert!(moved.contains("set Status to more values") && moved.contains("set Tenant to fewer values"), "{moved}");
}

#[test]
fn a_write_may_mend_a_record_that_fails_a_guard() {
    let policy = "
        format: 2
        users: {ana: {name: Ana}}
        modules:
          Order:
            fields: {status: text}
            guards: [{check: after, unless: [status, is_not, closed]}]
            rules: {grants: {update: [{when: [status, is_not, closed]}]}}";
    assert_says(policy, ["{when: [status, is_not, closed]}", "{}"], &["Ana could make more changes to Order records"]);
}

#[test]
fn a_person_is_their_record() {
    let diff = review(SHOP, "    cy: {name: Cy}", "    cy: {name: Cy, left: true}");
    assert_eq!(
        sentences(&diff)[..2],
        ["Cy can no longer read 3 Order records", "Cy can no longer read 3 Line records"]
    );
    assert!(!diff.has_gains());
    let diff = review(SHOP, ", active: [left, is_not, true]", "");
    assert_eq!(sentences(&diff)[0], "Anyone who now counts as active could read more Order records");
    assert!(diff.rules.iter().all(|rule| rule.direction == Direction::Gained));
}

#[test]
fn a_condition_for_a_role_is_compared_though_nobody_meets_it() {
    let condition = ["Auditor: {}", "Auditor: {held_when: [title, is, Inspector]}"];
    let gains = [
        "Anyone who now meets the condition for Auditor could read more Order records",
        "Anyone who now meets the condition for Auditor could read more Line records",
    ];
    assert_says(SHOP, condition, &gains);
    assert_says(SHOP, ["[title, is, Agent]", "[title, in, [Agent]]"], &[]);
}

#[test]
fn an_end_that_is_put_off_is_a_gain_from_then_on() {
    let gains =
        ["Cy could read more Order records, from 1 Feb 2027 on", "Cy could read more Line records, from 1 Feb 2027 on"];
    let diff = assert_says(SHOP, ["2027-01-31", "2027-06-30"], &gains);
    assert_eq!(diff.rules[0].from.as_deref(), Some("2027-02-01T00:00:00Z"));
    assert_says(SHOP, [", until: {'role:Auditor': 2027-01-31}", ""], &gains);
    assert!(!review(SHOP, "2027-01-31", "2026-12-31").has_gains());
    assert_says(&SHOP.replace("2027-01-31", "2020-01-31"), ["2020-01-31", "2021-01-31"], &[]);
}

#[test]
fn a_user_without_a_sample_record_may_have_one_on_a_server() {
    let diff = review(&SHOP.replace("    cy: {name: Cy}\n", ""), "2027-01-31", "2027-06-30");
    assert_eq!(sentences(&diff)[0], "Cy could read more Order records, from 1 Feb 2027 on");
    assert_eq!([&diff.rules[0].after, &diff.rules[1].after], ["always", "Order is set"]);
}

#[test]
fn a_later_date_that_a_condition_on_the_person_reads_is_a_gain_too() {
    let policy = SHOP.replace("[left, is_not, true]", "{not: [ends, <, $today]}");
    let diff = review(&policy, "2026-06-30", "2026-12-31");
    assert_eq!(sentences(&diff)[0], "Ben could read more Order records, from 1 Jul 2026 on");
}

#[test]
fn a_grant_that_lasts_longer_is_a_gain_for_whoever_it_names() {
    let policy = "
        format: 2
        groups: {north: {}}
        modules: {Folder: {tree: {}}}
        records: {Folder: {f1: {}}}
        entities: {'Folder:f1': {grants: [{to: 'group:north', level: viewer, until: 2026-06-30}]}}";
    let gain = "Anyone in the group north could read more Folder records, from 1 Jul 2026 on";
    assert_says(policy, ["2026-06-30", "2026-07-31"], &[gain]);
}

#[test]
fn a_second_parent_gives_what_it_holds() {
    let policy = SHOP.replace("users:", "groups: {audit: {roles: [Auditor]}, hq: {}, temps: {parent: hq}}\nusers:");
    let diff = review(&policy, "parent: hq", "parent: [hq, audit]");
    assert_eq!(sentences(&diff)[0], "Anyone in the group temps could read more Order records");
}

#[test]
fn a_view_can_show_more_of_a_field() {
    let policy = "
        format: 2
        users: {ana: {name: Ana}}
        modules:
          Firm: {}
          Card:
            fields: {firm: {type: ref, to: Firm}, contact: object, contact.pin: text}
            rules: {grants: {read: [{}]}, fields: {contact.pin: {mode: hidden}}}";
    let diff =
        assert_says(policy, ["to: Firm", "to: Firm, embedded: true"], &["Ana could see more of Firm on Card records"]);
    assert_eq!(rule(&diff), ["only its id is shown", "all that it holds is shown"]);

    let without_key = policy.replace(", contact.pin: text", "").replace(", fields: {contact.pin: {mode: hidden}}", "");
    for open in [engine(&without_key), changed(policy, "format: 2", "format: 1")] {
        let diff = between(&engine(policy), &open);
        let key = diff.rules.iter().find(|rule| rule.subject.field.as_deref() == Some("contact.pin"));
        assert_eq!(key.map(|rule| rule.direction), Some(Direction::Gained));
        assert!(!between(&open, &engine(policy)).has_gains());
    }
}

#[test]
fn bundles_are_compared_without_their_people() {
    let bundled = |engine: Engine| Engine::new(engine.policy_without_samples()).unwrap();
    let old = bundled(changed(SHOP, "roles: [Auditor], until: {'role:Auditor': 2027-01-31}", "roles: []"));
    let diff = between(&old, &bundled(engine(SHOP)));
    assert_eq!(sentences(&diff), ["Cy could read more Order records", "Cy could read more Line records"]);
    assert!(between(&old, &engine(SHOP)).has_gains());
}

#[test]
fn harmless_changes_stay_quiet() {
    for change in [
        ["  Order:\n    fields", "  Order:\n    label: Purchase\n    fields"],
        ["modules:", "modules:\n  Memo: {fields: {title: text}}"],
        ["name: Acme", "name: Apex"],
        ["name: Ben", "name: Benjamin"],
        ["amount: 100", "amount: 200"],
        ["role: viewer", "role: guest"],
        ["t2: {name", "t3: {name: Cedar}, t2: {name"],
    ] {
        assert_says(SHOP, change, &[]);
    }
}

#[test]
fn tying_two_comparisons_to_one_object_gives_nobody_more() {
    let apart = "{all: [[shares.user, is, $user], [shares.right, is, view]]}";
    let tied = "[shares, some, {all: [[user, is, $user], [right, is, view]]}]";
    let policy = |when: &str| {
        format!(
            "format: 2\nusers: {{ana: {{}}}}\nmodules:\n  Doc:\n    fields: {{shares: {{type: object, list: true}}}}\n    rules: {{grants: {{read: [{{when: {when}}}]}}}}"
        )
    };
    let narrowed = review(&policy(apart), apart, tied);
    assert!(!narrowed.is_empty() && !narrowed.has_gains(), "{:?}", sentences(&narrowed));
    assert!(review(&policy(tied), tied, apart).has_gains());
}
