//! The exported script, as a database role that owns none of the tables meets it.

use serde_json::{Value, json};
use sightline_engine::{Engine, Request};
use sightline_filters::{Identity, postgres_rls};
use sightline_model::Values;

use crate::cases::{NOW, policies};
use crate::databases::{Ids, allowed};
use crate::postgres::Postgres;
use crate::probes::{Probes, set_clock};
use crate::random::Random;
use crate::tables::{Stored, literal};
use crate::{engine, example, people};

#[test]
fn the_case_policies_give_the_checks_rows_and_fields() {
    for (turn, scheme) in ["profiles", "matrix", "rules", "acl", "tree", "mixed"].into_iter().enumerate() {
        holds_for_everyone(&policies(scheme)[turn % 3]);
    }
}

#[test]
fn the_examples_give_the_checks_rows_and_fields() {
    holds_for_everyone(&example("book-keeping.yaml"));
    holds_for_everyone(&example("customer-portal.yaml"));
}

#[test]
fn random_conditions_read_the_context_and_each_users_values() {
    let mut random = Random(fastrand::Rng::with_seed(7));
    let (postgres, mut partial) = (Postgres::new(), 0);
    for round in 0..40 {
        let (engine, context) = (random.policy(&["read".into()]), random.attributes());
        if postgres_rls(&engine, &[], Identity::Setting).is_err() {
            continue;
        }
        let stored = Stored { engine: &engine, module: "v1", rows: engine.records("v1").unwrap() };
        let mut probes = Probes::new(&engine);
        probes.script = format!("DROP TABLE IF EXISTS v1 CASCADE; {}", probes.script);
        for user in people(&engine) {
            let request = Request::new("read", "v1").user(user).now_text(NOW).context(&context);
            let ids = allowed(&stored, &request.action_properties(&context), false);
            partial += usize::from((1..30).contains(&ids.len()));
            let context = json!(context).to_string();
            probes.begin(&[("user_id", user), ("context", Some(&context)), ("action_properties", Some(&context))]);
            probes.expect(format!("{} -- round {round}", ids_of(&stored, "TRUE")), json!(ids));
            probes.script += "ROLLBACK;\n";
        }
        probes.run(&postgres);
    }
    assert!(partial > 40, "{partial}");
}

#[test]
fn time_variables_follow_the_clock() {
    let variables = "$now $hoursAgo:25 $today $yesterday $daysFromNow:2 $monthsAgo:1 $monthsFromNow:13 $startOfWeek \
                     $startOfMonth $startOfYear $endOfDay $endOfWeek $endOfMonth $endOfYear";
    // In Havana the clocks skipped midnight on 8 March 2020, and repeated it on 1 November.
    let moments = ["2020-03-08T12:00:00Z", "2020-03-31T02:00:00Z", "2020-11-01T05:30:00Z", "2020-11-02T12:00:00Z"];
    let users: Value = variables.split(' ').map(|variable| (variable.trim_start_matches('$'), json!({}))).collect();
    let rule = |variable: &str| json!({"who": [format!("user:{}", &variable[1..])], "when": ["due", "is", variable]});
    let mut policy = json!({
        "time_zone": "America/Havana",
        "users": users,
        "modules": {"Task": {"fields": {"due": "date"}, "rules": {"grants": {"read": variables.split(' ').map(rule).collect::<Value>()}}}},
    });
    let bare = engine(policy.clone());
    for (user, now) in people(&bare).flat_map(|user| moments.map(|now| (user, now))) {
        for test in bare.filter(&Request::new("read", "Task").user(user).now_text(now)).unwrap().tests() {
            let sightline_engine::residual::Operand::Values(due) = &test.right[0] else { panic!() };
            policy["records"]["Task"][due[0].to_json().as_str().unwrap()] = json!({"due": due[0].to_json()});
        }
    }
    let engine = engine(policy);
    let stored = Stored { engine: &engine, module: "Task", rows: engine.records("Task").unwrap() };
    let mut probes = Probes::new(&engine);
    for (user, now) in people(&engine).skip(1).flat_map(|user| moments.map(|now| (user, now))) {
        probes.script += &set_clock(now);
        probes.begin(&[("user_id", user)]);
        let ids = allowed(&stored, &Request::new("read", "Task").user(user).now_text(now), false);
        assert_eq!(ids.len(), 1);
        probes.expect(ids_of(&stored, "TRUE"), json!(ids));
        probes.script += "ROLLBACK;\n";
    }
    probes.run(&Postgres::new());
}

