//! ObjectIds and numbers as ids and refs, with `storage.types` and without.

use serde_json::{Value, json};
use sightline_engine::{Engine, Request};
use sightline_filters::{Target, filter};

use super::{assert_selects, documents};
use crate::engine;

const ME: &str = "65a000000000000000000001";
const OTHER: &str = "65a000000000000000000002";
const MINE: &str = "65b000000000000000000001";
const THEIRS: &str = "65b000000000000000000002";
const TARGETS: [Target; 2] = [Target::Mongo, Target::MongoPipeline];

fn notes(when: Value, types: Value, records: Value) -> Engine {
    engine(json!({
        "format": 2,
        "users": {ME: {}},
        "modules": {"Note": {
            "fields": {
                "owner": "user", "by": "text", "price": "number", "cap": "number",
                "readers": {"type": "user", "list": true}, "copy": {"type": "ref", "to": "Note", "embedded": true},
            },
            "storage": {"types": types},
            "rules": {"grants": {"read": [{"when": when}]}},
        }},
        "records": {"Note": records},
    }))
}

fn read() -> Request<'static> {
    Request::new("read", "Note").user(ME)
}

#[test]
fn an_object_id_is_its_hex_digits() {
    let record = |id: &str| {
        let id = json!({"$oid": id});
        json!({"owner": id, "by": id, "readers": [id], "copy": {"_id": id, "owner": id}})
    };
    let typed = json!({"id": "objectid", "owner": "objectid", "by": "objectid", "readers": "objectid[]"});
    let mut conditions = vec![json!(["id", "is", MINE]), json!(["id", "<", THEIRS]), json!(["id", "ends_with", "01"])];
    conditions.push(json!(["copy", "some", ["owner", "is", "$user"]]));
    for path in ["owner", "by", "readers", "copy", "copy._id", "copy.owner"] {
        let tests = [("is", "$user"), ("all_in", "$user"), ("<=", "$user"), ("ends_with", "01")];
        conditions.extend(tests.map(|(operator, right)| json!([path, operator, right])));
    }
    for (when, types) in conditions.iter().flat_map(|when| [json!({}), typed.clone()].map(|types| (when, types))) {
        for (when, wanted) in [(when.clone(), MINE), (json!({"not": when}), THEIRS)] {
            let engine = notes(when, types.clone(), json!({MINE: record(ME), THEIRS: record(OTHER)}));
            let mut collections = documents::all(&engine);
            for document in collections["Note"].as_array_mut().unwrap() {
                document["_id"] = json!({"$oid": document["_id"]});
            }
            for target in TARGETS {
                assert_selects(&engine, &collections, read(), target, &[wanted]);
            }
        }
    }
}

#[test]
fn a_blocked_entity_stays_blocked_however_its_id_is_kept() {
    let blocked = json!({"blocked": [format!("user:{ME}")]});
    let engine = engine(json!({
        "users": {ME: {}},
        "modules": {"Folder": {"tree": {}}, "File": {"tree": {"default_parents": ["Folder:root"]}}},
        "entities": {
            "Folder:root": {"grants": [{"to": "authenticated", "level": "viewer"}]},
            format!("File:{THEIRS}"): blocked, "File:7": blocked, "File:08": blocked,
        },
        "records": {"File": {MINE: {}, THEIRS: {}, "7": {}, "8": {}}},
    }));
    let collections = json!({"File": [{"_id": {"$oid": MINE}}, {"_id": {"$oid": THEIRS}}, {"_id": 7}, {"_id": 8}]});
    for target in TARGETS {
        assert_selects(&engine, &collections, read().module("File"), target, &[MINE, "8"]);
    }
}

#[test]
fn a_decimal_is_the_number_that_it_spells() {
    let records = json!({"a": {"price": 0.1, "cap": 0.1}, "b": {"price": 9.99, "cap": 10}});
    let decimal = |text| json!({"$numberDecimal": text});
    let collections = json!({"Note": [{"_id": "a", "price": decimal("0.10"), "cap": 0.1}, {"_id": "b", "price": decimal("9.99"), "cap": 10}]});
    for (operator, right, ids) in [
        ("is", json!(9.99), &["b"][..]),
        (">=", json!(0.1), &["a", "b"]),
        ("<", json!(9.99), &["a"]),
        ("all_in", json!([0.1, 3]), &["a"]),
        ("is", json!("$record.cap"), &["a"]),
    ] {
        let engine = notes(json!(["price", operator, right]), json!({"price": "decimal"}), records.clone());
        assert_selects(&engine, &collections, read(), Target::Mongo, ids);
    }
}

#[test]
fn a_type_that_no_query_reads_is_refused_by_name() {
    for (name, target) in ["uuid", "binData"].into_iter().zip(TARGETS) {
        let engine = notes(json!(["owner", "is_not", "$user"]), json!({"owner": name}), json!({}));
        let refusal = filter(&engine, &read(), target).unwrap_err().to_string();
        assert!(refusal.contains("Note.owner") && refusal.contains(name), "{refusal}");
    }
}
