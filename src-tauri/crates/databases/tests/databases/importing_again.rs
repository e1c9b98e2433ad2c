use serde_json::json;
use sightline_databases::{ImportOptions, Live, Sample, import};
use sightline_engine::Request;

use crate::{fails, imported, json, notes, postgres, with};

const SHOP: &str = "CREATE TYPE state AS ENUM ('open');
    CREATE TABLE people (id int PRIMARY KEY);
    CREATE TABLE tags (id int PRIMARY KEY, owner int REFERENCES people);
    CREATE TABLE vaults (id int PRIMARY KEY);
    CREATE TABLE orders (id int PRIMARY KEY, owner int REFERENCES people, helper int REFERENCES people, state state, size int, spare text);
    INSERT INTO people VALUES (1); INSERT INTO orders VALUES (1, 1, 1, 'open', 3, 'x');";

#[test]
fn it_follows_the_schema_and_keeps_the_rules() {
    let (server, database) = postgres(SHOP);
    let rules = json!({"grants": {"read": [{"when": ["owner", "is", "$user"]}]}});
    let before = with(
        imported(&database, Some("people"), Sample::All).engine.policy(),
        json!({"modules": {
            "orders": {"rules": rules, "fields": {"size": {"label": "Size"}}},
            "vaults": {"rules": {"grants": {"read": [{"who": ["everyone"]}]}}},
        }}),
    );
    let again = || import(&database, before.policy(), &ImportOptions::default()).unwrap();
    assert_eq!(again().engine.policy(), before.policy());

    server.run(
        "ALTER TYPE state ADD VALUE 'shut'; DROP TABLE tags, vaults; CREATE TABLE notes (id int PRIMARY KEY, about int REFERENCES orders);
         ALTER TABLE orders DROP owner, DROP helper, DROP spare, ADD paid boolean, ALTER size TYPE text;",
    );
    let after = again();
    let policy = json(after.engine.policy());
    let (modules, orders) = (&policy["modules"], &policy["modules"]["orders"]);
    let keys = |value: &serde_json::Value| value.as_object().unwrap().keys().cloned().collect::<Vec<_>>();
    assert_eq!(keys(modules), ["orders", "people", "vaults", "notes"]);
    assert_eq!(keys(&orders["fields"]), ["id", "owner", "state", "size", "paid", "notes"]);
    assert_eq!(keys(&modules["people"]["fields"]), ["id", "orders_by_owner"]);
    assert_eq!(keys(&policy["records"]["orders"]["1"]), ["owner", "state", "size"]);
    assert_eq!(orders["rules"], json(before.policy())["modules"]["orders"]["rules"]);
    assert_eq!(orders["fields"]["size"], json!({"type": "text", "label": "Size"}));
    assert_eq!(orders["fields"]["state"]["options"], json!(["open", "shut"]));
    assert_eq!(notes(&after), ["retyped public.orders", "dropped public.orders", "dropped vaults"]);
    assert!(after.report.notes[1].message.contains("modules.orders.rules.grants.read.0"), "{}", after.report);

    let mut live = Live::new(&database, after.engine.policy()).unwrap();
    fails(
        live.count(&Request::new("read", "orders").user("1")),
        "a rule reads orders.owner, but public.orders has no column",
    );
    fails(live.count(&Request::new("read", "vaults")), "no table `public.vaults`");
}

#[test]
fn a_policy_written_by_hand_keeps_its_names() {
    let (_server, database) = postgres(SHOP);
    let by_hand = json!({"users": {"1": {}}, "modules": {"Order": {
        "fields": {"made_by": "text"},
        "creator": "made_by",
        "rules": {"permissions": {"authenticated": ["read:own"]}},
        "storage": {"table": "orders", "columns": {"made_by": "owner"}},
    }}});
    let options = ImportOptions { sample: Sample::All, ..ImportOptions::default() };
    let imported = import(&database, &serde_json::from_value(by_hand).unwrap(), &options).unwrap();
    let order = &json(imported.engine.policy())["modules"]["Order"];
    assert_eq!(imported.report.added, ["people", "tags", "vaults"]);
    assert_eq!([&order["fields"]["made_by"]["to"], &order["storage"]["types"]["made_by"]], ["people", "integer"]);
    assert!(order["fields"].get("owner").is_none());
    assert!(imported.engine.allows(&Request::new("read", "Order").user("1").record("1")));
}
