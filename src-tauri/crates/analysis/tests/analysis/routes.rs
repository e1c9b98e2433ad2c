//! Changes that no sample shows at one moment: lookups, parents, written values, times, and names.

use serde_json::json;
use sightline_analysis::diff::{Diff, Direction};

use crate::support::{between, edited, engine, sentences};

fn replacing(policy: &str, old: &str, new: &str) -> Diff {
    assert!(policy.contains(old), "{old}");
    between(&engine(policy), &engine(&policy.replace(old, new)))
}

fn gains(diff: &Diff) -> Vec<&str> {
    diff.rules.iter().filter(|rule| rule.direction == Direction::Gained).map(|rule| rule.sentence.as_str()).collect()
}

const LOOKUP: &str = "
roles: {Clerk: {access: {modules: {Order: Staff, Supplier: false}}}}
users: {ana: {roles: [Clerk]}, ben: {}}
modules:
  Order:
    fields: {supplier: {type: ref, to: Supplier, profile: Picker, shows: [name]}}
    profiles: {Staff: {allow: {read: true}, field_defaults: [read]}}
  Supplier:
    fields: {name: text, bank_account: text}
    profiles: {Picker: {allow: {read: [name, is_set]}, field_defaults: [read]}}
records: {Supplier: {s1: {name: Acme, bank_account: PT50}}}
";

#[test]
fn a_lookup_is_compared_for_those_who_may_use_it() {
    let more = "on more Supplier records, through the Supplier lookup of Order";
    assert_eq!(sentences(&replacing(LOOKUP, ", shows: [name]", "")), [format!("ana could read Bank account {more}")]);
    let more = "ana could read more Supplier records, through the Supplier lookup of Order";
    let by_own_map = "Somebody could read more Supplier records, but the review cannot be sure";
    assert_eq!(sentences(&replacing(LOOKUP, "[name, is_set]", "true")), [more, by_own_map]);
    let without_profile = replacing(LOOKUP, "profile: Picker, shows: [name]", "");
    assert_eq!(sentences(&without_profile)[1..], [more.replace("more", "fewer")]);
    // Whoever brings a map that names Picker was held to `shows` in the lookup.
    assert!(sentences(&without_profile)[0].starts_with("Somebody could read Bank account"));
    assert!(
        gains(&replacing(LOOKUP, "ben: {}", "ben: {roles: [Clerk]}")).contains(&more.replace("ana", "ben").as_str())
    );
}

const TREE: &str = "
users: {ana: {}}
modules:
  Folder: {tree: {children: []}}
  Contract: {fields: {about: {type: ref, to: Folder}, sum: number, by: text}, creator: by, tree: {children: []}}
entities:
  'Folder:f': {children: [], grants: [{to: 'user:ana', level: expander}]}
  'Folder:secret': {}
  'Contract:c': {grants: [{to: 'user:ana', level: owner}]}
";

#[test]
fn creating_and_moving_under_a_parent_are_compared() {
    let diff = replacing(TREE, "'Folder:f': {children: []", "'Folder:f': {children: [Contract]");
    assert_eq!(
        sentences(&diff),
        ["ana could create more Contract records under “f”", "ana could move more Contract records under “f”"]
    );
}

#[test]
fn a_new_parent_is_a_gain_even_where_another_scheme_allows_creating() {
    let policy =
        "{modules: {Box: {tree: {}}, Note: {tree: {}, combine: any, rules: {grants: {create: [{who: [everyone]}]}}}},
                   entities: {'Note:n': {}}}";
    let diff = replacing(policy, "'Note:n': {}", "'Note:n': {}, 'Box:b': {}");
    assert!(gains(&diff).contains(&"Visitors could create more Note records under “b”"), "{:?}", gains(&diff));
}

#[test]
fn what_may_be_written_is_compared() {
    let unshared = replacing(
        &format!("settings: {{tree: {{share_referenced: true}}}}{TREE}"),
        "referenced: true",
        "referenced: false",
    );
    assert!(gains(&unshared).contains(&"ana could set About to a value such as “secret” on more Contract records"));
    let without_creator = replacing(TREE, "creator: by, ", "");
    assert_eq!(sentences(&without_creator), ["ana could set By to a value such as “text” on more Contract records"]);
    let as_list = replacing(TREE, "sum: number", "sum: {type: number, list: true}");
    assert_eq!(gains(&as_list), ["ana could set Sum to a list such as “1” on more Contract records"]);
}

fn when(condition: &str) -> String {
    let rules = format!("{{grants: {{update: [{{when: {condition}}}]}}}}");
    format!("{{users: {{ana: {{}}}}, modules: {{Entry: {{fields: {{day: date}}, rules: {rules}}}}}, time_zone: UTC}}")
}

fn directions(diff: &Diff) -> Vec<Direction> {
    diff.rules.iter().filter(|rule| rule.subject.action == "update").map(|rule| rule.direction).collect()
}

