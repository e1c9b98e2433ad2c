//! Every place where a policy names something that it defines elsewhere.
//!
//! Validation, renaming, "what depends on this" and "what is unused" all walk this one list, so a key that is added
//! here is covered by all four.

mod conditions;
mod relations;
mod schemes;
mod walker;

pub use walker::{ConditionVisitor, Name, Reference, Visitor};

use self::relations::Relations;
use self::walker::{Walker, replace};
use crate::base::place::Place;
use crate::base::shape::Map;
use crate::parts::condition::Condition;
use crate::parts::principal::Principal;
use crate::policy::module::Module;
use crate::policy::question::{RecordRef, Test};
use crate::policy::root::Policy;

pub fn visit(policy: &mut Policy, visitor: Visitor<'_>) {
    let relations = Relations::new(policy);
    Walker { visitor, conditions: None, trail: Vec::new(), module: None, in_condition: false, relations }
        .policy(policy);
}

/// In some of them, bare paths lead into a user and not into a record: see [`PathScope::at`](crate::PathScope::at).
pub fn visit_conditions(policy: &mut Policy, conditions: ConditionVisitor<'_>) {
    let (conditions, relations) = (Some(conditions), Relations::default());
    Walker { visitor: &mut |_| None, conditions, trail: Vec::new(), module: None, in_condition: false, relations }
        .rules(policy);
}

/// A copy of each whole condition, with its module and its place.
pub fn conditions(policy: &Policy) -> Vec<(Condition, Option<String>, Place)> {
    let mut found = Vec::new();
    visit_conditions(&mut policy.rules_alone(), &mut |condition, module, place| {
        found.push((condition.clone(), module.map(String::from), place.clone()));
    });
    found
}

impl Walker<'_, '_> {
    fn policy(&mut self, policy: &mut Policy) {
        self.values("roles", &mut policy.roles, |w, role| {
            w.each("includes", &mut role.includes, Self::role);
            w.optional("access", &mut role.access, |w, map| map.visit(w));
        });
        self.values("groups", &mut policy.groups, |w, group| {
            w.each("parent", &mut group.parent.0, Self::group);
            w.each("roles", &mut group.roles, Self::role);
        });
        self.values("users", &mut policy.users, |w, user| {
            w.each("roles", &mut user.roles, Self::role);
            w.optional("group", &mut user.group, Self::group);
            w.each("groups", &mut user.groups, Self::group);
            w.each("entities", &mut user.entities, Self::entity);
            if !user.until.is_empty() {
                w.at("until", |w| w.entries(&mut user.until, |w, key, _| w.holding(key)));
            }
            w.optional("access", &mut user.access, |w, map| map.visit(w));
        });
        self.rules(policy);
        self.values("acls", &mut policy.acls, |w, acl| acl.visit(w));
        self.at("entities", |w| {
            w.entries(&mut policy.entities, |w, key, entity| {
                w.entity(key);
                entity.visit(w);
            });
        });
        self.at("records", |w| w.entries(&mut policy.records, |w, module, _| w.module(module)));
        self.each("left_out", &mut policy.left_out, Self::module);
        self.each("tests", &mut policy.tests, Self::test);
    }

    /// A key of a user's `until`.
    fn holding(&mut self, key: &mut String) {
        if let Ok(mut principal @ (Principal::Role(_) | Principal::Group(_))) = key.parse() {
            self.principal(&mut principal);
            *key = principal.to_string();
        }
    }

    /// The only sections that have conditions.
    fn rules(&mut self, policy: &mut Policy) {
        self.optional("people", &mut policy.people, |w, people| {
            w.optional("name", &mut people.name, |w, name| w.whole(|w| w.field_of(&people.module, name)));
            w.optional("active", &mut people.active, Self::user_condition);
            w.at("module", |w| w.whole(|w| w.module(&mut people.module)));
        });
        self.values("roles", &mut policy.roles, |w, role| {
            w.optional("held_when", &mut role.held_when, Self::user_condition);
        });
        self.at("modules", |w| {
            for (name, module) in &mut policy.modules {
                w.module = Some(name.clone());
                w.at(name, |w| w.module_rules(module));
            }
        });
        self.module = None;
        self.values("default_profiles", &mut policy.default_profiles, |w, profile| profile.visit(w));
    }

