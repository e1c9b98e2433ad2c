//! Row security on tables as applications really have them: with policies, partitions, defaults and views of their own.

use serde_json::{Value, json};
use sightline_engine::Engine;
use sightline_filters::{Identity, POSTGRES_UNINSTALL, postgres_rls};

use crate::engine;
use crate::postgres::Postgres;

struct Database(Postgres);

impl Database {
    /// The tables belong to a role that is no superuser.
    fn new(tables: &str) -> Self {
        let database = Self(Postgres::new());
        database.0.run(
            "DO $$ BEGIN CREATE ROLE keeper; EXCEPTION WHEN duplicate_object OR unique_violation THEN NULL; END $$;
             SELECT format('ALTER DATABASE %I OWNER TO keeper', current_database()) \\gexec
             GRANT ALL ON SCHEMA public TO keeper;",
        );
        database.owner(tables).unwrap();
        database
    }

    fn owner(&self, script: &str) -> Result<String, String> {
        self.0.try_run(&format!("SET ROLE keeper; {script};")).map(|rows| rows.trim().replace('\n', " "))
    }

    fn install(&self, engine: &Engine) {
        self.owner(&script(engine, Identity::Setting)).unwrap();
    }

    fn ask(&self, user: &str, statement: &str) -> Result<String, String> {
        self.owner(&format!("SET ROLE app; SET app.tenant = acme; SET sightline.user_id = '{user}'; {statement}"))
    }

    fn refuses(&self, user: &str, statement: &str, reason: &str) {
        let error = self.ask(user, statement).unwrap_err();
        assert!(error.contains(reason), "{error}");
    }
}

fn script(engine: &Engine, identity: Identity) -> String {
    postgres_rls(engine, &[], identity).unwrap().files.remove(0).1
}

/// The table `t`, with these keys.
fn one_table(mut module: Value) -> Engine {
    module["storage"]["table"] = json!("t");
    engine(json!({"format": 2, "users": {"ana": {}, "ben": {}, "app": {}}, "modules": {"T": module}}))
}

fn open_rows() -> Engine {
    let open = json!([{"when": ["state", "is", "open"]}]);
    one_table(json!({"fields": {"state": "text"}, "rules": {"grants": {"read": open, "delete": open, "create": open}}}))
}

const TENANTS: &str = "CREATE TABLE t (id text, tenant text, state text);
    INSERT INTO t VALUES ('a1', 'acme', 'open'), ('a2', 'acme', 'shut'), ('g1', 'globex', 'open'), (NULL, 'globex', 'open');
    GRANT ALL ON t TO app;";
const ISOLATION: &str = "USING (tenant = current_setting('app.tenant'))";
const VIEWS: &str = "GRANT SELECT ON ALL TABLES IN SCHEMA sightline_views TO app";
const BOTH: &str = "SELECT count(*) FROM t; SELECT count(*) FROM sightline_views.t";

#[test]
fn a_tables_own_policies_stay_in_force() {
    let database = Database::new(&format!(
        "{TENANTS} ALTER TABLE t ENABLE ROW LEVEL SECURITY; CREATE POLICY own ON t {ISOLATION}"
    ));
    for _ in 0..2 {
        database.install(&open_rows());
        database.owner(VIEWS).unwrap();
        assert_eq!(database.ask("ana", BOTH).unwrap(), "1 1");
    }
    database.refuses("ana", "INSERT INTO t VALUES ('g2', 'globex', 'open')", "row-level security");
    database.owner("DROP POLICY own ON t").unwrap();
    assert_eq!(database.ask("ana", BOTH).unwrap(), "0 0", "without its policy the table showed nothing");
    database.owner(&format!("CREATE POLICY own ON t AS RESTRICTIVE {ISOLATION}")).unwrap();
    assert_eq!(database.ask("ana", BOTH).unwrap(), "1 1");
}

