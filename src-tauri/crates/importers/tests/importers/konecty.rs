use std::fs;

use serde_json::{Value, json};
use sightline_engine::{Engine, Request};
use sightline_files::policy::{Syntax, load_files, to_files, to_text};
use sightline_importers::konecty::import;
use sightline_importers::{Imported, NoteKind};
use sightline_model::Question;

use crate::repository;

fn document(name: &str, fields: Value) -> Value {
    json!({"_id": name, "type": "document", "name": name, "fields": fields})
}

fn task() -> Value {
    document(
        "Task",
        json!({
            "title": {"type": "text"}, "rank": {"type": "number"}, "due": {"type": "dateTime"}, "pin": {"type": "encrypted"},
            "owner": {"type": "lookup", "document": "User"}, "token": {"type": "text"},
        }),
    )
}

/// An error names its files without their folder.
fn import_files<N: AsRef<str>, B: AsRef<[u8]>>(files: impl IntoIterator<Item = (N, B)>) -> Result<Imported, String> {
    let folder = tempfile::tempdir().unwrap();
    let write = |(name, content): (N, B)| {
        let path = folder.path().join(name.as_ref());
        fs::create_dir_all(path.parent().unwrap()).and_then(|()| fs::write(&path, content)).unwrap();
        path
    };
    let prefix = folder.path().join("").display().to_string();
    import(&files.into_iter().map(write).collect::<Vec<_>>()).map_err(|error| error.to_string().replace(&prefix, ""))
}

fn imported(files: &[(&str, Value)]) -> Imported {
    import_files(files.iter().map(|(name, json)| (name, json.to_string()))).unwrap_or_else(|error| panic!("{error}"))
}

fn codes(imported: &Imported) -> Vec<&str> {
    imported.report.notes().map(|note| note.code).collect()
}

#[test]
fn no_defect_is_copied_and_each_is_reported_on_the_profile_that_has_it() {
    let Imported { policy, report, .. } = import(&[repository("tests/cases/konecty")]).unwrap();
    let engine = Engine::new(policy).unwrap();
    let rows = fs::read_to_string(repository("tests/cases/konecty/disagree.jsonl")).unwrap();
    assert!(rows.lines().count() > 100);
    for line in rows.lines() {
        let (row, question): (Value, Question) =
            (serde_json::from_str(line).unwrap(), serde_json::from_str(line).unwrap());
        let tag = row["why"].as_str().unwrap().split(':').next().unwrap();
        let (decision, explanation) = engine.explain(&Request::of(&question)).unwrap();
        // The order of lookup is deliberate, so there the server is followed.
        if tag == "profile-order" {
            assert_eq!(decision.allow, row["upstream"], "{line}");
            continue;
        }
        assert_eq!(decision.allow, row["documented"], "{line}");
        let profiles: Vec<_> = (explanation.places())
            .filter_map(|place| match place.keys().as_slice() {
                ["modules", module, "profiles", name, ..] => {
                    let source = engine.policy().modules[*module].profiles.as_ref()?[*name].source.as_ref()?;
                    Some(source["konecty"]["_id"].as_str().map_or(format!("Default:access:{name}"), String::from))
                }
                ["default_profiles", name, ..] => Some(format!("Default:access:{name}")),
                _ => None,
            })
            .collect();
        let mut notes = report.notes().filter(|note| note.kind == NoteKind::Differs && note.code == tag);
        let allows_more = decision.allow && row["upstream"] != true;
        assert!(!allows_more || report.notes().any(|note| note.code == tag && note.allows_more), "{line}");
        assert!(
            notes.any(|note| profiles.iter().any(|id| note.place.split('.').next() == Some(id))),
            "{line} {profiles:?}"
        );
    }
}

#[test]
fn real_metadata_imports() {
    let Ok(entries) = fs::read_dir(repository("../shared/public/konecty")) else {
        return eprintln!("skipped: ../shared/public/konecty is absent");
    };
    for folder in entries.map(|entry| entry.unwrap().path()).filter(|path| path.is_dir()) {
        let imported = import(&[&folder]).unwrap_or_else(|error| panic!("{error}"));
        let policy = &imported.policy;
        assert!(!policy.modules.is_empty() && !codes(&imported).contains(&"unknown-file"), "{folder:?}");
        assert_eq!(load_files(to_files(policy).unwrap()).unwrap().engine.policy(), policy);
        if folder.ends_with("konecty-seed") {
            let profiles = policy.modules.values().flat_map(|module| module.profiles.iter().flatten());
            let own = profiles.filter(|(_, profile)| profile.note.is_none()).count();
            assert_eq!((policy.modules.len(), own + policy.default_profiles.len()), (19, 34));
            assert!(imported.report.notes().any(|note| note.message.contains("canViewPhone")));
        }
    }
}