    fn module_rules(&mut self, module: &mut Module) {
        self.values("fields", &mut module.fields, |w, field| {
            let holder = std::mem::replace(&mut w.module, field.to.clone());
            if let Some(target) = field.to.clone() {
                w.optional("profile", &mut field.profile, |w, name| w.profile(Some(&target), name));
                w.each("shows", field.shows.as_deref_mut().unwrap_or_default(), Self::field);
                w.optional("inverse", &mut field.inverse, |w, name| w.whole(|w| w.field(name)));
            }
            w.module = holder;
            w.optional("to", &mut field.to, Self::module);
        });
        self.optional("creator", &mut module.creator, |w, field| w.whole(|w| w.field(field)));
        self.optional("parent", &mut module.parent, |w, field| w.whole(|w| w.field(field)));
        self.each("guards", &mut module.guards, |w, guard| {
            w.at("unless", |w| w.condition(&mut guard.unless));
            w.each("fields", guard.fields.as_deref_mut().unwrap_or_default(), Self::field);
            w.each("who", guard.who.as_deref_mut().unwrap_or_default(), Self::principal);
            w.each("except", &mut guard.except, Self::principal);
        });
        if let Some(profiles) = &mut module.profiles {
            self.values("profiles", profiles, |w, profile| profile.visit(w));
        }
        self.optional("matrix", &mut module.matrix, |w, matrix| matrix.visit(w));
        self.optional("rules", &mut module.rules, |w, rules| rules.visit(w));
        self.optional("acl", &mut module.acl, |w, acl| acl.visit(w));
        self.optional("tree", &mut module.tree, |w, tree| tree.visit(w));
        self.optional("storage", &mut module.storage, |w, storage| {
            w.at("columns", |w| w.entries(&mut storage.columns, |w, field, _| w.field(field)));
            w.at("types", |w| w.entries(&mut storage.types, |w, field, _| w.field(field)));
            w.each("key", &mut storage.key, Self::field);
        });
    }

    fn test(&mut self, test: &mut Test) {
        self.module = Some(test.module.clone());
        self.optional("user", &mut test.user, Self::user);
        self.optional("field", &mut test.field, Self::field);
        self.optional("record", &mut test.record, |w, record| match record {
            RecordRef::Id(id) => replace(id, w.name(Name::Record { module: &test.module, id })),
            RecordRef::Inline(values) => w.keys_as_fields(values),
        });
        self.optional("changes", &mut test.changes, Self::keys_as_fields);
        self.optional("related", &mut test.related, Self::related);
        self.each("parents", test.parents.as_deref_mut().unwrap_or_default(), Self::entity);
        self.optional("via", &mut test.via, |w, via| {
            if let Some((mut module, mut field)) = via.rsplit_once('.').map(|(a, b)| (a.to_string(), b.to_string())) {
                w.module = Some(module.clone());
                w.field(&mut field);
                w.module(&mut module);
                *via = format!("{module}.{field}");
            }
        });
        self.at("type", |w| w.module(&mut test.module));
    }

    fn related(&mut self, related: &mut crate::Values) {
        let (mut map, asked): (Map<_>, _) = (std::mem::take(related).into_iter().collect(), self.module.take());
        self.entries(&mut map, |w, module, records| {
            w.module = Some(module.clone());
            for (id, values) in records.as_object_mut().into_iter().flatten() {
                values.as_object_mut().into_iter().for_each(|values| w.at(id, |w| w.keys_as_fields(values)));
            }
            w.module(module);
        });
        (*related, self.module) = (map.into_iter().collect(), asked);
    }

    fn keys_as_fields(&mut self, values: &mut crate::Values) {
        let mut map: Map<_> = std::mem::take(values).into_iter().collect();
        self.entries(&mut map, |w, field, _| w.field(field));
        *values = map.into_iter().collect();
    }
}
