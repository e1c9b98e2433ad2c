//! The engine's seeded random policies of format 2, with lists of refs, and with ids in each of their spellings.

use std::collections::HashSet;

use serde_json::{Value, json};
use sightline_engine::{Engine, Missing, Request, RequestError};
use sightline_filters::{Error, Filter, Target, filter};
use sightline_model::{Question, Values, ids_in};

use super::{allowed, documents, server};
use crate::engine;
use crate::policies::random::{IDS, MODULES, Random};
use crate::policies::random_related::{related_policy, related_question};

/// Names of the generator, and the ObjectIds that take their place.
const RENAMED: [(&str, &str); 3] =
    [("r0", "65b0000000000000000000a0"), ("r1", "650000000000000000000001"), ("ana", "65a00000000000000000beef")];

/// How many filters selected some rows but not all, and how many were made or refused.
#[derive(Debug, Default)]
struct Tally {
    queries: usize,
    with_lookups: usize,
    with_changes: usize,
    with_people: usize,
    made: usize,
    refused: usize,
}

#[test]
fn queries_and_pipelines_select_the_checks_rows() {
    let mut tally = Tally::default();
    for seed in 0..std::env::var("SIGHTLINE_SEEDS").map_or(1, |count| count.parse().unwrap()) * 8 {
        let mut random = Random::new(seed);
        random.odd_values = false;
        let mut policy = with_lists_and_types(related_policy(&mut random), &mut random);
        let questions: Vec<_> = (0..80).map(|turn| question(&mut random, &policy, turn)).collect();
        // Otherwise a pipeline for `people` or `held_when` is refused.
        policy["settings"]["tree"]["forced_propagation"] = true.into();
        let engine = engine(renamed(&policy));
        let bundled = Engine::new(engine.policy_without_samples()).unwrap();
        let mut collections = documents::all(&engine);
        respell(&mut collections, "", &mut random);
        for module in MODULES {
            let asked = questions.iter().filter(|question| question.module == *module);
            compare([&engine, &bundled], &collections, asked.map(Request::of).collect(), (seed, &mut tally));
        }
    }
    let Tally { queries, with_lookups, with_changes, with_people, made, refused } = tally;
    eprintln!("{tally:?}");
    assert!(queries > 10 && with_lookups > 30 && with_changes > 10 && with_people > 10, "{tally:?}");
    assert!(refused < made / 4, "{tally:?}");
}

fn compare(
    [engine, bundled]: [&Engine; 2],
    collections: &Value,
    requests: Vec<Request<'_>>,
    (seed, tally): (u64, &mut Tally),
) {
    let (mut asked, mut seen) = (Vec::new(), HashSet::new());
    for request in &requests {
        let Some(wanted) = allowed(engine, request) else { continue };
        let pipeline = filter(engine, request, Target::MongoPipeline);
        tally.made += usize::from(pipeline.is_ok());
        tally.refused += usize::from(pipeline.is_err());
        for made in [pipeline, query([engine, bundled], request)] {
            match made {
                Ok(made) if seen.insert((json!(made).to_string(), wanted.clone())) => {
                    asked.push((request, wanted.clone(), made))
                }
                Ok(_)
                | Err(
                    Error::Inexpressible { .. }
                    | Error::Request(RequestError::NoExactFilter | RequestError::NoDatabaseFilter(_)),
                ) => {}
                Err(other) => panic!("seed {seed}: {other}\n{request:?}"),
            }
        }
    }
    let Some(module) = requests.first().map(Request::module_name) else { return };
    let found = server::find(collections, module, &Vec::from_iter(asked.iter().map(|(.., made)| made)));
    for (at, (request, wanted, made)) in asked.iter().enumerate() {
        if let Some(found) = &found {
            assert_eq!(
                &found[at],
                wanted,
                "seed {seed}: {request:?}\n{:?}\n{collections}\n{:.2000}",
                engine.database_filter(request),
                json!(made).to_string()
            );
        }
        if !wanted.is_empty() && wanted.len() < engine.records(module).unwrap().len() {
            tally.queries += usize::from(matches!(made, Filter::Mongo { .. }));
            tally.with_lookups += usize::from(json!(made).to_string().contains("$lookup"));
            tally.with_changes += usize::from(request.updated_values().is_some());
            tally.with_people += usize::from(engine.policy().people.is_some());
        }
    }
}

