//! Sample values that do not fit their fields, and attributes that do not fit what rules compare them with.

use serde_json::Value;
use sightline_engine::is_id_step;
use sightline_model::credentials::{Suspicion, by_name, remove_within};
use sightline_model::stored_credentials::Mask;
use sightline_model::{Field, FieldType, place};

use super::linter::Linter;
use super::user_reads::{UserRead, user_reads};
use crate::counted;

pub(super) fn check(linter: &mut Linter<'_>) {
    let policy = linter.engine.policy();
    for (name, module) in &policy.modules {
        for (field, keys) in module.fields.iter().filter(|(field, _)| *field != "id") {
            samples(linter, name, field, keys);
        }
    }
    let reads = user_reads(policy);
    for read in &reads {
        attribute(linter, read);
    }
}

fn samples(linter: &mut Linter<'_>, module: &str, field: &str, keys: &Field) -> Option<()> {
    let table = linter.engine.policy().records.get(module)?;
    let rows = table.rows_where(field, |value| keys.misfit(value).is_some());
    let row = rows.iter().next()?;
    let (id, value) = (table.id_at(row)?, table.value_at(row, field)?);
    let message = format!(
        "The {} record {id} has {} in {}, which {}.{}",
        linter.words.module(module),
        excerpt(field, &value),
        linter.words.field(Some(module), field),
        keys.misfit(&value)?.replace('`', "\""),
        others(rows.count() - 1, "other record does", "other records do"),
    );
    linter.warn("misfit-value", place!["records", module, id, field], message, None);
    Some(())
}

fn attribute(linter: &mut Linter<'_>, read: &UserRead) -> Option<()> {
    const BUILT_IN: [&str; 5] = ["id", "name", "group", "groups", "roles"];
    let (key, steps) = read.path.split_first().filter(|(key, _)| !BUILT_IN.contains(&key.as_str()))?;
    let (kind, wanted) = match read.compared_with? {
        FieldType::Text => (FieldType::Text, "text"),
        FieldType::Number => (FieldType::Number, "a number"),
        FieldType::Boolean => (FieldType::Boolean, "true or false"),
        FieldType::Date => (FieldType::Date, "an ISO 8601 date"),
        FieldType::Ref | FieldType::Object | FieldType::User | FieldType::Group | FieldType::Role => {
            (FieldType::Ref, "an id")
        }
    };
    let (field, users) = (Field::from(kind), &linter.engine.policy().users);
    let mut misfits =
        users.iter().filter_map(|(id, user)| Some((id, misfit(user.attributes.get(key)?, steps, &field)?)));
    let (user, value) = misfits.next()?;
    let message = format!(
        "{}'s {} is {}, but a rule compares it with {wanted}, so it never matches.{}",
        linter.words.user(user),
        read.path.join("."),
        excerpt(read.path.last()?, value),
        others(misfits.count(), "other user's does", "other users' do"),
    );
    linter.warn("misfit-value", place!["users", user, "attributes", key], message, None);
    Some(())
}

/// The first value at the end of `steps`, read as a condition reads it, that the field could not hold.
fn misfit<'a>(value: &'a Value, steps: &[String], field: &Field) -> Option<&'a Value> {
    match (value, steps.split_first()) {
        (Value::Array(items), _) => items.iter().find_map(|item| misfit(item, steps, field)),
        (Value::Object(object), Some((step, rest))) => misfit(object.get(step)?, rest, field),
        (Value::Object(object), None) => {
            let id = ["id", "_id"].into_iter().find_map(|key| object.get(key).filter(|id| !id.is_null()));
            id.is_none_or(|id| field.misfit(id).is_some()).then_some(value)
        }
        _ => (steps.iter().all(|step| is_id_step(step)) && field.misfit(value).is_some()).then_some(value),
    }
}

/// Credentials go before it is cut short, since part of one could not be told afterwards.
fn excerpt(key: &str, value: &Value) -> String {
    const LONGEST: usize = 60;
    if by_name(key).of_value(value) == Suspicion::Certain {
        return Mask::HIDDEN.into();
    }
    let mut value = value.clone();
    remove_within(&mut value, "", &mut |_, _| true);
    let text = value.to_string();
    text.char_indices().nth(LONGEST).map_or_else(|| text.clone(), |(end, _)| format!("{}…", &text[..end]))
}

fn others(count: usize, one: &str, many: &str) -> String {
    if count == 0 { String::new() } else { format!(" {} not fit either.", counted(count, one, many)) }
}
