//! Live answers are those of an engine that holds every row, though the policy's own samples say otherwise.

use serde_json::{Value, json};
use sightline_databases::{Database, Error, Live, PageQuery, Sample};
use sightline_engine::{Engine, Request};
use sightline_model::{Policy, Question};

use crate::{fails, imported, postgres, sqlite, with};

pub const TEAMS: &str = "CREATE TABLE people (id integer PRIMARY KEY, name text, title text, gone boolean, password text);
    CREATE TABLE teams (code text PRIMARY KEY, name text);
    CREATE TABLE members (team text REFERENCES teams, person integer REFERENCES people, role text, PRIMARY KEY (team, person));
    CREATE TABLE orders (id bigint PRIMARY KEY, title text, team text REFERENCES teams, amount numeric, due date, maker integer REFERENCES people);
    CREATE TABLE lines (id integer PRIMARY KEY, of bigint REFERENCES orders, note text);
    INSERT INTO people VALUES (1, 'Ana', 'Agent', false, 'hunter2'), (2, 'Ben', 'Agent', false, NULL), (3, 'Cy', 'Chief', false, NULL),
      (4, 'Di', 'Chief', true, NULL), (5, 'Ed', NULL, NULL, NULL);
    INSERT INTO teams VALUES ('red', 'Red'), ('it''s \"blue\"', 'Blue'), ('none', 'None');
    INSERT INTO members VALUES ('red', 1, 'admin'), ('red', 2, 'guest'), ('it''s \"blue\"', 2, 'admin'), ('red', 4, 'admin');
    INSERT INTO orders VALUES (1, 'Rope', 'red', 30, '2026-01-01', 1), (2, 'Café', 'red', 5.5, NULL, 2), (3, 'Tar', 'it''s \"blue\"', 900, '2030-01-01', 5),
      (4, NULL, NULL, NULL, NULL, NULL), (5, 'Oars', 'red', 10, '2026-06-01', 5), (9007199254740993, 'Nets', 'none', 1, NULL, 1);
    INSERT INTO lines VALUES (1, 1, 'first'), (2, 1, 'CAFÉ noir'), (3, 3, 'urgent'), (4, NULL, 'cafe'), (5, 5, NULL)";

pub fn rules() -> Value {
    let admin = json!(["team.members", "some", {"all": [["person", "is", "$user"], ["role", "is", "admin"]]}]);
    json!({
        "people": {"active": ["gone", "is_not", true]},
        "roles": {"Chief": {"held_when": ["title", "is", "Chief"]}, "Auditor": {}},
        "users": {"5": {"roles": ["Auditor"]}, "ghost": {"roles": ["Auditor"]}},
        "modules": {
            "people": {"rules": {"grants": {"read": [{"when": ["members.team.members.person", "is", "$user"]}]}}},
            "teams": {"rules": {"grants": {"read": [{"who": ["everyone"], "when": ["orders", "none", ["amount", ">", 100]]}]}}},
            "members": {"rules": {"grants": {"read": [{"when": ["person", "is", "$user"]}, {"who": ["role:Chief"]}]}}},
            "orders": {
                "rules": {
                    "grants": {
                        "read": [{"when": ["team.members.person", "is", "$user"]}, {"who": ["role:Chief"]}, {"who": ["role:Auditor"], "when": ["due", "<", "2027-01-01"]}],
                        "update": [{"when": admin}],
                        "create": [{"when": admin}],
                        "delete": [{"when": {"all": [["maker", "is", "$user"], ["lines", "none", true]]}}],
                    },
                    "fields": {"amount": {"mode": "rules", "grants": {"read": [{"when": ["maker", "is", "$user"]}, {"who": ["role:Chief"]}]}}},
                },
                "guards": [{"check": "after", "unless": ["team.name", "is_not", "Blue"], "message": "Not for Blue."}],
            },
            "lines": {"rules": {"grants": {"read": [{"when": ["of", "allows", "read"]}, {"who": ["role:Auditor"], "when": ["note", "contains", "cafe"]}]}}},
        },
    })
}

/// Runs a test in each database, with an engine that holds every row and a policy whose samples are wrong.
fn in_both(test: impl Fn(&Database, &Engine, &Policy)) {
    let ((_server, in_postgres), (_file, in_sqlite)) = (postgres(TEAMS), sqlite(TEAMS));
    for database in [in_postgres, in_sqlite] {
        let whole = with(imported(&database, Some("people"), Sample::All).engine.policy(), rules());
        let wrong = json!({"records": {"people": {"1": {"title": "Chief"}, "99": {}}, "members": {"x": {"team": "red", "person": 5}}}});
        test(&database, &whole, with(whole.policy(), wrong).policy());
    }
}