#[test]
fn conditions_keep_their_meaning_or_deny() {
    let one = |term, operator, value| json!({"term": term, "operator": operator, "value": value});
    let read = |filter: Value| {
        let access = json!({"_id": "Task:access:P", "isReadable": true, "fieldDefaults": {}, "readFilter": filter});
        let imported = imported(&[("m.json", json!([task(), access]))]);
        let rule = json!(imported.policy.modules["Task"].profiles.as_ref().unwrap()["P"].allow["read"]);
        let is_reported =
            imported.report.notes().any(|note| note.kind == NoteKind::NotCarried && note.place.contains("readFilter"));
        assert!(rule != false || is_reported, "{filter}");
        rule
    };
    for (condition, expected) in [
        (one("title", "equals", json!("$price")), json!(["title", "is", "$$price"])),
        (one("title", "equals", json!("$context.x")), json!(["title", "is", "$$context.x"])),
        (one("title", "in", json!(["a", null])), json!({"any": [["title", "in", ["a"]], ["title", "is_empty"]]})),
        (one("title", "not_in", json!(["$user"])), json!(["title", "not_in", ["$$user"]])),
        (one("title", "equals", json!("$user.group.name")), json!(["title", "is", "$user.konecty_group.name"])),
        (one("owner.data._id", "equals", json!("$user._id")), json!(["owner._id", "is", "$user"])),
        (one("rank", "lesser_than", json!({"$numberInt": "3"})), json!(["rank", "<", 3])),
        (
            one("due", "equals", json!({"$date": {"$numberLong": "0"}})),
            json!(["due", "is", {"date": "1970-01-01T00:00:00Z"}]),
        ),
        (one("gone", "not_equals", json!(1)), json!(false)),
        (one("rank", "not_contains", json!("1")), json!(false)),
        (one("title", "not_equals", json!(["a"])), json!(false)),
        (one("title", "not_equals", json!("$groups")), json!(false)),
        (one("title", "not_equals", json!("$user.services.resume")), json!(false)),
        (one("token", "exists", json!(false)), json!(false)),
        (one("pin", "not_equals", json!("1")), json!(false)),
        (one("due", "not_equals", json!({"$date": "soon"})), json!(false)),
        (one("rank", "between", json!({})), json!(false)),
        (one("rank", "between", json!({"about": 1})), json!(false)),
        (one("owner", "current_user", json!(true)), json!(false)),
        (json!({"term": "title", "operator": "not_equals"}), json!(false)),
    ] {
        assert_eq!(read(json!({"conditions": [condition]})), expected, "{condition}");
    }
    let (good, bad) = (one("rank", "equals", json!(1)), one("gone", "equals", json!(1)));
    assert_eq!(read(json!({"match": "or", "conditions": [good, bad]})), false);
    assert_eq!(
        read(json!({"match": "or", "conditions": [good], "filters": [{"conditions": [bad]}]})),
        json!(["rank", "is", 1])
    );
    assert_eq!(read(json!({"match": "or", "conditions": [good], "filters": [{}]})), true);
    assert_eq!(read(json!({"conditions": "rank = 1"})), false);
}

#[test]
fn a_default_profile_opens_no_module_that_lacks_its_field() {
    let filter = json!({"conditions": [{"term": "title", "operator": "not_equals", "value": "secret"}]});
    let metadata = json!([
        task(),
        document("Note", json!({})),
        {"_id": "Default:access:Open", "isReadable": true, "readFilter": filter,
         "fieldDefaults": {"isCreatable": true}, "isCreatable": true, "fields": {"extra": {"CREATE": {"allow": false}}}},
        {"_id": "Note:access:Own", "isReadable": true, "fields": {"extra": {"READ": {"allow": true}}}},
    ]);
    let users = json!([
        {"_id": "ana", "active": true, "access": {"defaults": "Open"}},
        {"_id": "ben", "active": true, "access": {"defaults": ["Open", "Own"]}},
    ]);
    let engine = Engine::new(imported(&[("m.json", metadata), ("users.json", users)]).policy).unwrap();
    let menu = |user| engine.menu(&Request::new("read", "").user(user)).unwrap();
    assert_eq!((menu("ana"), menu("ben")), (vec!["Task"], vec!["Task", "Note"]));
    let create = Request::new("create", "Note").user("ana");
    assert!(engine.allows(&create) && !engine.allows(&create.field("extra")));
}

