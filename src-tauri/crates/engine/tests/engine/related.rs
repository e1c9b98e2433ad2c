//! Holds format 2 to the naive interpreter on random policies, also when related records are sent or withheld.
//!
//! `SIGHTLINE_CASES` and `SIGHTLINE_SEED` work as in `consistency.rs`.

use std::collections::BTreeMap;

use serde_json::{Value, json};
use sightline_engine::{Decision, Engine, Missing, Request, RequestError, Residual};
use sightline_model::{Question, RecordRef, ids_in};

use crate::cases;
use crate::naive::{Naive, as_it_stands};
use crate::random::{DATES, Random};
use crate::random_related::{related_policy, related_question};

const QUESTIONS: usize = 25;

#[test]
fn format_2_agrees_with_a_naive_interpreter() {
    let setting = |name, default| std::env::var(name).map_or(default, |text| text.parse::<u64>().unwrap());
    let (first, cases) = (setting("SIGHTLINE_SEED", 0), setting("SIGHTLINE_CASES", 2_000));
    let mut tally = BTreeMap::<&str, [u64; 2]>::new();
    for seed in (first..).take((cases as usize).div_ceil(QUESTIONS)) {
        let mut random = Random::new(seed);
        let (policy, now) = (related_policy(&mut random), random.pick(DATES));
        let full = Engine::new(serde_json::from_value(policy.clone()).unwrap())
            .unwrap_or_else(|invalid| panic!("seed {seed}: {invalid}"));
        let (lean, standing) = (Engine::new(full.policy_without_samples()).unwrap(), as_it_stands(&policy, now));
        let naive = Naive::new(&standing);
        for _ in 0..QUESTIONS {
            random.odd_values = random.chance(20);
            let mut written = related_question(&mut random, &policy);
            (written["now"], written["via"]) = (json!(now), Value::Null);
            let require = |holds: bool, what: &str| {
                assert!(holds, "{what} is wrong with SIGHTLINE_SEED={seed}\n{written}\nin\n{policy}")
            };
            let mut count = |kind, yes: bool| tally.entry(kind).or_default()[usize::from(yes)] += 1;
            let (question, expected): (Question, _) =
                (serde_json::from_value(written.clone()).unwrap(), naive.answer(&written));

            let (checked, loaded) = loading(&full, &full, question.clone());
            require(checked.as_ref().ok().map(|decision| decision.allow) == expected, "check");
            require(full.explain(&Request::of(&loaded)).map(|(decision, _)| decision) == checked, "explain");
            let Some(allow) = expected else { continue };
            count(if question.changes.is_some() { "write" } else { "plain" }, allow);
            if let (Some(RecordRef::Id(id)), None) = (&question.record, &question.changes) {
                require(loaded.related.is_none(), "needing more than is stored");
                require(listings_agree(&full, &question), "a listing");
                let every = full.check(&Request::of(&question).record(None)).unwrap();
                require(
                    if allow { every.allow || every.depends } else { !every.allow },
                    &format!("no record, for {id},"),
                );
            }

            // A server has none of the records, and sends what it is asked for.
            let (served, mut sent) = loading(&lean, &full, by_value(&full, question));
            require(served.map(|decision| decision.allow) == Ok(allow), "a server's check");
            while withhold_something(&mut sent, &mut random) {
                let answer = lean.check(&Request::of(&sent));
                count("withheld and answered", answer.is_ok());
                require(
                    answer.map_or_else(|error| matches!(error, RequestError::Missing(_)), |own| own.allow == allow),
                    "withholding",
                );
            }
        }
    }
    println!("no and yes: {tally:?}");
    if cases >= 2_000 {
        assert_eq!(tally.len(), 3, "{tally:?}");
        assert!(tally.values().all(|[no, yes]| no.min(yes) * 20 > no + yes), "{tally:?}");
    }
}

#[test]
fn a_server_that_sends_what_is_missing_gets_each_case_right_and_no_other_answer_with_less() {
    let mut random = Random::new(0);
    for (full, folder) in cases::folders()
        .iter()
        .map(|folder| (cases::load(folder), folder))
        .filter(|(engine, _)| engine.policy().format == 2)
    {
        let mut asked_for = 0;
        let lean = Engine::new(full.policy_without_samples()).unwrap();
        for (question, allow) in cases::cases(folder) {
            let (answer, mut sent) = loading(&lean, &full, by_value(&full, question));
            assert_eq!(answer.map(|decision| decision.allow), Ok(allow), "{folder:?} {sent:?}");
            asked_for += usize::from(sent.related.is_some());
            while withhold_something(&mut sent, &mut random) {
                match lean.check(&Request::of(&sent)) {
                    Ok(decision) => assert_eq!(decision.allow, allow, "{folder:?} {sent:?}"),
                    Err(error) => assert!(matches!(error, RequestError::Missing(_)), "{error}"),
                }
            }
        }
        assert!(asked_for > 100, "{folder:?}");
    }
}

