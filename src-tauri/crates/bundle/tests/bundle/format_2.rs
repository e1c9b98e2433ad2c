use serde_json::{Value, json};
use sightline_bundle::{Bundle, PrivateKey, PublicKey, Release, Request, RequestError, Values, sign};
use sightline_engine::Engine;
use sightline_model::{Policy, formats};

use crate::fixture;

/// The fixture, which was made with its records and tests.
fn tenants() -> Bundle {
    Bundle::read(fixture("../format-2/tenants.slbundle"), &[PublicKey::read(fixture("publisher.pub")).unwrap()])
        .unwrap()
}

/// The bundle, and the policy in it as it is written.
fn published(engine: &Engine) -> (Bundle, Value) {
    let key = PrivateKey::generate().unwrap();
    let bytes = sign(engine, &Release::new(1), &key).unwrap().1;
    let body = bytes[..bytes.len() - 64].splitn(3, |byte| *byte == b'\n').nth(2).unwrap();
    (Bundle::verify(&bytes, &[key.public()]).unwrap(), serde_json::from_slice(body).unwrap())
}

fn values(json: Value) -> Values {
    serde_json::from_value(json).unwrap()
}

#[test]
fn the_second_format_still_loads() {
    let bundle = tenants();
    let tests = &bundle.engine().policy().tests;
    assert_eq!((bundle.manifest().format, tests.len()), (2, 5));
    for test in tests {
        assert_eq!(bundle.check(&Request::of(&test.question())).unwrap().allow, test.allow, "{}", test.name);
    }
}

#[test]
fn a_policy_that_uses_nothing_of_format_2_is_published_as_format_1() {
    let policy: Policy = serde_json::from_value(json!({
        "format": 2,
        "groups": {"a": {}, "b": {"parent": ["a"]}},
        "users": {"ana": {}},
        "modules": {"Order": {
            "fields": {"copy": {"type": "ref", "to": "Order", "embedded": true}, "link": {"type": "ref", "to": "Order"}},
            "guards": [{"check": "before", "unless": ["link.id", "is_set"]}],
            "rules": {"grants": {"read": [{"when": ["copy.tier", "is", "gold"]}]}},
        }},
    }))
    .unwrap();
    let (bundle, body) = published(&Engine::new(policy.clone()).unwrap());
    assert_eq!(
        (bundle.manifest().format, &body["format"], &body["groups"]["b"]["parent"]),
        (1, &json!(1), &json!("a"))
    );
    assert_eq!(formats::new_keys(&serde_json::from_value(body.clone()).unwrap()), []);
    assert!(["\"embedded\"", "\"check\"", "\"left_out\""].iter().all(|key| !body.to_string().contains(key)), "{body}");

    assert_eq!(*bundle.engine().policy(), policy);
    let order = values(json!({"copy": {"id": "o1", "tier": "gold"}, "link": {"id": "o2", "tier": "tin"}}));
    let seen = bundle.redact(&Request::new("read", "Order").user("ana").values(&order)).unwrap();
    assert_eq!(json!(seen), json!({"copy": {"id": "o1", "tier": "gold"}, "link": "o2"}));
}

#[test]
fn somebody_who_signs_up_later_needs_no_new_bundle() {
    let (bundle, body) = published(tenants().engine());
    assert_eq!(bundle.manifest().format, 2);
    assert!(!body.to_string().contains("Ana Teles") && body["left_out"].as_array().unwrap().contains(&json!("Person")));

    let database = json!({
        "Person": {"zoe": {"left": false, "title": "Agent"}},
        "Order": {"o9": {"tenant": "t9"}},
        "Tenant": {"t9": {"members": ["m9"]}},
        "Member": {"m9": {"person": "zoe"}},
    });
    let line = values(json!({"id": "l9", "order": "o9"}));
    let ask = |user: &str| {
        let mut related = json!({});
        for _ in 0..9 {
            let sent = values(related.clone());
            match bundle.check(&Request::new("read", "Line").user(user).values(&line).related(&sent)) {
                Err(RequestError::Missing(missing)) => {
                    for own in missing {
                        let id = own.id.unwrap();
                        related[&own.module][&id] = database[&own.module][&id].clone();
                    }
                }
                answer => return Some(answer.unwrap().allow),
            }
        }
        None
    };
    assert_eq!([ask("zoe"), ask("nobody"), ask("7")], [Some(true), Some(false), Some(false)]);
}