#[test]
fn nothing_around_the_policies_opens_a_row() {
    let notes = |read: Value| {
        engine(json!({
            "users": {"ana": {}, "o'neil\\": {}},
            "modules": {"Note": {
                "fields": {"by": "text", "due": "date"},
                "creator": "by",
                "rules": {"grants": {"read": [{"who": ["everyone"], "when": read}], "create": [{}], "update": [{}]}},
            }},
            "records": {"Note": {"1": {"by": "ana"}, "2": {"by": "o'neil\\"}, "3": {}}},
        }))
    };
    let engine = notes(json!({"any": [["by", "is", "$user"], ["by", "is_empty"]]}));
    let postgres = Postgres::new();
    Probes::new(&engine).run(&postgres);
    postgres.run("CREATE POLICY wide ON \"Note\" USING (TRUE); GRANT ALL ON ALL TABLES IN SCHEMA sightline_views, sightline TO app;");
    let ask = |user: &str, statement: &str| {
        postgres.try_run(&format!(
            "SET ROLE app; BEGIN; SET LOCAL sightline.user_id = {}; {statement};",
            literal(&user.into())
        ))
    };
    let list = "SELECT string_agg(id, '' ORDER BY id) FROM \"Note\"";
    assert_eq!(ask("o'neil\\", list).unwrap(), "23\n");
    assert_eq!(ask("stranger", list).unwrap(), "\n");
    assert_eq!(
        ask("ana", &format!("{list}; COMMIT; {list}")).unwrap(),
        "13\n3\n",
        "the next transaction is a visitor's"
    );
    assert_eq!(ask("ana", "SELECT count(*) FROM sightline.terms").unwrap(), "0\n");
    assert_eq!(ask("ana", "INSERT INTO \"Note\" VALUES ('4', 'someone') RETURNING by").unwrap(), "ana\n");
    assert!(ask("ana", "UPDATE \"Note\" SET by = NULL").unwrap_err().contains("Note.by never changes"));
    assert!(ask("ana", "UPDATE \"Note\" SET id = id || 'x'").unwrap_err().contains("Note.id never changes"));
    assert!(ask("ana", "DELETE FROM sightline_views.\"Note\"").unwrap_err().contains("cannot delete from view"));

    // A second export replaces the first, and its clock is the database's.
    postgres.run(&postgres_rls(&notes(json!(["due", "<", "$now"])), &[], Identity::Setting).unwrap().files[0].1);
    postgres.run("UPDATE \"Note\" SET by = 'the owner may', due = now() + interval '1 hour' * (id::integer - 1)");
    assert_eq!(ask("ana", list).unwrap(), "1\n");
}

#[test]
fn what_row_security_cannot_decide_is_refused_by_name() {
    let (books, postgres) = (example("book-keeping.yaml"), Postgres::new());
    let notes = postgres_rls(&books, &[], Identity::Setting).unwrap().notes;
    assert!(notes.iter().any(|note| note.starts_with("Changing Invoice.folder moves an entity")), "{notes:?}");
    Probes::new(&books).run(&postgres);
    let as_kadri =
        |statement: &str| postgres.try_run(&format!("SET ROLE app; SET sightline.user_id = kadri; {statement};"));
    assert!(as_kadri("UPDATE \"Invoice\" SET folder = 'sales'").unwrap_err().contains("moves an entity"));
    postgres.run("DELETE FROM \"Contract\"");
    let insert = |id| format!("INSERT INTO \"Contract\" (id, folder) VALUES ('{id}', 'staff-contracts')");
    assert!(as_kadri(&insert("c4")).unwrap_err().contains("row-level security"), "an entity's id is taken");
    as_kadri(&insert("c5")).unwrap();

    let shared = engine(json!({"modules": {"A": {}, "B": {"storage": {"table": "A"}}}}));
    assert!(
        postgres_rls(&shared, &[], Identity::Setting)
            .unwrap_err()
            .to_string()
            .contains("B exactly: it shares a table with A")
    );
    assert!(postgres_rls(&shared, &["B".into()], Identity::Setting).is_ok());
}

