use serde_json::{Value, json};
use sightline_engine::{Engine, Request, Residual};
use sightline_model::Question;

use super::filter_batch::FilterBatch;
use super::row_classes::RowClasses;

#[path = "../../../../engine/tests/engine/random.rs"]
mod random;
use random::{MODULES, Random};

fn require_same_rows(engine: &Engine, module: &str, filters: &[Residual]) {
    let table = engine.records(module).unwrap();
    let (mut batch, mut classes) = (FilterBatch::new(table, engine.time_zone(), None), RowClasses::new(table.len()));
    let ids: Vec<_> = filters.iter().map(|filter| batch.add(filter)).collect();
    batch.split(&mut classes);
    for (filter, id) in filters.iter().zip(ids) {
        let (found, rows) = (batch.select(&classes, id), filter.select(table, engine.time_zone()));
        assert!(
            classes.classes().enumerate().all(|(row, own)| found.contains(own) == rows.contains(row)),
            "{filter:?}"
        );
        assert_eq!(classes.rows_in(&found), rows.count());
    }
}

#[test]
fn a_batch_selects_what_the_filters_of_random_policies_do() {
    for seed in 0..60 {
        let mut random = Random::new(seed);
        let engine = Engine::new(serde_json::from_value(random.policy()).unwrap()).unwrap();
        for module in MODULES {
            let questions = (0..40).map(|_| serde_json::from_value::<Question>(random.question()).unwrap());
            let filters = questions.filter_map(|question| engine.filter(&Request::of(&question).module(module)).ok());
            require_same_rows(&engine, module, &Vec::from_iter(filters));
        }
    }
}

/// Large enough for both ways of splitting classes, and for selections that are kept.
#[test]
fn one_batch_selects_what_each_of_many_filters_does() {
    let mut random = Random::new(3);
    for (users, records) in [(5, 3_000), (120, 3_000)] {
        let person = |at: usize| (format!("u{at}"), json!({"attributes": {"team": at % 4, "limit": at % 9 * 100}}));
        let row = |at: usize| {
            let values = json!({"owner": format!("u{}", random.below(users)), "team": random.below(5), "amount": random.below(900)});
            (format!("r{at}"), values)
        };
        let when = json!({"any": [
            ["owner", "is", "$user"],
            {"all": [["team", "is_not", "$user.team"], ["amount", "<", "$user.limit"]]},
        ]});
        let policy = json!({
            "users": (0..users).map(person).collect::<Value>(),
            "modules": {"M": {
                "fields": {"owner": "text", "team": "number", "amount": "number"},
                "rules": {"grants": {"read": [{"when": when}]}},
            }},
            "records": {"M": (0..records).map(row).collect::<Value>()},
        });
        let engine = Engine::new(serde_json::from_value(policy).unwrap()).unwrap();
        let filter = |id: &String| engine.filter(&Request::new("read", "M").user(id.as_str())).unwrap();
        let filters: Vec<_> = engine.policy().users.keys().map(filter).collect();
        require_same_rows(&engine, "M", &filters);
    }
}
