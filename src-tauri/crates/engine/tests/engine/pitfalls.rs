//! Mistakes that access control tools are prone to.

use sightline_engine::{Engine, Request, Residual};

use crate::support::{allows, denies, engine, question, rows, try_engine};

/// Everyone signed in reads the records that meet the condition and pass the guards.
fn reading(condition: &str, guards: &str, records: &str) -> Engine {
    engine(&format!(
        "
        time_zone: Europe/Berlin
        users:
          ana: {{attributes: {{teams: [], suspended: true}}}}
          nested: {{attributes: {{org: {{unit: ops}}}}}}
          dotted: {{attributes: {{org.unit: ops}}}}
        modules:
          M: {{fields: {{v: text}}, guards: [{guards}], rules: {{grants: {{read: [{{when: {condition}}}]}}}}}}
        records: {{M: {{{records}}}}}
        "
    ))
}

#[test]
fn one_roles_fields_never_attach_to_another_roles_rows() {
    let engine = engine(
        "
        roles:
          Directory: {access: {defaults: Names}}
          Self: {access: {defaults: Own}}
          Staff: {includes: [Directory, Self]}
          Empty: {}
          Lead: {includes: [Staff, Empty]}
        users: {ana: {roles: [Lead]}, ben: {roles: [Staff]}}
        modules:
          Person:
            fields: {name: text, salary: number}
            profiles:
              Names: {allow: {read: true}, fields: {name: {read: true}}}
              Own: {allow: {read: [id, is, $user]}, fields: {salary: {read: true}}}
        records: {Person: {ana: {}, ben: {}}}
        ",
    );
    for user in ["ana", "ben"] {
        assert_eq!(rows(&engine, &format!("{user} read Person field: name")), "ana ben");
        assert_eq!(rows(&engine, &format!("{user} read Person field: salary")), user);
    }
}

#[test]
fn a_condition_narrows_only_its_own_grant() {
    let engine = engine(
        "
        roles: {Writer: {access: {defaults: Writer}}, Publisher: {access: {defaults: Publisher}}}
        users: {ana: {roles: [Writer, Publisher]}, ben: {roles: [Writer]}}
        modules:
          Post:
            fields: {status: text}
            profiles: {Writer: {allow: {create: [status, is_not, live]}}, Publisher: {allow: {create: true}}}
        ",
    );
    allows(&engine, "ana create Post record: {status: live}");
    denies(&engine, "ben create Post record: {status: live}");
}

#[test]
fn null_and_missing_are_the_same() {
    assert_eq!(rows(&reading("[v, is_empty]", "", "a: {v: null}, b: {}, c: {v: kim}"), "ana read M"), "a b");
}

#[test]
fn negation_keeps_rows_without_a_value() {
    for (condition, guards) in [
        ("[v, is_not, EU]", ""),
        ("{not: [v, is, EU]}", ""),
        ("[v, not_in, [EU]]", ""),
        ("true", "{unless: {not: [v, is, EU]}}"),
    ] {
        assert_eq!(rows(&reading(condition, guards, "a: {v: EU}, b: {v: US}, c: {v: null}"), "ana read M"), "b c");
    }
}

#[test]
fn a_filter_obeys_guards_and_is_false_without_a_grant() {
    let guarded = reading("[v, is, $user]", "{unless: [$user.suspended, is_not, true]}", "a: {v: ana}, b: {v: nested}");
    denies(&guarded, "ana read M record: a");
    assert_eq!(rows(&guarded, "nested read M"), "b");
    let only_a_guard = reading("true", "{unless: [v, is_set]}", "a: {v: ana}");
    for (engine, text) in [(&guarded, "ana read M"), (&guarded, "nested publish M"), (&only_a_guard, "ana update M")] {
        assert_eq!(engine.filter(&Request::of(&question(text))).unwrap(), Residual::FALSE, "{text}");
    }
}

#[test]
fn an_empty_list_or_unset_value_never_erases_a_condition() {
    for (condition, expected) in [
        ("[v, in, $user.teams]", ""),
        ("[v, in, []]", ""),
        ("[v, not_in, $user.teams]", "a b"),
        ("[v, is, $user.team]", ""),
        ("{all: []}", "a b"),
        ("{any: []}", ""),
    ] {
        assert_eq!(rows(&reading(condition, "", "a: {v: red}, b: {v: null}"), "ana read M"), expected, "{condition}");
    }
}

#[test]
fn a_loop_of_groups_is_refused_and_shown() {
    let policy = "groups: {Sales: {parent: West}, West: {parent: Retail}, Retail: {parent: Sales}}";
    let error = try_engine(policy).err().unwrap().to_string();
    assert!(error.contains("Sales → West → Retail → Sales"), "{error}");
}

#[test]
fn a_chain_of_roles_has_no_depth_limit() {
    for length in [15, 2_000] {
        let roles: String = (0..length).map(|at| format!("R{at}: {{includes: [R{}]}}, ", at + 1)).collect();
        let engine = engine(&format!(
            "{{roles: {{{roles}R{length}: {{}}}}, users: {{ana: {{roles: [R0]}}, ben: {{}}}},
              modules: {{M: {{matrix: {{roles: {{R{length}: B}}}}}}}}, records: {{M: {{a: {{}}}}}}}}"
        ));
        allows(&engine, "ana read M");
        assert_eq!((rows(&engine, "ana read M"), rows(&engine, "ben read M")), ("a".into(), String::new()));
        assert_eq!(engine.roles_held(&Request::new("read", "M").user("ana")).unwrap().len(), length + 1);
    }
}

#[test]
fn days_follow_the_policys_zone_in_winter_and_summer() {
    let engine = reading("[v, '>=', $today]", "", "jan: {v: '2026-01-15T12:00'}, jul: {v: '2026-07-15T12:00'}");
    assert_eq!(rows(&engine, "ana read M now: '2026-01-15T22:30:00Z'"), "jan jul");
    assert_eq!(rows(&engine, "ana read M now: '2026-07-15T21:30:00Z'"), "jul");
    assert_eq!(rows(&engine, "ana read M now: '2026-07-15T22:30:00Z'"), "");
}

#[test]
fn a_dot_always_steps_into_an_object() {
    let engine = reading("[$user.org.unit, is, ops]", "", "a: {}");
    for (user, allow) in [("nested", true), ("dotted", false)] {
        assert_eq!(rows(&engine, &format!("{user} read M")) == "a", allow);
        let described = Request::new("read", "M").described_user("guest", &engine.policy().users[user]);
        assert_eq!(engine.allows(&described), allow);
    }
}
