use std::fs;

use serde_json::{Value, json};
use sightline_model::Policy;
use sightline_store::{Store, Travel};

use crate::{Shell, repository};

const TENANTS: &str = "@tests/fixtures/format-2/policy";

#[test]
fn the_files_of_format_2_open_whole() {
    let shell = Shell::new();
    let path = shell.0.path().join("old.sightline");
    fs::copy(repository("tests/fixtures/format-2/workspace.sightline"), &path).unwrap();
    let bundle = "@tests/fixtures/format-2/tenants.slbundle --trust @tests/fixtures/format-1/publisher.pub";
    let written = [TENANTS, "old.sightline", bundle].map(|policy| {
        assert_eq!(shell.json(&format!("test {policy}"))["passed"], 5);
        shell.json(&format!("export {policy} --to policy --out p.json --force"));
        fs::read_to_string(shell.0.path().join("p.json")).unwrap()
    });
    assert!(written[0] == written[1] && written[0] == written[2]);
}

#[test]
fn a_missing_record_is_named_so_that_it_can_be_sent() {
    let shell = Shell::new();
    let ask = format!(r#"check {TENANTS} --user ben --action read --type Line --values {{"order":"o9"}}"#);
    shell.refuses(&ask, "the Order record `o9`; send that under `related`");
    let (ran, missing) = (shell.run(&format!("{ask} --json")), json!([{"type": "Order", "id": "o9", "key": null}]));
    let answer: Value = serde_json::from_str(&ran.stdout).unwrap();
    assert_eq!((ran.status, &answer["allow"], &answer["missing"]), (2, &json!(false), &missing));
    assert_eq!(shell.json(&format!(r#"{ask} --related {{"Order":{{"o9":{{"tenant":"t1"}}}}}}"#))["allow"], true);
    shell.refuses(&format!(r#"{ask} --related {{"Ordr":{{}}}}"#), "did you mean `Order`?");
    shell.refuses(&ask.replace("ben", "benn"), "did you mean `ben`?");

    let line = |related: Value| json!({"user": "ben", "action": "read", "type": "Line", "record": {"order": "o9"}, "related": related});
    let lines = format!("{}\n{}\n", line(Value::Null), line(json!({"Order": {"o9": null}})));
    let answers = shell.pipe(&format!("check {TENANTS} --batch -"), lines).lines();
    assert_eq!((&answers[0]["missing"], &answers[1]), (&missing, &json!({"allow": false})));
}

#[test]
fn each_command_that_asks_for_a_person_takes_related() {
    let shell = Shell::new();
    let as_gone =
        |line: &str| shell.json(&format!(r#"{line} {TENANTS} --user ana --related {{"Person":{{"ana":null}}}}"#));
    let joined = r#"{"Person":{"zoe":{"left":null,"title":null}},"Member":{"m2":{"tenant":"t1","person":"zoe"}}}"#;
    let who = format!("who-can {TENANTS} --action read --type Line --record l1 --now 2028-01-01 --related {joined}");
    assert_eq!(shell.json(&who)["users"], json!(["ana", "zoe"]));
    assert_eq!(as_gone("view")["modules"], json!([]));
    assert_eq!(as_gone("filter --action read --type Order --to mongo")["query"], json!({"_id": {"$in": []}}));
    assert_eq!(as_gone("fix --action read --type Order --record o1")["allow"], false);
    let ran = shell.run(&format!(r#"filter {TENANTS} --user ana --action read --type Order --to mongo --json --related {{"Person":{{"ana":{{}}}}}}"#));
    assert!(ran.status == 2 && ran.stdout.contains(r#"{"type":"Person","id":"ana","key":"left"}"#), "{}", ran.stdout);
}

#[test]
fn an_upgrade_says_which_refs_it_embeds() {
    let shell = Shell::new();
    let policy = "format: 1\nusers: {ana: {}}\nmodules:\n  Order:\n    \
                  fields: {buyer: {type: ref, to: Order}, twin: {type: ref, to: Order}, card: object, card.pin: number}\n    \
                  rules: {grants: {read: [{when: [buyer.tier, is, gold]}]}}\n";
    fs::write(shell.0.path().join("p.yaml"), policy).unwrap();
    let old = sightline_files::policy::load_files([("p.yaml", policy)]).unwrap().engine;
    Store::create(&shell.0.path().join("w.sightline"), old.policy(), false).unwrap();
    shell.json("export p.yaml --to policy --out folder");
    for path in ["p.yaml", "folder", "w.sightline"] {
        assert_eq!(
            shell.json(&format!("upgrade {path}")),
            json!({"format": 2, "changed": true, "embedded": ["Order.buyer"], "nested": ["Order.card.pin"], "rewritten": false})
        );
        assert_eq!(shell.json(&format!("upgrade {path}"))["changed"], false);
        let ask =
            format!(r#"check {path} --user ana --action read --type Order --values {{"buyer":{{"tier":"gold"}}}}"#);
        assert_eq!(shell.json(&ask)["allow"], true);
    }
    let mut store = Store::open(&shell.0.path().join("w.sightline")).unwrap();
    let upgraded = store.load().unwrap();
    assert_eq!(store.travel(Travel::Undo, upgraded.policy()).unwrap().unwrap().policy(), old.policy());
    shell.refuses("upgrade @tests/fixtures/format-1/harbour.slbundle", "a bundle cannot be changed");
}

#[test]
fn only_a_workspace_that_has_held_format_2_shuts_older_programs_out() {
    let folder = tempfile::tempdir().unwrap();
    let path = |name: &str| folder.path().join(name);
    // The last byte of SQLite's `user_version`. The first release refuses any above 1.
    let version = |name| fs::read(path(name)).unwrap()[63];
    let (first, second) = (Policy::default(), Policy { format: 2, ..Policy::default() });
    let named = Policy { name: "Shop".into(), ..Policy::default() };

    let mut store = Store::create(&path("a"), &first, false).unwrap();
    store.commit("Name", &first, &named).unwrap();
    assert_eq!((version("a"), folder.path().read_dir().unwrap().count()), (1, 1));
    store.commit("Upgrade", &named, &second).unwrap();
    assert_eq!(*Store::open(&path("a.format-1.backup-1")).unwrap().load().unwrap().policy(), named);
    assert_eq!(["a", "a.format-1.backup-1"].map(version), [2, 1]);
    store.travel(Travel::Undo, &second).unwrap();
    store.copy_to(&path("copy")).unwrap();
    assert_eq!(["a", "copy"].map(version), [2, 2], "redo would bring format 2 back");

    Store::create(&path("b"), &second, false).unwrap();
    assert_eq!(version("b"), 2);
    Store::create(&path("b"), &first, true).unwrap();
    assert_eq!(version("b"), 1);
}

#[test]
fn other_systems_exports_refuse_what_they_would_drop() {
    for target in ["konecty", "jsharmony", "openfga"] {
        Shell::new().refuses(&format!("export {TENANTS} --to {target} --out out"), "cannot express `people`");
    }
}
