use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::{Value, json};
use sightline_engine::{Engine, Request};
use sightline_files::walk;
use sightline_importers::{NoteKind, jsharmony};
use sightline_model::{BasicAction, Letters, Policy, Values};

use crate::repository;
use crate::support::{Job, assert_cases, codes, public};

const SITES: [&str; 3] = ["main", "client", "vendor"];

fn package(name: &str) -> PathBuf {
    let path = repository("tests/jsharmony/node_modules").join(name);
    assert!(path.exists(), "run tests/jsharmony/setup.sh first");
    path
}

fn with_users(models: &Policy) -> Engine {
    Job::at(&[repository("tests/cases/jsharmony/users.json")]).answer("kind", "users").onto(models).done().engine
}

fn letters(engine: &Engine, site: &str, user: &str, model: &str) -> String {
    let allows =
        |action: &BasicAction| engine.check(&Request::new(action.name(), model).user(user).site(site)).unwrap().allow;
    BasicAction::ALL.into_iter().filter(allows).collect::<Letters>().to_string()
}

fn every_answer(engine: &Engine) -> Value {
    let policy = engine.policy();
    let of_user = |site, user| -> Values {
        policy.modules.keys().map(|model| (model.clone(), letters(engine, site, user, model).into())).collect()
    };
    let of_site =
        |site| -> Values { policy.users.keys().map(|user| (user.clone(), of_user(site, user).into())).collect() };
    SITES.iter().map(|site| (site.to_string(), Value::from(of_site(site)))).collect()
}

/// What the real package makes of a folder.
fn real(models: &Path, policy: &Policy) -> Value {
    package("jsharmony");
    let scratch = tempfile::tempdir().unwrap();
    let (questions, answers) = (scratch.path().join("questions"), scratch.path().join("answers"));
    let users: Values = policy.users.iter().map(|(id, user)| (id.clone(), json!(user.roles))).collect();
    fs::write(&questions, json!({"sites": SITES, "users": users}).to_string()).unwrap();
    let mut node = Command::new("node");
    let output = node.arg(repository("tests/jsharmony/ask.js")).args([models, scratch.path(), &questions, &answers]);
    let output = output.output().unwrap();
    assert!(output.status.success(), "{output:?}");
    serde_json::from_slice(&fs::read(answers).unwrap()).unwrap()
}

#[track_caller]
fn assert_same(ours: &Value, theirs: &Value) {
    for (site, users) in ours.as_object().unwrap() {
        for (user, models) in users.as_object().unwrap() {
            assert_eq!(models.as_object().unwrap().len(), theirs[site][user].as_object().unwrap().len());
            for (model, letters) in models.as_object().unwrap() {
                assert_eq!(*letters, theirs[site][user][model], "{user} on {model} at {site}");
            }
        }
    }
}

#[test]
fn the_cases_pass() {
    let models = Job::at(&[repository("tests/cases/jsharmony/models")]).policy();
    assert_cases(&with_users(&models), "jsharmony");
}

#[test]
fn the_real_applications_give_the_recorded_answers() {
    for name in ["jsharmony-factory", "jsharmony-tutorials"] {
        let Some(recorded) = public(&format!("jsharmony/{name}.json")) else { return };
        let recorded: Value = serde_json::from_slice(&fs::read(recorded).unwrap()).unwrap();
        let models = Job::at(&[package(name).join("models")]).policy();
        let engine =
            Job::file("u.json", recorded["users"].to_string()).answer("kind", "users").onto(&models).done().engine;
        assert!(recorded["actions"].as_object().unwrap().len() > 100);
        for (site, users) in recorded["effective"].as_object().unwrap() {
            for (user, models) in users.as_object().unwrap() {
                for (model, expected) in models.as_object().unwrap() {
                    assert_eq!(letters(&engine, site, user, model), *expected, "{name}: {user} on {model} at {site}");
                }
            }
        }
    }
}

