use serde_json::json;
use sightline_engine::Request;
use sightline_files::policy::{load, load_files, schema};
use sightline_model::{Policy, place};

use crate::repository;

fn policy(yaml: &str) -> Policy {
    load_files([("p.yaml", yaml)]).unwrap_or_else(|error| panic!("{error}")).engine.policy().clone()
}

fn error(files: &[(&str, &str)]) -> String {
    load_files(files.iter().copied()).err().unwrap_or_else(|| panic!("{files:?} loaded")).to_string()
}

#[test]
fn errors_name_the_cause_and_the_line() {
    let yaml = [
        "modules:\n  Order:\n    feilds: {}\n",
        "groups:\n  hq: {colour: red}\n",
        "modules:\n  Order:\n    fields:\n      title: txet\n",
        "modules:\n  Order:\n    fields:\n      title: {label: Title}\n",
        "roles: {Clerk: {}}\nusers:\n  ana: {roles: [Clerk, Clerc]}\n  ben: {group: hq}\n",
        "roles:\n  Clerk: {}\n  Clerk: {}\n",
        "records:\n  Order:\n    7: {}\n    \"7\": {}\n",
        "users:\n  ana: {active: no}\n",
        "users:\n  ana: {roles: Clerk}\n",
        "users:\n  ana: [Ana]\n",
        "modules:\n  Order:\n    guards:\n      - unless: [id, iss, 1]\n",
        "modules:\n  Order:\n    rules:\n      grants:\n        read:\n          - when:\n",
        "modules:\n  Order:\n    rules:\n      grants:\n        read:\n          -\n",
        "modules:\n  Order:\n    actions:\n",
        "format: 3\nnovelty: true\n",
        "roles: {Clerk: {}\nusers: {}\n",
        "name: a\n---\nname: b\n",
        "name: !secret a\n",
        "roles:\n  A: &a {}\n  B: {<<: *a}\n",
        "source: &a [*a]\n",
        "source: 123456789012345678901234567890\n",
        "# nothing\n",
    ];
    let mut all: Vec<_> = yaml.iter().map(|text| error(&[("p.yaml", text)])).collect();
    all.push(error(&[("p.json", "{\n  \"name\": \"Açaí\", \"rolse\": {}\n}")]));
    all.push(error(&[("p.json", "{\n  \"name\": \"Açaí\",}")]));
    all.push(error(&[("p.json", "{\"roles\": {\"A\": {},\n \"\\u0041\": {}}}")]));
    all.push(error(&[("a.yaml", "roles: {A: {}}"), ("b.yaml", "\nroles: {B: {}, A: {}}")]));
    all.push(error(&[("a.yaml", "name: A"), ("b.yaml", "name: A")]));
    all.push(error(&[("a.yaml", "records: {M: {r: {}}}"), ("b.yaml", "records: {M: {r: {}}}")]));
    insta::assert_snapshot!(all.join("\n\n"));
}

#[test]
fn errors_name_characters_that_do_not_show() {
    for (name, text, words) in [
        (
            "p.yaml",
            "format: 1\nname:\u{a0}Case\n",
            "line 2 has a character that does not show, at column 6: no-break space U+00A0",
        ),
        ("p.yaml", "roles:\n\u{a0}\u{a0}Clerk: {}\n", "<no-break space U+00A0>Clerk"),
        ("p.yaml", "name: A\n\u{feff}roles: {}\n", "byte order mark U+FEFF"),
        ("p.yaml", "users: {ana: {active: true\u{200e}}}", "direction mark U+200E"),
        ("p.json", "{\"name\":\u{202f}\"Case\"}", "narrow no-break space U+202F"),
        ("p.yaml", "roles: {Clerk: {}}\nusers: {ana: {roles: [Cl\u{ad}erk]}}", "`Cl<soft hyphen U+00AD>erk`"),
        (
            "p.yaml",
            "roles: {Clerk\u{200b}: {}}\nusers: {ana: {roles: [Clerk]}}",
            "did you mean `Clerk<zero-width space U+200B>`",
        ),
    ] {
        let message = error(&[(name, text)]);
        assert!(message.contains(words), "{message}");
    }
    let engine = load_files([("p.yaml", "name: 10\u{a0}km\nusers: {ana: {}}")]).unwrap().engine;
    let unknown = engine.check(&Request::new("read", "Order").user("ana\u{a0}")).unwrap_err();
    assert_eq!(unknown.to_string(), "unknown user `ana<no-break space U+00A0>`");
}