#[test]
fn users_keep_only_maps_that_differ_and_no_credentials() {
    let role = json!({"_id": "r1", "name": "Clerk", "access": {"defaults": ["Staff"], "ApiToken": false, "meta": {}}});
    let users = [
        json!({
            "_id": {"$oid": "aa"}, "username": "ana", "active": true, "role": {"_id": "r1"}, "group": {"_id": "g1", "name": "North"},
            "access": {"defaults": "Staff", "ApiToken": false, "Task": true}, "code": "HIDDEN",
            "services": {"google": {"id": "HIDDEN"}}, "devices": [{"push_token": "HIDDEN"}], "password": "HIDDEN",
        }),
        json!({"_id": "bb", "name": "Ben", "role": {"_id": "r1"}}),
    ];
    let metadata = json!([
        document("User", json!({"code": {"type": "password"}})),
        {"_id": "Namespace", "name": "acme", "emailServers": {"auth": {"pass": "HIDDEN"}}},
    ]);
    let files = [
        ("m.json", metadata.to_string()),
        ("data.Role.json", role.to_string()),
        ("users.json", format!("{}\r\n{}", users[0], users[1])),
    ];
    let imported = import_files(files).unwrap();
    let policy = json!(imported.policy);
    assert!(!to_text(&imported.policy, Syntax::Json).unwrap().contains("HIDDEN"));
    assert_eq!(
        policy["roles"]["r1"],
        json!({"label": "Clerk", "access": {"defaults": "Staff", "modules": {"ApiToken": false}}})
    );
    assert_eq!(policy["groups"], json!({"g1": {"label": "North"}}));
    assert_eq!((&policy["users"]["aa"]["label"], &policy["users"]["aa"]["access"]), (&json!("ana"), &Value::Null));
    assert_eq!(
        policy["users"]["bb"],
        json!({"name": "Ben", "active": false, "roles": ["r1"], "access": {"defaults": "Default"}})
    );
    assert_eq!(policy["source"]["konecty"]["roles"]["r1"]["access"], role["access"]);
    assert!(["secret", "group", "meta"].iter().all(|code| codes(&imported).contains(code)));
}

#[test]
fn a_metadata_directory_carries_exports_owners_and_lookups() {
    let access = json!({
        "isReadable": true, "isUpdatable": true, "fieldDefaults": {"isReadable": true}, "export": {"xlsx": ["list"]},
        "changeUser": true, "addUser": true, "novel": 1,
        "changeUserFilter": {"conditions": [{"term": "group._id", "operator": "in", "value": "$allgroups"}]},
    });
    let lookup = json!({"type": "lookup", "document": "Tag", "access": "Pick", "descriptionFields": ["name"]});
    let user = |id, group| json!({"_id": id, "active": true, "group": {"_id": group}});
    let policy = imported(&[
        ("Task/document.json", json!({"fields": {"tag": lookup}})),
        ("Task/access/Default.json", access.clone()),
        ("Tag/document.json", json!({"fields": {"name": {"type": "text"}, "cost": {"type": "number"}}})),
        ("Tag/access/Pick.json", json!({"isReadable": true, "fieldDefaults": {"isReadable": true}})),
        ("users.json", json!([user("ana", "north"), user("ben", "south")])),
    ])
    .policy;
    assert_eq!(json!(policy)["modules"]["Task"]["profiles"]["Default"]["source"]["konecty"], access);
    let engine = Engine::new(policy).unwrap();
    let ask = |action, module| Request::new(action, module).user("ana");
    let allowed = ["export.xls.list", "export.csv.list", "owner.add", "owner.remove"]
        .map(|action| engine.allows(&ask(action, "Task")));
    assert_eq!(allowed, [true, false, true, false]);
    assert_eq!(engine.assignable_users(&ask("owner.add", "Task")).unwrap(), ["ana"]);
    assert!(!engine.allows(&ask("read", "Tag")));
    assert_eq!(engine.permitted_fields(&ask("read", "Tag").via("Task.tag")).unwrap(), ["name"]);
}

