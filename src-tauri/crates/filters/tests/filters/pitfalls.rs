//! Mistakes that row filters are known for. Each must give the stated rows in the check and in all three databases.

use serde_json::{Value, json};
use sightline_engine::{Engine, Request};
use sightline_filters::{Target, filter};

use crate::databases::{Ids, Tally, allowed, compare};
use crate::engine;
use crate::postgres::Postgres;
use crate::tables::Stored;

#[test]
fn null_and_missing_are_the_same() {
    let rows = json!({"1": {"reviewer": null}, "2": {}, "3": {"reviewer": "kim"}});
    let engine = notes(json!({}), rows, &[json!(["reviewer", "is_empty"])], json!([]));
    expect(&engine, &[("ana", "when0", &["1", "2"])]);
}

#[test]
fn negation_keeps_rows_without_a_value() {
    let rows = json!({"1": {"region": "EU"}, "2": {"region": "US"}, "3": {"region": null}});
    let forms = [
        json!(["region", "is_not", "EU"]),
        json!({"not": ["region", "is", "EU"]}),
        json!(["region", "not_in", ["EU"]]),
        json!(true),
    ];
    let engine =
        notes(json!({}), rows, &forms, json!([{"unless": {"not": ["region", "is", "EU"]}, "actions": ["when3"]}]));
    expect(&engine, &["when0", "when1", "when2", "when3"].map(|action| ("ana", action, &["2", "3"][..])));
}

#[test]
fn a_denial_makes_the_filter_constant_false() {
    let guards = json!([{"unless": ["$user.suspended", "is_not", true]}, {"unless": ["region", "is_not", "EU"]}]);
    let rows = json!({"1": {"reviewer": "ana"}, "2": {"reviewer": "ben"}});
    let engine = notes(json!({"suspended": true}), rows, &[json!(["reviewer", "is", "$user"])], guards);
    expect(
        &engine,
        &[("ana", "when0", &[]), ("ben", "when0", &["2"]), ("ben", "delete", &[]), ("ben", "unruled", &[])],
    );
    for request in [Request::new("when0", "Note").user("ana"), Request::new("delete", "Note").user("ben")] {
        let made =
            [Target::Postgres, Target::Sqlite, Target::Mongo].map(|target| filter(&engine, &request, target).unwrap());
        let never =
            json!([{"sql": "FALSE", "params": []}, {"sql": "0", "params": []}, {"query": {"_id": {"$in": []}}}]);
        assert_eq!(json!(made), never);
    }
}

#[test]
fn an_empty_list_or_an_unset_value_does_not_erase_the_condition() {
    let rows = json!({"1": {"team": "red"}, "2": {"team": null}});
    let forms = [
        json!(["team", "in", "$user.teams"]),
        json!(["team", "not_in", "$user.teams"]),
        json!(["team", "is", "$user.team"]),
    ];
    let engine =
        notes(json!({"teams": []}), rows, &[&forms[..], &[json!({"all": []}), json!({"any": []})]].concat(), json!([]));
    let (both, none) = (&["1", "2"][..], &[][..]);
    let wanted = [("when0", none), ("when1", both), ("when2", none), ("when3", both), ("when4", none)];
    expect(&engine, &wanted.map(|(action, ids)| ("ana", action, ids)));
}

#[test]
fn a_dot_in_a_key_is_no_step() {
    let rows = json!({"1": {"data": {"org": {"unit": "ops"}}}, "2": {"data": {"org.unit": "ops"}}});
    let forms = [json!(["$user.org.unit", "is", "ops"]), json!(["data.org.unit", "is", "ops"])];
    let nested = notes(json!({"org": {"unit": "ops"}}), rows.clone(), &forms, json!([]));
    expect(&nested, &[("ana", "when0", &["1", "2"]), ("ana", "when1", &["1"])]);
    expect(&notes(json!({"org.unit": "ops"}), rows, &forms, json!([])), &[("ana", "when0", &[])]);
}

/// The actions `when0`, `when1` and so on are granted under each condition in turn. Ana has the attributes.
pub fn notes(attributes: Value, rows: Value, conditions: &[Value], guards: Value) -> Engine {
    let grant = |(number, when)| (format!("when{number}"), json!([{"when": when}]));
    let fields = json!({
        "reviewer": "text", "region": "text", "team": "text", "amount": "number", "due": "date", "data": "object",
        "tags": {"type": "text", "list": true}, "link": {"type": "ref", "to": "Note"},
    });
    let grants: Value = conditions.iter().enumerate().map(grant).collect();
    engine(json!({
        "time_zone": "CET",
        "users": {"ana": {"attributes": attributes}, "ben": {}},
        "modules": {"Note": {"fields": fields, "guards": guards, "rules": {"grants": grants}}},
        "records": {"Note": rows},
    }))
}

fn expect(engine: &Engine, wanted: &[(&str, &str, &[&str])]) {
    let stored = Stored { engine, module: "Note", rows: engine.records("Note").unwrap() };
    let mut asked = Vec::new();
    for (user, action, ids) in wanted {
        let (request, ids) =
            (Request::new(action, "Note").user(*user), ids.iter().map(|id| id.to_string()).collect::<Ids>());
        assert_eq!(allowed(&stored, &request, false), ids, "{request:?}");
        asked.push((request, ids));
    }
    let mut tally = Tally::default();
    compare(&Postgres::new(), &stored, &asked, &mut tally);
    assert_eq!(tally.refused, []);
}
