//! `who-can`, `diff`, `fix`, `test`, `lint` and the access report.

use serde_json::{Value, json};
use sightline_screens::Workspace;

use crate::Shell;

const SHOP: &str = "name: Shop
roles: {Clerk: {access: {defaults: Staff}}}
users: {ana: {name: Ana, roles: [Clerk]}, ben: {name: Ben}}
modules:
  Order:
    fields: {margin: number}
    profiles: {Staff: {allow: {read: true}, field_defaults: [read]}}
records: {Order: {o1: {margin: 3}}}
tests: [{name: Ben sees nothing, user: ben, action: read, type: Order, record: o1, allow: false}]
";

fn shell() -> Shell {
    let shell = Shell::new();
    let write = |name: &str, text: String| std::fs::write(shell.0.path().join(name), text).unwrap();
    write("shop.yaml", SHOP.into());
    write("open.yaml", SHOP.replace("{name: Ben}", "{name: Ben, roles: [Clerk]}"));
    write("closed.yaml", SHOP.replace("field_defaults: [read]", "field_defaults: []"));
    write(
        "public.yaml",
        SHOP.replace("modules:\n", "acls: {all: {anonymous: editor}}\nmodules:\n  Memo: {acl: {list: all}}\n"),
    );
    shell
}

#[test]
fn who_can_lists_people_with_their_reasons() {
    let (shell, asked) = (shell(), "--action read --type Order --record o1");
    assert_eq!(shell.json(&format!("who-can shop.yaml {asked}")), json!({"users": ["ana"], "anonymous": false}));
    assert!(
        shell.run(&format!("who-can shop.yaml {asked} --explain")).stdout.starts_with("Ana (ana)\n  Ana holds Clerk")
    );
    assert_eq!(shell.run("who-can shop.yaml").stdout, "Ana (ana)\n  Order: read all\nBen (ben)\nVisitors\n");
    shell.refuses("who-can shop.yaml --action read --type Order --record o9", "no record `o9`");
}

#[test]
fn diff_lists_changes_and_fails_only_when_told_to() {
    let shell = shell();
    let row = |user, field: Value, change| json!([{"user": user, "action": "read", "type": "Order", "record": "o1", "field": field, "change": change}]);
    assert_eq!(shell.json("diff shop.yaml open.yaml")["changes"], row("ben", Value::Null, "gained"));
    assert_eq!(shell.json("diff shop.yaml closed.yaml")["changes"], row("ana", "margin".into(), "lost"));
    assert_eq!(shell.run("diff shop.yaml open.yaml").stdout, "+ Ben can now read the Order record “o1”\n");
    for (new, flag, status) in
        [("open", "gained", 1), ("closed", "gained", 0), ("closed", "any", 1), ("shop", "any", 0)]
    {
        assert_eq!(shell.run(&format!("diff shop.yaml {new}.yaml --fail-on {flag}")).status, status, "{new} {flag}");
    }
}

#[test]
fn diff_fails_on_what_only_a_lookup_or_a_server_would_show() {
    let shell = shell();
    let lookup =
        SHOP.replace("{margin: number}", "{margin: number, next: {type: ref, to: Order, profile: Staff, shows: []}}");
    for (name, text) in [
        ("narrow", lookup.clone()),
        ("wide", lookup.replace("shows: []", "shows: [margin]")),
        ("field", SHOP.replace("margin", "profit")),
        ("role", SHOP.replace("Clerk", "Seller")),
    ] {
        std::fs::write(shell.0.path().join(format!("{name}.yaml")), text).unwrap();
    }
    let rule = &shell.json("diff narrow.yaml wide.yaml")["rules"][0];
    assert_eq!(
        (&rule["field"], &rule["change"], &rule["route"]),
        (&json!("margin"), &json!("gained"), &json!({"kind": "lookup", "module": "Order", "field": "next"}))
    );
    for (pair, statuses) in [("narrow.yaml wide", [1, 1]), ("shop.yaml field", [1, 1]), ("shop.yaml role", [0, 1])] {
        let ran = ["gained", "any"].map(|flag| shell.run(&format!("diff {pair}.yaml --fail-on {flag}")));
        assert!(!ran[0].stdout.contains("Nobody"), "{pair}");
        assert_eq!(ran.map(|ran| ran.status), statuses, "{pair}");
    }
}

#[test]
fn a_fix_applied_to_a_workspace_flips_the_answer() {
    let (shell, asked) = (shell(), "--user ben --action read --type Order --record o1");
    let engine = sightline_files::policy::load(&shell.0.path().join("shop.yaml")).unwrap().engine;
    Workspace::create(&shell.0.path().join("shop.sightline"), engine, false).unwrap();
    assert_eq!(shell.json(&format!("fix shop.yaml {asked}"))["fixes"][0]["steps"], json!(["Give Ben the role Clerk"]));
    shell.refuses(&format!("fix shop.yaml {asked} --apply 1"), "edits a workspace");

    assert_eq!(shell.run(&format!("check shop.sightline {asked}")).status, 1);
    shell.json(&format!("fix shop.sightline {asked} --apply 1"));
    assert_eq!(shell.run(&format!("check shop.sightline {asked}")).status, 0);
}

#[test]
fn test_reports_failures_coverage_and_junit() {
    let shell = shell();
    assert_eq!(shell.json("test shop.yaml --coverage")["coverage"]["untested"].as_array().unwrap().len(), 2);
    let failing = shell.run("test open.yaml --junit out.xml");
    assert_eq!(failing.status, 1);
    assert!(failing.stdout.contains("Ben holds Clerk") && failing.stdout.ends_with("0 passed, 1 failed\n"));
    assert!(std::fs::read_to_string(shell.0.path().join("out.xml")).unwrap().contains("failures=\"1\""));
}

#[test]
fn lint_points_at_the_line_and_fails_on_errors() {
    let shell = shell();
    assert_eq!(shell.run("lint shop.yaml --strict").stdout, "No findings.\n");
    let ran = shell.run("lint public.yaml --json");
    let finding = &serde_json::from_str::<Value>(&ran.stdout).unwrap()["findings"][0];
    assert_eq!(
        (ran.status, &finding["code"], &finding["location"]["line"]),
        (1, &json!("visitors-can-write"), &json!(6))
    );
}

#[test]
fn the_access_report_is_written_in_both_forms() {
    let shell = shell();
    for (form, start) in [("html", "<!doctype html>"), ("xlsx", "PK")] {
        shell.json(&format!("export shop.yaml --to {form} --out report.{form}"));
        assert!(std::fs::read(shell.0.path().join(format!("report.{form}"))).unwrap().starts_with(start.as_bytes()));
        shell.refuses(&format!("export shop.yaml --to {form} --out report.{form}"), "--force");
    }
}
