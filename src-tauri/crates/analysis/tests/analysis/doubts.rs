//! Gains that the review cannot name anybody for. Like changes that are harmless stay silent.

use serde_json::{Value, json};
use sightline_engine::Request;
use sightline_model::Question;

use crate::support::{between, engine, sentences};

/// Checks that the replacement allows the question, and returns why the review is in doubt about that action.
fn doubt(policy: &str, [from, to]: [&str; 2], question: Value, described: Value) -> String {
    let (question, user): (Question, Option<_>) =
        (serde_json::from_value(question).unwrap(), serde_json::from_value(described).unwrap());
    let request = Request::of(&question);
    let request = user.as_ref().map_or(request, |user| request.described_user(question.user.as_ref().unwrap(), user));
    let [old, new] = [policy, &policy.replace(from, to)].map(engine);
    assert_eq!([old.allows(&request), new.allows(&request)], [false, true]);
    let diff = between(&old, &new);
    assert!(diff.has_gains());
    let gain = diff.rules.iter().find(|rule| rule.subject.action == question.action);
    gain.and_then(|rule| rule.doubt.clone()).unwrap_or_else(|| panic!("{:?}", sentences(&diff)))
}

fn assert_silent(policy: &str, changes: &[[&str; 2]]) {
    for [from, to] in changes {
        assert!(policy.contains(from), "{from}");
        assert_eq!(sentences(&between(&engine(policy), &engine(&policy.replace(from, to)))), [""; 0], "{to}");
    }
}

#[test]
fn an_edited_sample_is_compared_for_described_people() {
    let policy = "
        modules:
          Memo:
            fields: {title: text, desk: text}
            rules: {grants: {read: [{same_value: {user: desk, record: desk}}]}}
        records: {Memo: {m1: {title: Rope, desk: post}}}";
    let question = json!({"user": "zed", "action": "read", "type": "Memo", "record": "m1"});
    let why = doubt(policy, ["post", "yard"], question, json!({"attributes": {"desk": "yard"}}));
    assert!(why.starts_with("sample records changed"), "{why}");
    let diff = between(&engine(policy), &engine(&policy.replace(", desk: post", "")));
    assert_eq!(sentences(&diff), ["Somebody could read fewer Memo records, but the review cannot be sure"]);

    let many: String = (0..80).map(|at| format!("r{at}: {{title: Rope, desk: post}}, ")).collect();
    assert_silent(&policy.replace("m1: ", &format!("{many}m1: ")), &[["Rope", "Paint"]]);
}

#[test]
fn whoever_enters_a_samples_reader_list_gains() {
    let policy = "
        groups: {north: {}}
        acls: {all: {authenticated: reader}}
        modules: {Memo: {fields: {readers: {type: text, list: true}}, acl: {list: all, readers: readers}}}
        records: {Memo: {m1: {readers: [nobody]}}}";
    for entry in ["north", "zed"] {
        let question = json!({"user": "zed", "action": "read", "type": "Memo", "record": "m1"});
        doubt(policy, ["nobody", entry], question, json!({"group": "north"}));
    }
}

#[test]
fn a_profile_that_no_role_uses_is_compared_for_a_map_that_a_server_sends() {
    let policy = "
        roles: {Clerk: {access: {defaults: Staff}}}
        modules: {Order: {profiles: {Staff: {allow: {read: true}}, Spare: {allow: {read: true, delete: false}}}}}";
    let question = json!({"user": "zed", "action": "delete", "type": "Order"});
    let why = doubt(policy, ["delete: false", "delete: true"], question, json!({"access": {"defaults": "Spare"}}));
    assert!(why.contains("access map of their own"), "{why}");
    assert_silent(policy, &[["Spare", "Extra"], ["Staff", "Crew"], ["Spare:", "New: {allow: {update: true}}, Spare:"]]);
}

