//! Every variable and operator.

use sightline_engine::Engine;

use crate::support::{ask, engine};

fn reading(zone: &str, condition: &str) -> Engine {
    engine(&format!(
        "
        time_zone: {zone}
        roles: {{Clerk: {{}}, Lead: {{includes: [Clerk]}}, Guide: {{}}}}
        groups: {{hq: {{roles: [Guide]}}, north: {{parent: hq}}, club: {{}}, other: {{}}}}
        users:
          ana:
            {{name: Ana, roles: [Lead], group: north, groups: [club],
             attributes: {{name: Impostor, limit: 500, desks: [{{floor: a}}, {{floor: b}}]}}}}
        modules:
          M:
            fields: {{v: text, w: text, day: date}}
            rules: {{grants: {{read: [{{who: [everyone], when: {condition}}}]}}}}
        "
    ))
}

#[track_caller]
fn holds(condition: &str, keys: &str) -> bool {
    ask(&reading("Europe/Berlin", condition), &format!("ana read M {keys}")).unwrap().allow
}

#[test]
fn each_variable_has_exactly_its_values() {
    let keys = "context: {net: {zone: office}}, action_properties: {size: big}";
    for (variable, values) in [
        ("$user", "ana"),
        ("$user.id", "ana"),
        ("$user.name", "Ana"),
        ("$user.group", "north"),
        ("$user.groups", "club"),
        ("$user.roles", "Lead, Clerk, Guide"),
        ("$user.limit", "500"),
        ("$user.desks.floor", "a, b"),
        ("$group", "north"),
        ("$groups", "club"),
        ("$allgroups", "north, hq, club"),
        ("$record.w", "other"),
        ("$context.net.zone", "office"),
        ("$action.size", "big"),
    ] {
        let same = format!("{{all: [[v, all_in, {variable}], [{variable}, all_in, $record.v]]}}");
        assert!(holds(&same, &format!("{keys}, record: {{v: [{values}], w: other}}")), "{variable}");
        assert!(!holds(&same, &format!("{keys}, record: {{v: [{values}, more], w: other}}")), "{variable}");
    }
}

#[test]
fn a_variable_without_a_value_matches_nothing() {
    for variable in ["$user", "$user.name", "$user.roles", "$group", "$groups", "$allgroups", "$context.a", "$action.a"]
    {
        for (operator, allow) in [("is", false), ("all_in", false), ("contains", false), ("is_not", true)] {
            let engine = reading("UTC", &format!("[v, {operator}, {variable}]"));
            for record in ["{}", "{v: null}", "{v: ''}"] {
                assert_eq!(ask(&engine, &format!("- read M record: {record}")).unwrap().allow, allow, "{variable}");
            }
        }
    }
}

#[test]
fn each_time_variable_is_its_instant() {
    // Berlin's clocks go forward on 29 March 2026 and back on 25 October. Santiago has no midnight on 6 September.
    let table = "
        Europe/Berlin     2026-03-18T12:00:00Z  $now               2026-03-18T12:00:00Z
        Europe/Berlin     2026-03-18T12:00:00   $now               2026-03-18T11:00:00Z
        Europe/Berlin     2026-03-29T10:00:00Z  $hoursAgo:24       2026-03-28T10:00:00Z
        Europe/Berlin     2026-10-24T10:00:00Z  $hoursFromNow:24   2026-10-25T10:00:00Z
        Europe/Berlin     2026-03-18T23:30:00Z  $today             2026-03-18T23:00:00Z
        Europe/Berlin     2026-03-29T10:00:00Z  $today             2026-03-28T23:00:00Z
        Europe/Berlin     2026-03-29T22:10:00Z  $yesterday         2026-03-28T23:00:00Z
        Europe/Berlin     2026-03-30T10:00:00Z  $daysAgo:2         2026-03-27T23:00:00Z
        Europe/Berlin     2026-10-24T10:00:00Z  $daysFromNow:2     2026-10-25T23:00:00Z
        Europe/Berlin     2026-03-31T10:00:00Z  $monthsAgo:1       2026-02-27T23:00:00Z
        UTC               2028-03-31T10:00:00Z  $monthsAgo:1       2028-02-29T00:00:00Z
        UTC               2028-02-29T10:00:00Z  $monthsAgo:12      2027-02-28T00:00:00Z
        UTC               2026-12-31T10:00:00Z  $monthsFromNow:2   2027-02-28T00:00:00Z
        UTC               2026-01-31T10:00:00Z  $monthsFromNow:2   2026-03-31T00:00:00Z
        Europe/Berlin     2026-03-29T10:00:00Z  $startOfWeek       2026-03-22T23:00:00Z
        Europe/Berlin     2026-03-29T22:00:00Z  $startOfWeek       2026-03-29T22:00:00Z
        Europe/Berlin     2026-03-31T22:30:00Z  $startOfMonth      2026-03-31T22:00:00Z
        Europe/Berlin     2026-12-31T23:30:00Z  $startOfYear       2026-12-31T23:00:00Z
        Europe/Berlin     2026-03-29T00:30:00Z  $endOfDay          2026-03-29T21:59:59.999Z
        Europe/Berlin     2026-10-24T22:30:00Z  $endOfDay          2026-10-25T22:59:59.999Z
        Europe/Berlin     2026-10-19T10:00:00Z  $endOfWeek         2026-10-25T22:59:59.999Z
        UTC               2028-02-01T00:00:00Z  $endOfMonth        2028-02-29T23:59:59.999Z
        America/New_York  2027-01-01T03:00:00Z  $endOfYear         2027-01-01T04:59:59.999Z
        America/Santiago  2026-09-06T15:00:00Z  $today             2026-09-06T04:00:00Z
        America/Santiago  2026-09-05T15:00:00Z  $endOfDay          2026-09-06T03:59:59.999Z";
    for line in table.lines().skip(1) {
        let [zone, now, variable, instant] = line.split_whitespace().collect::<Vec<_>>()[..] else { panic!("{line}") };
        for (operator, allow) in [("is", true), ("<", false)] {
            let engine = reading(zone, &format!("[v, {operator}, '{variable}']"));
            let decision = ask(&engine, &format!("ana read M now: '{now}', record: {{v: '{instant}'}}")).unwrap();
            assert_eq!(decision.allow, allow, "{line}");
        }
    }
}