#[test]
fn macros_transforms_and_fields_are_read_as_the_real_package_reads_them() {
    let job = Job::folder(&[
        ("_config.json", r##"{"macros": {"STAFF": {"CLERK": "B", "LEAD": "*"}, "RW": "BU", "ALL": "#STAFF"}}"##),
        ("A_Early.json", "{\"inherits\": \"Base\", \"title\": \"On two \\\r\n lines\"}"),
        (
            "Base.json",
            r##"{"layout": "form", "table": "t", "roles": {"CLERK": "BI", "client": {"CLERK": "B"}}, // note
                "title": "A title", "dev": FALSE, "fields": [
                  {"name": "key", "type": "int", "key": 1}, {"name": "cost", "type": "int", "actions": "BIUS"},
                  {"name": "shown", "type": "varchar", "control": "label"}, {"name": "pin", "type": "varchar",
                    "control": "password"},
                ],}"##,
        ),
        (
            "More.json",
            r##"{"Base": {"inherits": "Base", "roles": {"LEAD": "BU", "client": {"__REMOVE__": true}},
                          "fields": [{"name": "cost", "actions": "B"}, {"__MATCH__": "control:label",
                            "__REMOVE__": true}]},
                 "Late": {"inherits": "Base", "dev": 1, "fields": [{"name": "pin", "__REMOVE__": true}]},
                 "Sub/Plain": {"layout": "grid", "table": "t", "actions": "#RW", "roles": "#ALL"},
                 "Sub/Heir": {"inherits": "Plain", "actions": null, "roles": {"#STAFF": {"CLERK": "D"}}},
                 "Merged": {"layout": "exec", "roles": ["#merge", "#STAFF", {"*": "U"}]},
                 "Called": {"layout": "form", "table": "t", "actions": @merge("B", "D"),
                   "roles": {"*": {"CLERK": "B*d"}}},
                 "Gone": {"layout": "form"}, "/Gone": null}"##,
        ),
        ("js/Ignored.json", "not read"),
    ]);
    let users =
        json!({"users": {"c": {"roles": ["CLERK"]}, "l": {"roles": ["LEAD"]}, "s": {"roles": ["SYSADMIN"]}, "n": {}}});
    let engine = crate::support::with(&job.policy(), users);
    let theirs = real(&job.paths[0], engine.policy());
    assert_same(&every_answer(&engine), &theirs["allowed"]);
    assert_eq!([letters(&engine, "main", "l", "A_Early"), letters(&engine, "main", "l", "Late")], ["", "BU"]);
    for (model, module) in &engine.policy().modules {
        let caps = module.matrix.iter().flat_map(|matrix| &matrix.fields);
        let ours: Values = caps.map(|(name, rules)| (name.clone(), json!(rules.actions))).collect();
        let mut fields = theirs["fields"][model].as_object().unwrap().clone();
        fields
            .values_mut()
            .for_each(|letters| *letters = letters.as_str().unwrap().replace(['K', 'F', 'S'], "").into());
        assert_eq!(ours, fields, "{model}");
    }
}

