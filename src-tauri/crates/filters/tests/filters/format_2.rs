//! Each part of format 2 is translated exactly, or refused by name.

use serde_json::{Value, json};
use sightline_engine::{Engine, Request};
use sightline_filters::{FilterOptions, Identity, Placeholders, Target, filter, filter_with, openfga, postgres_rls};
use sightline_model::Values;

use crate::cases::{NOW, policies};
use crate::databases::{Tally, allowed, compare};
use crate::engine;
use crate::postgres::Postgres;
use crate::row_security::holds_for_everyone;
use crate::tables::Stored;

/// A plain policy, with a value put at each of these JSON pointers.
fn shop(more: &[(&str, Value)]) -> Engine {
    let mut policy = json!({
        "format": 2,
        "roles": {"Clerk": {}},
        "groups": {"a": {}, "b": {}, "c": {}},
        "users": {"ana": {"roles": ["Clerk"], "group": "c"}},
        "modules": {
            "Customer": {"fields": {"region": "text"}, "rules": {"grants": {"read": [{"when": ["region", "is", "north"]}]}}},
            "Order": {
                "fields": {
                    "amount": "number", "status": "text", "contact": "object", "tags": {"type": "text", "list": true},
                    "customer": {"type": "ref", "to": "Customer"},
                },
                "rules": {"grants": {"read": [{}], "update": [{}]}},
            },
            "Folder": {"tree": {}},
        },
        "records": {
            "Customer": {"c1": {"region": "north"}, "c2": {}},
            "Order": {
                "o1": {"amount": 5, "status": "open", "contact": {"pin": 1}, "customer": {"id": "c1", "region": "south"}},
                "o2": {"amount": 50, "status": "closed", "contact": {"pin": 2}, "customer": "c2"},
                "o3": {},
            },
        },
    });
    for (pointer, value) in more {
        *pointer.split('/').fold(&mut policy, |within, key| &mut within[key]) = value.clone();
    }
    engine(policy)
}

fn read_when(condition: Value) -> (&'static str, Value) {
    ("modules/Order/rules/grants/read", json!([{"when": condition}]))
}

fn values(json: Value) -> Values {
    serde_json::from_value(json).unwrap()
}

fn assert_refused(engine: &Engine, request: &Request<'_>, reason: &str) {
    for target in [Target::Postgres, Target::Sqlite, Target::Mongo] {
        let refusal = filter(engine, request, target).unwrap_err().to_string();
        assert!(refusal.contains(reason), "{refusal}");
    }
}

fn assert_selects(engine: &Engine, request: Request<'_>, ids: &[&str]) {
    let stored = Stored { engine, module: "Order", rows: engine.records("Order").unwrap() };
    let (wanted, mut tally) = (allowed(&stored, &request, false), Tally::default());
    assert_eq!(Vec::from_iter(&wanted), ids);
    compare(&Postgres::new(), &stored, &[(request, wanted)], &mut tally);
    assert!(tally.refused.iter().all(|error| error.to_string().contains("mongo-pipeline")), "{tally:?}");
}

#[test]
fn a_relation_reads_the_related_table_and_not_a_refs_own_copy() {
    let read = Request::new("read", "Order").user("ana");
    assert_selects(&shop(&[read_when(json!(["customer.region", "is_not", "north"]))]), read, &["o2", "o3"]);
    assert_selects(&shop(&[read_when(json!(["customer", "allows", "read"]))]), read, &["o1"]);
    assert_selects(&shop(&[read_when(json!(["contact", "none", ["pin", "is", 1]]))]), read, &["o2", "o3"]);
}

