//! Relations, items and people.

use serde_json::{Value, json};
use sightline_engine::{Engine, Request};
use sightline_filters::{Target, filter};
use sightline_model::Values;

use super::{allowed, assert_selects, documents, server};
use crate::cases::{NOW, policies};
use crate::{engine, repository};

fn tenants() -> Engine {
    sightline_files::policy::load(&repository().join("docs/examples/tenants.yaml")).unwrap().engine
}

/// Its collections and keys are named as the pipeline's own are.
fn shop(when: Value) -> Engine {
    engine(json!({
        "format": 2,
        "users": {"ana": {}},
        "modules": {
            "Tag": {
                "fields": {"name": "text", "most": "number", "orders": {"type": "ref", "to": "Order", "inverse": "tags"}},
                "storage": {"table": "tags", "columns": {"id": "code", "name": "document"}},
                "rules": {"grants": {"read": [{"when": ["name", "is", "open"]}]}},
            },
            "Order": {
                "fields": {"tags": {"type": "ref", "to": "Tag", "list": true}, "cap": "number", "lines": "object", "lines.due": "date"},
                "storage": {"columns": {"tags": "keys", "cap": "found2"}},
                "rules": {"grants": {"read": [{"when": when}]}},
            },
        },
        "records": {
            "Tag": {"a": {"name": "open", "most": 5}, "b": {"name": "secret", "most": 50}, "7": {}},
            "Order": {
                "both": {"tags": ["a", {"_id": "b"}], "cap": 9, "lines": [{"price": 20, "due": "2020-01-01"}, {"price": 1, "gift": true}]},
                "open": {"tags": [{"id": "a", "_id": "b"}, "gone"], "cap": 9, "lines": {"price": 20, "gift": true, "due": "2999-01-01"}},
                "number": {"tags": [7], "lines": [[{"price": 2, "parts": [{"size": 3}]}], "text"]},
                "bare": {},
            },
        },
    }))
}

fn read(user: &str) -> Request<'_> {
    Request::new("read", "Order").user(user).now_text(NOW)
}

fn values(json: Value) -> Values {
    serde_json::from_value(json).unwrap()
}

#[test]
fn a_query_tests_embedded_objects_one_at_a_time() {
    for (when, ids) in [
        (json!(["lines", "some", {"all": [["price", ">", 10], ["gift", "is", true]]}]), &["open"][..]),
        (json!(["lines", "every", ["price", ">", "$record.cap"]]), &["open", "bare"]),
        (json!(["lines", "none", ["gift", "is_set"]]), &["number", "bare"]),
        (json!(["lines", "some", ["parts", "some", ["size", "is", 3]]]), &["number"]),
        (json!(["lines", "some", ["due", "<", "$now"]]), &["both"]),
        (json!(["lines.due", ">", "$now"]), &["open"]),
    ] {
        let engine = shop(when);
        assert_selects(&engine, &documents::all(&engine), read("ana"), Target::Mongo, ids);
    }
    let refusal = filter(&shop(json!(["lines", "none", ["sent", "<", "$now"]])), &read("ana"), Target::Mongo);
    assert!(refusal.unwrap_err().to_string().contains("Order.lines.sent exactly: a rule compares it with a time"));
}

#[test]
fn a_pipeline_follows_the_relations_that_a_query_refuses() {
    for (when, ids) in [
        (json!(["tags.name", "is_not", "secret"]), &["open", "number", "bare"][..]),
        (json!(["tags.name", "all_in", ["open"]]), &["open"]),
        (json!(["tags", "allows", "read"]), &["both", "open"]),
        (json!(["tags", "every", ["most", "<", "$record.cap"]]), &["open", "bare"]),
        (json!(["tags", "some", true]), &["both", "open", "number"]),
        (json!(["cap", "<", "$record.tags.most"]), &["both"]),
        (json!(["lines", "some", ["price", "<", "$record.tags.most"]]), &["both"]),
        (json!(["tags.orders", "is", "number"]), &["number"]),
        (json!(["tags", "some", {"all": [["name", "is", "secret"], ["orders", "is", "open"]]}]), &[]),
        (json!(["tags.orders.lines", "some", ["price", "is", 1]]), &["both", "open"]),
    ] {
        let engine = shop(when);
        assert_selects(&engine, &documents::all(&engine), read("ana"), Target::MongoPipeline, ids);
        let refusal = filter(&engine, &read("ana"), Target::Mongo).unwrap_err().to_string();
        assert!(refusal.contains("Order.tags") && refusal.contains("`mongo-pipeline`"), "{refusal}");
    }
}

#[test]
fn too_many_lookups_are_refused() {
    let engine = shop(json!([format!("{}cap", "tags.orders.".repeat(6)), "is", 9]));
    let refusal = filter(&engine, &read("ana"), Target::MongoPipeline).unwrap_err().to_string();
    assert!(refusal.contains("lookups; under `storage.types`"), "{refusal}");

    let mut policy = json!(shop(json!([format!("{}cap", "tags.orders.".repeat(8)), "is", 9])).policy());
    policy["modules"]["Order"]["storage"]["types"] = json!({"tags": "text[]"});
    policy["records"]["Order"] = json!({"one": {"tags": ["a"], "cap": 9}, "other": {"tags": ["b"]}});
    let engine = crate::engine(policy);
    assert_selects(&engine, &documents::all(&engine), read("ana"), Target::MongoPipeline, &["one"]);
}

