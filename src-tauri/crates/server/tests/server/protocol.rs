//! What AuthZEN asks beyond its vectors, and the service's limits.

use serde_json::{Value, json};

use crate::client::{Client, EVALUATION, JSON};
use crate::{Published, notes, question, repository, with_service};

const POST: &str = "POST /access/v1/evaluation";

#[test]
fn what_is_no_question_gets_400_and_a_reason() {
    with_service(&notes(), |client| {
        let good = question("ana", "read", "Note", "n1").to_string();
        let with = |member: &str| format!("{{{member},{}", &good[1..]);
        let nested = |depth| with(&format!("\"extra\":{}\"[\\\"[\"{}", "[".repeat(depth), "]".repeat(depth)));
        let bad = [
            (JSON, String::new(), "cannot be read"),
            (JSON, good[..20].into(), "cannot be read"),
            (JSON, "[]".into(), "expected an object"),
            (JSON, good.replace(r#"{"name":"read"}"#, r#"["read", null]"#), "expected an object"),
            (JSON, with(r#""subject":{"type":"user","id":"ben"}"#), "duplicate field `subject`"),
            (JSON, with(r#""context":3"#), "cannot be read"),
            (JSON, nested(64), "may nest 64 deep"),
            ("Content-Type: text/plain\r\n", good.clone(), "content type"),
            ("", good.clone(), "content type"),
        ];
        for (headers, body, reason) in bad {
            // A body that is refused unread may end the connection, so those cases send none.
            let reply = client.send(POST, headers, if headers == JSON { &body } else { "" });
            assert!(reply.status == 400 && reply.json().as_str().unwrap().contains(reason), "{body}: {reply:?}");
        }
        for body in [nested(63), good.replace("ana", "\\u0061na")] {
            let reply = client.send(POST, "Content-Type: Application/JSON; charset=utf-8\r\n", &body);
            assert_eq!(reply.body, r#"{"decision":true}"#);
        }
        let padded = |length: usize| good.clone() + &" ".repeat(length - good.len());
        assert_eq!(client.send(POST, JSON, &padded(1 << 20)).status, 200);
        assert_eq!(client.send(POST, JSON, &padded((1 << 20) + 1)).status, 413);
    });
}

#[test]
fn headers_have_a_limit() {
    with_service(&notes(), |client| {
        let padding = |length| format!("X-Padding: {}\r\n", "a".repeat(length));
        assert_eq!(client.send("GET /health", &padding(60_000), "").status, 200);
        assert_eq!(client.send("GET /health", &padding(64 << 10), "").status, 431);
    });
}

#[test]
fn every_answer_returns_the_request_id() {
    with_service(&notes(), |client| {
        let (good, headers) =
            (question("ana", "read", "Note", "n1").to_string(), format!("{JSON}X-Request-ID: a b\r\n"));
        for (line, body, status) in
            [(POST, &*good, 200), (POST, "{}", 400), ("GET /x", "", 404), ("PUT /health", "", 405)]
        {
            let reply = client.send(line, &headers, body);
            assert_eq!((reply.status, reply.headers["x-request-id"].as_str()), (status, "a b"));
        }
    });
}

#[test]
fn a_batch_stops_where_its_semantic_says() {
    with_service(&notes(), |client| {
        let note = |id| json!({"resource": {"type": "Note", "id": id}});
        let mut batch = |semantic: &str, items: Value| {
            let mut body = question("ana", "read", "Note", "n1");
            (body["options"], body["evaluations"]) = (json!({"evaluations_semantic": semantic}), items);
            let reply = client.post("/access/v1/evaluations", &body);
            let answers = reply.json()["evaluations"].as_array().cloned().ok_or(reply.status)?;
            Ok(answers.iter().map(|answer| answer["decision"] == true).collect::<Vec<_>>())
        };
        let items = json!([{}, {"resource": {"type": "Note"}}, note("n3"), note("n4")]);
        assert_eq!(batch("execute_all", items.clone()), Ok(vec![true, false, false, true]));
        assert_eq!(batch("deny_on_first_deny", items.clone()), Ok(vec![true, false]));
        assert_eq!(batch("permit_on_first_permit", json!([note("n3"), {}, {}])), Ok(vec![false, true]));
        assert_eq!(batch("whatever", items), Err(400));
        assert_eq!(batch("execute_all", vec![json!({}); 1_000].into()), Ok(vec![true; 1_000]));
        assert_eq!(batch("execute_all", vec![json!({}); 1_001].into()), Err(400));
    });
}

#[test]
fn pages_cover_the_results_once_and_on_any_replica() {
    let path = "/access/v1/search/resource";
    let paged = |user, page: Value| {
        let mut body = question(user, "read", "Note", "ignored");
        body["page"] = page;
        body
    };
    let mut token = Value::Null;
    with_service(&notes(), |client| {
        let first = client.ask(path, &paged("ana", json!({"limit": 2})));
        assert_eq!(first["results"], json!([{"type": "Note", "id": "n1"}, {"type": "Note", "id": "n2"}]));
        token = first["page"]["next_token"].clone();
        let counted = client.ask(path, &paged("ana", json!({"limit": 0})));
        assert_eq!((&counted["results"], &counted["page"]["total"]), (&json!([]), &json!(3)));
        for (limit, count) in [(json!(0), 0), (json!(2), 2), (Value::Null, 3)] {
            let next = json!({"token": counted["page"]["next_token"], "limit": limit});
            assert_eq!(client.ask(path, &paged("ana", next))["page"]["count"], count);
        }
    });
    with_service(&notes(), |client| {
        let last =
            json!({"page": {"next_token": "", "count": 1, "total": 3}, "results": [{"type": "Note", "id": "n4"}]});
        assert_eq!(client.ask(path, &paged("ana", json!({"token": token}))), last);
        let changed = [("cleo", json!({"token": token})), ("ana", json!({"token": token, "limit": 1}))];
        for (user, page) in changed.into_iter().chain([("ana", json!({"token": "x"})), ("ana", json!({"limit": -1}))]) {
            assert_eq!(client.post(path, &paged(user, page)).status, 400);
        }
    });
}

#[test]
fn the_metadata_and_the_openapi_file_name_routes_that_exist() {
    with_service(&notes(), |client| {
        let metadata = client.get("/.well-known/authzen-configuration").json();
        assert_eq!(metadata["policy_decision_point"], "http://localhost");
        assert_eq!(metadata["access_evaluation_endpoint"], format!("http://localhost{EVALUATION}"));

        let described = std::fs::read_to_string(repository("docs/openapi.yaml")).unwrap();
        let lines: Vec<_> = described.lines().collect();
        let routes = lines.windows(2).filter(|pair| pair[0].starts_with("  /"));
        let routes: Vec<_> = routes.map(|pair| [1, 0].map(|at| pair[at].trim().trim_end_matches(':'))).collect();
        let mut body = question("ana", "read", "Note", "n1");
        body["to"] = "mongo".into();
        for [method, path] in &routes {
            assert_eq!(
                if *method == "get" { client.get(path) } else { client.post(path, &body) }.status,
                200,
                "{path}"
            );
        }
        let endpoints = metadata.as_object().unwrap().values().skip(1);
        assert_eq!(
            endpoints.filter(|url| routes.iter().any(|[_, path]| **url == format!("http://localhost{path}"))).count(),
            5
        );
        assert_eq!(routes.len(), 10);
    });
}

#[test]
fn a_public_url_with_a_path_has_its_metadata_and_routes_there() {
    let published = Published::new(&notes());
    let server = published.serve(|config| config.public_url = Some("https://pdp.example.com/eu/:one/".into()));
    let mut client = Client::new(server.address());
    for (path, status) in [("", 200), ("/eu/:one", 200), ("/eu/two", 404), ("/eu", 404)] {
        assert_eq!(client.get(&format!("/.well-known/authzen-configuration{path}")).status, status, "{path}");
    }
    let metadata = client.get("/.well-known/authzen-configuration/eu/:one").json();
    assert_eq!(metadata["policy_decision_point"], "https://pdp.example.com/eu/:one");
    let named = metadata["access_evaluation_endpoint"].as_str().unwrap().strip_prefix("https://pdp.example.com");
    for path in [named.unwrap(), EVALUATION] {
        assert_eq!(client.ask(path, &question("ana", "read", "Note", "n1")), json!({"decision": true}));
    }
    server.stop();
}

#[test]
fn any_subject_type_is_a_user_unless_the_types_are_named() {
    let published = Published::new(&notes());
    for (named, kind, is_user, listed) in [
        (vec![], "service", true, 0),
        (vec!["person", "staff"], "staff", true, 2),
        (vec!["person", "staff"], "service", false, 0),
        (vec!["person"], "user", false, 0),
    ] {
        let server = published.serve(|config| config.subject_types = named.into_iter().map(String::from).collect());
        let (mut client, mut body) = (Client::new(server.address()), question("ana", "read", "Note", "n1"));
        (body["subject"]["type"], body["to"]) = (kind.into(), "mongo".into());
        let answer = client.ask(EVALUATION, &body);
        assert_eq!((&answer["decision"], answer["context"]["error"].is_null()), (&is_user.into(), is_user), "{kind}");
        assert_eq!(client.post("/sightline/v1/filter", &body).status == 200, is_user);
        let mut found = |sought| client.ask(&format!("/access/v1/search/{sought}"), &body)["page"]["total"].clone();
        assert_eq!((found("action") != 0, found("resource") != 0, found("subject")), (is_user, is_user, listed.into()));
        let mut visitor = question("-", "chase", "Note", "n1");
        visitor["subject"]["type"] = "anonymous".into();
        assert_eq!(client.ask(EVALUATION, &visitor)["decision"], true);
        server.stop();
    }
}

#[test]
fn a_change_that_does_not_fit_its_field_is_denied_with_the_reason() {
    with_service(&notes(), |client| {
        let mut body = question("ana", "update", "Note", "n1");
        body["context"] = json!({"changes": {"team": ["red", "blue"]}});
        let error = "the field `team` of Note takes one text, not a list";
        assert_eq!(client.ask(EVALUATION, &body), json!({"decision": false, "context": {"error": error}}));
    });
}