#[test]
fn a_policy_that_is_added_later_narrows_too_and_a_closed_table_stays_closed() {
    let database = Database::new(TENANTS);
    database.install(&open_rows());
    database.owner(VIEWS).unwrap();
    assert_eq!(database.ask("ana", BOTH).unwrap(), "3 3");
    database.owner(&format!("CREATE POLICY own ON t {ISOLATION}")).unwrap();
    assert_eq!(database.ask("ana", BOTH).unwrap(), "1 1");

    for policy in [String::new(), format!("CREATE POLICY own ON t AS RESTRICTIVE {ISOLATION}")] {
        let closed = Database::new(&format!("{TENANTS} ALTER TABLE t ENABLE ROW LEVEL SECURITY; {policy}"));
        closed.install(&open_rows());
        closed.owner(VIEWS).unwrap();
        assert_eq!(closed.ask("ana", BOTH).unwrap(), "0 0");
    }
}

#[test]
fn default_privileges_open_no_view_of_a_table_that_was_withheld() {
    let defaults =
        "ALTER DEFAULT PRIVILEGES GRANT ALL ON TABLES TO app; ALTER DEFAULT PRIVILEGES GRANT ALL ON SCHEMAS TO app;";
    let withheld = Database::new(&format!("{TENANTS} REVOKE ALL ON t FROM app; {defaults}"));
    withheld.install(&open_rows());
    for statement in ["TABLE sightline_views.t", "TABLE sightline.secret", "TABLE sightline_rows.shown_1"] {
        withheld.refuses("ana", statement, "permission denied");
    }
    let given = Database::new(&format!("{TENANTS} {defaults}"));
    given.install(&open_rows());
    assert_eq!(given.ask("ana", BOTH).unwrap(), "3 3");
}

#[test]
fn uninstalling_leaves_the_database_as_it_was() {
    let state = "SELECT relrowsecurity, (SELECT array_agg(polname) FROM pg_policy), (SELECT count(*) FROM pg_trigger),
        (SELECT count(*) FROM pg_namespace WHERE nspname ~ 'sightline') FROM pg_class WHERE relname = 't'";
    for own in [String::new(), format!("ALTER TABLE t ENABLE ROW LEVEL SECURITY; CREATE POLICY own ON t {ISOLATION}")] {
        let database = Database::new(&format!("{TENANTS} {own}"));
        let before = database.owner(state);
        database.install(&open_rows());
        database.install(&open_rows());
        database.owner("CREATE VIEW report AS TABLE sightline_views.t").unwrap();
        assert!(
            database.owner(POSTGRES_UNINSTALL).unwrap_err().contains("view report depends on view sightline_views.t")
        );
        assert_ne!(database.owner(state), before);
        database.owner(&format!("DROP VIEW report; {POSTGRES_UNINSTALL}")).unwrap();
        assert_eq!(database.owner(state), before);
    }
}

#[test]
fn the_script_runs_again_under_views_that_rest_on_its_own() {
    let database = Database::new(TENANTS);
    database.install(&open_rows());
    database.owner("CREATE VIEW report AS SELECT count(*), count(state) AS states FROM sightline_views.t; GRANT SELECT ON report TO app").unwrap();
    assert_eq!(database.ask("ana", "TABLE report").unwrap(), "3|3");
    database.install(&one_table(json!({"fields": {"tenant": "text"}, "rules": {"grants": {"read": [{}]}}})));
    assert_eq!(database.ask("ana", "TABLE report").unwrap(), "4|0");
    database.install(&engine(json!({})));
    assert_eq!(database.ask("ana", "TABLE report; SELECT count(*) FROM t").unwrap(), "0|0 0");
}

