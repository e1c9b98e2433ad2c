//! Changes that no listed user's own filter shows: people whom a server describes, owner pickers and moved entities.

use serde_json::json;
use sightline_analysis::diff::Diff;
use sightline_analysis::fixes::fixes;
use sightline_engine::Request;

use crate::support::{between, engine, root, sentences};

fn replacing(policy: &str, old: &str, new: &str) -> Diff {
    assert!(policy.contains(old), "{old}");
    between(&engine(policy), &engine(&policy.replace(old, new)))
}

const LEDGER: &str = "
roles: {Clerk: {}, Auditor: {}, Senior: {includes: [Auditor]}}
groups: {audit: {roles: [Auditor]}, north: {}}
users: {ana: {roles: [Clerk]}}
modules:
  Entry:
    fields: {sum: number}
    matrix: {roles: {main: {Clerk: B}}, fields: {sum: {roles: {main: {Clerk: B}}}}}
  Memo:
    rules: {grants: {read: [{who: ['role:Clerk']}]}}
";

#[test]
fn a_role_or_group_that_nobody_holds_is_reported_once() {
    for (who, anyone) in [
        ("role:Auditor", "Anyone who holds Auditor"),
        ("group:north", "Anyone in the group north"),
        ("authenticated", "Anyone signed in"),
    ] {
        let diff = replacing(LEDGER, "'role:Clerk'", &format!("'role:Clerk', '{who}'"));
        assert_eq!(sentences(&diff), [format!("{anyone} could read more Memo records")]);
        assert!(diff.has_gains() && diff.people().is_empty());
    }
    let diff = replacing(LEDGER, "north: {}", "north: {roles: [Clerk]}");
    assert!(sentences(&diff).contains(&"Anyone in the group north could read more Memo records"));
}

#[test]
fn a_listed_holder_speaks_for_the_rest() {
    let diff = replacing(LEDGER, "grants: {", "grants: {delete: [{who: ['role:Clerk']}], ");
    assert_eq!(sentences(&diff), ["ana could delete more Memo records"]);
    assert_eq!(Vec::from_iter(&diff.unlisted), ["anyone who holds Clerk"]);
}

#[test]
fn what_gives_nobody_more_is_no_change() {
    let policy = LEDGER.replace("'role:Clerk'", "'role:Auditor'");
    assert!(replacing(&policy, "'role:Auditor'", "'role:Auditor', 'role:Senior', 'group:audit'").is_empty());
    assert!(replacing(&policy, "Clerk: {}", "Clerk: {}, Idle: {}").is_empty());
    for (from, to) in [("Auditor", "Checker"), ("Senior", "Elder"), ("Clerk", "Seller")] {
        let renamed = replacing(&policy, from, to);
        assert_eq!((sentences(&renamed), renamed.renames.len()), (Vec::new(), 1), "{from}");
    }
}

#[test]
fn attributes_and_sites_that_nobody_has_are_compared() {
    let diff = replacing(LEDGER, "read: [", "read: [{when: [$user.level, '>', 3]}, ");
    assert_eq!(sentences(&diff), ["Anyone signed in could read more Memo records"]);
    assert_eq!(diff.rules[0].after, "the user's level is more than 3");
    let policy = LEDGER.replace("roles: [Clerk]", "roles: [Clerk], sites: [main]");
    let diff = replacing(&policy, "matrix: {roles: {", "matrix: {roles: {shop: {Clerk: D}, ");
    assert_eq!(sentences(&diff), ["Anyone who holds Clerk could delete more Entry records, on the site shop"]);
}

#[test]
fn what_only_two_roles_together_gain_is_reported() {
    let policy = LEDGER.replace("sum: {roles: {main: {Clerk: B}}}", "sum: {roles: {main: {Senior: B}}}");
    let diff = replacing(&policy, "Senior: B", "Auditor: B");
    assert_eq!(sentences(&diff), ["Anyone who holds Auditor and Clerk could read Sum on more Entry records"]);
}

#[test]
fn a_moved_term_is_reported_for_whoever_has_its_new_parent() {
    let policy = "
        modules:
          Unit: {fields: {above: {type: ref, to: Unit}}, parent: above}
          Memo:
            fields: {unit: {type: ref, to: Unit}}
            rules: {grants: {read: [{term: {user: unit, field: unit, scope: descendants}}]}}
        records: {Unit: {hq: {}, lab: {}}}";
    let diff = replacing(policy, "lab: {}", "lab: {above: hq}");
    assert_eq!(sentences(&diff), ["Anyone whose unit is “hq” could read more Memo records"]);
    assert_eq!(
        sentences(&replacing(policy, "descendants", "term")),
        ["Anyone signed in could read fewer Memo records"]
    );
}

