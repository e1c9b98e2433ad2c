//! Moving a policy between formats 1 and 2.
//!
//! ```
//! let text = r#"{"modules": {"Order": {"fields": {"lines": "object"}, "guards": [{"unless": ["lines", "some", true]}]}}}"#;
//! let policy: sightline_model::Policy = serde_json::from_str(text).unwrap();
//! assert_eq!(sightline_model::formats::new_keys(&policy)[0].place.to_string(), "modules.Order.guards.0.unless");
//! ```

use serde_json::Value;

use crate::base::place::Place;
use crate::parts::condition::Condition;
use crate::parts::field::FieldType;
use crate::parts::guard::GuardCheck;
use crate::parts::term::Term;
use crate::policy::root::{FORMAT, Policy};
use crate::policy::scope::PathScope;
use crate::records::column::Cell;
use crate::records::links::{is_id_step, object_id};
use crate::{place, references};

/// One use of something that format 1 lacks.
#[derive(Clone, Debug, PartialEq)]
pub struct Use {
    /// What it is, as it stands in a sentence.
    pub what: &'static str,
    pub place: Place,
}

/// The keys and words that cannot be written in format 1.
pub fn new_keys(policy: &Policy) -> Vec<Use> {
    new_keys_among(policy, &references::conditions(policy))
}

pub(crate) fn new_keys_among(policy: &Policy, conditions: &[(Condition, Option<String>, Place)]) -> Vec<Use> {
    let mut uses = Vec::new();
    let mut note =
        |is_used: bool, what, place: &dyn Fn() -> Place| uses.extend(is_used.then(|| Use { what, place: place() }));
    note(policy.people.is_some(), "`people`", &|| place!["people"]);
    note(!policy.left_out.is_empty(), "`left_out`", &|| place!["left_out"]);
    for (name, role) in &policy.roles {
        note(role.held_when.is_some(), "`held_when`", &|| place!["roles", name, "held_when"]);
    }
    for (id, group) in &policy.groups {
        note(group.parent.len() > 1, "a group with several parents", &|| place!["groups", id, "parent"]);
    }
    for (id, user) in &policy.users {
        note(!user.until.is_empty(), "`until`", &|| place!["users", id, "until"]);
    }
    for (name, entity) in &policy.entities {
        for (at, grant) in entity.grants.iter().enumerate() {
            note(grant.until.is_some(), "`until`", &|| place!["entities", name, "grants", at, "until"]);
        }
    }
    for (at, test) in policy.tests.iter().enumerate() {
        note(test.related.is_some(), "`related`", &|| place!["tests", at, "related"]);
    }
    for (name, module) in &policy.modules {
        let describes_columns = module.storage.as_ref().is_some_and(|storage| storage.needs_format_2());
        note(describes_columns, "`storage` with a schema, a key or types", &|| place!["modules", name, "storage"]);
        for (field_name, field) in &module.fields {
            let here = || place!["modules", name, "fields", field_name];
            note(field.inverse.is_some(), "an inverse field", &here);
            note(field.embedded, EMBEDDED, &here);
            note(field.kind.holds_ids() && field.kind != FieldType::Ref, "a field of type user, group or role", &here);
        }
        for (at, guard) in module.guards.iter().enumerate() {
            let here = || place!["modules", name, "guards", at];
            note(
                guard.check != GuardCheck::Before || guard.fields.is_some(),
                "a guard on the record after a write",
                &here,
            );
            note(guard.who.is_some() || !guard.except.is_empty(), "a guard with `who` or `except`", &here);
        }
    }
    for (condition, _, place) in conditions {
        for part in condition.parts() {
            note(matches!(part, Condition::Items { .. }), "`some`, `every` or `none`", &|| place.clone());
            note(matches!(part, Condition::Allows { .. }), "`allows`", &|| place.clone());
            let is_object_id = |item: &Value| item.as_object().and_then(object_id).is_some();
            let spells_one = matches!(part, Condition::Compare(own) if own.right_items().iter().any(is_object_id));
            note(spells_one, "`$oid` in a condition", &|| place.clone());
        }
    }
    uses
}

const EMBEDDED: &str = "`embedded`";

/// All that gives the policy a meaning which format 1 cannot: the [new keys](new_keys), paths that follow a relation,
/// and nested keys. An `embedded` ref is what format 1 has.
pub fn uses_of_format_2(policy: &Policy) -> Vec<Use> {
    if policy.format < 2 {
        return Vec::new();
    }
    let mut uses = new_keys(policy);
    uses.retain(|own| own.what != EMBEDDED);
    for (module, field, place) in steps_into_refs(policy) {
        if policy.relation(&module, &field).is_some() {
            uses.push(Use { what: "a path through a relation", place });
        }
    }
    for (name, module) in &policy.modules {
        let nested = module.fields.keys().filter(|field| policy.enclosing_fields(name, field).next().is_some());
        uses.extend(nested.map(|field| Use { what: "a nested key", place: place!["modules", name, "fields", field] }));
    }
    uses
}

