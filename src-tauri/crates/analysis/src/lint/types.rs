//! Comparisons whose sides can never match, so that `is` always fails and `is_not` always holds.

use indexmap::IndexSet;
use serde_json::Value;
use sightline_engine::{Words, fold_text};
use sightline_model::{Comparison, Condition, Field, FieldType, PathScope, Policy, Term, ids_in, spelt_id, time};

use super::linter::{Linter, labelled};

/// What one side of a comparison holds.
#[derive(Clone, Copy, PartialEq)]
enum Held<'a> {
    Text,
    Number,
    Boolean,
    Date,
    Users,
    Groups,
    Roles,
    Records(&'a str),
    /// Ids, of who knows what.
    Ids,
}

/// Why an item of the right side cannot match, and the value that was likely meant.
struct Mismatch {
    reason: String,
    meant: Option<Value>,
}

pub(super) fn check(linter: &mut Linter<'_>) {
    let policy = linter.engine.policy();
    for written in linter.conditions().iter() {
        let (scopes, mut reported) = (written.scopes(policy), IndexSet::new());
        for scope in &scopes {
            scope.each_part(&written.condition, &mut |part, scope| {
                let Condition::Compare(comparison) = part else { return };
                let found: Vec<_> =
                    comparison.right_items().iter().map(|item| mismatch(scope, comparison, item)).collect();
                let Some(first) = found.iter().flatten().next().filter(|_| reported.insert(std::ptr::from_ref(part)))
                else {
                    return;
                };
                let words = linter.words.reading(scope.bare).condition(scope.module, part);
                let message = format!("In “{words}”, {}, so they never match.", first.reason);
                let mut mended = comparison.clone();
                for (item, own) in mended.right_items_mut().iter_mut().zip(&found) {
                    *item = own.as_ref().and_then(|own| own.meant.clone()).unwrap_or_else(|| item.clone());
                }
                // A default profile's condition may be right as it is on another module.
                let meant = first.meant.as_ref().filter(|_| scopes.len() == 1);
                let fix = meant.and_then(|meant| {
                    labelled(
                        format!("Compare with {}{meant}", if meant.is_number() { "the number " } else { "" }),
                        written.replacing(policy, part, &Condition::Compare(mended))?,
                    )
                });
                linter.warn("never-equal", written.place.clone(), message, fix);
            });
        }
    }
}

fn mismatch(scope: &PathScope<'_>, comparison: &Comparison, item: &Value) -> Option<Mismatch> {
    use sightline_model::Operator::{Contains, EndsWith, NotContains, StartsWith};
    let (policy, is_exact) = (scope.policy, comparison.operator.is_exact());
    let (left_term, right_term) = (scope.left(&comparison.left).ok()?, Term::parse_right(item).ok()?);
    let (left, right) = (held(scope, &left_term)?, held(scope, &right_term)?);
    let is_spelt = matches!(comparison.operator, Contains | NotContains | StartsWith | EndsWith);
    if let Some(side) = [left, right].into_iter().find(|own| is_spelt && matches!(own, Held::Number | Held::Boolean)) {
        let meant = (left == Held::Text).then(|| item.to_string().into()).filter(|_| !item.is_string());
        return Some(Mismatch { reason: format!("{} is read as if it were text", name(policy, side)), meant });
    }
    // One id among the items makes the engine read them all as ids.
    let reads_ids = comparison.right_terms().ok()?.iter().filter_map(|own| held(scope, own)).any(is_id);
    let fits = match (left, right, &right_term) {
        (Held::Date, Held::Text, Term::Literal(Value::String(text))) => {
            time::parse_instant(text, &policy.zone()).is_some()
        }
        (Held::Date, Held::Text, _) | (Held::Text, Held::Date, _) => true,
        (Held::Text, Held::Number, _) | (Held::Number, Held::Text, _) => is_exact && reads_ids,
        (a, b, _) if is_id(a) && is_id(b) => could_share_ids(policy, a, b),
        (id, Held::Text | Held::Number, _) | (Held::Text | Held::Number, id, _) if is_id(id) => true,
        (a, b, _) => a == b,
    };
    let literal = if let Term::Literal(value) = &right_term { Some(value) } else { None };
    if !fits {
        let reason = format!("{} is compared with {}", name(policy, left), name(policy, right));
        return Some(Mismatch { reason, meant: literal.and_then(|value| converted(value, left)) });
    }
    let route = scope.route(&left_term).filter(|_| is_exact)?;
    stranger(policy, (route.module, &route.rest.join(".")), policy.field_at(&route)?, literal?)
}

