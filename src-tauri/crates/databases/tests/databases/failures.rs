//! Each way to fail gives its own message, can be cancelled, and changes nothing.

use std::net::TcpListener;
use std::sync::Arc;
use std::time::{Duration, Instant};

use serde_json::json;
use sightline_databases::{Address, Database, Error, ImportOptions, Live, Sample, import};
use sightline_engine::Request;
use sightline_model::Policy;
use sightline_model::progress::{Cancelled, Watch};

use crate::postgres::Postgres;
use crate::{address, connect, fails, postgres, sqlite};

const SLOW: &str = "CREATE VIEW notes AS SELECT 1 AS id FROM pg_sleep(60);";
const SLEEPERS: &str = "FROM pg_stat_activity WHERE datname = current_database() AND wait_event = 'PgSleep'";

fn count(database: &Database) -> Result<usize, Error> {
    let open = json!({"modules": {"notes": {"rules": {"grants": {"read": [{"who": ["everyone"]}]}}}}});
    Live::new(database, &serde_json::from_value(open).unwrap())?.count(&Request::new("read", "notes"))
}

/// Runs the work, and `meanwhile` once the server is asleep in it.
fn while_asleep<T>(server: &Postgres, meanwhile: impl FnOnce() + Send, work: impl FnOnce() -> T) -> T {
    std::thread::scope(|scope| {
        scope.spawn(|| {
            let start = Instant::now();
            while server.run(&format!("SELECT 1 {SLEEPERS}")).is_empty() && start.elapsed().as_secs() < 20 {}
            meanwhile();
        });
        work()
    })
}

fn cancelled_soon<T>(work: impl FnOnce() -> T) {
    let (watch, start) = (Arc::new(Watch::default()), Instant::now());
    std::thread::scope(|scope| {
        scope.spawn(|| {
            std::thread::sleep(Duration::from_millis(100));
            watch.cancel();
        });
        assert_eq!(watch.run(work).err(), Some(Cancelled));
    });
    assert!(start.elapsed().as_secs() < 10);
}

#[test]
fn a_missing_privilege_names_the_table() {
    let (server, _) = postgres("CREATE TABLE notes (id int PRIMARY KEY); CREATE USER stranger;");
    let (database, options) =
        (connect(&server, "stranger"), ImportOptions { sample: Sample::Rows(1), ..Default::default() });
    let refused = fails(import(&database, &Policy::default(), &options), "permission denied for table notes");
    assert!(matches!(refused, Error::Privilege(_)));
    fails(count(&database), "permission denied for table notes");
    server.run("GRANT SELECT ON notes TO stranger");
    assert_eq!(count(&database).unwrap(), 0);
}

#[test]
fn rows_hidden_by_row_security_are_an_error() {
    let (server, owner) = postgres(
        "CREATE TABLE notes (id int PRIMARY KEY); INSERT INTO notes VALUES (1), (2); CREATE USER bound;
         GRANT SELECT ON notes TO bound; ALTER TABLE notes ENABLE ROW LEVEL SECURITY; CREATE POLICY one ON notes USING (id = 1);",
    );
    let (database, options) = (connect(&server, "bound"), ImportOptions { sample: Sample::All, ..Default::default() });
    fails(count(&database), "BYPASSRLS");
    fails(import(&database, &Policy::default(), &options), "BYPASSRLS");
    assert_eq!(count(&owner).unwrap(), 2);
}

#[test]
fn reading_cannot_write() {
    let (server, database) = postgres(
        "CREATE TABLE log (at int); CREATE FUNCTION noted() RETURNS int LANGUAGE sql AS 'INSERT INTO log VALUES (1) RETURNING at';
         CREATE VIEW notes AS SELECT noted() AS id;",
    );
    fails(count(&database), "read-only transaction");
    assert_eq!(server.run("SELECT count(*) FROM log").trim(), "0");
}

