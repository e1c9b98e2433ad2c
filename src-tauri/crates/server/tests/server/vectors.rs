//! The OpenID AuthZEN working group's test vectors, read in place, against policies written from their descriptions.

use std::collections::{BTreeSet, HashMap};

use serde_json::{Value, json};

use crate::client::EVALUATION;
use crate::{repository, with_service};

#[test]
fn todo_and_gateway() {
    let Some(users) = read("todo/users.json") else { return };
    let user =
        |user: &Value| (text(&user["id"]), json!({"roles": user["roles"], "attributes": {"email": user["email"]}}));
    let own = json!({"who": ["role:editor"], "same_value": {"user": "email", "record": "ownerID"}});
    let on = |who: &str, routes: &[&str]| json!([{"who": [who], "when": ["id", "in", routes]}]);
    let policy = json!({
        "roles": {
            "viewer": {}, "editor": {"includes": ["viewer"]},
            "admin": {"includes": ["editor"]}, "evil_genius": {"includes": ["editor"]},
        },
        "users": list(&users).map(user).collect::<Value>(),
        "modules": {
            "user": {"rules": {"permissions": {"authenticated": ["can_read_user"]}}},
            "todo": {"fields": {"ownerID": "text"}, "rules": {"grants": {
                "can_read_todos": [{}],
                "can_create_todo": [{"who": ["role:editor"]}],
                "can_update_todo": [own, {"who": ["role:evil_genius"]}],
                "can_delete_todo": [own, {"who": ["role:admin"]}],
            }}},
            "route": {"rules": {"grants": {
                "GET": on("authenticated", &["/users/{userId}", "/todos"]),
                "POST": on("role:editor", &["/todos"]),
                "PUT": on("role:editor", &["/todos/{todoId}"]),
                "DELETE": on("role:editor", &["/todos/{todoId}"]),
            }}},
        },
        "records": {"route": {"/users/{userId}": {}, "/todos": {}, "/todos/{todoId}": {}}},
    });
    with_service(&policy, |client| {
        let (todo, gateway) = (read("todo/decisions.json").unwrap(), read("gateway/decisions.json").unwrap());
        let singles: Vec<_> = list(&todo["evaluation"]).chain(list(&gateway["evaluation"])).collect();
        for case in &singles {
            assert_eq!(client.ask(EVALUATION, &case["request"])["decision"], case["expected"], "{case}");
        }
        for case in list(&todo["evaluations"]) {
            let answer = client.ask("/access/v1/evaluations", &case["request"]);
            assert_eq!(decisions(&answer["evaluations"]), decisions(&case["expected"]), "{case}");
        }
        assert_eq!((singles.len(), list(&todo["evaluations"]).count()), (65, 3));
    });
}

#[test]
fn search_and_idp() {
    let Some((users, records)) = read("search/users.json").zip(read("search/records.json")) else { return };
    let (owner, manager) = (json!({"when": ["owner", "is", "$user"]}), json!(["$user.role", "is", "manager"]));
    let department = json!({"user": "department", "record": "department"});
    let record = |own: &Value| (own["id"].to_string(), json!({"department": own["department"], "owner": own["owner"]}));
    let policy = json!({
        "users": list(&users).map(|user| (text(&user["id"]), json!({"attributes": user}))).collect::<Value>(),
        "modules": {"record": {"fields": {"department": "text", "owner": "text"}, "rules": {"grants": {
            "view": [owner, {"same_value": department}, {"when": manager}],
            "edit": [owner, {"same_value": department, "when": manager}],
            "delete": [owner],
        }}}},
        "records": {"record": list(&records).map(record).collect::<Value>()},
    });
    with_service(&policy, |client| {
        let files = ["subject", "resource", "action"].map(|sought| (sought, format!("search/{sought}-results.json")));
        let mut count = 0;
        for (sought, file) in files.into_iter().chain([("resource", "idp/results.json".into())]) {
            for case in read(&file).unwrap().as_object().unwrap().values().flat_map(list) {
                let answer = client.ask(&format!("/access/v1/search/{sought}"), &case["request"]);
                assert_eq!(set(&answer["results"]), set(&case["expected"]["results"]), "{case}");
                count += 1;
            }
        }
        assert_eq!(count, 204);
    });
}

#[test]
fn certification() {
    let Some(file) = read("certification/cases.json") else { return };
    let (admin, archived) = (json!(["$user.role", "is", "admin"]), json!(["status", "is", "archived"]));
    let policy = json!({
        "users": {"alice": {}, "bob": {"attributes": {"role": "admin"}}},
        "modules": {"record": {"fields": {"status": "text"}, "rules": {"grants": {
            "read": [{}],
            "write": [{"when": {"all": [admin, archived]}}, {"when": {"not": {"any": [admin, archived]}}}],
            "delete": [{"when": ["$action.soft", "is", true]}],
        }}}},
        "records": {"record": {"record-1": {"status": "active"}, "record-2": {"status": "archived"}}},
    });
    with_service(&policy, |client| {
        let mut answers = HashMap::<String, Value>::new();
        for case in list(&file["cases"]) {
            let mut request = case["request"].clone();
            if let Some(earlier) = case["token_from"].as_str() {
                request["page"]["token"] = answers[earlier]["page"]["next_token"].clone();
            }
            let reply = client.post(&text(&case["path"]), &request);
            let answer = reply.json();
            assert_eq!(reply.status, case["status"], "{case}: {answer}");
            let holds = |(key, wanted): (&String, &Value)| match key.as_str() {
                "decision" => answer["decision"] == *wanted,
                "decisions" => {
                    let given = decisions(&answer["evaluations"]);
                    given.len() == list(wanted).count() && list(wanted).zip(given).all(|(a, b)| a.is_null() || *a == b)
                }
                "results_include" => set(&answer["results"]).is_superset(&set(wanted)),
                "results_exactly" => set(&answer["results"]) == set(wanted),
                "same_results_as" => answer["results"] == answers[&text(wanted)]["results"],
                "token_from" => set(&answer["results"]).is_disjoint(&set(&answers[&text(wanted)]["results"])),
                known => ["id", "path", "request", "status"].contains(&known),
            };
            assert!(case.as_object().unwrap().iter().all(holds), "{case}: {answer}");
            answers.insert(text(&case["id"]), answer);
        }
        assert_eq!(answers.len(), 50);
    });
}

fn read(name: &str) -> Option<Value> {
    let folder = repository("../shared/public/authzen");
    if !folder.exists() {
        eprintln!("skipped: {} is absent", folder.display());
        return None;
    }
    Some(serde_json::from_slice(&std::fs::read(folder.join(name)).unwrap()).unwrap())
}

fn list(value: &Value) -> impl Iterator<Item = &Value> {
    value.as_array().unwrap().iter()
}

fn text(value: &Value) -> String {
    value.as_str().unwrap().into()
}

fn decisions(answers: &Value) -> Vec<bool> {
    list(answers).map(|answer| answer["decision"].as_bool().unwrap()).collect()
}

/// As text, so that the order of each item's members counts.
fn set(results: &Value) -> BTreeSet<String> {
    list(results).map(Value::to_string).collect()
}