#[test]
fn a_write_must_fit_its_fields_and_name_parents_that_exist() {
    let all = json!({"permissions": {"authenticated": ["read", "create", "update"]}});
    let engine = engine(json!({
        "users": {"ana": {}},
        "modules": {
            "Folder": {"tree": {}},
            "Doc": {
                "fields": {"folder": {"type": "ref", "to": "Folder"}},
                "tree": {"parent_field": "folder", "default_parents": ["Folder:inbox"]},
            },
            "Dept": {
                "fields": {"up": {"type": "ref", "to": "Dept"}, "_id": "text", "tags": {"type": "text", "list": true}, "meta": "object"},
                "parent": "up",
                "rules": all,
            },
        },
        "entities": {"Folder:inbox": {"grants": [{"to": "user:ana", "level": "editor"}]}},
        "records": {"Folder": {"inbox": {}}, "Doc": {"d": {}}, "Dept": {"top": {}, "shop": {}}},
    }));
    let mut probes = Probes::new(&engine);
    probes.begin(&[("user_id", Some("ana"))]);
    for (statement, good, bad) in [
        ("INSERT INTO \"Doc\" (id, folder) VALUES ('new', ?)", "'inbox'", "'later'"),
        ("INSERT INTO \"Dept\" (id, up) VALUES ('new', ?)", "'top'", "'later'"),
        ("UPDATE \"Dept\" SET up = ? WHERE id = 'shop'", "'top'", "'later'"),
        ("UPDATE \"Dept\" SET _id = ?", "_id", "'other'"),
        ("UPDATE \"Dept\" SET tags = ?", r#"'["a"]'"#, r#"'"a"'"#),
        ("UPDATE \"Dept\" SET tags = ?", "'null'", r#"'["a", ["b"]]'"#),
        ("INSERT INTO \"Dept\" (id, meta) VALUES ('new', ?)", "'{}'", "'[{}, {}]'"),
    ] {
        for (value, allowed) in [(good, true), (bad, false)] {
            let statement = literal(&statement.replace('?', value).into());
            probes.expect(format!("SELECT to_jsonb(attempt({statement}))"), allowed.into());
        }
    }
    probes.run(&Postgres::new());
}

#[test]
fn a_name_with_a_nul_never_reaches_the_script() {
    let module = json!({"A\0": {"storage": {"table": "a"}}});
    let field = json!({"A": {"fields": {"by\0": "text"}, "creator": "by\0", "storage": {"columns": {"by\0": "by"}}}});
    for modules in [module, field] {
        assert!(
            postgres_rls(&engine(json!({"modules": modules})), &[], Identity::Setting)
                .unwrap_err()
                .to_string()
                .contains("NUL")
        );
    }
}

#[test]
fn a_view_shows_only_the_ids_of_a_ref() {
    let engine = engine(json!({
        "format": 2,
        "users": {"ana": {}},
        "modules": {"Note": {
            "fields": {"links": {"type": "ref", "to": "Note", "list": true}},
            "rules": {"permissions": {"authenticated": ["read"]}},
        }},
        "records": {"Note": {"a": {"links": [{"id": "a", "salary": 5}, 7]}}},
    }));
    let mut probes = Probes::new(&engine);
    probes.begin(&[("user_id", Some("ana"))]);
    let seen = engine.redact(&Request::new("read", "Note").user("ana").record("a")).unwrap().unwrap();
    assert_eq!(seen["links"], json!(["a", 7]));
    probes.expect("SELECT links FROM sightline_views.\"Note\"".into(), seen["links"].clone());
    probes.run(&Postgres::new());
}

pub fn holds_for_everyone(engine: &Engine) {
    let mut probes = Probes::new(engine);
    let notes = postgres_rls(engine, &[], Identity::Setting).unwrap().notes.concat();
    for (turn, user) in people(engine).enumerate() {
        for (step, module) in engine.policy().modules.keys().enumerate().skip(turn / 3 % 3).step_by(3) {
            let stored = Stored { engine, module, rows: engine.records(module).unwrap() };
            let site = [None, Some("client"), Some("main"), Some("elsewhere")][(turn + step) % 4];
            let request = Request::new("read", module).user(user).site(site).now_text(NOW);
            probes.begin(&[("user_id", user), ("site", site)]);
            probe_reads(&mut probes, &stored, request);
            probe_fields(&mut probes, &stored, request, turn, &notes);
            let table = stored.table();
            probes.script += &format!("UPDATE {table} SET touched = TRUE; DELETE FROM {table}; RESET ROLE;\n");
            let [updated, deleted] =
                ["update", "delete"].map(|action| allowed(&stored, &request.action(action), false));
            let left: Ids = stored.rows.ids().filter(|id| !deleted.contains(*id)).map(String::from).collect();
            probes.expect(ids_of(&stored, "touched"), json!(&updated & &left));
            probes.expect(ids_of(&stored, "TRUE"), json!(left));
            probes.script += "ROLLBACK;\n";
        }
    }
    probes.run(&Postgres::new());
}

fn probe_reads(probes: &mut Probes, stored: &Stored<'_>, request: Request<'_>) {
    probes.expect(ids_of(stored, "TRUE"), json!(allowed(stored, &request, false)));
    let in_view = |condition: &str| ids_of(stored, condition).replace(" FROM ", " FROM sightline_views.");
    probes.expect(in_view("TRUE"), json!(allowed(stored, &request, false)));
    for (field, _) in stored.fields() {
        let mut shown = allowed(stored, &request.field(field.as_str()), false);
        shown.retain(|id| stored.rows.get(id).unwrap().get(field).is_some_and(|value| !value.is_null()));
        probes.expect(in_view(&format!("{} IS NOT NULL", stored.column(field))), json!(shown));
    }
}

/// Sets each field of some row, in an update and in a new row beside it.
fn probe_fields(probes: &mut Probes, stored: &Stored<'_>, request: Request<'_>, turn: usize, notes: &str) {
    let (engine, table, key) = (stored.engine, stored.table(), stored.column("id"));
    let placed_by = engine.policy().modules[stored.module].tree.as_ref().and_then(|tree| tree.parent_field.as_ref());
    for ((name, _), (id, values)) in stored.fields().zip(stored.rows.iter().skip(turn % 3)) {
        if notes.contains(&format!("Setting {}.{name} ", stored.module)) {
            continue;
        }
        let (column, changes) = (stored.column(name), Values::from_iter([(name.clone(), json!(values.get(name)))]));
        let update = format!("UPDATE {table} SET {column} = {column} WHERE {key} = {}", literal(&id.into()));
        let may =
            engine.allows(&request.record(id)) && engine.allows(&request.record(id).action("update").changes(&changes));
        probes.expect(format!("SELECT to_jsonb(attempt({}))", literal(&update.into())), may.into());

        let mut draft = values.clone();
        draft.retain(|own, value| !value.is_null() && (own == name || Some(own) == placed_by));
        let set = || stored.fields().filter(|(own, _)| draft.contains_key(*own));
        let columns: String = set().map(|(own, _)| format!(", {}", stored.column(own))).collect();
        let cells: String = set().map(|(own, kind)| format!(", {}", stored.cell(kind, draft.get(own)))).collect();
        let insert = format!("INSERT INTO {table} ({key}{columns}) VALUES ('new'{cells})");
        let may = engine.allows(&request.action("create").changes(&draft));
        probes.expect(format!("SELECT to_jsonb(attempt({}))", literal(&insert.into())), may.into());
    }
}

fn ids_of(stored: &Stored<'_>, condition: &str) -> String {
    let key = stored.column("id");
    format!(
        "SELECT coalesce(jsonb_agg({key} ORDER BY {key} COLLATE \"C\"), '[]') FROM {} WHERE {condition}",
        stored.table()
    )
}
