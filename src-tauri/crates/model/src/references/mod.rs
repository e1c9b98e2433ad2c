//! Every place where a policy names something that it defines elsewhere.
//!
//! Validation, renaming, "what depends on this" and "what is unused" all walk this one list, so a key that is added
//! here is covered by all four.

mod schemes;
mod walker;

pub use walker::{ConditionVisitor, Name, Reference, Visitor};

use self::walker::{Walker, replace};
use crate::base::shape::Map;
use crate::policy::module::Module;
use crate::policy::question::{RecordRef, Test};
use crate::policy::root::Policy;

pub fn visit(policy: &mut Policy, visitor: Visitor<'_>) {
    Walker { visitor, conditions: None, trail: Vec::new(), module: None, in_condition: false }.policy(policy);
}

/// The conditions of `assignable_users` are included; their bare paths lead into a user, not into a record.
pub fn visit_conditions(policy: &mut Policy, conditions: ConditionVisitor<'_>) {
    Walker {
        visitor: &mut |_| None,
        conditions: Some(conditions),
        trail: Vec::new(),
        module: None,
        in_condition: false,
    }
    .rules(policy);
}

impl Walker<'_, '_> {
    fn policy(&mut self, policy: &mut Policy) {
        self.values("roles", &mut policy.roles, |w, role| {
            w.each("includes", &mut role.includes, Self::role);
            w.optional("access", &mut role.access, |w, map| map.visit(w));
        });
        self.values("groups", &mut policy.groups, |w, group| {
            w.optional("parent", &mut group.parent, Self::group);
            w.each("roles", &mut group.roles, Self::role);
        });
        self.values("users", &mut policy.users, |w, user| {
            w.each("roles", &mut user.roles, Self::role);
            w.optional("group", &mut user.group, Self::group);
            w.each("groups", &mut user.groups, Self::group);
            w.each("entities", &mut user.entities, Self::entity);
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
        self.each("tests", &mut policy.tests, Self::test);
    }

    /// The only sections that have conditions.
    fn rules(&mut self, policy: &mut Policy) {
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
            }
            w.module = holder;
            w.optional("to", &mut field.to, Self::module);
        });
        self.optional("creator", &mut module.creator, |w, field| w.whole(|w| w.field(field)));
        self.optional("parent", &mut module.parent, |w, field| w.whole(|w| w.field(field)));
        self.each("guards", &mut module.guards, |w, guard| w.at("unless", |w| w.condition(&mut guard.unless)));
        if let Some(profiles) = &mut module.profiles {
            self.values("profiles", profiles, |w, profile| profile.visit(w));
        }
        self.optional("matrix", &mut module.matrix, |w, matrix| matrix.visit(w));
        self.optional("rules", &mut module.rules, |w, rules| rules.visit(w));
        self.optional("acl", &mut module.acl, |w, acl| acl.visit(w));
        self.optional("tree", &mut module.tree, |w, tree| tree.visit(w));
        self.optional("storage", &mut module.storage, |w, storage| {
            w.at("columns", |w| w.entries(&mut storage.columns, |w, field, _| w.field(field)));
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

    fn keys_as_fields(&mut self, values: &mut crate::Values) {
        let mut map: Map<_> = std::mem::take(values).into_iter().collect();
        self.entries(&mut map, |w, field, _| w.field(field));
        *values = map.into_iter().collect();
    }
}
