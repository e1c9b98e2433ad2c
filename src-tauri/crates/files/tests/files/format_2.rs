use std::fs;

use sightline_files::policy::{Upgrade, load, load_files};
use sightline_model::formats;

use crate::export::assert_round_trips;
use crate::repository;

#[test]
fn every_new_key_is_read_and_written() {
    let mut policy = load(&repository("tests/fixtures/format-2/policy")).unwrap().engine.policy().clone();
    assert_eq!(policy.groups["office"].parent.0, ["007"]);
    assert_eq!(policy.groups["temps"].parent.0, ["staff", "007"]);
    policy.left_out.push("Line".into());
    let sorts: std::collections::BTreeSet<_> = formats::new_keys(&policy).into_iter().map(|own| own.what).collect();
    assert_eq!(sorts.len(), 13, "{sorts:?}");
    assert_round_trips(&policy);
}

#[test]
fn a_mistake_in_a_new_key_has_its_file_and_line() {
    let text = fs::read_to_string(repository("tests/fixtures/format-2/policy/policy.yaml")).unwrap();
    for (right, wrong) in [
        ("module: Person", "module: Persn"),
        ("[title, is, Agent]", "[titel, is, Agent]"),
        ("[staff, 007]", "[staff, 008]"),
        ("\"role:Auditor\": 2027-01-31", "\"role:Auditor\": soon"),
        ("inverse: tenant", "inverse: role"),
        ("members, none, {all: [[person", "members, none, {all: [[persn"),
        ("check: both", "check: later"),
        ("until: 2027-01-31}]", "until: soon}]"),
        ("allows, read", "allows, raed"),
    ] {
        let line = text[..text.find(right).unwrap()].split('\n').count();
        let error = load_files([("p.yaml", text.replacen(right, wrong, 1))]).err().unwrap().to_string();
        assert!(error.contains(&format!("p.yaml:{line}:")), "{wrong}: {error}");
    }
    let twice = load_files([("a.yaml", text.as_str()), ("b.yaml", "people: {module: Person}")]).err().unwrap();
    assert!(twice.to_string().contains("`people` is defined twice"), "{twice}");
}

#[test]
fn an_upgrade_changes_only_the_words_that_it_must() {
    let rules = "    guards: [{unless: [buyer.tier, is, gold]}]\n";
    let flow = |format: &str, more: &str| {
        format!(
            "# Käufer\n{format}modules:\n  Order:\n    fields: {{é: text, buyer: {{type: ref, {more}to: Order}}}}\n{rules}"
        )
    };
    let block = |format: &str, more: &str| {
        let field = format!("      buyer:\n        type: ref # a copy\n{more}        to: Order\n");
        format!("format: {format}\nmodules:\n  Order:\n    fields:\n{field}{rules}").replace('\n', "\r\n")
    };
    let json = |format: &str, more: &str| {
        let order = format!(
            r#"{{"fields": {{"buyer": {{{more}"type": "ref"}}}}, "guards": [{{"unless": ["buyer.tier", "is_set"]}}]}}"#
        );
        format!("{{\n  {format}\"modules\": {{\"Order\": {order}}}\n}}\n")
    };
    // Its author wrote a key of format 2, and was told to upgrade.
    let early = |format: u32| format!("format: {format}\ngroups: {{a: {{}}, b: {{}}, c: {{parent: [a, b]}}}}\n");
    for (name, before, after) in [
        ("p.yaml", flow("", ""), flow("format: 2\n", "embedded: true, ")),
        ("p.yaml", block("1", ""), block("2", "        embedded: true\n")),
        ("p.json", json("", ""), json("\"format\": 2,\n  ", "\"embedded\": true, ")),
        ("p.yaml", early(1), early(2)),
        ("p.yaml", early(2), early(2)),
    ] {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join(name);
        fs::write(&path, before).unwrap();
        Upgrade::prepare(&path).unwrap().write().unwrap();
        assert_eq!(fs::read_to_string(path).unwrap(), after);
    }
}

#[test]
fn a_folder_is_upgraded_whole_or_not_at_all() {
    let folder = tempfile::tempdir().unwrap();
    let (write, read) = (
        |name: &str, text: &str| fs::write(folder.path().join(name), text).unwrap(),
        |name: &str| fs::read_to_string(folder.path().join(name)).unwrap(),
    );
    write("a.yaml", "format: 1 # ours\nname: Shop\n");
    write("b.yaml", "format: 1\nusers: {ana: {roles: [Clerk]}}\n");
    assert!(Upgrade::prepare(folder.path()).err().unwrap().to_string().contains("b.yaml:2:"));
    write("c.yaml", "roles: {Clerk: {}}\n");
    Upgrade::prepare(folder.path()).unwrap().write().unwrap();
    assert!(read("a.yaml").starts_with("format: 2 # ours") && read("b.yaml").starts_with("format: 2\n"));
    assert_eq!(read("c.yaml"), "roles: {Clerk: {}}\n");

    // A field that is written as its type alone has no place for another key.
    let short = folder.path().join("short.yaml");
    write("short.yaml", "modules: {Order: {fields: {buyer: ref}, guards: [{unless: [buyer.tier, is_set]}]}}\n");
    let upgrade = Upgrade::prepare(&short).unwrap();
    upgrade.write().unwrap();
    assert!(!upgrade.keeps_layout() && load(&short).unwrap().engine.policy().modules["Order"].fields["buyer"].embedded);
}
