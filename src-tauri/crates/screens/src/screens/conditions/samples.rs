//! What sample data says about the inside of an object, which nothing declares.

use serde_json::Value;
use sightline_model::{PathScope, Policy, Term};

const SAMPLED: usize = 50;

/// Some values at a path, each as it is held, so that a list is one value. `items` are those that bare paths read.
pub(super) fn at(policy: &Policy, scope: &PathScope<'_>, items: &[Value], term: &Term) -> Vec<Value> {
    let route = scope.start(term).map(|(module, steps)| scope.policy.route_to_items(module, steps));
    let in_records = route.iter().flat_map(|route| {
        let values = route.rest.first().zip(policy.records.get(route.module)).map(|(key, table)| {
            (0..table.len().min(SAMPLED)).filter_map(|row| table.value_at(row, key)).collect::<Vec<_>>()
        });
        inside(values.unwrap_or_default(), route.rest.get(1..).unwrap_or_default())
    });
    let elsewhere = match term {
        Term::User(steps) => {
            let own = policy.users.values().filter_map(|user| user.attributes.get(&steps[0]));
            inside(own.take(SAMPLED).cloned().collect(), &steps[1..])
        }
        Term::Item(steps) => inside(items.to_vec(), steps),
        _ => Vec::new(),
    };
    in_records.chain(elsewhere).collect()
}

/// The values, with each list taken apart.
pub(super) fn singles(values: &[Value]) -> Vec<&Value> {
    values.iter().flat_map(sightline_edits::lists::entries).collect()
}

/// The keys that a path could step into, with repeats.
pub(super) fn keys(values: &[Value]) -> impl Iterator<Item = &String> {
    let all = singles(values).into_iter().filter_map(Value::as_object).flat_map(|object| object.keys());
    all.filter(|key| !key.is_empty() && !key.contains('.') && !key.starts_with('$'))
}

fn inside(values: Vec<Value>, steps: &[String]) -> Vec<Value> {
    steps.iter().fold(values, |values, step| singles(&values).iter().filter_map(|own| own.get(step)).cloned().collect())
}