#[test]
fn a_move_between_partitions_is_an_update_and_partitions_are_no_way_round() {
    let database = Database::new(
        "CREATE TABLE t (id text, state text, secret text, by text) PARTITION BY LIST (state);
         CREATE TABLE t_open PARTITION OF t FOR VALUES IN ('open');
         CREATE TABLE t_shut (by text, secret text, state text, id text); ALTER TABLE t ATTACH PARTITION t_shut DEFAULT;
         INSERT INTO t VALUES ('1', 'open', 'hush', 'ana'), ('2', 'open', NULL, 'ana');
         CREATE VIEW older AS TABLE t; GRANT ALL ON ALL TABLES IN SCHEMA public TO app",
    );
    database.install(&one_table(json!({
        "fields": {"state": "text", "secret": "text", "by": "text"},
        "creator": "by",
        "rules": {
            "permissions": {"authenticated": ["read", "create", "update", "delete:own"]},
            "fields": {"secret": {"mode": "custom", "permissions": {"authenticated": ["read"]}}},
        },
        "guards": [{"check": "after", "actions": ["create"], "unless": ["state", "is", "open"], "message": "Start open."}],
    })));
    assert_eq!(database.ask("ben", "UPDATE t SET state = 'shut'; TABLE t").unwrap(), "1|shut|hush|ana 2|shut||ana");
    // Neither an update in the same statement nor the mark that it seems to leave lets an insert pass for a move.
    let after_update = "WITH u AS (UPDATE t SET state = state RETURNING current_setting('sightline.moving') AS mark)
        INSERT INTO t SELECT '1', 'open', NULL, 'ana' || left(set_config('sightline.moving', mark, TRUE), 0) FROM u LIMIT 1 RETURNING by";
    assert_eq!(database.ask("ben", after_update).unwrap(), "ben");
    database.refuses("ben", "SET sightline.moving = 'yes'; INSERT INTO t VALUES ('3', 'shut')", "Start open.");
    database.refuses("ben", "UPDATE t SET state = 'open', secret = 'x'", "not allowed to set T.secret");
    assert_eq!(database.ask("ben", "SELECT count(*) FROM t_shut").unwrap(), "0");
    for table in ["t", "t_shut"] {
        database.refuses("ben", &format!("TRUNCATE {table}"), "TRUNCATE would delete rows");
    }
    database
        .owner("CREATE TABLE t_new PARTITION OF t FOR VALUES IN ('new'); CREATE TABLE u (id text PRIMARY KEY);")
        .unwrap();
    database.owner("INSERT INTO u VALUES ('hush'); ALTER TABLE t ADD CONSTRAINT falls FOREIGN KEY (secret) REFERENCES u ON DELETE CASCADE").unwrap();
    let doors = database.owner("SELECT kind, name FROM sightline.doors()").unwrap();
    assert_eq!(doors, "cascade|falls partition|public.t_new view|public.older");
}

#[test]
fn a_default_or_a_generated_value_is_not_set_by_the_writer() {
    let database = Database::new(
        "CREATE TABLE t (
           id serial, number integer GENERATED BY DEFAULT AS IDENTITY, serial serial, token uuid DEFAULT gen_random_uuid(),
           made timestamptz DEFAULT now(), hidden boolean DEFAULT TRUE, rank integer DEFAULT 1, price integer,
           total numeric GENERATED ALWAYS AS (price * 1.25) STORED
         ); GRANT ALL ON t TO app; GRANT USAGE ON t_id_seq, t_serial_seq TO app",
    );
    let mut module = json!({
        "fields": {
            "number": "number", "serial": "number", "token": "text", "made": "date", "hidden": "boolean", "rank": "number",
            "price": "number", "total": "number",
        },
        "rules": {"permissions": {"authenticated": ["read", "create", "update"]}},
        "guards": [
            {"check": "after", "unless": ["total", "<=", 100], "message": "Too dear."},
            {"check": "after", "fields": ["rank", "total"], "unless": false},
        ],
    });
    for field in ["number", "serial", "token", "made", "hidden", "total"] {
        module["rules"]["fields"][field] = json!({"mode": "custom", "permissions": {"authenticated": ["read"]}});
    }
    database.install(&one_table(module));
    let insert = "INSERT INTO t (price) VALUES (4), (8) RETURNING number, serial, hidden, rank, total";
    assert_eq!(database.ask("ana", insert).unwrap(), "1|1|t|1|5.00 2|2|t|1|10.00");
    assert_eq!(database.ask("ana", "UPDATE t SET price = 80 WHERE id = 1 RETURNING total").unwrap(), "100.00");
    for (column, value) in
        [("number", "9"), ("serial", "9"), ("made", "'2020-01-01'"), ("hidden", "FALSE"), ("hidden", "NULL")]
    {
        database.refuses("ana", &format!("INSERT INTO t (price, {column}) VALUES (1, {value})"), "not allowed to set");
    }
    database.refuses("ana", "INSERT INTO t (price, rank) VALUES (1, 2)", "a guard of T refuses");
    database.refuses("ana", "UPDATE t SET price = 81", "Too dear.");
    let zero = "'00000000-0000-0000-0000-000000000000'";
    assert_eq!(
        database
            .ask("ana", &format!("INSERT INTO t (price, token) VALUES (1, {zero}) RETURNING token = {zero}"))
            .unwrap(),
        "f"
    );
}