fn everyone(engine: &Engine) -> Vec<Option<&str>> {
    engine.policy().user_ids().map(Some).chain([None]).collect()
}

fn question(value: Value) -> Question {
    serde_json::from_value(value).unwrap()
}

fn answers(engine: &Engine, request: Request<'_>, id: &str) -> Value {
    let actions =
        ["read", "update", "delete"].map(|action| engine.check(&request.action(action).record(id)).unwrap().allow);
    json!([id, actions, engine.redact(&request.record(id)).unwrap()])
}

#[test]
fn listings_are_the_engines() {
    in_both(|database, whole, policy| {
        for (user, module) in
            everyone(whole).into_iter().flat_map(|user| policy.modules.keys().map(move |own| (user, own)))
        {
            let (request, table) = (Request::new("read", module).user(user), whole.records(module).unwrap());
            let visible: Vec<_> = whole.select(&request).unwrap().iter().map(|row| table.id_at(row).unwrap()).collect();
            let all: Vec<_> = visible.iter().copied().chain(table.ids().filter(|id| !visible.contains(id))).collect();
            let live = || Live::new(database, policy).unwrap();
            assert_eq!(live().count(&request).unwrap(), visible.len(), "{user:?} {module}");
            assert_eq!(live().engine_for(&request.module(""), &[]).unwrap().menu(&request), whole.menu(&request));
            for offset in [0, 3] {
                let page = live()
                    .page(&request, &PageQuery { offset, limit: 3, show_hidden: true, ..Default::default() })
                    .unwrap();
                assert_eq!([page.visible, page.count, page.total], [visible.len(), all.len(), all.len()]);
                assert_eq!(page.ids, all.iter().copied().skip(offset).take(3).collect::<Vec<_>>(), "{user:?} {module}");
                page.ids
                    .iter()
                    .for_each(|id| assert_eq!(answers(&page.engine, request, id), answers(whole, request, id)));
            }
            let mut streamed = Vec::new();
            let mut keep = |engine: &Engine, ids: &[String]| {
                streamed.extend(ids.iter().map(|id| answers(engine, request, id)));
                Ok::<_, Error>(true)
            };
            live().each_page(&request, &mut keep).unwrap();
            assert_eq!(streamed, visible.iter().map(|id| answers(whole, request, id)).collect::<Vec<_>>());
        }
    });
}

#[test]
fn checks_explanations_and_who_can_are_the_engines() {
    in_both(|database, whole, policy| {
        let mut live = Live::new(database, policy).unwrap();
        let on_records = whole.policy().records.iter().flat_map(|(module, table)| {
            table.ids().map(move |id| json!({"action": "read", "type": module, "record": id}))
        });
        let others = [
            json!({"action": "read", "type": "orders"}),
            json!({"action": "read", "type": "orders", "record": "2", "field": "amount"}),
            json!({"action": "delete", "type": "orders", "record": "1"}),
            json!({"action": "delete", "type": "orders", "record": "2"}),
            json!({"action": "update", "type": "orders", "record": "1", "changes": {"team": "it's \"blue\""}}),
            json!({"action": "create", "type": "orders", "record": {"team": "red"}}),
        ];
        for mut asked in on_records.chain(others) {
            let mut able = Vec::new();
            for user in everyone(whole) {
                asked["user"] = json!(user);
                let question = question(asked.clone());
                let told = |engine: &Engine, request| {
                    engine.explain(&request).map(|(decision, why)| (decision, why.to_string())).unwrap()
                };
                let expected = told(whole, Request::of(&question));
                live.refresh();
                assert_eq!(live.check(&question).unwrap(), expected.0, "{asked}");
                let (engine, to_ask) = live.to_explain(&question).unwrap();
                assert_eq!(told(&engine, Request::of(&to_ask)), expected, "{asked}");
                live.refresh();
                let engine = live.engine_for(&Request::of(&question), asked["record"].as_str().as_slice()).unwrap();
                assert_eq!(told(&engine, Request::of(&question)), expected, "{asked}");
                able.extend(expected.0.allow.then_some(user.map(String::from)));
            }
            let found = live.who_can(&question(asked.clone())).unwrap();
            assert_eq!(found.into_iter().map(|person| person.map(|own| own.id)).collect::<Vec<_>>(), able, "{asked}");
        }
    });
}

