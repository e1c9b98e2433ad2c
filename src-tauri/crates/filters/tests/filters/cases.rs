//! The made-up policies in `tests/cases`, which between them use every scheme.

use sightline_engine::{Engine, Request};
use sightline_model::FieldType;

use crate::databases::{Tally, allowed, compare};
use crate::postgres::Postgres;
use crate::tables::Stored;
use crate::{engine, people, repository};

/// The night after the clocks change in Europe.
pub const NOW: &str = "2026-03-29T22:30:00Z";

/// Those whose names start with `scheme`.
pub fn policies(scheme: &str) -> Vec<Engine> {
    let read =
        |number| std::fs::read_to_string(repository().join(format!("tests/cases/{scheme}-{number}/policy.json")));
    (1..=3).map(|number| engine(serde_json::from_str(&read(number).unwrap()).unwrap())).collect()
}

fn filters_select_the_checks_rows(scheme: &str) {
    let tally = compare_all(policies(scheme));
    assert_eq!(tally.refused, []);
    assert!(tally.partial >= 30 || scheme == "matrix", "{tally:?}");
}

fn compare_all(engines: Vec<Engine>) -> Tally {
    let (postgres, mut tally) = (Postgres::new(), Tally::default());
    for engine in engines {
        for (module, keys) in &engine.policy().modules {
            // Copies under new ids stand for rows that the policy has never seen.
            let mut rows = engine.records(module).unwrap().clone();
            for (id, values) in engine.records(module).unwrap().iter().step_by(3) {
                rows.insert(&format!("unseen {id}"), values);
            }
            let stored = Stored { engine: &engine, module, rows: &rows };
            let mut asked = Vec::new();
            for (turn, user) in people(&engine).enumerate() {
                for (step, action) in engine.actions(module).unwrap().iter().enumerate() {
                    let site = ["main", "client", "main", "elsewhere"][(turn + step) % 4];
                    let request = Request::new(action, module).user(user).site(site).now_text(NOW);
                    let field = keys.fields.keys().cycle().nth(turn + step).filter(|_| step < 4);
                    let requests = [request].into_iter().chain(field.map(|field| request.field(field.as_str())));
                    asked.extend(requests.map(|request| (request, allowed(&stored, &request, action == "create"))));
                }
            }
            compare(&postgres, &stored, &asked, &mut tally);
        }
    }
    tally
}

#[test]
fn profiles() {
    filters_select_the_checks_rows("profiles");
}

#[test]
fn matrix() {
    filters_select_the_checks_rows("matrix");
}

#[test]
fn rules() {
    filters_select_the_checks_rows("rules");
}

#[test]
fn acl() {
    filters_select_the_checks_rows("acl");
}

#[test]
fn tree() {
    filters_select_the_checks_rows("tree");
}

#[test]
fn mixed() {
    filters_select_the_checks_rows("mixed");
}

/// Its refs hold objects, and its rules read inside them.
#[test]
fn konecty() {
    let files = ["metadata.json", "data"].map(|name| repository().join("tests/cases/konecty").join(name));
    let mut policy = sightline_importers::konecty::import(&files).unwrap().policy;
    policy.users = policy.users.into_iter().step_by(10).collect();
    let tally = compare_all(vec![Engine::new(policy.clone()).unwrap()]);
    assert!(tally.refused.iter().all(|error| error.to_string().contains("a ref's column holds only an id")));
    assert!(tally.partial >= 30, "{tally:?}");

    // A list is stored as JSON, and so keeps all that a ref's object holds.
    for (name, module) in &mut policy.modules {
        for (key, field) in module.fields.iter_mut().filter(|(_, field)| field.kind == FieldType::Ref && !field.list) {
            field.list = true;
            let Some(table) = policy.records.get_mut(name) else { continue };
            for row in 0..table.len() {
                if let Some(value) = table.value_at(row, key).filter(|value| !value.is_null()) {
                    table.set(row, key, vec![value].into());
                }
            }
        }
    }
    assert_eq!(compare_all(vec![Engine::new(policy).unwrap()]).refused, []);
}
