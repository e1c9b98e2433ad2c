//! Which `parents` and `changes` are worth asking about. The engine says what each of them needs.
//!
//! A write needs its action on each field that it sets, which is compared anyway. What is left is where it puts the
//! record, and whether a value may be written at all.

use serde_json::{Value, json};
use sightline_engine::{Engine, Request};
use sightline_model::{Field, FieldType, Module, Policy};

use super::entries::Route;
use super::targets::{EntityNames, Naming, Targets};

pub(super) struct Writes<'a> {
    /// By side.
    in_tree: [bool; 2],
    same_tree: bool,
    parents: Targets<'a>,
    /// The fields for which some value may need something else than it did.
    fields: Vec<WrittenField<'a>>,
    /// The fields in which repeating the stored value needs less than writing another.
    pub(super) guarded: Vec<&'a str>,
}

struct WrittenField<'a> {
    name: &'a str,
    keys: [WriteKeys<'a>; 2],
    targets: Targets<'a>,
    /// For a vocabulary's parent field: a term that only the old side has, and one that only the new side has.
    lone_terms: Vec<&'a str>,
}

/// All that a write reads of a field, apart from its rules.
#[derive(PartialEq)]
struct WriteKeys<'a> {
    kind: FieldType,
    list: bool,
    /// An inverse cannot be written.
    is_inverse: bool,
    is_creator: bool,
    is_parent_field: bool,
    is_parent_term: bool,
    is_id: bool,
    /// The module that it points at, if that is in the tree.
    target: Option<&'a str>,
    /// If pointing at an entity needs a right on it: whether this record is an entity too.
    shares_target: Option<bool>,
}

impl<'a> Writes<'a> {
    pub(super) fn new(engines: [&'a Engine; 2], module: &str, same_tree: bool, entities: EntityNames) -> Self {
        let policies = engines.map(Engine::policy);
        let modules = policies.map(|policy| policy.modules.get(module));
        let written = |name: &'a String| {
            let [old, new] = [0, 1].map(|side| WriteKeys::of(policies[side], modules[side]?, name));
            let keys = [old?, new?];
            let lone_term = |side: usize| {
                let (own, other) = (engines[side].records(module).ok()?, engines[1 - side].records(module).ok()?);
                own.ids().find(|id| other.row_of(id).is_none())
            };
            let lone_terms =
                (0..2).filter(|_| keys.iter().any(|keys| keys.is_parent_term)).filter_map(lone_term).collect();
            let namings = keys
                .each_ref()
                .map(|keys| keys.target.map(|module| Naming { module: Some(module), as_parent: keys.is_parent_field }));
            let field = WrittenField {
                name,
                keys,
                targets: Targets::new(engines, namings, EntityNames::default()),
                lone_terms,
            };
            (!field.is_same() || field.keys[1].shares_target.is_some()).then_some(field)
        };
        let is_guarded = |name: &&str| {
            (0..2).filter_map(|side| WriteKeys::of(policies[side], modules[side]?, name)).any(|keys| {
                keys.is_creator
                    || keys.is_id
                    || keys.is_parent_field
                    || keys.is_parent_term
                    || keys.shares_target.is_some()
            })
        };
        Self {
            guarded: modules[1]
                .into_iter()
                .flat_map(|own| own.fields.keys())
                .map(String::as_str)
                .filter(is_guarded)
                .collect(),
            in_tree: modules.map(|module| module.is_some_and(|own| own.tree.is_some())),
            same_tree,
            parents: Targets::new(engines, [Some(Naming { module: None, as_parent: true }); 2], entities),
            fields: modules[1].into_iter().flat_map(|own| own.fields.keys()).filter_map(written).collect(),
        }
    }

    /// For everyone who is not touched.
    pub(super) fn are_same(&self) -> bool {
        self.fields.iter().all(|field| field.is_same() && (self.same_tree || field.keys[1].shares_target.is_none()))
            && (self.same_tree || self.in_tree == [false; 2])
    }

    /// Where the person could ask to create a record, and where to move one. Moves that are as they were are left out.
    pub(super) fn parents(&self, requests: &[Request<'_>; 2]) -> [Vec<Route>; 2] {
        let (mut creations, mut moves) = (Vec::new(), Vec::new());
        if self.in_tree != [false; 2] {
            let joins_or_leaves = self.in_tree[0] != self.in_tree[1];
            for sort in self.parents.sorts(requests) {
                let route = Route::Parent { parent: Some(sort.first), others: sort.count - 1 };
                moves.extend((joins_or_leaves || sort.standings[0] != sort.standings[1]).then(|| route.clone()));
                creations.push(route);
            }
            moves.extend(joins_or_leaves.then_some(Route::Parent { parent: None, others: 0 }));
        }
        [creations, moves]
    }

    /// Fields, each with values that stand for all whose needs may have changed.
    pub(super) fn values(&self, requests: &[Request<'_>; 2], is_touched: bool) -> Vec<(&'a str, Vec<Value>)> {
        let of_field = |field: &WrittenField<'a>| {
            let same_keys = field.keys[0] == field.keys[1];
            if field.is_same() && self.same_tree && !is_touched {
                return None;
            }
            let sorts = field.targets.sorts(requests).into_iter();
            let differing = sorts.filter(|sort| !same_keys || sort.standings[0] != sort.standings[1]);
            let mut values: Vec<Value> = differing.map(|sort| sort.first.into()).collect();
            values.extend(field.lone_terms.iter().map(|&id| id.into()));
            if !same_keys {
                values.extend([json!("text"), json!(1), json!(1.5), json!(true), json!("2030-01-31")]);
                values.extend([json!({"id": "text"}), json!({"key": "text"})]);
            }
            let lists: Vec<_> = values.iter().flat_map(|value| [json!([value]), json!([value, value])]).collect();
            values.extend(lists.into_iter().chain((!same_keys).then_some(Value::Null)));
            Some((field.name, values))
        };
        self.fields.iter().filter_map(of_field).collect()
    }
}

impl WrittenField<'_> {
    fn is_same(&self) -> bool {
        self.keys[0] == self.keys[1] && self.lone_terms.is_empty()
    }
}

impl<'a> WriteKeys<'a> {
    fn of(policy: &'a Policy, module: &'a Module, name: &str) -> Option<Self> {
        // A lookup's keys are compared with the module that it leads to.
        let Field {
            kind,
            list,
            to,
            inverse,
            embedded: _, // It changes what paths read and what a view shows, but not what fits.
            options: _,
            profile: _,
            shows: _,
            label: _,
            note: _,
            source: _,
        } = module.fields.get(name)?;
        let is_parent_field = module.tree.as_ref().is_some_and(|tree| tree.parent_field.as_deref() == Some(name));
        let target = to.as_deref().filter(|to| policy.modules.get(*to).is_some_and(|own| own.tree.is_some()));
        Some(Self {
            kind: *kind,
            list: *list,
            is_inverse: inverse.is_some(),
            is_creator: module.creator.as_deref() == Some(name),
            is_parent_field,
            is_parent_term: module.parent.as_deref() == Some(name),
            is_id: module.holds_id(name),
            target,
            shares_target: (policy.settings.tree.share_referenced && target.is_some() && !is_parent_field)
                .then_some(module.tree.is_some()),
        })
    }
}
