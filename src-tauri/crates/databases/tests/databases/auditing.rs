use serde_json::json;
use sightline_databases::{Audit, AuditOptions, Database, Identity, Sample, audit};
use sightline_engine::Engine;
use sightline_filters::{POSTGRES_UNINSTALL, postgres_rls};

use crate::live::{TEAMS, rules};
use crate::postgres::Postgres;
use crate::{connect, fails, imported, postgres, with};

/// All but the column that only the view masks.
const GRANTS: &str = "GRANT SELECT, INSERT, UPDATE, DELETE ON ALL TABLES IN SCHEMA public TO app;
    REVOKE SELECT ON orders FROM app; GRANT SELECT (id, title, team, due, maker) ON orders TO app;
    GRANT SELECT ON sightline_views.orders TO app;";

fn install(database: &Database, engine: &Engine, identity: Identity) -> Vec<String> {
    database.run_script(&postgres_rls(engine, &[], identity).unwrap().files[0].1).unwrap()
}

fn secured(identity: Identity) -> (Postgres, Database, Engine) {
    let (server, database) = postgres(TEAMS);
    let engine = with(imported(&database, Some("people"), Sample::None).engine.policy(), rules());
    assert_eq!(install(&database, &engine, identity), [""; 0]);
    server.run(GRANTS);
    (server, database, engine)
}

fn audited(database: &Database, engine: &Engine, role: &str) -> Audit {
    audit(database, engine.policy(), &AuditOptions { rows: 3, ..AuditOptions::new(role) }).unwrap()
}

fn messages(audit: &Audit) -> Vec<&str> {
    audit.differences.iter().map(|difference| difference.message.as_str()).collect()
}

fn doors(audit: &Audit) -> Vec<String> {
    audit.doors.iter().map(|door| format!("{} {}", door.kind, door.name.replace("public.", ""))).collect()
}

#[test]
fn a_fresh_install_is_clean_until_it_is_taken_out() {
    for identity in [Identity::Setting, Identity::Jwt] {
        let (_server, database, engine) = secured(identity);
        assert!(database.is_enforcing().unwrap());
        assert_eq!(audited(&database, &engine, "app"), Audit { people: 7, ..Audit::default() });

        database.run_script(POSTGRES_UNINSTALL).unwrap();
        let open = audited(&database, &engine, "app");
        assert!(!database.is_enforcing().unwrap() && doors(&open).contains(&"unsecured orders".into()));
        assert!(
            messages(&open).contains(&"A visitor can delete teams it's \"blue\", none, red, which the policy denies.")
        );
    }
}

#[test]
fn people_can_be_roles() {
    let (server, database, engine) = secured(Identity::Role);
    server.run(r#"CREATE ROLE "1" IN ROLE app; CREATE ROLE "3" IN ROLE app;"#);
    assert_eq!(audited(&database, &engine, "app"), Audit { people: 2, ..Audit::default() });
}

#[test]
fn a_policy_that_has_moved_on_differs_in_rows_fields_and_writes() {
    let (server, database, engine) = secured(Identity::Setting);
    let changed = with(
        engine.policy(),
        json!({"modules": {"orders": {
            "guards": [{"unless": ["title", "is_not", "Nets"]}, {"actions": ["delete"], "unless": false}],
            "rules": {"fields": {"amount": {"grants": {"read": [{"who": ["role:Chief"]}]}}, "due": {"mode": "rules"}}},
        }}}),
    );
    let stale = audited(&database, &changed, "app");
    for expected in [
        "The user 3 can read orders 9007199254740993, which the policy denies.",
        "The user 1 can read `amount` of orders 1, which the policy denies.",
        "The user 2 can read `due` of orders 1, 3, which the policy denies.",
        "The user 2 can delete orders 2, which the policy denies.",
    ] {
        assert!(messages(&stale).contains(&expected), "{expected} {:#?}", messages(&stale));
    }
    install(&database, &changed, Identity::Setting);
    server.run("REVOKE SELECT (due) ON orders FROM app; CREATE POLICY own ON lines AS RESTRICTIVE USING (id <> 5)");
    let narrowed = audited(&database, &changed, "app");
    assert_eq!(doors(&narrowed), ["policy own"]);
    assert!(narrowed.differences.iter().all(|own| !own.database_allows && own.records == ["5"]), "{narrowed:#?}");
    assert!(messages(&narrowed).contains(&"The user 1 cannot read lines 5, which the policy allows."));
}

#[test]
fn each_way_round_is_listed_if_the_role_has_it() {
    let (server, database, engine) = secured(Identity::Setting);
    server.run(
        "CREATE VIEW private AS SELECT * FROM orders; CREATE TABLE unreached (id int);
         CREATE VIEW inner_view AS SELECT * FROM lines; CREATE VIEW outer_view AS SELECT * FROM inner_view;
         CREATE TABLE newer (id int); ALTER TABLE lines ADD extra text; CREATE TABLE old_lines () INHERITS (lines);
         ALTER TABLE lines ADD CONSTRAINT follows FOREIGN KEY (of) REFERENCES orders ON DELETE CASCADE;
         CREATE FUNCTION peek() RETURNS bigint LANGUAGE sql SECURITY DEFINER AS 'SELECT count(*) FROM orders';
         GRANT SELECT ON outer_view, newer, old_lines TO app; GRANT TRUNCATE ON members TO app;
         ALTER TABLE members DISABLE TRIGGER sightline_truncate;
         CREATE ROLE mighty BYPASSRLS; CREATE ROLE holder; ALTER TABLE teams OWNER TO holder; CREATE ROLE sly IN ROLE mighty, holder;",
    );
    let found = "cascade follows, partition old_lines, view inner_view, truncate members, trigger sightline_truncate, \
                 function peek(), table newer, column extra";
    assert_eq!(doors(&audited(&database, &engine, "app")).join(", "), found);
    assert_eq!(doors(&audited(&database, &engine, "sly"))[..2], ["bypassrls mighty", "owner holder"]);
    assert_eq!(doors(&audited(&database, &engine, "owner"))[0], "superuser owner");

    fails(audit(&database, engine.policy(), &AuditOptions::new("apq")), "did you mean `app`?");
    server.run("CREATE USER reader BYPASSRLS; GRANT SELECT ON ALL TABLES IN SCHEMA public TO reader;");
    fails(audit(&connect(&server, "reader"), engine.policy(), &AuditOptions::new("app")), "connect as a member of it");
}