#[test]
fn bad_input_is_refused_with_its_place() {
    let error =
        |name: &str, text: &str| import_files([("m.json", task().to_string().as_str()), (name, text)]).unwrap_err();
    assert_eq!(error("Task.json", r#"[{"_id": "a"}, {"title": "x"}]"#), "Task.json: item 2 has no `_id`");
    assert!(error("Task.json", "{\"_id\": \"a\"}\n{\"_id\": \"a\", \"rank\": 1}").contains("repeats the `_id` a"));
    assert!(error("Task.json", "{\"_id\": \"a\"}\n{oops}").contains("at line 2"));
    assert_eq!(
        error("n.json", &document("Task", json!({})).to_string()),
        "n.json: Task: it is defined differently in m.json"
    );
    assert!(import_files([("package.json", r#"{"name": "x"}"#)]).unwrap_err().starts_with("nothing to import"));
}

#[test]
fn a_nested_path_never_opens_its_whole_field() {
    let lookup = |keys: Value| {
        let mut lookup = json!({"type": "lookup", "document": "Tag", "access": "Pick"});
        lookup.as_object_mut().unwrap().extend(keys.as_object().unwrap().clone());
        lookup
    };
    let fields = json!({
        "part": lookup(json!({"descriptionFields": ["name", "group.name"], "detailFields": ["cost.value"]})),
        "whole": lookup(json!({"descriptionFields": ["group.name", "group"]})),
        "bare": lookup(json!({})),
    });
    let reads = |id: &str, by_default: bool, rules: Value| json!({"_id": id, "isReadable": true, "fieldDefaults": {"isReadable": by_default}, "fields": rules});
    let metadata = json!([
        document("Task", fields),
        document("Tag", json!({"name": {"type": "text"}, "group": {"type": "json"}, "cost": {"type": "money"}})),
        reads("Task:access:Default", true, json!({})),
        reads("Tag:access:Pick", true, json!({})),
        reads("Tag:access:Opens", false, json!({"group.name": {"READ": {"allow": true}}})),
        reads("Default:access:Hides", true, json!({"cost.value": {"READ": {"allow": false}}})),
    ]);
    let user = |id: &str| json!({"_id": id, "active": true, "access": {"Tag": id}});
    let imported = imported(&[("m.json", metadata), ("users.json", json!([user("Opens"), user("Hides")]))]);
    assert!(
        ["nested-description", "detail-fields", "nested-field-rule"].iter().all(|code| codes(&imported).contains(code))
    );
    let engine = Engine::new(imported.policy).unwrap();
    let fields = |user, via: Option<&'static str>| {
        engine.permitted_fields(&Request::new("read", "Tag").user(user).via(via)).unwrap()
    };
    assert_eq!(fields("Opens", Some("Task.part")), ["name"]);
    assert_eq!(fields("Opens", Some("Task.whole")), ["group"]);
    assert!(fields("Opens", Some("Task.bare")).is_empty() && fields("Opens", None).is_empty());
    assert_eq!(fields("Hides", None), ["name", "group"]);
}

#[test]
fn only_a_difference_that_can_allow_more_is_marked_so() {
    let marked = |term: &str, operator: &str, value: Value| {
        let filter = json!({"conditions": [{"term": term, "operator": operator, "value": value}]});
        let access = json!({"_id": "Task:access:P", "isReadable": true, "fieldDefaults": {}, "readFilter": filter});
        let report = imported(&[("m.json", json!([task(), access]))]).report;
        assert!(report.notes().any(|note| note.kind == NoteKind::Declared && note.message.contains("module_first")));
        report.notes().filter(|note| note.allows_more).map(|note| note.code).collect::<Vec<_>>().join(" ")
    };
    for (term, operator, value, expected) in [
        ("title", "equals", json!("$group"), ""),
        ("title", "not_equals", json!("$group"), "unset-special-value"),
        ("title", "contains", json!("x|y"), ""),
        ("title", "not_contains", json!("x|y"), "pipe-in-text"),
        ("title", "exists", json!(true), ""),
        ("title", "exists", json!(false), "null-or-missing"),
        ("due", "not_equals", json!("2026-01-01"), ""),
        ("due", "equals", json!("2026-01-01"), "plain-date"),
        ("owner", "equals", json!("$user"), "bare-lookup"),
    ] {
        assert_eq!(marked(term, operator, value), expected, "{term} {operator}");
    }
}