#[test]
fn a_block_on_one_group_may_have_stopped_a_grant_to_another() {
    let policy = "
        groups: {staff: {}, temps: {}}
        modules: {Folder: {tree: {}}}
        entities: {'Folder:f': {grants: [{to: 'group:staff', level: viewer}], blocked: ['group:temps']}}";
    let diff = replacing(policy, "['group:temps']", "[]");
    assert_eq!(sentences(&diff), ["Anyone in the groups temps and staff could read more Folder records"]);
}

#[test]
fn a_loss_among_many_profiles_is_no_gain() {
    let roles: String = (0..30).map(|at| format!("R{at}: {{access: {{defaults: P{at}}}}}, ")).collect();
    let profile = |at| format!("P{at}: {{allow: {{read: [$record.f{at}, is, $user.unit]}}, field_defaults: [read]}}, ");
    let (profiles, fields): (String, String) = (0..30).map(|at| (profile(at), format!("f{at}: text, "))).unzip();
    let policy = format!("{{roles: {{{roles}}}, modules: {{M: {{fields: {{{fields}}}, profiles: {{{profiles}}}}}}}}}");
    let diff = replacing(&policy, "[$record.f29, is, $user.unit]", "false");
    assert_eq!(sentences(&diff), ["Anyone who holds R29 could read fewer M records"]);
}

#[test]
fn a_fix_says_that_it_changes_a_role() {
    let read =
        |name: &str| engine(&std::fs::read_to_string(root().join(format!("docs/examples/{name}.yaml"))).unwrap());
    let question = json!({"user": "ana", "action": "read", "type": "Supplier", "record": "s1"});
    let fixes = fixes(&read("lookup-before"), &serde_json::from_value(question).unwrap()).unwrap();
    let impacts = Vec::from_iter(fixes.iter().map(|fix| fix.impact.as_str()));
    assert_eq!(impacts, ["Affects nobody else who is listed, but applies to anyone who holds Clerk"]);
    assert_eq!(between(&read("lookup-before"), &read("lookup-after")).rules.len(), 1);
}

#[test]
fn a_user_who_enters_or_leaves_an_owner_picker_is_reported() {
    let policy =
        "{users: {ana: {access: {defaults: P}}, dee: {attributes: {desk: post}}}, modules: {Order: {profiles: {P:
                   {allow: {update: true, owner.change: true}, assignable_users: [desk, is, sales]}}}}}";
    let diff = replacing(policy, "desk: post", "desk: sales");
    assert_eq!(sentences(&diff), ["dee could be chosen more often by those who change owners on Order records"]);
    let diff = replacing(&policy.replace("post", "sales"), "dee: {", "dee: {active: false, ");
    assert_eq!(sentences(&diff), ["dee could be chosen less often by those who change owners on Order records"]);
    assert!(replacing(policy, "desk: post", "desk: yard").is_empty());
}

#[test]
fn a_second_way_to_a_right_shows_on_an_entity_moved_beneath_itself() {
    let policy = "
        users: {ana: {}}
        modules: {Folder: {fields: {inside: {type: ref, to: Folder}}, tree: {parent_field: inside}}}
        records: {Folder: {top: {}, middle: {inside: top}, low: {inside: middle}}}
        entities: {'Folder:top': {grants: [{to: 'user:ana', level: viewer}]}, 'Folder:low': {grants: []}}";
    let engines = [policy, &policy.replace("grants: []", "grants: [{to: 'user:ana', level: viewer}]")].map(engine);
    let row = json!({"id": "middle", "inside": "low"});
    let request = Request::new("read", "Folder").user("ana").values(row.as_object().unwrap());
    assert_eq!(engines.each_ref().map(|engine| engine.allows(&request)), [false, true]);
    assert_eq!(sentences(&between(&engines[0], &engines[1])), ["ana could read more Folder records"]);

    // The second way can also be a second parent.
    let policy = policy.replace(
        "'Folder:low': {grants: []}",
        "'Folder:side': {grants: [{to: 'user:ana', level: viewer}]}, 'Folder:low': {parents: []}",
    );
    let engines = [policy.as_str(), &policy.replace("parents: []", "parents: ['Folder:side']")].map(engine);
    assert_eq!(engines.each_ref().map(|engine| engine.allows(&request)), [false, true]);
    assert!(between(&engines[0], &engines[1]).has_gains());
}
