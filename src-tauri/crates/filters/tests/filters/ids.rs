//! An id is the same as text, as a whole number and as `{"$oid": HEX}`, in every database.

use serde_json::{Map, Value, json};
use sightline_engine::{Engine, Request};

use crate::databases::{Ids, Tally, allowed, compare};
use crate::postgres::Postgres;
use crate::row_security::holds_for_everyone;
use crate::tables::Stored;
use crate::{engine, people};

const HEX: &str = "65f1c0ffee0ddba11ad0beef";
const PATHS: [&str; 9] = ["id", "text", "number", "link", "links", "numbers", "data", "data.id", "data.by._id"];

fn claims(format: u32, grants: Value, records: &Value) -> Engine {
    let list = |kind: &str| json!({"type": kind, "list": true});
    engine(json!({
        "format": format,
        "users": {"42": {"attributes": {"id_list": {"id": [42, "7"]}}}, "042": {}, "9007199254740993": {}, HEX: {}},
        "modules": {"Claim": {
            "fields": {
                "text": "text", "number": "number", "link": {"type": "ref", "to": "Claim"},
                "links": {"type": "ref", "to": "Claim", "list": true}, "numbers": list("number"), "data": "object",
            },
            "rules": {"grants": grants},
        }},
        "records": {"Claim": records},
    }))
}

fn records() -> Value {
    let id = json!({"$oid": HEX});
    json!({
        "42": {"text": "42", "number": 42, "link": 42, "links": [42.0, "7"], "numbers": [7, 42], "data": {"id": 42}},
        "7": {"text": "042", "number": 42.5, "link": "42", "links": [{"_id": 7}], "numbers": [42], "data": {"id": "7"}},
        "-3": {"text": "-3", "number": -3, "link": "+42", "links": ["-3"], "numbers": [-3.0], "data": {"by": -3}},
        "0": {"text": "-0", "number": 0, "link": "0", "links": [0], "numbers": [0.5], "data": {"by": {"_id": "42"}}},
        "42.5": {"text": "42.5", "number": 42.5, "links": ["42.5"], "numbers": [1e21], "data": {"id": [42]}},
        HEX: {"text": HEX, "link": id, "links": [id], "data": id},
        "within": {"text": HEX, "link": HEX, "links": [{"_id": id}], "data": {"id": id, "by": id}},
        "nearly": {"text": HEX, "links": [{"id": {"id": HEX}}], "data": {"by": {"_id": id}, "id": {"$oid": 42}}},
        "empty": {},
    })
}

fn compare_all(engine: &Engine) -> Tally {
    let stored = Stored { engine, module: "Claim", rows: engine.records("Claim").unwrap() };
    let actions = engine.actions("Claim").unwrap().iter().filter(|action| action.starts_with("when"));
    let requests = actions.flat_map(|action| people(engine).map(|user| Request::new(action, "Claim").user(user)));
    let asked: Vec<_> = requests.map(|request| (request, allowed(&stored, &request, false))).collect();
    let mut tally = Tally::default();
    compare(&Postgres::new(), &stored, &asked, &mut tally);
    tally
}

#[test]
fn every_pair_of_sides_compares_as_in_the_check() {
    let mut conditions = Vec::new();
    for left in PATHS {
        let paths = PATHS.iter().filter(|right| **right != left).map(|right| json!(format!("$record.{right}")));
        for (right, turn) in paths.chain([json!("$user"), json!([42, "7", HEX])]).zip(0..) {
            conditions.extend(["is", ["is_not", "all_in"][turn % 2]].map(|operator| json!([left, operator, right])));
        }
        conditions.extend(["$user", "$user.id_list.id"].map(|own| json!([own, "all_in", format!("$record.{left}")])));
    }
    conditions.extend(["link", "links", "data.id"].map(|path| json!([path, "starts_with", "65f1"])));
    let grants: Map<_, _> =
        (0..).zip(conditions).map(|(at, when)| (format!("when{at}"), json!([{"when": when}]))).collect();
    for format in [1, 2] {
        let tally = compare_all(&claims(format, grants.clone().into(), &records()));
        assert!(tally.partial > 400 && tally.refused.is_empty(), "{tally:?}");
    }
}

#[test]
fn a_number_column_holds_a_users_id() {
    let grants =
        json!({"when0": [{"when": ["number", "is", "$user"]}], "when1": [{"when": ["id", "is", "$record.number"]}]});
    let engine = claims(1, grants, &json!({"42": {"number": 42}, "b": {"number": 9_007_199_254_740_992_u64 / 2}}));
    let stored = Stored { engine: &engine, module: "Claim", rows: engine.records("Claim").unwrap() };
    for action in ["when0", "when1"] {
        assert_eq!(allowed(&stored, &Request::new(action, "Claim").user("42"), false), Ids::from(["42".into()]));
    }
    assert_eq!(compare_all(&engine).partial, 6);
}

#[test]
fn row_security_reads_ids_so_too() {
    let when = |condition: Value| json!([{"when": condition}]);
    let grants = json!({
        "read": when(json!({"any": [["links", "is", "$user"], ["id", "is", "$record.number"], ["data.id", "is", "$user"]]})),
        "delete": when(json!(["link", "is_not", "$record.numbers"])),
    });
    holds_for_everyone(&claims(1, grants, &records()));
}

#[test]
fn a_reader_list_may_hold_numbers() {
    let engine = engine(json!({
        "users": {"42": {}, "7": {}},
        "acls": {"all": {"authenticated": "editor"}},
        "modules": {"Claim": {"fields": {"readers": {"type": "number", "list": true}}, "acl": {"list": "all", "readers": "readers"}}},
        "records": {"Claim": {"a": {"readers": [42]}, "b": {"readers": [7.0, 8]}, "c": {"readers": [42.5]}, "d": {}}},
    }));
    let stored = Stored { engine: &engine, module: "Claim", rows: engine.records("Claim").unwrap() };
    let asked = [("42", ["a", "d"]), ("7", ["b", "d"])]
        .map(|(user, ids)| (Request::new("read", "Claim").user(user), Ids::from(ids.map(String::from))));
    asked.iter().for_each(|(request, ids)| assert_eq!(allowed(&stored, request, false), *ids));
    let mut tally = Tally::default();
    compare(&Postgres::new(), &stored, &asked, &mut tally);
    assert_eq!(tally.partial, 6);
}