#[test]
fn operators_compare_as_documented() {
    for (condition, passes, fails) in [
        ("[v, is, 100]", "{v: 100.0}", "{v: '100'}"),
        ("[v, is, 9007199254740993]", "{v: 9007199254740993}", "{v: 9007199254740992}"),
        ("[v, is, true]", "{v: true}", "{v: 1}"),
        ("[v, is, red]", "{v: [blue, [red]]}", "{v: Red}"),
        ("[v, is, a]", "{v: {_id: a}}", "{v: {id: b, _id: a}}"),
        ("[v._id, is, a]", "{v: a}", "{v: b}"),
        ("[v, is, $$user]", "{v: $user}", "{v: ana}"),
        ("[v, is_not, red]", "{}", "{v: [blue, red]}"),
        ("[v, all_in, [a, b]]", "{v: [b, a, a]}", "{v: []}"),
        ("[v, is_set]", "{v: ''}", "{v: [null]}"),
        ("[v, is_empty]", "{v: []}", "{v: false}"),
        ("[v, <, a]", "{v: Z}", "{v: é}"),
        ("[v, <, '😀']", "{v: '～'}", "{v: 1}"),
        ("[v, '>=', [5, 9]]", "{v: [1, 5]}", "{v: 4.5}"),
        ("[v, contains, STRASSE]", "{v: Große Straße}", "{v: strase}"),
        ("[v, contains, 'a.%']", "{v: 'A.%b'}", "{v: abc}"),
        ("[v, starts_with, cafe]", "{v: Café noir}", "{v: le café}"),
        ("[v, ends_with, É]", "{v: cafe}", "{v: eh}"),
        ("[v, not_contains, a]", "{v: 5}", "{v: Á}"),
        ("[day, is, '2026-07-01']", "{day: '2026-06-30T22:00:00Z'}", "{day: '2026-07-01T00:00:00Z'}"),
        ("[v, is, '2026-07-01']", "{v: '2026-07-01'}", "{v: '2026-06-30T22:00:00Z'}"),
        ("[v, <, {date: '2026-07-01'}]", "{v: '2026-06-30T21:59:59Z'}", "{v: '1 June'}"),
        ("[day, is, $record.v]", "{day: '2026-07-01', v: '2026-07-01T00:00'}", "{day: soon, v: soon}"),
    ] {
        assert!(holds(condition, &format!("record: {passes}")), "{condition} on {passes}");
        assert!(!holds(condition, &format!("record: {fails}")), "{condition} on {fails}");
    }
}

#[test]
fn the_last_day_of_the_calendar_is_a_date() {
    let policy = serde_json::json!({
        "modules": {"Pass": {"fields": {"until": "date"}, "rules": {"grants": {"read": [{"who": ["everyone"], "when": ["until", ">", "$now"]}]}}}},
        "records": {"Pass": {"forever": {"until": "9999-12-31"}}},
    });
    let engine = sightline_engine::Engine::new(serde_json::from_value(policy).unwrap()).unwrap();
    assert!(engine.allows(&sightline_engine::Request::new("read", "Pass").record("forever")));
}
