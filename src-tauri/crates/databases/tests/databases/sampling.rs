use serde_json::json;
use sightline_databases::{ImportOptions, Live, Sample, import, is_sample};
use sightline_model::Policy;

use crate::{fails, imported, json, notes, postgres, sqlite};

const LARGE: &str = "CREATE TABLE kinds (id integer PRIMARY KEY); INSERT INTO kinds VALUES (1);
    CREATE TABLE large (id integer PRIMARY KEY, up integer, FOREIGN KEY (up) REFERENCES large DEFERRABLE INITIALLY DEFERRED);
    CREATE TABLE heap (id integer);
    INSERT INTO large WITH RECURSIVE n(id) AS (SELECT 1 UNION ALL SELECT id + 1 FROM n WHERE id < 150000)
      SELECT id, CASE id WHEN 2 THEN 149999 WHEN 149999 THEN 70000 END FROM n;
    INSERT INTO heap SELECT id FROM large;
    CREATE VIEW totals AS SELECT id % 7 AS id, count(*) AS many FROM heap GROUP BY 1;
    CREATE VIEW plain AS SELECT id FROM heap";

fn options() -> ImportOptions {
    let keys = ["totals", "plain"].map(|view| (view.into(), vec!["id".into()])).into();
    ImportOptions { sample: Sample::Rows(3), keys, ..ImportOptions::default() }
}

#[test]
fn a_sample_has_what_it_points_at_and_scans_nothing_large() {
    let ((server, in_postgres), (_file, in_sqlite)) = (postgres(&format!("{LARGE}; ANALYZE")), sqlite(LARGE));
    let rows_read = || {
        // A backend reports what it has read as it ends.
        while server.run("SELECT count(*) FROM pg_stat_activity WHERE datname = current_database() AND backend_type = 'client backend'").trim() != "1" {}
        let sum = "SELECT sum(seq_tup_read + coalesce(idx_tup_fetch, 0)) FROM pg_stat_user_tables";
        server.run(sum).trim().parse::<usize>().unwrap()
    };
    drop(in_postgres);
    let before = rows_read();
    for database in [crate::connect(&server, "owner"), in_sqlite] {
        let imported = import(&database, &Policy::default(), &options()).unwrap();
        let policy = imported.engine.policy();
        assert_eq!(policy.records["large"].ids().collect::<Vec<_>>(), ["1", "2", "3", "149999", "70000"]);
        assert_eq!([policy.records["heap"].len(), policy.records["plain"].len()], [3, 3]);
        assert!(notes(&imported).concat().replace("public.", "").contains("sample totals"));
        assert_eq!(["kinds", "large", "totals"].map(|module| is_sample(policy, module)), [false, true, true]);
    }
    assert!((1..100).contains(&(rows_read() - before)));
}

#[test]
fn credentials_are_declared_but_never_sampled() {
    let (_server, database) = postgres(
        r#"CREATE TABLE users (id int PRIMARY KEY, password_hash text, reset_token uuid, password_changed_at date, legacy text, settings json);
        CREATE TABLE sessions (id text PRIMARY KEY); CREATE TABLE visits (id int PRIMARY KEY, session_id text REFERENCES sessions);
        INSERT INTO users VALUES (1, 'hidden', gen_random_uuid(), '2026-01-01', '$2b$10$hiddenhiddenhiddenhidden', '{"api_key": "hidden", "theme": "dark"}');
        INSERT INTO sessions VALUES ('hidden'); INSERT INTO visits VALUES (1, 'hidden');"#,
    );
    let imported = imported(&database, None, Sample::All);
    let policy = json(imported.engine.policy());
    assert_eq!(policy["modules"]["users"]["fields"]["password_hash"]["type"], "text");
    assert_eq!(
        policy["records"],
        json!({"users": {"1": {"password_changed_at": "2026-01-01", "settings": {"theme": "dark"}}}, "visits": {"1": {}}})
    );
    assert!(!format!("{policy}{}", imported.report).contains("hidden"));
}

#[test]
fn a_key_that_does_not_tell_rows_apart_gives_no_rows() {
    let script = "CREATE TABLE blank (id integer, title text); INSERT INTO blank VALUES (NULL, 'a');
        CREATE TABLE sound (id integer); INSERT INTO sound VALUES (1);
        CREATE TABLE twice (id integer, title text); INSERT INTO twice VALUES (1, 'a'), (1, 'b')";
    let asked =
        serde_json::from_value(json!({"user": null, "action": "read", "type": "twice", "record": "1"})).unwrap();
    let ((_server, in_postgres), (_file, in_sqlite)) = (postgres(script), sqlite(script));
    for database in [in_postgres, in_sqlite] {
        let imported = imported(&database, None, Sample::All);
        let (policy, report) = (imported.engine.policy(), imported.report.to_string());
        assert_eq!(json(policy)["records"], json!({"sound": {"1": {}}}));
        assert!(report.contains("is null in some row") && report.contains("is the same in two different rows"));
        fails(Live::new(&database, policy).unwrap().check(&asked), "is the same in two different rows");
    }
}