#[test]
fn a_filter_fits_the_callers_query() {
    let engine = shop(&[
        read_when(json!({"any": [["status", "is", "50%"], ["amount", "<", 7]]})),
        ("modules/Order/storage/columns/amount", json!("%")),
    ]);
    let made = |options: FilterOptions<'_>, target| {
        filter_with(&engine, &Request::new("read", "Order").user("ana"), target, &options.alias("o"))
            .map(|own| json!(own))
    };
    let sql = |first: &str, second: &str, percent: &str| {
        let sql =
            format!(r#"("o"."status"::text = {first}::text OR "o"."{percent}" < {second}::double precision::bigint)"#);
        Ok(json!({"sql": sql, "params": ["50%", 7]}))
    };
    let options = FilterOptions::default();
    assert_eq!(made(options.first_param(3), Target::Postgres), sql("$3", "$4", "%"));
    assert_eq!(made(options.placeholders(Placeholders::Percent), Target::Postgres), sql("%s", "%s", "%%"));
    assert_eq!(made(options.placeholders(Placeholders::Question), Target::Postgres), sql("?", "?", "%"));
    let twice = made(options.placeholders(Placeholders::Question), Target::Sqlite).unwrap();
    assert_eq!(twice["params"], json!(["50%", "50%", 7]));
    assert!(made(options.first_param(0), Target::Postgres).is_err());
}

#[test]
fn a_column_of_another_type_is_refused_only_if_a_rule_reads_it() {
    let (read, inet) =
        (Request::new("read", "Order").user("ana"), ("modules/Order/storage/types/status", json!("inet")));
    assert!(postgres_rls(&shop(std::slice::from_ref(&inet)), &[], Identity::Setting).is_ok());
    let refusal = filter(&shop(&[inet, read_when(json!(["status", "is_set"]))]), &read, Target::Postgres).unwrap_err();
    assert_eq!(
        refusal.to_string(),
        "PostgreSQL cannot express Order.status exactly: a rule reads a column of type inet"
    );
}

#[test]
fn a_ref_gives_its_id_and_a_nested_key_its_value() {
    let (read, pin) =
        (Request::new("read", "Order").user("ana"), ("modules/Order/fields/contact.pin", json!("number")));
    assert_selects(&shop(&[read_when(json!(["customer._id", "is", "c1"]))]), read, &["o1"]);
    let by_pin = read_when(json!(["contact.pin", ">", 1]));
    assert_selects(&shop(&[pin.clone(), by_pin.clone()]), read, &["o2"]);
    let rule = json!({"mode": "rules", "grants": {"read": [{"when": ["status", "is", "open"]}]}});
    assert_selects(
        &shop(&[pin.clone(), ("modules/Order/rules/fields/contact.pin", rule)]),
        read.field("contact.pin"),
        &["o1"],
    );
    let apart = shop(&[pin, by_pin, ("modules/Order/storage/columns/contact.pin", json!("pin"))]);
    assert_refused(&apart, &read, "`storage` keeps `contact.pin` apart");
}

#[test]
fn a_filter_with_changes_obeys_the_guards_on_what_a_write_leaves() {
    let guards = json!([
        {"check": "after", "fields": ["status"], "unless": ["$old.status", "is_not", "closed"]},
        {"check": "after", "fields": ["amount", "tags"], "unless": ["amount", "<=", 10]},
        {"check": "after", "fields": ["customer"], "unless": ["customer.region", "is", "north"]},
    ]);
    let engine = shop(&[("modules/Order/guards", guards), ("modules/Order/fields/contact.pin", json!("number"))]);
    let update = Request::new("update", "Order").user("ana");
    for (changes, ids) in [
        (json!({"status": "open"}), &["o1", "o3"][..]),
        (json!({"amount": 50}), &["o2"]),
        (json!({"customer": "c2"}), &["o2"]),
        (json!({"customer": {"id": "c2", "region": "north"}}), &[]),
    ] {
        let changes = values(changes);
        if ids.is_empty() {
            assert_refused(
                &engine,
                &update.changes(&changes),
                "Order.customer exactly: the rules ask what this write changes",
            );
        } else {
            assert_selects(&engine, update.changes(&changes), ids);
        }
    }
    for changes in [json!({"tags": ["a"]}), json!({"contact": {"pin": 1}})] {
        assert_refused(&engine, &update.changes(&values(changes)), "cannot compare whole lists or objects");
    }
    assert_refused(&engine, &update.changes(&values(json!({"contact.pin": 1}))), "only on a given record");
}