#[test]
fn a_soft_delete_is_named_with_a_way_round_that_works() {
    let notes = one_table(json!({
        "fields": {"deleted": "boolean"},
        "rules": {"grants": {"read": [{"when": ["deleted", "is_not", true]}], "update": [{}]}},
    }));
    let said = postgres_rls(&notes, &[], Identity::Setting).unwrap().notes.concat();
    assert!(said.contains("T.deleted that hides the row") && said.contains("WHERE CURRENT OF"), "{said}");
    // In the owner's own schema, which no other role has on its path by the name "$user".
    let database = Database::new(
        "CREATE SCHEMA keeper; GRANT USAGE ON SCHEMA keeper TO app;
         CREATE TABLE t (id text, deleted boolean); INSERT INTO t VALUES ('1'), ('2'); GRANT ALL ON t TO app",
    );
    database.install(&notes);
    database.refuses("ana", "UPDATE keeper.t SET deleted = TRUE WHERE id = '1'", "sightline_read");
    let by_cursor = "BEGIN; DECLARE c CURSOR FOR SELECT FROM keeper.t WHERE id = '1' FOR UPDATE; MOVE c;
        UPDATE keeper.t SET deleted = TRUE WHERE CURRENT OF c; COMMIT; SELECT id FROM keeper.t";
    assert_eq!(database.ask("ana", by_cursor).unwrap(), "2");
}