#[test]
fn a_format_may_be_written_with_a_fraction_of_nothing() {
    for name in ["p.yaml", "p.json"] {
        assert_eq!(load_files([(name, r#"{"format": 1.0}"#)]).unwrap().engine.policy().format, 1);
        assert!(error(&[(name, r#"{"format": 1.5}"#)]).contains("but found the number 1.5"));
        assert!(error(&[(name, r#"{"format": 99.0, "new": 1}"#)]).contains("this policy has format 99,"));
    }
}

#[test]
fn words_that_look_like_other_things_stay_text() {
    let policy = policy(
        "name: 1e3\nroles: {no: {label: 2024}, on: {access: {defaults: 7}}, null: {}}\ngroups:\n  2026-03-18:\n\
         users:\n  007: {name: 1.50, roles: [no, on], group: 2026-03-18}\n  7: {}\nmodules: {M: {}}\n\
         records: {M: {1: {a: no, b: 007, c: 2026-03-18, d: 1e3, e: ~, f: '5', label: 5, g: 0x1F, h: !!str 1}}}\n\
         tests: [{name: t, user: 007, action: read, type: M, record: 1, allow: false}]",
    );
    let written = serde_json::to_value(&policy).unwrap();
    assert_eq!(policy.name, "1e3");
    assert_eq!(written["roles"], json!({"no": {"label": "2024"}, "on": {"access": {"defaults": "7"}}, "null": {}}));
    assert_eq!(
        written["users"],
        json!({"007": {"name": "1.50", "roles": ["no", "on"], "group": "2026-03-18"}, "7": {}})
    );
    assert_eq!(
        written["records"]["M"]["1"],
        json!({"a": "no", "b": "007", "c": "2026-03-18", "d": 1000.0, "e": null, "f": "5", "label": 5, "g": "0x1F", "h": "1"})
    );
    assert_eq!((&written["tests"][0]["user"], &written["tests"][0]["record"]), (&json!("007"), &json!("1")));
}

#[test]
fn files_merge_and_places_lead_back_to_them() {
    let test = |name| format!("tests:\n  - {{name: {name}, user: null, action: read, type: M, allow: false}}\n");
    let first = format!(
        "format: 1\nmodules: {{M: {{}}}}\nrecords: {{M: {{a: {{}}}}}}\nsettings: {{profile_lookup: module_first}}\n{}",
        test("one")
    );
    let second = format!(
        "{}format: 1\nrecords: {{M: {{b: {{}}}}}}\nsettings: {{administrators_everywhere: true, administrators_obey_field_roles: true}}",
        test("two")
    );
    let third = "{\"$schema\": \"x\",\n \"roles\": {\"É\": {\"access\": {\"defaults\": [\"Gone\"]}}}}";
    let loaded = load_files([("a.yaml", first.as_str()), ("b.yaml", &second), ("c.json", third)]).unwrap();
    let merged = serde_json::to_value(loaded.engine.policy()).unwrap();
    assert_eq!(
        merged["settings"],
        json!({"profile_lookup": "module_first", "administrators_everywhere": true, "administrators_obey_field_roles": true})
    );
    assert_eq!(merged["records"], json!({"M": {"a": {}, "b": {}}}));
    let places =
        [place!["tests", 1, "user"], place!["records", "M", "b"], place!["modules", "M", "actions"], place!["acls"]];
    let found: Vec<_> =
        loaded.sources.locate_all(&places).iter().map(|at| at.as_ref().map(|at| at.to_string())).collect();
    assert_eq!(found, [Some("b.yaml:2:17".into()), Some("b.yaml:4:15".into()), Some("a.yaml:2:11".into()), None]);
    assert_eq!(loaded.warnings()[0].location.as_ref().unwrap().to_string(), "c.json:2:42");
}

#[test]
fn every_encoding_gives_the_same_policy() {
    let text = "name: Açaí\r\nnote: |\r\n  one\r\n  two\r\n";
    let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect::<Vec<_>>();
    for text in [text.to_string(), format!("\u{feff}{text}")] {
        for bytes in [utf16(&text, u16::to_le_bytes), utf16(&text, u16::to_be_bytes), text.into_bytes()] {
            let loaded = load_files([("p.yaml", bytes)]).unwrap();
            let policy = loaded.engine.policy();
            assert_eq!((policy.name.as_str(), policy.note.as_deref()), ("Açaí", Some("one\ntwo\n")));
        }
    }
    let latin = load_files([("p.yaml", b"format: 1\nname: A\xe7a\xed\n")]).err().unwrap();
    assert_eq!(latin.to_string(), "p.yaml: line 2 is not valid UTF-8; save the file as UTF-8");
}

#[test]
fn aliases_work_within_the_limits() {
    let roles = policy("roles:\n  A: &a {access: {defaults: &n [X, Y]}}\n  B: *a\n  C: {access: {defaults: *n}}").roles;
    assert!(roles["A"].access.is_some() && roles["A"] == roles["B"] && roles["A"] == roles["C"]);
    let levels = (1..12).map(|n| format!("  l{n}: &l{n} [{}]\n", vec![format!("*l{}", n - 1); 9].join(", ")));
    let growing = format!("source:\n  l0: &l0 {}\n{}", "x".repeat(640), levels.collect::<String>());
    assert!(error(&[("p.yaml", &growing)]).contains("aliases stand for more than"));
    let deep = format!("{{\"source\": {}{}}}", "[".repeat(100_000), "]".repeat(100_000));
    assert!(error(&[("p.json", &deep)]).contains("nest more than 100 deep"));
    assert!(error(&[("p.yaml", &deep)]).starts_with("p.yaml:1:"));
}

#[test]
fn the_first_format_still_loads() {
    let engine = load(&repository("tests/fixtures/format-1/policy")).unwrap().engine;
    assert_eq!(engine.policy().modules.keys().collect::<Vec<_>>(), ["Order", "Invoice"]);
    assert_eq!(engine.policy().tests.len(), 3);
    for test in &engine.policy().tests {
        assert_eq!(engine.check(&Request::of(&test.question())).unwrap().allow, test.allow, "{}", test.name);
    }
    assert!(!engine.allows(&Request::new("read", "Order")));
}

#[test]
fn the_committed_schema_is_current() {
    let committed = std::fs::read_to_string(repository("docs/policy.schema.json")).unwrap();
    assert!(committed == schema(), "run: cargo run -p sightline-cli -- schema > docs/policy.schema.json");
}