#[test]
fn a_listed_id_is_compared_with_roles_that_its_user_lacks() {
    let policy = "
        roles: {Lead: {}}
        users: {ana: {}}
        modules:
          Memo: {rules: {grants: {read: [{who: ['role:Lead'], when: [$user, is, ana]}]}}, guards: [{unless: false}]}
          Folder: {tree: {}, guards: [{unless: [$user.level, '>', 5]}]}
        entities: {'Folder:f': {grants: [{to: 'user:ana', level: viewer}]}}";
    let reads = |module, record: Value| json!({"user": "ana", "action": "read", "type": module, "record": record});
    doubt(policy, ["unless: false", "unless: true"], reads("Memo", json!({})), json!({"roles": ["Lead"]}));
    doubt(policy, ["5]", "3]"], reads("Folder", json!({"id": "f"})), json!({"attributes": {"level": 4}}));
    assert!(!between(&engine(policy), &engine(&policy.replace("5]", "7]"))).has_gains());
}

/// `low` is reached through each of the ways, each of which one group is blocked from, and through `open` if it lists it.
fn blocked_ways(count: usize) -> String {
    let each = |text: fn(usize) -> String| (0..count).map(text).collect::<String>();
    let (groups, parents) = (each(|at| format!("b{at}: {{}}, ")), each(|at| format!("'F:w{at}', ")));
    let ways = each(|at| format!("'F:w{at}': {{parents: ['F:top'], blocked: ['group:b{at}']}}, "));
    format!(
        "{{groups: {{{groups}staff: {{}}}}, modules: {{F: {{tree: {{}}}}}}, entities: {{{ways}
          'F:top': {{grants: [{{to: 'group:staff', level: viewer}}]}}, 'F:open': {{parents: ['F:top']}},
          'F:low': {{parents: [{parents}'F:w0'], note: Low}}}}}}"
    )
}

#[test]
fn a_way_round_several_blocks_is_tried_or_else_doubted() {
    for (count, reason) in [(2, "several roles and groups at once"), (9, "so many blocks")] {
        let (policy, change) = (blocked_ways(count), ["'F:w0'], note", "'F:open'], note"]);
        let groups = Vec::from_iter((0..count).map(|at| format!("b{at}")).chain(["staff".into()]));
        let question = json!({"user": "zed", "action": "read", "type": "F", "record": {"id": "low"}});
        let why = doubt(&policy, change, question, json!({"groups": groups}));
        assert!(why.contains(reason), "{why}");
        assert_eq!(between(&engine(&policy), &engine(&policy.replace(change[0], change[1]))).rules.len(), 1);
        assert_silent(&policy, &[["Low", "Lower"], ["tree: {}", "tree: {}, note: Folders"]]);
    }
}

#[test]
fn rows_that_were_not_tried_beneath_themselves_are_doubted() {
    let chain: String = (1..30).map(|at| format!("f{at}: {{inside: f{}}}, ", at - 1)).collect();
    // No row that is tried flips, since each has a grant of its own.
    let grant = "grants: [{to: 'user:ana', level: viewer}]";
    let entries: String = (2..29).chain([0]).map(|at| format!("'F:f{at}': {{{grant}}}, ")).collect();
    let policy = format!(
        "{{users: {{ana: {{name: Ana}}}}, records: {{F: {{{chain}f0: {{}}}}}},
          modules: {{F: {{fields: {{inside: {{type: ref, to: F}}}}, tree: {{parent_field: inside}}}}}},
          entities: {{{entries}'F:f29': {{parents: ['F:f28'], grants: []}}}}}}"
    );
    let granted = policy.replace("grants: []", grant);
    let diff = between(&engine(&policy), &engine(&granted));
    assert_eq!(sentences(&diff), ["Somebody could read more F records, but the review cannot be sure"]);
    assert!(diff.rules[0].doubt.as_ref().unwrap().contains("beneath its own descendants"));
    assert!(!between(&engine(&granted), &engine(&policy)).has_gains());
    assert_silent(&policy, &[["name: Ana", "name: Anna"]]);
}

#[test]
fn a_write_that_repeats_an_edited_value_is_doubted() {
    let policy = "
        users: {ana: {}, ben: {}}
        modules: {Memo: {fields: {title: text, by: text}, creator: by, matrix: {roles: {'*': BU}}}}
        records: {Memo: {m1: {title: Rope, by: ben}}}";
    let question = json!({"user": "ana", "action": "update", "type": "Memo", "record": "m1", "changes": {"by": "ana"}});
    let why = doubt(policy, ["by: ben", "by: ana"], question, Value::Null);
    assert!(why.contains("repeat"), "{why}");
    assert_silent(policy, &[["Rope", "Paint"]]);
}