/// A bundle's query, for which each record that is missing is sent, as a server would send it.
fn query([engine, bundled]: [&Engine; 2], request: &Request<'_>) -> Result<Filter, Error> {
    let mut related = json!({});
    loop {
        let sent: Values = serde_json::from_value(related.clone()).unwrap();
        match filter(bundled, &request.related(&sent), Target::Mongo) {
            Err(Error::Request(RequestError::Missing(missing))) => {
                for Missing { module, id, key, .. } in &missing {
                    let (id, records) = (id.as_ref().unwrap(), &mut related[module]);
                    match key {
                        // Some rules name a key that the module lacks.
                        Some(key) if sent.get(module).is_some_and(|own| own.get(id).is_some()) => {
                            records[id][key] = Value::Null
                        }
                        _ => records[id] = whole_record(engine, module, id),
                    }
                }
                assert_ne!(related, json!(sent), "{missing:?}");
            }
            other => return other,
        }
    }
}

fn whole_record(engine: &Engine, module: &str, id: &str) -> Value {
    let table = engine.records(module).unwrap();
    let Some(row) = table.row_of(id) else { return Value::Null };
    let pointing = |from: &str, back: &str| -> Value {
        let points = |values: &Values| values.get(back).is_some_and(|own| ids_in(own).iter().any(|own| own == id));
        engine.records(from).unwrap().iter().filter_map(|(id, values)| points(&values).then_some(id)).collect()
    };
    let fields = engine.policy().modules[module].fields.iter().filter(|(name, _)| !name.contains('.'));
    let value = |(name, field): (&String, &sightline_model::Field)| match field.to.as_ref().zip(field.inverse.as_ref())
    {
        Some((from, back)) => (name.clone(), pointing(from, back)),
        None => (name.clone(), table.value_at(row, name).unwrap_or_default()),
    };
    fields.map(value).collect()
}

/// A read, an update or a delete, and every other time an update with `changes`.
fn question(random: &mut Random, policy: &Value, turn: usize) -> Question {
    loop {
        let mut question = related_question(random, policy);
        let has_changes =
            question["changes"].as_object().is_some_and(|own| !own.is_empty() && !own.contains_key("meta.unit"));
        let fits = match question["action"].as_str() {
            Some("update") if turn % 2 == 1 => has_changes,
            Some("read" | "update" | "delete") => turn.is_multiple_of(2) && question["changes"].is_null(),
            _ => false,
        };
        if fits {
            // A filter refuses it, as the test of refusals shows.
            question["changes"].as_object_mut().map(|own| own.shift_remove("made_by"));
            (question["record"], question["parents"], question["via"]) = (Value::Null, Value::Null, Value::Null);
            return serde_json::from_value(renamed(&question)).unwrap();
        }
    }
}

fn with_lists_and_types(mut policy: Value, random: &mut Random) -> Value {
    for module in MODULES {
        let (is_list, is_typed) = (random.chance(40), random.chance(40));
        policy["modules"][module]["fields"]["link"]["list"] = is_list.into();
        if is_typed {
            let link = if is_list { "objectid[]" } else { "objectid" };
            policy["modules"][module]["storage"] =
                json!({"types": {"id": "objectid", "link": link, "term": "objectid"}});
        }
        let one = |random: &mut Random| match random.below(if is_typed { 1 } else { 6 }) {
            0..3 => json!(random.pick(IDS)),
            3 => json!({"id": random.pick(IDS), "_id": random.pick(IDS)}),
            4 => json!({"id": null, "_id": random.pick(IDS)}),
            _ => json!(7),
        };
        for record in policy["records"][module].as_object_mut().unwrap().values_mut() {
            if is_list {
                record["link"] = random.list(3, one);
            } else if record["link"].is_object() || random.chance(30) {
                record["link"] = one(random);
            }
        }
    }
    policy
}

fn renamed(value: &Value) -> Value {
    let rename = |text: String, (old, new): &(&str, &str)| {
        text.replace(&format!("\"{old}\""), &format!("\"{new}\"")).replace(&format!(":{old}\""), &format!(":{new}\""))
    };
    serde_json::from_str(&RENAMED.iter().fold(value.to_string(), rename)).unwrap()
}

/// Stores most ids as ObjectIds, and some documents under a number.
fn respell(value: &mut Value, key: &str, random: &mut Random) {
    match value {
        Value::Array(items) => items.iter_mut().for_each(|item| respell(item, key, random)),
        Value::Object(object) => {
            if MODULES.contains(&key) && object["_id"] == "7" && random.chance(60) {
                object["_id"] = 7.into();
            }
            object.iter_mut().filter(|(key, _)| *key != "$oid").for_each(|(key, own)| respell(own, key, random));
        }
        Value::String(id) if RENAMED.iter().any(|(_, new)| new == id) && random.chance(75) => {
            *value = json!({"$oid": id})
        }
        _ => {}
    }
}
