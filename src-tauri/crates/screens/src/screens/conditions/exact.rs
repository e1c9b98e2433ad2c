//! The page rounds whole numbers beyond 2^53, which a condition may hold as ids. Saving must not change whom they name.

use serde_json::{Value, json};
use sightline_edits::Edit;
use sightline_model::{Condition, PathScope, Policy, references};

use crate::error::{Error, Result};

/// An edit from the page, with each comparison that the page has rounded put back as the policy has it.
pub fn with_exact_numbers(policy: &Policy, edit: Edit) -> Result<Edit> {
    let mut sent = serde_json::to_value(&edit)?;
    if rounded(&sent) == sent {
        return Ok(edit);
    }
    let mut stored = Vec::new();
    for (condition, ..) in references::conditions(policy) {
        PathScope::new(policy, None).each_part(&condition, &mut |part, _| {
            stored.extend(matches!(part, Condition::Compare(_)).then(|| json!(part)));
        });
    }
    restore(&mut sent, &stored)?;
    Ok(serde_json::from_value(sent)?)
}

fn restore(value: &mut Value, stored: &[Value]) -> Result<()> {
    let seen = rounded(value);
    if seen == *value {
        return Ok(());
    }
    if let Ok(Condition::Compare(_)) = serde_json::from_value(value.clone()) {
        let mut alike = stored.iter().filter(|own| rounded(own) == seen);
        let only = alike.next().filter(|first| alike.all(|other| other == *first));
        let reason =
            "A comparison holds a number that is too long for the window to keep exactly. Choose its values again.";
        *value = only.ok_or_else(|| Error::refused(reason))?.clone();
        return Ok(());
    }
    match value {
        Value::Array(items) => items.iter_mut().try_for_each(|item| restore(item, stored)),
        Value::Object(object) => object.values_mut().try_for_each(|item| restore(item, stored)),
        _ => Ok(()),
    }
}

fn rounded(value: &Value) -> Value {
    const EXACT_BELOW: f64 = 9_007_199_254_740_992.0;
    match value {
        Value::Array(items) => items.iter().map(rounded).collect(),
        Value::Object(object) => Value::Object(object.iter().map(|(key, own)| (key.clone(), rounded(own))).collect()),
        _ => value.as_f64().filter(|number| number.abs() >= EXACT_BELOW).map_or_else(|| value.clone(), Value::from),
    }
}