/// Each `ref` field of which a rule reads more than the id, with its module and the rule's place.
pub fn steps_into_refs(policy: &Policy) -> Vec<(String, String, Place)> {
    let mut paths = Vec::new();
    for (condition, module, place) in references::conditions(policy) {
        PathScope::at(policy, module.as_deref(), &place).each_part(&condition, &mut |part, scope| {
            paths.extend(scope.terms(part).into_iter().map(|term| (term, module.clone(), place.clone())));
        });
    }
    for (name, rules) in policy.modules.iter().filter_map(|(name, module)| Some((name, module.rules.as_ref()?))) {
        let lists = rules.fields.values().map(|field| &field.grants).chain([&rules.grants]);
        let compared = lists.flat_map(|grants| grants.values().flatten()).filter_map(|rule| rule.same_value.as_ref());
        let terms = compared.filter_map(|same| Term::parse_left(&same.record).ok());
        paths.extend(terms.map(|term| (term, Some(name.clone()), place!["modules", name, "rules"])));
    }
    let mut found = Vec::new();
    for (term, module, place) in paths {
        let (Term::Record(steps) | Term::Old(steps)) = term else { continue };
        if steps[1..].iter().all(|step| is_id_step(step)) {
            continue;
        }
        let met = policy
            .modules
            .iter()
            .filter(|(name, keys)| module.as_ref().map_or(keys.profiles.is_some(), |own| own == *name));
        for (name, _) in
            met.filter(|(_, keys)| keys.fields.get(&steps[0]).is_some_and(|own| own.kind == FieldType::Ref))
        {
            found.push((name.clone(), steps[0].clone(), place.clone()));
        }
    }
    found
}

/// Makes a policy of format 1 one of format 2 whose rules read what they did. A `ref` that a rule steps into, or whose
/// sample records hold copies of values, becomes `embedded`.
pub fn upgrade(policy: &mut Policy) {
    if policy.format >= FORMAT {
        return;
    }
    let stepped_into = steps_into_refs(policy);
    for (name, module) in &mut policy.modules {
        for (key, field) in module.fields.iter_mut().filter(|(_, field)| field.kind == FieldType::Ref) {
            let cells = policy.records.get(name).and_then(|table| table.column(key)).map_or(&[][..], |own| own.cells());
            field.embedded |= stepped_into.iter().any(|(module, field, _)| (module, field) == (name, key))
                || cells.iter().any(|cell| matches!(cell, Cell::Other(value) if is_copy(value)));
        }
    }
    policy.format = FORMAT;
}

fn is_copy(value: &Value) -> bool {
    match value {
        Value::Array(items) => items.iter().any(is_copy),
        Value::Object(object) => object_id(object).is_none() && object.keys().any(|key| !is_id_step(key)),
        _ => false,
    }
}

/// Writes a policy in format 1 if it [uses nothing](uses_of_format_2) of format 2, so that older servers can load it.
/// Its `source` then tells newer ones how to [`restore`] it.
pub fn downgrade(policy: &mut Policy) {
    if policy.format < 2 || !uses_of_format_2(policy).is_empty() {
        return;
    }
    let mut embedded = Vec::new();
    for (name, module) in &mut policy.modules {
        for (key, field) in &mut module.fields {
            embedded.extend(std::mem::take(&mut field.embedded).then(|| [name.clone(), key.clone()]));
        }
    }
    (policy.format, policy.source) = (1, Some(serde_json::json!({DOWNGRADED: embedded})));
}

const DOWNGRADED: &str = "embedded_in_format_2";

/// Undoes [`downgrade`]. The rules mean the same either way, but only format 2 redacts a `ref` down to its id.
pub fn restore(policy: &mut Policy) {
    let noted = policy.source.as_ref().and_then(|source| source.get(DOWNGRADED)).filter(|_| policy.format == 1);
    let Some(embedded) = noted.and_then(|list| serde_json::from_value::<Vec<[String; 2]>>(list.clone()).ok()) else {
        return;
    };
    for [module, field] in embedded {
        let field = policy.modules.get_mut(&module).and_then(|module| module.fields.get_mut(&field));
        field.into_iter().for_each(|field| field.embedded = true);
    }
    (policy.format, policy.source) = (2, None);
}