#[test]
fn changes_that_name_the_creator_are_refused() {
    let mut policy = json!(tenants().policy());
    (policy["modules"]["Member"]["creator"], policy["people"]) = (json!("person"), Value::Null);
    policy["users"]["ana"] = json!({});
    let (engine, changes) = (engine(policy), values(json!({"person": "ana"})));
    for target in [Target::Mongo, Target::MongoPipeline] {
        let refusal = filter(&engine, &read("ana").module("Member").action("update").changes(&changes), target);
        assert!(refusal.unwrap_err().to_string().contains("Member.person exactly: it never changes"));
    }
}

#[test]
fn the_cases_pipelines_select_the_checks_rows() {
    let mut partial = 0;
    for engine in [policies("people").remove(0), policies("related").remove(0), tenants()] {
        let collections = documents::all(&engine);
        for module in engine.policy().modules.keys() {
            let of_user = |user| ["read", "update"].map(|action| read(user).action(action).module(module));
            let requests: Vec<_> = engine.policy().user_ids().take(8).flat_map(of_user).collect();
            let made: Vec<_> =
                requests.iter().map(|own| filter(&engine, own, Target::MongoPipeline).unwrap()).collect();
            let wanted: Vec<_> = requests.iter().map(|request| allowed(&engine, request).unwrap()).collect();
            let found = server::find(&collections, documents::collection(&engine, module), &Vec::from_iter(&made));
            assert!(found.as_ref().is_none_or(|found| *found == wanted), "{module}: {found:?}, not {wanted:?}");
            partial +=
                wanted.iter().filter(|own| (1..engine.records(module).unwrap().len()).contains(&own.len())).count();
        }
    }
    assert!(partial > 30, "{partial}");
}

#[test]
fn a_pipeline_reads_people_from_their_collection() {
    let sample = tenants();
    let mut policy = json!(sample.policy());
    policy["records"]["Person"] = json!({"ana": {"title": "Agent", "limit": 5}, "ben": {"left": true}, "new": {}});
    policy["records"]["Member"]["m3"] = json!({"tenant": "south", "person": "new"});
    policy["users"] = json!({});
    let (live, over) = (engine(policy), values(json!({"amount": 400})));
    for (request, wanted) in [
        (read("ana"), vec![0, 1]),
        (read("ben"), vec![]),
        (read("new"), vec![2]),
        (read("ivo"), vec![]),
        (read("stranger"), vec![]),
        (read("ana").action("update").changes(&over), vec![0]),
    ] {
        assert_eq!(allowed(&live, &request).unwrap_or_default(), wanted);
        let made = filter(&sample, &request, Target::MongoPipeline).unwrap();
        let found = server::find(&documents::all(&live), "Order", &[&made]);
        assert!(found.as_ref().is_none_or(|found| found[0] == wanted), "{found:?} for {request:?}");
    }
}

#[test]
fn a_query_takes_the_person_from_related_and_never_from_a_sample() {
    let engine = tenants();
    let refusal = filter(&engine, &read("ivo"), Target::Mongo).unwrap_err().to_string();
    assert_eq!(refusal, "the answer depends on the Person record `ivo`; send that under `related`");
    for (left, query) in [(false, json!({})), (true, json!({"_id": {"$in": []}}))] {
        let related = values(json!({"Person": {"ivo": {"left": left, "title": null}}}));
        assert_eq!(
            json!(filter(&engine, &read("ivo").related(&related), Target::Mongo).unwrap()),
            json!({"query": query})
        );
    }
}

#[test]
fn indexes_serve_a_query_and_every_lookup() {
    let mut policy = json!(tenants().policy());
    policy["modules"]["Order"]["guards"] = json!([{"unless": ["status", "is", "open"]}]);
    let many = |make: &dyn Fn(usize) -> Value| Value::from_iter((0..200).map(|at| (at.to_string(), make(at))));
    policy["records"]["Tenant"] = many(&|_| json!({}));
    policy["records"]["Member"] = many(&|at| json!({"tenant": at.to_string(), "person": "ana"}));
    policy["records"]["Order"] =
        many(&|at| json!({"tenant": at.to_string(), "status": if at < 2 { "open" } else { "closed" }}));
    policy["records"]["Line"] = json!({});
    for (types, keys) in
        [(json!({"tenant": "text"}), &["tenant"][..]), (json!({}), &["tenant", "tenant.id", "tenant._id"])]
    {
        policy["modules"]["Member"]["storage"] = json!({"table": format!("members{}", keys.len()), "types": types});
        let engine = engine(policy.clone());
        let question = json!({
            "collections": documents::all(&engine), "from": "Order", "explain": true,
            "indexes": {"Order": ["status"], documents::collection(&engine, "Member"): keys},
            "filters": [filter(&engine, &read("ana"), Target::MongoPipeline).unwrap()],
        });
        let Some(answers) = server::ask(&question) else { return };
        let stages = answers[0]["stages"].as_array().unwrap();
        let examined = |stage: &Value| {
            stage["totalDocsExamined"].as_u64().or(stage["$cursor"]["executionStats"]["totalDocsExamined"].as_u64())
        };
        let examined: u64 = stages.iter().filter_map(examined).sum();
        assert!((5..20).contains(&examined), "{examined}");
    }
}