fn held<'a>(scope: &PathScope<'a>, term: &Term) -> Option<Held<'a>> {
    let policy = scope.policy;
    let of_records = |module: &'a str| match &policy.people {
        Some(people) if people.module == module => Held::Users,
        _ => Held::Records(module),
    };
    Some(match term {
        Term::Literal(Value::Number(_)) => Held::Number,
        Term::Literal(Value::Bool(_)) => Held::Boolean,
        Term::Literal(_) => Held::Text,
        Term::Date(_) | Term::Time(_) => Held::Date,
        Term::AllGroups => Held::Groups,
        Term::User(steps) if steps[0] == "id" => Held::Users,
        Term::User(steps) if steps[0] == "group" || steps[0] == "groups" => Held::Groups,
        Term::User(steps) if steps[0] == "roles" => Held::Roles,
        Term::User(steps) if steps[0] == "name" => Held::Text,
        _ => {
            let route = scope.route(term)?;
            let field = policy.field_at(&route);
            match field.map(|field| field.kind) {
                Some(FieldType::User) => Held::Users,
                Some(FieldType::Group) => Held::Groups,
                Some(FieldType::Role) => Held::Roles,
                Some(FieldType::Ref) => field?.to.as_deref().map_or(Held::Ids, of_records),
                _ if policy.leads_to_ids(&route) => Held::Ids,
                Some(FieldType::Text) => Held::Text,
                Some(FieldType::Number) => Held::Number,
                Some(FieldType::Boolean) => Held::Boolean,
                Some(FieldType::Date) => Held::Date,
                Some(FieldType::Object) | None => return None,
            }
        }
    })
}

fn is_id(held: Held<'_>) -> bool {
    !matches!(held, Held::Text | Held::Number | Held::Boolean | Held::Date)
}

/// A module may mirror another, or the directory, so ids of two kinds are told apart only if there are some of each.
fn could_share_ids(policy: &Policy, a: Held<'_>, b: Held<'_>) -> bool {
    let has = |held: Held<'_>, id: &str| match held {
        Held::Users => policy.has_user(id),
        Held::Groups => policy.groups.contains_key(id),
        Held::Roles => policy.roles.contains_key(id),
        Held::Records(module) => policy.records.get(module).is_some_and(|table| table.row_of(id).is_some()),
        _ => true,
    };
    match (a, b) {
        _ if a == b => true,
        (Held::Ids, _) | (_, Held::Ids) => true,
        (Held::Records(_), _) | (_, Held::Records(_)) => {
            ids(policy, a).next().is_none() || ids(policy, b).next().is_none() || ids(policy, a).any(|id| has(b, id))
        }
        _ => ids(policy, a).any(|id| has(b, id)),
    }
}

fn ids<'a>(policy: &'a Policy, held: Held<'_>) -> Box<dyn Iterator<Item = &'a str> + 'a> {
    match held {
        Held::Users => Box::new(policy.user_ids()),
        Held::Groups => Box::new(policy.groups.keys().map(String::as_str)),
        Held::Roles => Box::new(policy.roles.keys().map(String::as_str)),
        Held::Records(module) => Box::new(policy.records.get(module).into_iter().flat_map(|table| table.ids())),
        _ => Box::new(std::iter::empty()),
    }
}

fn name(policy: &Policy, held: Held<'_>) -> String {
    match held {
        Held::Text => "text".into(),
        Held::Number => "a number".into(),
        Held::Boolean => "a yes or no".into(),
        Held::Date => "a date".into(),
        Held::Users => "a user's id".into(),
        Held::Groups => "a group's id".into(),
        Held::Roles => "a role".into(),
        Held::Records(module) => format!("a link to {}", Words::new(policy).module(module)),
        Held::Ids => "an id".into(),
    }
}

/// The same value as one of another type, where there is no doubt about it.
fn converted(value: &Value, wanted: Held<'_>) -> Option<Value> {
    let text = value.as_str().map_or_else(|| value.to_string(), |text| text.trim().to_lowercase());
    match (wanted, text.as_str()) {
        (Held::Text, _) => Some(text.into()),
        (Held::Number, _) => text.parse::<serde_json::Number>().ok().map(Value::Number),
        (Held::Boolean, "true" | "yes" | "1") => Some(true.into()),
        (Held::Boolean, "false" | "no" | "0") => Some(false.into()),
        _ => None,
    }
}

/// A value of the right type that the field never holds: none of its choices, or the id of no user, group or role.
fn stranger(policy: &Policy, (module, key): (&str, &str), field: &Field, value: &Value) -> Option<Mismatch> {
    let (words, text) = (Words::new(policy), spelt_id(value)?);
    let (kind, called): (_, &dyn Fn(&str) -> String) = match field.kind {
        FieldType::User if policy.user_ids().next().is_some() && !policy.has_user(&text) => {
            (Held::Users, &|id| words.user(id))
        }
        FieldType::Group if !policy.groups.contains_key(&text) => (Held::Groups, &|id| words.group(id)),
        FieldType::Role if !policy.roles.contains_key(&text) => (Held::Roles, &|id| words.role(id)),
        FieldType::Text if !field.options.is_empty() && !field.options.contains(value) => {
            (Held::Text, &|id| id.to_string())
        }
        _ => return None,
    };
    // Choices limit nothing, so records may hold others.
    let in_use = |table: &sightline_model::Table| !table.rows_where(key, |own| ids_in(own).contains(&text)).is_empty();
    if kind == Held::Text && policy.records.get(module).is_some_and(in_use) {
        return None;
    }
    let (folded, choices) = (fold_text(text.trim()), field.options.iter().filter_map(Value::as_str));
    let alike: IndexSet<_> = ids(policy, kind)
        .chain(choices)
        .filter(|id| fold_text(id) == folded || fold_text(&called(id)) == folded)
        .collect();
    let reason = match kind {
        Held::Text => format!("{value} is none of the field's choices"),
        _ => format!("{value} is not {} here", name(policy, kind)),
    };
    Some(Mismatch { reason, meant: alike.first().filter(|_| alike.len() == 1).map(|id| Term::escape(id).into()) })
}
