//! How a request becomes a question for the engine.

use serde_json::{Value, json};
use sightline_model::{Question, RecordRef};

use crate::client::EVALUATION;
use crate::{notes, question, repository, with_service};

#[test]
fn the_cases_get_their_answers() {
    for name in ["profiles-1", "matrix-2", "rules-3", "acl-1", "tree-2", "mixed-3", "related-1", "people-2"] {
        let read = |file| std::fs::read_to_string(repository(&format!("tests/cases/{name}/{file}"))).unwrap();
        let cases: Vec<Value> = read("cases.jsonl").lines().map(|line| serde_json::from_str(line).unwrap()).collect();
        let item = |case: &Value| {
            let Question { user, action, module, record, field, site, now, parents, via, changes, .. } =
                serde_json::from_value(case.clone()).unwrap();
            let (id, properties) = match record.unwrap() {
                RecordRef::Id(id) => (id.into(), Value::Null),
                // A draft without values is still a record.
                RecordRef::Inline(mut values) => (values.entry("id").or_insert("new".into()).clone(), values.into()),
            };
            json!({
                "subject": {"type": if user.is_some() { "user" } else { "anonymous" }, "id": user.unwrap_or_default()},
                "action": {"name": action},
                "resource": {"type": module, "id": id, "properties": properties},
                "context": {"field": field, "site": site, "time": now, "parents": parents, "via": via, "changes": changes},
            })
        };
        with_service(&serde_json::from_str(&read("policy.json")).unwrap(), |client| {
            let answer = client
                .ask("/access/v1/evaluations", &json!({"evaluations": cases.iter().map(item).collect::<Value>()}));
            for (position, case) in cases.iter().enumerate() {
                let answer = &answer["evaluations"][position];
                assert!(
                    answer["decision"] == case["allow"] && answer["context"]["error"].is_null(),
                    "{name} {case}: {answer}"
                );
            }
        });
    }
}

#[test]
fn properties_overlay_what_the_bundle_knows() {
    with_service(&notes(), |client| {
        let mut ask = |user, of_user: Value, action, id, of_note: Value| {
            let mut body = question(user, action, "Note", id);
            (body["subject"]["properties"], body["resource"]["properties"]) = (of_user, of_note);
            client.ask(EVALUATION, &body)
        };
        let (yes, no, none) = (json!({"decision": true}), json!({"decision": false}), || json!({}));
        let error = |error: &str| json!({"decision": false, "context": {"error": error}});
        assert_eq!(ask("ben", none(), "read", "n1", none()), no);
        assert_eq!(ask("ben", json!({"team": "red"}), "read", "n1", none()), yes);
        assert_eq!(ask("ben", json!({"attributes": {"team": "red"}}), "read", "n1", none()), yes);
        assert_eq!(ask("ana", json!({"roles": []}), "read", "n1", none()), no);
        assert_eq!(ask("ben", none(), "read", "n1", json!({"team": "blue"})), yes);
        let closed = json!({"decision": false, "context": {"message": "It is closed."}});
        assert_eq!(ask("ana", none(), "update", "n2", json!({"team": "blue", "id": "n1"})), closed);

        assert_eq!(ask("new", none(), "read", "n1", none()), error("unknown user `new`"));
        assert_eq!(ask("new", json!({"groups": ["desk"], "team": "red"}), "read", "n1", none()), yes);
        assert_eq!(ask("new", json!({"roles": ["Boss"]}), "read", "n1", none()), error("unknown role `Boss`"));
        let misshapen = error("`subject.properties.roles` must be a list of text");
        assert_eq!(ask("ana", json!({"roles": "Clerk"}), "read", "n1", none()), misshapen);
        assert_eq!(ask("gone", json!({"active": true}), "read", "n1", none()), no);

        assert_eq!(ask("ana", none(), "read", "n9", none()), json!({"decision": false, "context": {"depends": true}}));
        assert_eq!(ask("ana", none(), "create", "n9", none()), yes);
        assert_eq!(ask("ana", none(), "read", "n9", json!({"team": "red"})), yes);

        assert_eq!(ask("ana", json!({"org": {"unit": "ops"}}), "nested", "n1", none()), yes);
        assert_eq!(ask("ana", json!({"org.unit": "ops"}), "nested", "n1", none()), no);
    });
}

#[test]
fn the_context_carries_the_rest_of_a_request() {
    with_service(&notes(), |client| {
        let mut ask = |kind: &str, user, action, context: Value| {
            let mut body = question(user, action, "Note", "n1");
            (body["subject"]["type"], body["context"]) = (kind.into(), context);
            client.ask(EVALUATION, &body)["decision"].as_bool().unwrap()
        };
        assert!(ask("anonymous", "ana", "chase", json!({"time": "2026-03-18T05:01-07:00"})));
        assert!(!ask("anonymous", "ana", "chase", json!({"time": "2026-03-18T04:59-07:00"})));
        assert!(!ask("anonymous", "ana", "read", json!({})));
        assert!(ask("user", "cleo", "read", json!({"field": "team"})));
        for context in [json!({"field": "secret"}), json!({"field": ["secret"]}), json!({"time": "soon"})] {
            assert!(!ask("user", "cleo", "read", context));
        }
        assert!(ask("user", "ana", "update", json!({"changes": {"team": "blue"}})));
        assert!(!ask("user", "ana", "update", json!({"changes": {"by": "ben"}})));
    });
}

#[test]
fn an_entity_needs_no_record() {
    with_service(&notes(), |client| {
        let body = question("ana", "read", "Folder", "2026");
        assert_eq!(client.ask(EVALUATION, &body)["decision"], true);
        assert_eq!(
            client.ask("/access/v1/search/resource", &body)["results"],
            json!([{"type": "Folder", "id": "2026"}])
        );
        assert_eq!(client.ask(EVALUATION, &question("ben", "read", "Folder", "2026"))["decision"], false);
    });
}

#[test]
fn fields_and_filters() {
    with_service(&notes(), |client| {
        let mut fields = |user| client.ask("/sightline/v1/fields", &question(user, "read", "Note", "n1"));
        assert_eq!(fields("cleo"), json!({"decision": true, "fields": ["team", "by", "status", "due"]}));
        assert_eq!(fields("ben"), json!({"decision": false, "fields": []}));

        let mut filter = |user, to: &str| {
            let mut body = question(user, "read", "Note", "ignored");
            body["to"] = to.into();
            let reply = client.post("/sightline/v1/filter", &body);
            (reply.status, reply.json())
        };
        assert_eq!(
            filter("ana", "postgres"),
            (200, json!({"sql": "\"Note\".\"team\"::text = $1::text", "params": ["red"]}))
        );
        assert_eq!(filter("ben", "mongo"), (200, json!({"query": {"team": {"$in": ["blue"]}}})));
        let pipeline = json!({"pipeline": [{"$match": {"team": {"$in": ["blue"]}}}]});
        assert_eq!(filter("ben", "mongo-pipeline"), (200, pipeline));
        assert_eq!(filter("new", "sqlite"), (422, "unknown user `new`".into()));
        assert_eq!(filter("ana", "oracle").0, 400);
    });
}
