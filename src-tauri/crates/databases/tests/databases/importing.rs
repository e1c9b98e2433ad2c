use std::time::Instant;

use serde_json::json;
use sightline_databases::{ImportOptions, Sample, import};
use sightline_engine::Request;
use sightline_model::Policy;

use crate::{fails, imported, json, notes, postgres, sqlite};

#[test]
fn each_type_becomes_its_field_and_its_value() {
    let (_server, database) = postgres(
        r#"CREATE EXTENSION citext; CREATE TYPE mood AS ENUM ('sad', 'glad'); CREATE DOMAIN count AS int; CREATE DOMAIN tally AS count;
        CREATE DOMAIN feeling AS mood; CREATE TYPE public.date AS (a int);
        CREATE TABLE things (id uuid PRIMARY KEY, big bigint, price numeric(6, 2), ratio real, odd float8, code char(4), mail citext,
          mood mood, moods mood[], feeling feeling, tallies tally[], day date, at timestamp, instant timestamptz, doc jsonb,
          host inet, picture bytea, fake public.date, "a.b" text, _id int);
        COMMENT ON TABLE things IS 'All sorts'; COMMENT ON COLUMN things.big IS 'Large';
        INSERT INTO things VALUES ('A0EEBC99-9C0B-4EF8-BB6D-6BB9BD380A11', 9007199254740993, 1.50, 0.1, 'NaN', 'ab', 'Ana@X', 'glad', '{sad}',
          'sad', '{1,2}', 'infinity', '2026-03-18 12:00', '2026-03-18 12:00+02', '{"a": ["b "]}', '10.0.0.0/8', '\x00', ROW(1), 'dot', 5);"#,
    );
    let imported = imported(&database, None, Sample::All);
    let policy = json(imported.engine.policy());
    let (module, fields) = (&policy["modules"]["things"], &policy["modules"]["things"]["fields"]);
    assert_eq!(
        module["storage"],
        json!({"schema": "public", "table": "things", "columns": {"id": "id", "a_b": "a.b", "things_id": "_id"}, "types": {
            "id": "uuid", "big": "bigint", "price": "numeric", "ratio": "real", "odd": "double precision", "code": "char", "mail": "citext",
            "mood": "enum", "moods": "enum[]", "tallies": "integer[]", "day": "date", "at": "timestamp", "instant": "timestamptz",
            "doc": "jsonb", "host": "inet", "picture": "bytea", "fake": "public.date", "a_b": "text", "things_id": "integer"}})
    );
    assert_eq!((&module["note"], &fields["big"]), (&json!("All sorts"), &json!({"type": "number", "note": "Large"})));
    assert_eq!(fields["moods"], json!({"type": "text", "list": true, "options": ["sad", "glad"]}));
    assert_eq!(fields["feeling"], json!({"type": "text", "options": ["sad", "glad"]}));
    assert_eq!([&fields["doc"]["type"], &fields["day"]["type"]], ["object", "date"]);
    assert_eq!(
        policy["records"]["things"],
        json!({"a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11": {
            "big": 9007199254740993_i64, "price": 1.5, "ratio": 0.1, "odd": "NaN", "code": "ab", "mail": "Ana@X", "mood": "glad", "moods": ["sad"],
            "feeling": "sad", "tallies": [1, 2], "day": "9999-12-31T23:59:59Z", "at": "2026-03-18T12:00:00", "instant": "2026-03-18T10:00:00+00:00",
            "doc": {"a": ["b "]}, "host": "10.0.0.0/8", "fake": "(1)", "a_b": "dot", "things_id": 5}})
    );
    assert_eq!(notes(&imported).iter().filter(|note| note.starts_with("type")).count(), 3);
}

const LINKED: &str = "CREATE TABLE people (id integer PRIMARY KEY, name text, mail text UNIQUE, boss integer REFERENCES people);
    CREATE TABLE profiles (id integer PRIMARY KEY REFERENCES people);
    CREATE TABLE teams (code text NOT NULL UNIQUE, contact text REFERENCES people (mail));
    CREATE TABLE members (team text REFERENCES teams (code), id integer REFERENCES people, PRIMARY KEY (team, id));
    CREATE TABLE follows (who integer REFERENCES people, whom integer REFERENCES people);
    CREATE TABLE shifts (id integer, team text, member integer, FOREIGN KEY (team, member) REFERENCES members);
    CREATE TABLE lines (words text);
    CREATE VIEW bosses AS SELECT id, name FROM people WHERE boss IS NULL;
    INSERT INTO people VALUES (1, 'Ana', 'a', NULL); INSERT INTO teams VALUES ('red', 'a'); INSERT INTO members VALUES ('red', 1)";

