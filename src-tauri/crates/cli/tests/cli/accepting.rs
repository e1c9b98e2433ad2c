//! From an import that allows more than its source, through lint and a bundle, to accepting it.

use std::fs;

use serde_json::json;

use crate::Shell;

#[test]
fn a_warning_stays_in_files_and_in_a_workspace_until_it_is_accepted() {
    for policy in ["app", "app.yaml", "app.sightline"] {
        let shell = Shell::new();
        let routed = |n| (format!("M{n}"), json!({"layout": "exec", "onroute": "refuse()"}));
        let mut models: serde_json::Map<_, _> = (0..300).map(routed).collect();
        models.insert("Grid".into(), json!({"layout": "grid", "table": "t"}));
        fs::write(shell.0.path().join("m.json"), json!(models).to_string()).unwrap();
        shell.json(&format!("import m.json --out {policy}"));
        let open = || {
            let findings = shell.json(&format!("lint {policy}"))["findings"].as_array().unwrap().clone();
            findings.into_iter().filter(|finding| finding["code"] == "import-allows-more").collect::<Vec<_>>()
        };
        let first = open();
        assert_eq!((first.len(), first[0]["places"].as_array().unwrap().len()), (2, 300));
        let strict = shell.run(&format!("lint {policy} --strict"));
        assert!(strict.status == 1 && strict.stdout.contains("m.json: M4; and 295 more\n"), "{}", strict.stdout);

        shell.json("keygen --out k");
        let bundle = || shell.run(&format!("bundle {policy} --key k.key --out b.slbundle --force --json"));
        assert!(bundle().stderr.contains("`onroute`") && bundle().lines().len() == 1);
        assert!(!String::from_utf8_lossy(&fs::read(shell.0.path().join("b.slbundle")).unwrap()).contains("onroute"));

        let id = first[0]["id"].as_str().unwrap();
        shell.refuses(&format!("accept {policy} {id} nothing"), "there is no import warning `nothing`");
        assert_eq!(shell.json(&format!("accept {policy}"))["accepted"], json!([]));
        let done = shell.json(&format!("accept {policy} {id} --reason Reviewed"));
        assert_eq!(done["warnings"][0]["accepted"], json!({"reason": "Reviewed"}));
        shell.json(&format!("import m.json --into {policy}"));
        assert_eq!(open().len(), 1);
        shell.json(&format!("accept {policy} --all"));
        assert_eq!((open().len(), bundle().stderr.as_str()), (0, ""));
    }
}

#[test]
fn an_access_matrix_is_previewed_and_its_questions_can_be_pasted() {
    let shell = Shell::new();
    fs::write(shell.0.path().join("a.csv"), "Module,Clerk,Buyer\nOrder,CRU,own only\nSupplier,R,CRUD\n").unwrap();
    shell.refuses("import a.csv --dry-run", "--answer \"mark.own only=read+update\"");
    let shown = shell.run("import a.csv --dry-run --answer mark.*=none").stdout;
    assert!(shown.contains("            Clerk  Buyer\n  Order     BIU    -\n  Supplier  B      BIUD\n"), "{shown}");
}