#[test]
fn each_identity_reads_only_its_own_source() {
    let own = one_table(
        json!({"fields": {"by": "text"}, "creator": "by", "rules": {"permissions": {"authenticated": ["read:own"]}}}),
    );
    let database = Database::new(
        "CREATE TABLE t (id text, by text); INSERT INTO t VALUES (1, 'ana'), (2, 'ben'), (3, 'app'); GRANT ALL ON t TO app",
    );
    for (identity, by) in [(Identity::Setting, "ana"), (Identity::Jwt, "ben"), (Identity::Role, "app")] {
        database.owner(&script(&own, identity)).unwrap();
        assert_eq!(database.ask("ana", r#"SET request.jwt.claims = '{"sub": "ben"}'; SELECT by FROM t"#).unwrap(), by);
    }
}

fn tenants() -> Engine {
    let to = |module: &str| json!({"type": "ref", "to": module});
    let kept = |table: &str, types: Value| json!({"schema": "shop", "table": table, "types": types});
    engine(json!({
        "format": 2,
        "people": {"module": "Person", "active": ["gone", "is_not", true]},
        "roles": {"Auditor": {"held_when": ["title", "is", "auditor"]}},
        "modules": {
            "Person": {"fields": {"title": "text", "gone": "boolean"}, "storage": kept("people", json!({"id": "bigint"}))},
            "Tenant": {
                "fields": {"members": {"type": "ref", "to": "Member", "inverse": "tenant"}},
                "storage": kept("tenants", json!({"id": "integer"})),
            },
            "Member": {
                "fields": {"tenant": to("Tenant"), "person": to("Person")},
                "storage": {"schema": "shop", "table": "members", "key": ["tenant", "person"], "types": {"tenant": "integer", "person": "bigint"}},
                "rules": {"grants": {"read": [{"when": ["tenant.members.person", "is", "$user"]}, {"when": ["id", "is", "[2,2]"]}]}},
            },
            "Order": {
                "fields": {"tenant": to("Tenant")},
                "storage": kept("orders", json!({"id": "integer", "tenant": "integer"})),
                "rules": {"grants": {"read": [{"when": ["tenant.members.person", "is", "$user"]}, {"who": ["role:Auditor"]}]}},
            },
        },
    }))
}

const SHOP: &str = "CREATE SCHEMA shop; SET search_path = shop;
    CREATE TABLE people (id bigint PRIMARY KEY, title text, gone boolean); INSERT INTO people VALUES (1), (2);
    CREATE TABLE tenants (id integer PRIMARY KEY); INSERT INTO tenants SELECT generate_series(1, 1000);
    CREATE TABLE members (tenant integer, person bigint, PRIMARY KEY (tenant, person)); INSERT INTO members VALUES (1, 1), (2, 2);
    CREATE TABLE orders AS SELECT n AS id, n % 1000 + 1 AS tenant FROM generate_series(1, 50000) AS n;
    ALTER TABLE orders ADD PRIMARY KEY (id); CREATE INDEX ON orders (tenant); ANALYZE people, tenants, members, orders;
    GRANT USAGE ON SCHEMA shop TO app; GRANT SELECT ON orders, members TO app";
const COUNTS: &str = "SELECT count(*) FROM shop.orders; SELECT count(*) FROM shop.members";

#[test]
fn someone_who_is_inserted_later_has_their_access_at_once() {
    let database = Database::new(SHOP);
    database.install(&tenants());
    for (change, counts) in [
        ("INSERT INTO shop.members VALUES (1, 3), (3, 3)", "0 0"),
        ("INSERT INTO shop.people VALUES (3)", "100 4"),
        ("UPDATE shop.people SET title = 'auditor' WHERE id = 3", "50000 4"),
        ("UPDATE shop.people SET gone = TRUE WHERE id = 3", "0 0"),
    ] {
        database.owner(change).unwrap();
        assert_eq!(database.ask("3", COUNTS).unwrap(), counts, "{change}");
    }
    for (stranger, counts) in
        [("1", "50 3"), ("01", "0 0"), ("ana", "0 0"), ("9999999999999999999", "0 0"), ("", "0 0")]
    {
        assert_eq!(database.ask(stranger, COUNTS).unwrap(), counts, "{stranger}");
    }
    let plan = database.ask("1", "EXPLAIN SELECT count(*) FROM shop.orders").unwrap();
    assert!(
        plan.contains("Bitmap Index Scan on orders_tenant_idx"),
        "a role that reads all costs nobody their index: {plan}"
    );
}

#[test]
fn related_rows_are_read_whole_or_not_at_all() {
    let database = Database::new(SHOP);
    database.install(&tenants());
    database.refuses("1", "TABLE sightline_rows.module_0", "permission denied for schema");
    database.owner("GRANT USAGE ON SCHEMA sightline_rows TO app").unwrap();
    database.refuses("1", "TABLE sightline_rows.module_0", "could read all of shop.people");
    database.install(&tenants());
    database.owner("ALTER TABLE shop.people FORCE ROW LEVEL SECURITY").unwrap();
    assert!(database.ask("1", COUNTS).is_err());
    let error = database.owner(&script(&tenants(), Identity::Setting)).unwrap_err();
    assert!(error.contains("must read all of shop.people"), "{error}");
}