#[test]
fn times_are_ordered_only_where_their_order_never_changes() {
    use Direction::{Gained, Lost};
    for (old, new, expected) in [
        ("$daysAgo:7", "$startOfMonth", vec![Gained, Lost]),
        ("$daysAgo:7", "$daysAgo:14", vec![Gained]),
        ("$daysAgo:14", "$daysAgo:7", vec![Lost]),
        ("$startOfYear", "$startOfMonth", vec![Lost]),
        ("$startOfYear", "$startOfWeek", vec![Gained, Lost]),
        ("$monthsAgo:1", "$daysAgo:30", vec![Gained, Lost]),
        ("$monthsAgo:1", "$daysAgo:28", vec![Lost]),
        ("$today", "$now", vec![Lost]),
        ("$yesterday", "$hoursAgo:30", vec![Gained, Lost]),
        ("$today", "$daysAgo:0", vec![]),
    ] {
        let diff = replacing(&when(&format!("[day, '>=', '{old}']")), old, new);
        assert_eq!(directions(&diff), expected, "{old} to {new}");
    }
}

#[test]
fn another_time_zone_goes_both_ways_where_dates_are_read() {
    let diff = replacing(&when("[day, '>=', $today]"), "UTC", "Asia/Tokyo");
    assert_eq!(directions(&diff), [Direction::Gained, Direction::Lost]);
    assert!(diff.rules[0].after.ends_with("with dates read in Asia/Tokyo"));
    assert!(replacing(&when("[day, is_set]"), "UTC", "Asia/Tokyo").is_empty());
    assert!(replacing(&when("[day, '>=', $today]"), ", time_zone: UTC", "").is_empty());
}

#[test]
fn an_edited_sample_is_compared_at_other_times_too() {
    let policy =
        when("[day, '>=', $today]").replace("time_zone: UTC", "records: {Entry: {e: {day: '2030-01-01', x: 1}}}");
    assert_eq!(directions(&replacing(&policy, "2030", "2031")), [Direction::Gained]);
    assert!(replacing(&policy, "x: 1", "x: 2").is_empty());
}

#[test]
fn actions_that_no_rule_names_are_compared() {
    let policy = "{roles: {Boss: {}}, users: {ana: {roles: [Boss]}},
                   modules: {Idea: {guards: [{unless: false, actions: [purge.*]}], rules: {administrators: [Boss]}}}}";
    assert_eq!(
        sentences(&replacing(policy, "unless: false", "unless: true")),
        ["ana could take other purge.* actions on more Idea records"]
    );
}

#[test]
fn the_owner_picker_is_compared() {
    let policy = "{users: {ana: {access: {defaults: P}}}, modules: {Order: {profiles: {P:
                   {allow: {update: true, owner.change: true}, assignable_users: [id, is, $user]}}}}}";
    let diff = replacing(policy, "[id, is, $user]", "true");
    assert_eq!(sentences(&diff), ["ana could choose among more users to change owners on Order records"]);
    assert_eq!(diff.rules[0].before, "the new owner is ana");
}

#[test]
fn an_id_holds_one_value() {
    let policy = "
        settings: {tree: {forced_propagation: false}}
        users: {ana: {}, boss: {}}
        modules: {Folder: {tree: {}}, Doc: {tree: {}}}
        entities:
          'Folder:f': {grants: [{to: 'user:ana', level: viewer, by: boss}]}
          'Doc:a': {parents: []}
          'Doc:b': {grants: [{to: 'user:boss', level: owner}]}";
    assert!(replacing(policy, "parents: []", "parents: ['Folder:f']").is_empty());
}

const TEAMS: &str = "
groups: {interns: {}}
roles: {Clerk: {}}
users: {ana: {group: interns, roles: [Clerk]}}
modules:
  File:
    fields: {team: text, notes: text}
    rules: {grants: {read: [{who: ['role:Clerk'], when: [team, in, $allgroups]}]}}
";

#[test]
fn a_swap_is_no_rename() {
    let diff = replacing(TEAMS, "interns", "board");
    assert_eq!(sentences(&diff), ["ana could read more File records", "ana could read fewer File records"]);
    assert!(diff.renames.is_empty());
}

#[test]
fn a_rename_is_a_gain_if_the_new_name_opens_something_on_a_server() {
    for (item, gives_access) in [
        (json!({"kind": "user", "name": "ana"}), true),
        (json!({"kind": "module", "name": "File"}), true),
        (json!({"kind": "field", "module": "File", "name": "notes"}), true),
        (json!({"kind": "role", "name": "Clerk"}), false),
    ] {
        let old = engine(TEAMS);
        let diff = between(&old, &edited(&old, json!({"kind": "rename", "item": item, "to": "other"})));
        assert_eq!((diff.renames.len(), diff.has_gains(), diff.is_empty()), (1, gives_access, false), "{item}");
        assert!(sentences(&diff).is_empty(), "{item}");
    }
}