#[test]
fn the_cases_filters_are_exact() {
    let (postgres, mut tally) = (Postgres::new(), Tally::default());
    for engine in [policies("people").remove(0), policies("related").remove(0)] {
        for module in engine.policy().modules.keys() {
            let stored = Stored { engine: &engine, module, rows: engine.records(module).unwrap() };
            let of_user = |user| ["read", "update"].map(|action| Request::new(action, module).user(user).now_text(NOW));
            let selected = |request: Request<'_>| {
                stored.rows.ids().filter(|id| engine.allows(&request.record(*id))).map(String::from).collect()
            };
            let asked: Vec<_> = engine.policy().user_ids().flat_map(of_user).map(|own| (own, selected(own))).collect();
            compare(&postgres, &stored, &asked, &mut tally);
        }
    }
    let is_named =
        |reason: String| ["this relation", "one item at a time", "`related`"].iter().any(|own| reason.contains(own));
    assert!(tally.refused.iter().all(|error| is_named(error.to_string())), "{tally:?}");
    assert!(tally.partial > 0 && !tally.refused.is_empty(), "{tally:?}");
}

#[test]
fn openfga_refuses_what_bears_on_the_tree() {
    let guard = |guard: Value| ("modules/Order/guards", json!([guard]));
    for (part, named) in [
        (read_when(json!(["customer.region", "is", "north"])), "a path through a relation"),
        (read_when(json!(["customer", "allows", "read"])), "`allows`"),
        (read_when(json!(["contact", "every", true])), "`some`, `every` or `none`"),
        (guard(json!({"check": "after", "unless": ["amount", "<", 9]})), "a guard on the record after a write"),
        (guard(json!({"who": ["role:Clerk"], "unless": false})), "a guard with `who` or `except`"),
        (("modules/Order/fields/contact.pin", json!("number")), "a nested key"),
        (("modules/Order/fields/owner", json!("user")), "a field of type user"),
        (("modules/Order/fields/twins", json!({"type": "ref", "to": "Order", "inverse": "twin"})), "an inverse field"),
    ] {
        let parts = [part, ("modules/Order/fields/twin", json!({"type": "ref", "to": "Order"}))];
        let engine = shop(&parts);
        assert!(openfga(&engine).is_ok(), "{named}");
        let in_tree = shop(&[&parts[..], &[("modules/Order/tree", json!({}))]].concat());
        assert!(openfga(&in_tree).unwrap_err().to_string().contains(named), "{named}");
    }
    for (part, named) in [
        (("people", json!({"module": "Customer"})), "`people`"),
        (("roles/Clerk/held_when", json!(["title", "is", "clerk"])), "`held_when`"),
        (("users/ana/until/account", json!("2030-01-01")), "`until`"),
        (
            ("entities/Folder:f/grants", json!([{"to": "user:ana", "level": "viewer", "until": "2030-01-01"}])),
            "`until`",
        ),
    ] {
        let engine = shop(&[part]);
        assert!(openfga(&engine).unwrap_err().to_string().contains(named), "{named}");
    }
}

#[test]
fn a_group_with_several_parents_is_exported() {
    let engine = shop(&[
        ("groups/c/parent", json!(["a", "b"])),
        ("modules/Order/rules/grants", json!({"read": [{"who": ["group:b"]}]})),
    ]);
    assert!(engine.allows(&Request::new("read", "Order").user("ana")));
    holds_for_everyone(&engine);
    let tuples = openfga(&engine).unwrap().files.remove(1).1;
    assert!(tuples.contains("group:a") && tuples.contains("group:b"), "{tuples}");
}
