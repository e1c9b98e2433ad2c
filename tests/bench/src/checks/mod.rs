//! One check, against Cedar, Casbin and hand-written code.

mod fields;
mod folders;
mod peers;
pub mod roles;
pub mod tenants;

use std::hint::black_box;

use anyhow::{Result, ensure};
use serde_json::Value;
use sightline_engine::{Engine, Request};

use crate::timing::{Work, race, shown, table};

const REQUESTS: usize = 4_000;

/// May this user read this record, or this field of it?
pub struct Ask {
    pub user: String,
    pub record: String,
    pub field: Option<String>,
}

/// Answers the request at a position.
type Answerer<'a> = Box<dyn Fn(usize) -> bool + 'a>;

pub fn run() -> Result<()> {
    table(&["Workload", "Allowed", "Contender", "One check", "Times Sightline's"]);
    for scale in [1, 10] {
        roles::run(scale)?;
        fields::run(scale)?;
        folders::run(scale)?;
        tenants::run(scale)?;
    }
    Ok(())
}

/// Holds every contender to the hand-written answers, and then times them all.
fn compare(
    workload: &str,
    asks: &[Ask],
    policy: Value,
    by_hand: impl Fn(&Ask) -> Option<bool>,
    peers: Vec<(&str, Answerer<'_>)>,
) -> Result<()> {
    let engine = Engine::new(serde_json::from_value(policy)?)?;
    let sightline = |at: usize| {
        let Ask { user, record, field } = &asks[at];
        let request = Request::new(black_box("read"), black_box("Doc"));
        engine.allows(&request.user(user.as_str()).record(record.as_str()).field(field.as_deref()))
    };
    let by_hand = |at: usize| by_hand(&asks[at]) == Some(true);
    let expected: Vec<bool> = (0..asks.len()).map(by_hand).collect();
    let allowed = expected.iter().filter(|allow| **allow).count() * 100 / asks.len();
    ensure!((5..95).contains(&allowed), "{workload} allows {allowed}% of its requests, so agreement would mean little");

    let mut contenders: Vec<(&str, Answerer<'_>)> = vec![("Sightline", Box::new(sightline))];
    contenders.push(("hand-written", Box::new(by_hand)));
    contenders.extend(peers);
    for (name, answer) in &contenders {
        let wrong = (0..asks.len()).find(|&at| answer(at) != expected[at]);
        ensure!(wrong.is_none(), "{name} differs from the hand-written code on {workload}, request {wrong:?}");
    }
    let passes = contenders
        .iter()
        .map(|(_, answer)| Box::new(move || (0..asks.len()).for_each(|at| _ = black_box(answer(at)))) as Work<'_>);
    let times = race(&mut passes.collect::<Vec<_>>());
    for ((name, _), time) in contenders.iter().zip(&times) {
        println!("| {workload} | {allowed}% | {name} | {} | {:.2} |", shown(time / asks.len() as f64), time / times[0]);
    }
    Ok(())
}

fn asks(random: &mut fastrand::Rng, users: usize, records: usize, fields: usize) -> Vec<Ask> {
    let ask = |_| Ask {
        user: format!("u{}", random.usize(..users)),
        record: format!("d{}", random.usize(..records)),
        field: (fields > 0).then(|| format!("f{}", random.usize(..fields))),
    };
    (0..REQUESTS).map(ask).collect()
}

/// A JSON object whose keys are a prefix and each item's position.
pub fn numbered<T>(prefix: &str, items: impl IntoIterator<Item = T>, mut value: impl FnMut(T) -> Value) -> Value {
    items.into_iter().enumerate().map(|(at, item)| (format!("{prefix}{at}"), value(item))).collect()
}

/// The same keys, for hand-written code.
fn by_id<T>(prefix: &str, items: impl IntoIterator<Item = T>) -> foldhash::HashMap<String, T> {
    items.into_iter().enumerate().map(|(at, item)| (format!("{prefix}{at}"), item)).collect()
}
