//! The commands that take a database. The `databases` crate's own tests hold its answers to the engine.

#[expect(clippy::expect_used, reason = "a test's helpers fail by panicking")]
#[path = "../../../filters/tests/filters/postgres.rs"]
mod postgres;

use serde_json::{Value, json};

use self::postgres::Postgres;
use crate::Shell;

const SHOP: &str = "CREATE TABLE staff (id integer PRIMARY KEY, name text, password text);
    CREATE TABLE orders (id integer PRIMARY KEY, title text, seller integer REFERENCES staff);
    CREATE VIEW titles AS SELECT id, title FROM orders;
    INSERT INTO staff VALUES (1, 'Ana', 'hunter2'), (2, 'Ben', NULL);
    INSERT INTO orders VALUES (1, 'Rope', 1), (2, 'Tar', 2), (3, 'Oars', 1);";

fn add_rules(shell: &Shell, file: &str) {
    let path = shell.0.path().join(file);
    let mut policy: Value = serde_json::from_slice(&std::fs::read(&path).unwrap()).unwrap();
    policy["modules"]["orders"]["rules"] = json!({"grants": {"read": [{"when": ["seller", "is", "$user"]}]}});
    policy["modules"]["staff"]["rules"] = json!({"grants": {"read": [{"when": ["password", "is_set"]}]}});
    std::fs::write(path, policy.to_string()).unwrap();
}

#[test]
fn with_a_database_the_answers_are_those_from_all_its_rows() {
    let (shell, server) = (Shell::new(), Postgres::new());
    server.run(SHOP);
    rusqlite::Connection::open(shell.0.path().join("shop.db")).unwrap().execute_batch(SHOP).unwrap();
    for (kind, url) in [("sqlite", "shop.db".into()), ("postgres", server.address("owner"))] {
        for (file, sample) in [("all.json", "all"), ("one.json", "1")] {
            let done =
                shell.json(&format!("import {kind} {url} --out {file} --force --people staff --sample {sample}"));
            assert_eq!(
                [&done["report"]["added"], &done["report"]["notes"][0]["code"]],
                [&json!(["orders", "staff"]), &json!("no-key")]
            );
            add_rules(&shell, file);
        }
        assert!(shell.run("view one.json --user 1 --type orders").stderr.contains("only a sample of orders (1 rows)"));
        for (command, rest) in [
            ("view", "--user 2"),
            ("view", "--user 1 --type orders"),
            ("view", "--anonymous --type orders --json"),
            ("view", "--user 2 --type orders --json"),
            ("check", "--user 2 --action read --type orders --record 2 --explain"),
            ("check", "--user 2 --action read --type orders --record 3"),
            ("check", "--user 2 --action read --type orders --record 4"),
            ("check", "--user 7 --action read --type orders --record 1"),
            ("who-can", "--action read --type orders --record 2 --explain"),
        ] {
            let live = shell.run(&format!("{command} one.json {rest} --db {url}"));
            let held = shell.run(&format!("{command} all.json {rest}"));
            assert_eq!((live.status, live.stdout), (held.status, held.stdout), "{command} {rest}: {}", live.stderr);
        }
        let reach = shell.json(&format!("who-can one.json --db {url}"));
        assert_eq!(reach["people"][0]["modules"]["orders"]["read"], json!({"kind": "some", "records": 2}));
        let staff = shell.json(&format!("view one.json --user 2 --type staff --db {url}"));
        assert_eq!(staff["records"], json!([{"id": "1", "actions": ["read"], "values": {"name": "Ana"}}]));
        let lines = ["3", "x", "2"]
            .map(|id| json!({"user": "1", "action": "read", "type": "orders", "record": id}).to_string());
        let answers = shell.pipe(&format!("check one.json --batch - --db {url}"), lines.join("\n")).lines();
        assert_eq!(
            answers,
            [
                json!({"allow": true}),
                json!({"allow": false, "error": "line 2: orders has no record `x`"}),
                json!({"allow": false})
            ]
        );
        assert_eq!(
            shell.json(&format!("import {kind} {url} --into one.json --key titles=id"))["report"]["added"],
            json!(["titles"])
        );
    }
}

#[test]
fn an_audit_fails_until_the_policy_is_enforced_and_no_password_is_kept() {
    let (shell, server) = (Shell::new(), Postgres::new());
    server.run(&format!("{SHOP} GRANT SELECT ON staff, orders TO app;"));
    let url = format!("{}&password=hunter2", server.address("owner"));
    for file in ["shop.sightline", "shop.json"] {
        let ran = shell.run(&format!("import postgres {url} --out {file} --people staff --sample all"));
        let written = std::fs::read(shell.0.path().join(file)).unwrap();
        assert!(!(ran.stdout + &ran.stderr + &String::from_utf8_lossy(&written)).contains("hunter2"));
    }
    add_rules(&shell, "shop.json");
    let audit = format!("audit shop.json --db {url} --role app");
    let open = shell.run(&audit);
    assert!(open.status == 1 && open.stdout.contains("The user 2 can read orders 1, 3, which the policy denies."));
    shell.json("export shop.json --to postgres-rls --out rls.sql");
    server.run(&std::fs::read_to_string(shell.0.path().join("rls.sql")).unwrap());
    assert_eq!(shell.json(&audit), json!({"differences": [], "doors": [], "people": 3, "untried": []}));

    for line in [
        "import postgress URL --out x",
        "import postgres URL more --out x",
        "import postgres URL --table no --out x",
        "import sqlite URL --out x",
    ] {
        let ran = shell.run(&line.replace("URL", &url));
        assert!(
            ran.status == 2 && !ran.stderr.contains("hunter2") && !shell.0.path().join("x").exists(),
            "{}",
            ran.stderr
        );
    }
    shell.refuses("import shop.json --out x --sample 3", "go with `import postgres`");
}