#[test]
fn keys_become_ids_refs_and_inverses_in_both_databases() {
    let ((_server, in_postgres), (_file, in_sqlite)) = (postgres(LINKED), sqlite(LINKED));
    for database in [in_postgres, in_sqlite] {
        let first = imported(&database, Some("people"), Sample::All);
        let (policy, notes) = (json(first.engine.policy()), notes(&first).join(", ").replace("public.", ""));
        let modules = &policy["modules"];
        assert_eq!(first.report.added, ["follows", "members", "people", "profiles", "shifts", "teams"]);
        assert_eq!(
            notes,
            "no-key bosses, no-key lines, guessed-key follows, guessed-key shifts, renamed members, renamed profiles, \
             not-a-link shifts, not-a-link teams"
        );
        assert_eq!(policy["people"], json!({"module": "people", "name": "name"}));
        assert_eq!(modules["members"]["storage"]["key"], json!(["team", "people_id"]));
        assert_eq!(policy["records"]["members"], json!({r#"["red",1]"#: {"team": "red", "people_id": 1}}));
        assert_eq!(modules["profiles"]["fields"], json!({"people_id": {"type": "ref", "to": "people"}}));
        assert_eq!(modules["teams"]["fields"]["members"], json!({"type": "ref", "to": "members", "inverse": "team"}));
        let inverses: Vec<_> = modules["people"]["fields"].as_object().unwrap().keys().skip(4).collect();
        assert_eq!(inverses, ["follows_by_who", "follows_by_whom", "members", "people_by_boss", "profiles"]);
        for (module, action) in
            first.report.added.iter().flat_map(|own| ["read", "create", "update", "delete"].map(|action| (own, action)))
        {
            let decision = first.engine.check(&Request::new(action, module).user("1")).unwrap();
            assert!(!decision.allow && !decision.depends);
        }

        let keys = [("bosses".into(), vec!["id".into()])].into();
        let second = import(&database, first.engine.policy(), &ImportOptions { keys, ..Default::default() }).unwrap();
        assert_eq!((second.report.added, second.report.changed), (vec!["bosses".into()], vec![]));
        assert!(second.engine.policy().modules["bosses"].storage.as_ref().unwrap().view);
    }
}

#[test]
fn schemas_and_tables_are_chosen_and_partitions_are_one_module() {
    let (_server, database) = postgres(
        "CREATE SCHEMA auth; CREATE TABLE auth.users (id int PRIMARY KEY); CREATE TABLE auth.other (id int PRIMARY KEY);
         CREATE TABLE users (id int PRIMARY KEY);
         CREATE TABLE events (id int, year int, who int REFERENCES auth.users, PRIMARY KEY (id, year)) PARTITION BY LIST (year);
         CREATE TABLE events_2026 PARTITION OF events FOR VALUES IN (2026);",
    );
    let added = |schemas: &[&str], tables: &[&str], people: Option<&str>| {
        let [schemas, tables] = [schemas, tables].map(|names| names.iter().map(|name| name.to_string()).collect());
        let options = ImportOptions { schemas, tables, people: people.map(String::from), ..Default::default() };
        import(&database, &Policy::default(), &options).map(|imported| imported.report.added)
    };
    assert_eq!(added(&[], &[], None).unwrap(), ["events", "users"]);
    assert_eq!(added(&[], &[], Some("auth.users")).unwrap(), ["events", "users", "auth_users"]);
    assert_eq!(added(&["auth"], &["users"], None).unwrap(), ["users"]);
    fails(added(&["auth", "public"], &["users"], None), "could be auth.users or public.users");
    fails(added(&["aut"], &[], None), "did you mean `auth`?");
    fails(added(&[], &["event"], None), "did you mean `events`?");
    fails(added(&[], &[], Some("events")), "people need a key of one column");
}

#[test]
fn five_hundred_tables_take_seconds() {
    let columns: String = (0..10).map(|at| format!("c{at} int, ")).collect();
    let table = |at: usize| {
        format!(
            "CREATE TABLE t{at} (id int PRIMARY KEY, {columns}up int REFERENCES t{}); INSERT INTO t{at} (id, up) VALUES (1, 1);",
            at / 2
        )
    };
    let (_server, database) = postgres(&(0..500).map(table).collect::<String>());
    let start = Instant::now();
    let imported = imported(&database, None, Sample::Rows(10));
    assert!(start.elapsed().as_secs() < 30, "{:?}", start.elapsed());
    assert_eq!([imported.report.added.len(), imported.engine.policy().records.len()], [500, 500]);
}
