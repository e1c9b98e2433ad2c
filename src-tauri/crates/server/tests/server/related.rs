//! Relations, people from a table and ends, on each route.

use serde_json::{Value, json};
use sightline_bundle::{Bundle, PublicKey, Release, sign};

use crate::client::{Client, EVALUATION};
use crate::{Published, engine, notes, question, repository, with_service};

fn tenants() -> Value {
    let key = PublicKey::read(repository("tests/fixtures/format-1/publisher.pub")).unwrap();
    json!(Bundle::read(repository("tests/fixtures/format-2/tenants.slbundle"), &[key]).unwrap().engine().policy())
}

fn with(mut body: Value, pointer: &str, value: Value) -> Value {
    *pointer.split('/').fold(&mut body, |within, key| &mut within[key]) = value;
    body
}

fn ids(answer: &Value) -> Vec<&str> {
    answer["results"]
        .as_array()
        .unwrap()
        .iter()
        .map(|own| own["id"].as_str().or(own["name"].as_str()).unwrap())
        .collect()
}

#[test]
fn each_route_names_what_is_missing_and_takes_it() {
    let published = Published::new(&tenants());
    published.replace(&sign(&engine(&tenants()), &Release::new(2), &published.key).unwrap().1);
    let server = published.serve(|_| {});
    let client = &mut Client::new(server.address());

    let order = with(question("zoe", "read", "Order", "o9"), "resource/properties", json!({"tenant": "t9"}));
    let person = with(order.clone(), "context/related/Person/zoe", json!({"left": false, "title": null}));
    let tenant = with(person.clone(), "context/related/Tenant/t9", json!({"members": ["m9"]}));
    let whole = with(tenant.clone(), "context/related/Member/m9", json!({"person": "zoe", "role": "viewer"}));
    let lacks = |module: &str, id: &str| json!([{"type": module, "id": id, "key": null}]);

    for route in [EVALUATION, "/sightline/v1/fields", "/access/v1/search/action", "/access/v1/search/subject"] {
        assert_eq!(client.ask(route, &person)["context"]["missing"], lacks("Tenant", "t9"), "{route}");
    }
    let batch =
        client.ask("/access/v1/evaluations", &json!({"evaluations": [order, tenant, whole]}))["evaluations"].take();
    assert_eq!(
        [&batch[0]["context"]["missing"], &batch[1]["context"]["missing"]],
        [&lacks("Person", "zoe"), &lacks("Member", "m9")]
    );
    assert_eq!((&batch[1]["decision"], &batch[2]), (&json!(false), &json!({"decision": true})));
    assert_eq!(client.ask("/sightline/v1/fields", &whole)["fields"][0], "status");
    assert_eq!(ids(&client.ask("/access/v1/search/action", &whole)), ["read"]);

    let subjects = client.ask("/access/v1/search/subject", &whole);
    assert_eq!((ids(&subjects), &subjects["context"]), (vec!["zoe"], &json!({"partial": true})));
    for (route, module) in [("/access/v1/search/subject", "Person"), ("/access/v1/search/resource", "Order")] {
        let error = client.ask(route, &order)["context"]["error"].to_string();
        assert!(error.contains(&format!("leaves out the {module} records")), "{error}");
    }

    let auditor =
        with(with(question("7", "read", "Order", ""), "to", json!("mongo")), "context/time", json!("2026-01-01"));
    let reply = client.post("/sightline/v1/filter", &auditor);
    assert_eq!((reply.status, &reply.json()["missing"]), (422, &lacks("Person", "7")));
    let known = with(auditor.clone(), "context/related/Person/7", json!({"left": false, "title": null}));
    assert_eq!(client.ask("/sightline/v1/filter", &known)["query"], json!({}));
    // SQL reads the person itself.
    let in_sql = with(with(auditor, "to", json!("sqlite")), "sql/first_param", json!(4));
    let sql = client.ask("/sightline/v1/filter", &in_sql)["sql"].take();
    assert!(sql.as_str().unwrap().contains(r#"FROM "Person" AS v1 WHERE (v1."id" = ?4"#), "{sql}");
    assert_eq!(client.post("/sightline/v1/filter", &with(in_sql, "sql/placeholders", json!("colon"))).status, 400);
    assert_eq!(
        client.ask(EVALUATION, &with(whole, "context/related", json!([])))["context"]["error"],
        "`context.related` must be an object"
    );
    server.stop();
}

#[test]
fn searches_cover_people_who_have_only_a_record() {
    with_service(&tenants(), |client| {
        let body = with(question("ben", "read", "Order", "o1"), "context/time", json!("2028-01-01"));
        assert_eq!(ids(&client.ask("/access/v1/search/subject", &body)), ["ana", "ben"]);
        assert_eq!(ids(&client.ask("/access/v1/search/resource", &body)), ["o1"]);
        let related = json!({"Person": {"zoe": {"left": null, "title": null}}, "Member": {"m2": {"tenant": "t1", "person": "zoe"}}});
        let body = with(body, "context/related", related);
        assert_eq!(ids(&client.ask("/access/v1/search/subject", &body)), ["ana", "zoe"]);
        assert!(ids(&client.ask("/access/v1/search/resource", &body)).is_empty());
    });
}

#[test]
fn properties_leave_the_inverses_of_a_stored_record_as_they_are() {
    // A value under an inverse's key means nothing in a stored record.
    with_service(&with(tenants(), "records/Tenant/t1/members", json!([])), |client| {
        let renamed =
            |user, action| with(question(user, action, "Tenant", "t1"), "resource/properties/name", json!("New"));
        for (body, allow) in [
            (renamed("ben", "read"), true),
            (renamed("ben", "leave"), true),
            (renamed("ana", "leave"), false),
            (with(renamed("ana", "leave"), "context/related/Member/m1", json!(null)), true),
            (
                with(
                    renamed("ben", "leave"),
                    "context/related/Member/m3",
                    json!({"tenant": "t1", "person": "ben", "role": "admin"}),
                ),
                false,
            ),
            (with(renamed("ben", "read"), "resource/properties/members", json!(["m1"])), false),
            (with(renamed("ben", "read"), "subject/properties/name", json!("Ben")), true),
        ] {
            assert_eq!(client.ask(EVALUATION, &body), json!({"decision": allow}), "{body}");
        }
        let unknown = client.ask(EVALUATION, &with(renamed("ana", "leave"), "resource/id", json!("t2")));
        assert_eq!(unknown["context"]["missing"], json!([{"type": "Tenant", "id": "t2", "key": "members"}]));
        let as_attribute =
            client.ask(EVALUATION, &with(renamed("ben", "read"), "subject/properties/home", json!("t1")));
        assert!(as_attribute["context"]["error"].to_string().contains("rules follow `home`"), "{as_attribute}");
    });
}

#[test]
fn a_subjects_properties_can_bring_an_end_forward_but_not_put_it_off() {
    with_service(&tenants(), |client| {
        let mut ask = |now: &str, end: &str| {
            let body = with(question("7", "read", "Order", "o1"), "context/time", json!(now));
            client.ask(EVALUATION, &with(body, "subject/properties/until/role:Auditor", json!(end)))
        };
        assert_eq!(ask("2026-06-01", "2026-06-01"), json!({"decision": true}));
        assert_eq!(ask("2026-06-02", "2026-06-01"), json!({"decision": false}));
        assert_eq!(ask("2027-02-01", "2030-01-01"), json!({"decision": false}));
        assert!(ask("2026-06-01", "soon")["context"]["error"].to_string().contains("`soon` is no time"));
    });
}

#[test]
fn a_caller_of_format_1_keeps_its_own_keys_of_these_names() {
    with_service(&notes(), |client| {
        let body = with(question("ana", "read", "Note", "n1"), "context/related", json!("a ticket"));
        let mut ask = |until| client.ask(EVALUATION, &with(body.clone(), "subject/properties/until", until));
        assert_eq!(ask(json!("Friday")), json!({"decision": true}));
        assert_eq!(ask(json!({"account": "2020-01-01"})), json!({"decision": false}));
    });
}
