//! Which attribute of a person a column is, and of what type.

use foldhash::HashMap;
use serde_json::Value;
use sightline_model::{FieldType, Map, Policy, Term};

use crate::toolkit::conditions::each_test;
use crate::toolkit::names::{self, fold};
use crate::toolkit::tables::columns::{Column, ID};

/// An attribute's type, and whether it is a list.
pub(super) type Shape = (Option<FieldType>, bool);

/// A column's key among the attributes, and how it is read.
pub(super) fn attribute(
    column: &Column,
    target: &str,
    known: &HashMap<String, (String, Shape)>,
    is_json: bool,
) -> (String, Shape) {
    let header = column.header.strip_prefix("profile.").filter(|_| is_json).unwrap_or(&column.header);
    let known = known.get(&fold(header));
    let mut key = match known {
        Some((key, _)) => key.clone(),
        None if is_json && !header.contains('.') => header.into(),
        None => names::key(header),
    };
    // Under `$user.` these names never reach the attributes.
    if matches!(key.as_str(), "id" | "name" | "group" | "groups" | "roles") {
        key.insert_str(0, "other_");
    }
    let (kind, list) = known.map(|(_, shape)| *shape).unwrap_or_default();
    match target {
        "attribute" if is_json => (key, (kind, false)),
        "attribute" => (key, (kind.or(column.evident_type().filter(|_| !list)), list)),
        "text" => (key, (Some(FieldType::Text), false)),
        "list" => (key, (kind, true)),
        _ => (String::new(), (None, false)),
    }
}

/// The attributes that users have or rules read, by folded name. Values of different types never match, so a column
/// takes the type of what it will be compared with.
pub(super) fn known_attributes(policy: &mut Policy) -> HashMap<String, (String, Shape)> {
    let type_of = |value: &Value| match value.get(0).unwrap_or(value) {
        Value::Bool(_) => Some(FieldType::Boolean),
        Value::Number(_) => Some(FieldType::Number),
        Value::String(text) if crate::toolkit::tables::dates::parse(text, true).as_ref() == Some(text) => {
            Some(FieldType::Date)
        }
        Value::String(_) => Some(FieldType::Text),
        _ => None,
    };
    let mut pairs = Vec::new();
    each_test(policy, |terms, scope| {
        let Some((left, rights)) = terms.split_first() else { return };
        // A test without a right side still names its attribute.
        for right in rights.iter().chain([&Term::AllGroups]) {
            let module = |other: &Term| scope.start(other).map(|(module, _)| module.to_string());
            pairs.extend([(left.clone(), right.clone(), module(right)), (right.clone(), left.clone(), module(left))]);
        }
    });
    let path = |path: &str| path.split('.').map(String::from).collect::<Vec<_>>();
    for (name, rules) in policy.modules.iter().filter_map(|(name, module)| Some((name, module.rules.as_ref()?))) {
        for rule in
            rules.fields.values().map(|field| &field.grants).chain([&rules.grants]).flat_map(Map::values).flatten()
        {
            let same = rule.same_value.iter().map(|same| (path(&same.user), path(&same.record)));
            let term = rule.term.iter().map(|term| (path(&term.user), path(ID)));
            pairs.extend(
                same.chain(term).map(|(user, field)| (Term::User(user), Term::Record(field), Some(name.clone()))),
            );
        }
    }
    let mut known = HashMap::<String, (String, Shape)>::default();
    let mut add = |key: &String, (kind, list): Shape| {
        let (_, shape) = known.entry(fold(key)).or_insert_with(|| (key.clone(), (None, false)));
        *shape = (shape.0.or(kind), shape.1 || list);
    };
    for (user, other, module) in &pairs {
        let Term::User(steps) = user else { continue };
        let kind = match other {
            Term::Literal(value) => type_of(value),
            Term::Date(_) | Term::Time(_) => Some(FieldType::Date),
            Term::Record(field) | Term::Old(field) | Term::Item(field)
                if field.last().is_some_and(|last| last == ID || last == "_id") =>
            {
                Some(FieldType::Text)
            }
            Term::Record(field) | Term::Old(field) | Term::Item(field) => (module.as_ref())
                .and_then(|module| {
                    policy.field(module, &field.join(".")).or(policy.field_at(&policy.route(module, field)))
                })
                .map(|field| field.kind),
            _ => None,
        };
        steps.first().filter(|_| steps.len() == 1).into_iter().for_each(|key| add(key, (kind, false)));
    }
    for (key, value) in policy.users.values().flat_map(|user| &user.attributes) {
        add(key, (type_of(value), value.is_array()));
    }
    known
}