#[test]
fn a_slow_query_is_stopped_in_the_server() {
    let (server, _) = postgres(SLOW);
    let database = Database::connect(&address(&server.address("owner")).unwrap(), Duration::from_secs(1)).unwrap();
    assert!(matches!(fails(count(&database), "more than 1 s"), Error::Slow(_)));
    assert_eq!(server.run(&format!("SELECT 1 {SLEEPERS}")), "");
    assert_eq!(database.schemas().unwrap(), ["public"]);
}

#[test]
fn a_cancelled_query_is_stopped_in_the_server() {
    let ((server, database), watch) = (postgres(SLOW), Arc::new(Watch::default()));
    assert!(while_asleep(&server, || watch.cancel(), || watch.run(|| count(&database))).is_err());
    assert_eq!(server.run(&format!("SELECT 1 {SLEEPERS}")), "");
    assert!(database.is_closed(), "a late signal must find no statement to stop");
}

#[test]
fn a_dropped_connection_says_so() {
    let (server, database) = postgres(SLOW);
    let end = || drop(server.run(&format!("SELECT pg_terminate_backend(pid) {SLEEPERS}")));
    assert!(matches!(fails(while_asleep(&server, end, || count(&database)), "was lost"), Error::Dropped(_)));
    assert!(database.is_closed());
    fails(database.schemas(), "was lost");
}

#[test]
fn a_server_that_never_answers_times_out_or_is_cancelled() {
    let silent = TcpListener::bind("127.0.0.1:0").unwrap();
    let url = format!("postgresql://ana@{}/shop", silent.local_addr().unwrap());
    cancelled_soon(|| Database::connect(&address(&url).unwrap(), Database::TIMEOUT));
    fails(
        Database::connect(&address(&format!("{url}?connect_timeout=1")).unwrap(), Database::TIMEOUT),
        "no answer in 1 s",
    );
}

#[test]
fn a_script_takes_effect_whole_or_not_at_all() {
    let (server, database) = postgres("");
    let script = |middle: &str| format!("-- A script.\nBEGIN;\nCREATE TABLE made (id int);\n{middle}\nCOMMIT;\n");
    let is_made = || server.run("SELECT to_regclass('made') IS NOT NULL").trim() == "t";
    fails(database.run_script(&script("DO $$ BEGIN RAISE 'no' USING HINT = 'Mend it.'; END $$;")), "no\nMend it.");
    let (watch, slow) = (Arc::new(Watch::default()), script("SELECT pg_sleep(60);"));
    assert!(while_asleep(&server, || watch.cancel(), || watch.run(|| database.run_script(&slow))).is_err());
    let end = || drop(server.run(&format!("SELECT pg_terminate_backend(pid) {SLEEPERS}")));
    let database = connect(&server, "owner");
    fails(while_asleep(&server, end, || database.run_script(&slow)), "was lost");
    assert!(!is_made());
    let warning = script("DO $$ BEGIN RAISE NOTICE 'fine'; RAISE WARNING 'a door'; END $$;");
    assert_eq!(connect(&server, "owner").run_script(&warning).unwrap(), ["a door"]);
    assert!(is_made());
}

#[test]
fn sqlite_is_stopped_too_and_never_makes_a_file() {
    let (file, database) = sqlite(
        "CREATE VIEW notes AS WITH RECURSIVE n(id) AS (SELECT 1 UNION ALL SELECT id + 1 FROM n) SELECT id FROM n",
    );
    cancelled_soon(|| count(&database));
    let hasty = Database::connect(&Address::sqlite(file.path()), Duration::from_millis(200)).unwrap();
    assert!(matches!(count(&hasty), Err(Error::Slow(_))));
    fails(hasty.run_script("DROP VIEW notes"), "no row security");

    let absent = file.path().with_extension("none");
    fails(Database::connect(&Address::sqlite(&absent), Database::TIMEOUT), "there is no file");
    assert!(!absent.exists());
    std::fs::write(&file, "These are no tables, only some words that fill a line.").unwrap();
    fails(Database::connect(&Address::sqlite(file.path()), Database::TIMEOUT), "not a database");
}