/// The check by plan, the listing, the filter and the open filter select the same stored records.
fn listings_agree(engine: &Engine, question: &Question) -> bool {
    let now = engine.parse_time(question.now.as_deref().unwrap()).unwrap();
    let (request, table) = (Request::of(question).now(now).parents(None), engine.records(&question.module).unwrap());
    let (listed, zone) = (engine.select(&request).unwrap(), engine.time_zone());
    let open = engine.open_filter(&request).unwrap();
    engine.filter(&request).unwrap().select(table, zone) == listed
        && table.ids().enumerate().all(|(row, id)| {
            let (allow, rest) = (engine.check(&request.record(id)).unwrap().allow, open.for_record(table, row, zone));
            listed.contains(row) == allow && rest != Residual::Constant(!allow)
        })
}

fn by_value(full: &Engine, mut question: Question) -> Question {
    if let Some(RecordRef::Id(id)) = question.record.clone() {
        let mut values = full.records(&question.module).unwrap().get(&id).unwrap();
        values.insert("id".into(), id.into());
        question.record = Some(RecordRef::Inline(values));
    }
    question
}

/// Asks, and asks again with what was missing, as a server does. `database` has the records.
fn loading(engine: &Engine, database: &Engine, mut question: Question) -> (Result<Decision, RequestError>, Question) {
    for _ in 0..100 {
        let missing = match engine.check(&Request::of(&question)) {
            Err(RequestError::Missing(missing)) => missing,
            answer => return (answer, question),
        };
        for Missing { module, id, key, .. } in missing {
            let value = |key: &str| value_of(database, &module, id.as_deref(), key);
            let is_own = |values: &sightline_model::Values| {
                module == question.module && values.get("id").and_then(Value::as_str) == id.as_deref()
            };
            match (&mut question.record, &key) {
                (Some(RecordRef::Inline(values)), Some(key))
                    if is_own(values)
                        && !values.contains_key(key)
                        && database.policy().field(&module, key).is_some_and(|own| own.inverse.is_some()) =>
                {
                    values.insert(key.clone(), value(key));
                }
                _ => {
                    let (id, records) = (
                        id.as_deref().unwrap(),
                        question.related.get_or_insert_default().entry(&module).or_insert(json!({})),
                    );
                    let stored = database.records(&module).unwrap().get(id);
                    match &key {
                        Some(key) => records[id][key] = value(key),
                        None if records.get(id).is_none() => records[id] = json!(stored),
                        None => {}
                    }
                }
            }
        }
    }
    panic!("it never has enough: {question:?}")
}

fn value_of(database: &Engine, module: &str, id: Option<&str>, key: &str) -> Value {
    match database.policy().relation(module, key).and_then(|own| Some((own.to, own.field.inverse.as_ref()?))) {
        Some((to, back)) => {
            let points_here = |values: &sightline_model::Values| {
                values.get(back).is_some_and(|own| ids_in(own).iter().any(|own| Some(own.as_str()) == id))
            };
            database.records(to).unwrap().iter().filter(|(_, values)| points_here(values)).map(|(id, _)| id).collect()
        }
        None => database
            .records(module)
            .unwrap()
            .get(id.unwrap())
            .and_then(|values| values.get(key).cloned())
            .unwrap_or_default(),
    }
}

/// Drops one sent record, or one key of it. False once none is left.
fn withhold_something(question: &mut Question, random: &mut Random) -> bool {
    let modules = question.related.iter_mut().flat_map(|related| related.values_mut()).filter_map(Value::as_object_mut);
    let mut modules: Vec<_> = modules.filter(|records| !records.is_empty()).collect();
    if modules.is_empty() {
        return false;
    }
    let records = modules.swap_remove(random.below(modules.len()));
    let id = records.keys().nth(random.below(records.len())).unwrap().clone();
    match records[&id].as_object_mut().filter(|values| !values.is_empty() && random.chance(75)) {
        Some(values) => drop(values.shift_remove(&values.keys().nth(random.below(values.len())).unwrap().clone())),
        None => drop(records.shift_remove(&id)),
    }
    true
}
