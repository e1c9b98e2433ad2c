use std::fs;

use serde_json::json;
use sightline_screens::Workspace;

use crate::Shell;
use crate::cases::assert_passes;

#[test]
fn jsharmony_and_its_users_give_their_answers() {
    let shell = Shell::new();
    assert_eq!(shell.json("import @tests/cases/jsharmony/models --out app")["kind"], "jsharmony");
    shell.json("import users @tests/cases/jsharmony/users.json --into app");
    assert_passes(&shell, "app", "jsharmony");
}

#[test]
fn an_open_question_names_its_flag_and_nothing_is_written() {
    let shell = Shell::new();
    shell.json("import SAMPLE --out shop");
    let before = shell.json("view shop --user ana --type Order");
    fs::write(shell.0.path().join("staff.csv"), "Nr;Job;Since\nzoe;Clerk;01/02/2024\n").unwrap();
    fs::write(shell.0.path().join("orders.csv"), "id,title\nnew,Net\n").unwrap();
    for (line, cause) in [
        ("import staff.csv --into shop", "sightline import users"),
        ("import user staff.csv --into shop", "did you mean `users`?"),
        ("import users staff.csv --into shop", "--id Nr"),
        ("import users staff.csv --into shop --id Nr", "line 2: `01/02/2024` under `Since`"),
        ("import users staff.csv --into shop --id Nr", "--dates month-first"),
        ("import users staff.csv --into shop --id Nr --dates day-first --map Jobs=roles", "did you mean `Job`?"),
        ("import users staff.csv --into shop --id Nr --map Job=role", "--map Job: `role` is not among"),
        ("import records orders.csv --into shop", "--type Order"),
        ("import records orders.csv --type Ordr --into shop", "did you mean `Order`?"),
        ("import users staff.csv --into shop.slbundle", "a bundle is signed"),
    ] {
        shell.refuses(line, cause);
    }
    let import = "import users staff.csv --into shop --id Nr --dates day-first --map job=roles";
    assert_eq!(shell.json(&format!("{import} --dry-run"))["changes"]["users"], json!({"added": 1, "changed": 0}));
    shell.refuses("view shop --user zoe", "zoe");
    assert_eq!(shell.json("view shop --user ana --type Order"), before);
    assert!(shell.run(import).stdout.contains("Job -> roles"));
    shell.json("view shop --user zoe");
    assert_eq!(shell.json("import records orders.csv --type Order --into shop")["changes"]["records"]["added"], 1);
}

#[test]
fn an_import_into_a_workspace_is_one_step_to_undo() {
    let shell = Shell::new();
    shell.json("import SAMPLE --out shop.sightline");
    let path = shell.0.path().join("shop.sightline");
    let before = Workspace::read(&path).unwrap().policy().clone();
    fs::write(shell.0.path().join("staff.csv"), "id,roles,group\nzoe,Packer,dock\nyan,Packer,dock\n").unwrap();
    for _ in 0..2 {
        shell.json("import users staff.csv --into shop.sightline");
    }
    let mut workspace = Workspace::open(&path).unwrap();
    assert_eq!(workspace.draft().policy().users["zoe"].roles, ["Packer"]);
    workspace.undo().unwrap();
    assert_eq!(*workspace.draft().policy(), before);
}

#[test]
fn writing_back_and_importing_again_changes_no_answer() {
    let shell = Shell::new();
    shell.json("import @tests/cases/konecty/metadata.json @tests/cases/konecty/data --out crm");
    shell.json("export crm --to konecty --out back");
    shell.json("import back @tests/cases/konecty/data --out again");
    assert_passes(&shell, "again", "konecty");
    shell.refuses("export crm --to jsharmony --out models", "none has a role matrix");
    assert!(!shell.0.path().join("models").exists());

    fs::create_dir(shell.0.path().join("models")).unwrap();
    fs::write(shell.0.path().join("models/Order.json"), r#"{"layout": "exec", "roles": {"Clerk": "BU"}}"#).unwrap();
    shell.json("import models --out app.json");
    let path = shell.0.path().join("app.json");
    let mut policy: serde_json::Value = serde_json::from_slice(&fs::read(&path).unwrap()).unwrap();
    policy["modules"]["Order"]["matrix"]["roles"]["Clerk"] = json!("B");
    fs::write(path, policy.to_string()).unwrap();
    shell.json("export app.json --to jsharmony --out models");
    shell.refuses("export app.json --to jsharmony --out models", "--force");
    shell.json("import models --out again.json");
    let again: serde_json::Value =
        serde_json::from_slice(&fs::read(shell.0.path().join("again.json")).unwrap()).unwrap();
    assert_eq!(again["modules"]["Order"]["matrix"], policy["modules"]["Order"]["matrix"]);
}

#[test]
fn a_group_named_in_another_case_is_refused() {
    let shell = Shell::new();
    let design = json!({"id": "db", "design": {"dbsettings": {"acl": {"UserRoles": {"[HR]": {"Staff": 1}}}}}});
    fs::write(shell.0.path().join("db.json"), design.to_string()).unwrap();
    shell.refuses("import plomino db.json --dry-run --group staff", "did you mean `Staff`?");
    assert_eq!(shell.json("import plomino db.json --dry-run --group Staff")["counts"]["groups"], 1);
}