#[test]
fn a_model_that_cannot_be_finished_is_reported_and_the_rest_import() {
    let models = r##"{"Good": {"layout": "form"}, "Orphan": {"inherits": "Lost"}, "Heir": {"inherits": "Orphan"},
        "A": {"inherits": "B"}, "B": {"inherits": "A"}, "Scripted": {"layout": "form", "roles": ["#PICK", 1]},
        "Child": {"inherits": "Scripted"}, "Linked": {"layout": "form", "roles": @importjson("roles.txt")}}"##;
    let config = r#"{"macros": {"PICK": "js:function(){ return {'*': '*'}; }"}}"#;
    let preview = Job::folder(&[("m.json", models), ("_config.json", config)]).done();
    assert_eq!(preview.engine.policy().modules.keys().collect::<Vec<_>>(), ["Good"]);
    let left_out = preview.report.notes().filter(|note| note.kind == NoteKind::NotCarried).map(|note| note.code);
    assert_eq!(left_out.collect::<Vec<_>>(), [["missing-parent"; 4].as_slice(), &["script-macro"; 3]].concat());

    let kind = |job: Job| job.answer("kind", "jsharmony");
    kind(Job::file("m.json", "{\n\"layout\": 'form'}")).refuses("m.json: line 2");
    kind(Job::file("m.json", "[".repeat(100_000))).refuses("nest more than");
    let model = r##"{"layout": "form", "roles": "#M0"}"##;
    kind(Job::folder(&[("m.json", model), ("_config.json", r##"{"macros": {"M0": "#M0"}}"##)]))
        .refuses("macros name each other");
    let doubling: Values =
        (0..40).map(|n| (format!("M{n}"), json!({"a": format!("#M{}", n + 1), "b": format!("#M{}", n + 1)}))).collect();
    kind(Job::folder(&[("m.json", model), ("_config.json", &json!({"macros": doubling}).to_string())]))
        .refuses("stand for more than");

    let by_driver =
        Job::folder(&[("M.pgsql.json", r#"{"layout": "exec"}"#), ("M.mssql.json", r#"{"layout": "form"}"#)]);
    assert_eq!(by_driver.open()[0].id, "database");
    assert_eq!(by_driver.answer("database", "pgsql").policy().modules["M"].ceiling().to_string(), "BU");
}

#[test]
fn the_real_package_loads_an_edited_export_and_answers_as_the_engine_does() {
    let root = repository("tests/cases/jsharmony/models");
    let files = walk::files(&root, &["json"]).unwrap();
    let files: Vec<_> = files
        .iter()
        .map(|file| (file.strip_prefix(&root).unwrap().to_str().unwrap(), fs::read(file).unwrap()))
        .collect();
    let job = Job::folder(&files);
    let mut policy = with_users(&job.policy()).policy().clone();
    assert!(jsharmony::export(&policy).unwrap().files[0].1.ends_with("{}\n"));
    // The second round starts from the first one's file, and must keep its edits.
    for round in 0..2 {
        for (position, module) in policy.modules.values_mut().enumerate().filter(|(position, _)| position % 3 == round)
        {
            let matrix = module.matrix.as_mut().unwrap();
            match position % 5 {
                0 => matrix.roles = serde_json::from_value(json!({"INTERN": "BD", "*": {"READER": "U"}})).unwrap(),
                1 => module.actions = Some("ID".parse().unwrap()),
                2 => module.actions = None,
                3 => matrix.administrators = vec!["DEV".into()],
                _ => matrix.roles.0.clear(),
            }
        }
        let budget = policy.modules["Budget_Detail"].matrix.as_mut().unwrap();
        budget.fields["budget_name"].actions = Some("BU".parse().unwrap());
        policy.modules["Office/Lease_Detail"].matrix.as_mut().unwrap().fields["lease_name"].roles =
            serde_json::from_value(json!({"EDITOR": "B"})).unwrap();
        let (name, text) = jsharmony::export(&policy).unwrap().files.remove(0);
        fs::write(job.paths[0].join(name), text).unwrap();
        let ours = every_answer(&Engine::new(policy.clone()).unwrap());
        let theirs = real(&job.paths[0], &policy);
        assert_same(&ours, &theirs["allowed"]);
        assert_eq!(theirs["fields"]["Budget_Detail"]["budget_name"], "BU");
        let again = with_users(&job.policy());
        assert_same(&ours, &every_answer(&again));
        let fields = |policy: &Policy| policy.modules["Office/Lease_Detail"].matrix.clone().unwrap().fields;
        assert_eq!(fields(again.policy()), fields(&policy));
        policy = again.policy().clone();
    }
}

#[test]
fn what_jsharmony_cannot_express_is_refused_by_name() {
    let module = json!({
        "guards": [{"unless": false}], "rules": {}, "matrix": {"roles": {"Clerk": "B"}, "administrators": ["Lead"]},
    });
    let policy = crate::support::policy(
        json!({"roles": {"Clerk": {}, "Lead": {"includes": ["Clerk"]}}, "modules": {"Order": module}}),
    );
    let reasons = jsharmony::export(&policy).unwrap_err().reasons;
    let places: Vec<_> = reasons.iter().map(|reason| reason.split(':').next().unwrap()).collect();
    let expected = [
        "modules.Order",
        "modules.Order.guards",
        "modules.Order.matrix.administrators",
        "roles.Lead.includes",
        "settings.administrators_everywhere",
    ];
    assert_eq!(places, expected);
}

#[test]
fn a_field_whose_roles_are_an_undefined_macro_is_closed() {
    let fields = json!([{"name": "pay", "actions": "B", "roles": "#FINANCE"}, {"name": "title", "actions": "B"}]);
    let model = json!({"layout": "form", "table": "t", "roles": {"*": "B"}, "fields": fields});
    let preview = Job::file("Staff.json", model.to_string()).done();
    let engine = crate::support::with(preview.engine.policy(), json!({"users": {"ana": {}}}));
    crate::support::assert_answers(&engine, &["ana read Staff - title"], &["ana read Staff - pay"]);
    assert!(codes(&preview).contains(&"script-macro"));
}

#[test]
fn fields_are_narrowed_for_administrators_as_the_real_package_narrows_them() {
    let grids = [
        json!({"CLERK": "B"}),
        json!({"CLERK": "B", "LEAD": "U"}),
        json!({"CLERK": ""}),
        json!({"*": "BI"}),
        json!({}),
        json!({"client": {"CLERK": "B"}}),
        json!({"main": {"CLERK": "B"}, "LEAD": "*"}),
        json!({"*": {"CLERK": "B"}}),
    ];
    let field = |(at, roles)| json!({"name": format!("f{at}"), "type": "int", "actions": "BIU", "roles": roles});
    let fields: Vec<_> = grids.iter().enumerate().map(field).collect();
    let model = json!({"layout": "form", "table": "t", "roles": {"*": {"*": "*"}}, "fields": fields});
    let job = Job::folder(&[("Staff.json", model.to_string())]);
    let users: Values =
        ["CLERK", "LEAD", "SYSADMIN", "DEV"].map(|role| (role.into(), json!({"roles": [role]}))).into_iter().collect();
    let engine = crate::support::with(&job.policy(), json!({"users": users}));
    let theirs = real(&job.paths[0], engine.policy());
    assert_eq!(theirs["on_fields"]["main"]["SYSADMIN"]["Staff"]["f0"], "B");
    for (site, user) in SITES.iter().flat_map(|site| users.keys().map(move |user| (*site, user.as_str()))) {
        for field in engine.policy().modules["Staff"].fields.keys().map(String::as_str) {
            let may = |action: &BasicAction| {
                engine.allows(&Request::new(action.name(), "Staff").user(user).site(site).field(field))
            };
            let ours = BasicAction::ALL.into_iter().filter(may).collect::<Letters>().to_string();
            assert_eq!(theirs["on_fields"][site][user]["Staff"][field], ours, "{user} on {field} at {site}");
        }
    }
}

#[test]
fn each_choice_is_declared_and_allowing_more_is_said_only_where_it_applies() {
    let models = json!({
        "Plain": {"layout": "form", "table": "t", "sqlwhere": "1=1", "fields": [{"name": "a", "actions": "BU"}]},
        "ReadOnly": {"layout": "grid", "table": "t", "actions": "B", "fields": [{"name": "a"}]},
        "Grid": {"layout": "grid", "table": "t"},
        "Guessed": {"layout": "form", "table": "t", "fields": [{"name": "a"}, {"name": "k", "key": 1}]},
        "Locked": {"layout": "exec", "fields": [{"name": "a", "actions": "B", "datalock": {"c_id": "c"}}]},
        "Mine": {"layout": "exec", "sqlwhere": "owner = me()"},
        "Routed": {"layout": "exec"}, "Heir": {"inherits": "Routed"},
    });
    let config = json!({"datalocks": {"main": {}, "client": {"c_id": {"c": "c_id = @c_id"}}}}).to_string();
    let files =
        [("m.json", models.to_string()), ("Routed.onroute.js", "refuse()".into()), ("_config.local.json", config)];
    let preview = Job::folder(&files).done();
    let more: Vec<_> =
        preview.report.notes().filter(|note| note.allows_more).map(|note| (note.code, &*note.place)).collect();
    let expected = [
        ("datalocks", "datalocks.client"),
        ("grid-over-view", "Grid"),
        ("automatic-field-actions", "Guessed.fields.a"),
        ("datalocks", "Locked"),
        ("sqlwhere", "Mine"),
        ("script", "Routed"),
        ("script", "Heir"),
    ];
    assert_eq!(more, expected);
    for setting in json!(preview.engine.policy().settings).as_object().unwrap().keys() {
        assert!(preview.report.notes().any(|note| note.kind == NoteKind::Declared && note.message.contains(setting)));
    }
}