#[test]
fn what_the_database_lacks_is_unknown_whatever_the_id_holds() {
    in_both(|database, _, policy| {
        let mut live = Live::new(database, policy).unwrap();
        let mut ask = |user: &str, action: &str, module: &str, record: Value| {
            live.check(&question(json!({"user": user, "action": action, "type": module, "record": record})))
        };
        for id in
            ["99", "01", "+1", "1.0", "ana", "", "1' OR true --", "\0", "99999999999999999999", "[1]", r#"["red","1"]"#]
        {
            fails(ask(id, "read", "orders", json!("1")), "unknown user");
            fails(ask("3", "read", "orders", json!(id)), "has no record");
            fails(ask("3", "read", "members", json!(id)), "has no record");
        }
        fails(ask("1", "create", "orders", json!({"id": 2, "team": "red"})), "already has a record");
        assert!(!ask("1", "create", "orders", json!({"team": "green"})).unwrap().allow);
        for (id, allow) in [(json!(1), false), (json!(77), true), (json!(null), true)] {
            assert_eq!(ask("1", "delete", "orders", json!({"id": id, "maker": 1})).unwrap().allow, allow);
        }
    });
}

#[test]
fn searching_and_sorting_read_only_what_the_person_may() {
    in_both(|database, whole, _| {
        // No filter compares a date as text, so with this guard the engine checks each row.
        let guard = json!([{"unless": {"not": ["title", "is", "$record.due"]}}]);
        for policy in [whole.policy(), with(whole.policy(), json!({"modules": {"orders": {"guards": guard}}})).policy()]
        {
            let mut live = Live::new(database, policy).unwrap();
            let mut ids = |search: &str, sort: Option<&str>, descending| {
                let query = PageQuery {
                    search: search.into(),
                    sort: sort.map(String::from),
                    descending,
                    limit: 9,
                    ..Default::default()
                };
                let page = live.page(&Request::new("read", "orders").user("2"), &query).unwrap();
                assert_eq!([page.count, page.visible], [page.ids.len(), 4]);
                page.ids.join(" ")
            };
            assert_eq!(
                [ids("ROP", None, false), ids("5.5", None, false), ids("900", None, false), ids("%", None, false)],
                ["1", "2", "", ""]
            );
            assert_eq!([ids("", Some("amount"), true), ids("", Some("amount"), false)], ["2 1 3 5", "2 1 3 5"]);
            assert_eq!([ids("", Some("due"), true), ids("red", Some("title"), false)], ["3 5 1 2", "2 5 1"]);
        }
    });
}

#[test]
fn people_are_found_by_name_and_their_credentials_are_not_read() {
    in_both(|database, _, policy| {
        let mut live = Live::new(database, policy).unwrap();
        let mut found =
            |search, limit| live.people(search, limit).unwrap().into_iter().map(|own| own.id).collect::<Vec<_>>();
        assert_eq!([found("", 4), found("e", 9), found("3", 9)], [&["5", "ghost", "1", "2"][..], &["5", "2"], &["3"]]);
        let page = live
            .page(&Request::new("read", "people").user("1"), &PageQuery { limit: 9, ..Default::default() })
            .unwrap();
        assert!(page.ids.contains(&"1".into()) && !crate::json(page.engine.policy()).to_string().contains("hunter2"));
    });
}

#[test]
fn terms_come_from_the_database_and_a_type_that_no_rule_can_read_is_refused() {
    let (_server, database) = postgres(
        "CREATE TABLE areas (id int PRIMARY KEY, up int REFERENCES areas); INSERT INTO areas VALUES (1, NULL), (2, 1), (3, NULL);
         CREATE TABLE shops (id int PRIMARY KEY, area int REFERENCES areas); INSERT INTO shops VALUES (1, 1), (2, 2), (3, 3);
         CREATE TABLE hosts (id int PRIMARY KEY, address inet);",
    );
    let engine = with(
        imported(&database, None, Sample::None).engine.policy(),
        json!({"users": {"ana": {"attributes": {"area": "1"}}}, "modules": {
            "areas": {"parent": "up"},
            "shops": {"rules": {"grants": {"read": [{"term": {"field": "area", "user": "area", "scope": "descendants"}}]}}},
            "hosts": {"rules": {"grants": {"read": [{"when": ["address", "is", "x"]}]}}},
        }}),
    );
    let mut live = Live::new(&database, engine.policy()).unwrap();
    let query = PageQuery { limit: 9, ..PageQuery::default() };
    assert_eq!(live.page(&Request::new("read", "shops").user("ana"), &query).unwrap().ids, ["1", "2"]);
    fails(live.count(&Request::new("read", "hosts").user("ana")), "hosts.address, but its column has the type inet");
}
