//! Every place where a policy names something that it defines elsewhere.
//!
//! Validation, renaming, "what depends on this" and "what is unused" all walk this one list, so a key that is added
//! here is covered by all four.

use smol_str::{SmolStr, ToSmolStr};

use crate::Place;
use crate::model::{Comparison, Condition, Map, Module, Policy, Principal, RecordRef, Term, split_entity};
use indexmap::IndexMap;

/// Something that a policy defines.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Name<'a> {
    Role(&'a str),
    Group(&'a str),
    User(&'a str),
    Module(&'a str),
    Acl(&'a str),
    /// `module` is nothing in a default profile, which may meet any module.
    Field {
        module: Option<&'a str>,
        field: &'a str,
    },
    /// `module` is nothing in an access map's `defaults`.
    Profile {
        module: Option<&'a str>,
        name: &'a str,
    },
    Record {
        module: &'a str,
        id: &'a str,
    },
}

/// One use of a name.
pub struct Reference<'a> {
    pub name: Name<'a>,
    /// Whether it stands inside a condition, where it cannot simply be dropped.
    pub in_condition: bool,
    trail: &'a [SmolStr],
}

/// Sees each reference, and returns a new name for it if it should have one.
pub type Visitor<'v> = &'v mut dyn FnMut(&Reference<'_>) -> Option<String>;

/// Sees each condition on a record, with its module (nothing in a default profile) and its place.
pub type ConditionVisitor<'v> = &'v mut dyn FnMut(&mut Condition, Option<&str>, &Place);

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

impl Reference<'_> {
    pub fn place(&self) -> Place {
        Place(self.trail.iter().map(SmolStr::to_string).collect())
    }
}

pub(crate) struct Walker<'a, 'c> {
    visitor: Visitor<'a>,
    conditions: Option<ConditionVisitor<'c>>,
    trail: Vec<SmolStr>,
    /// The module whose rules are being walked.
    module: Option<String>,
    in_condition: bool,
}

impl Walker<'_, '_> {
    pub(crate) fn at(&mut self, key: impl ToSmolStr, walk: impl FnOnce(&mut Self)) {
        self.enter(key.to_smolstr(), walk);
    }

    /// As `at`, without the cost of formatting, which adds up over many thousands of users.
    fn enter(&mut self, key: SmolStr, walk: impl FnOnce(&mut Self)) {
        self.trail.push(key);
        walk(self);
        self.trail.pop();
    }

    pub(crate) fn each<T>(&mut self, key: &str, items: &mut [T], mut walk: impl FnMut(&mut Self, &mut T)) {
        if !items.is_empty() {
            self.enter(key.into(), |w| items.iter_mut().enumerate().for_each(|(at, item)| w.at(at, |w| walk(w, item))));
        }
    }

    pub(crate) fn optional<T>(&mut self, key: &str, item: &mut Option<T>, walk: impl FnOnce(&mut Self, &mut T)) {
        if let Some(item) = item {
            self.enter(key.into(), |w| walk(w, item));
        }
    }

    /// Walks a map whose keys are not references.
    pub(crate) fn values<T>(&mut self, key: &str, map: &mut Map<T>, mut walk: impl FnMut(&mut Self, &mut T)) {
        self.at(key, |w| map.iter_mut().for_each(|(name, value)| w.enter(name.into(), |w| walk(w, value))));
    }

    /// Walks a map whose keys may be references.
    pub(crate) fn entries<K, T>(&mut self, map: &mut IndexMap<K, T>, mut walk: impl FnMut(&mut Self, &mut K, &mut T))
    where
        K: Clone + Eq + std::hash::Hash + std::fmt::Display,
    {
        let mut renamed = Vec::new();
        for (position, (key, value)) in map.iter_mut().enumerate() {
            let mut new_key = key.clone();
            self.at(key, |w| walk(w, &mut new_key, value));
            if new_key != *key {
                renamed.push((position, new_key));
            }
        }
        for (position, key) in renamed {
            // A clash keeps the old name, which validation then reports as undefined.
            let _ = map.replace_index(position, key);
        }
    }

    pub(crate) fn role(&mut self, name: &mut String) {
        replace(name, self.name(Name::Role(name)));
    }

    pub(crate) fn group(&mut self, id: &mut String) {
        replace(id, self.name(Name::Group(id)));
    }

    pub(crate) fn user(&mut self, id: &mut String) {
        replace(id, self.name(Name::User(id)));
    }

    pub(crate) fn module(&mut self, name: &mut String) {
        replace(name, self.name(Name::Module(name)));
    }

    pub(crate) fn acl(&mut self, name: &mut String) {
        replace(name, self.name(Name::Acl(name)));
    }

    pub(crate) fn profile(&mut self, module: Option<&str>, name: &mut String) {
        replace(name, self.name(Name::Profile { module, name }));
    }

    /// A field of the module being walked.
    pub(crate) fn field(&mut self, field: &mut String) {
        let name = Name::Field { module: self.module.as_deref(), field };
        replace(field, (self.visitor)(&Reference { name, in_condition: self.in_condition, trail: &self.trail }));
    }

    /// A dotted path, whose first step is a field.
    pub(crate) fn path(&mut self, path: &mut String) {
        let end = path.find('.').unwrap_or(path.len());
        let mut field = path[..end].to_string();
        self.field(&mut field);
        path.replace_range(..end, &field);
    }

    pub(crate) fn entity(&mut self, entity: &mut String) {
        let Some((module, id)) = split_entity(entity) else { return };
        let (new_module, new_id) = (self.name(Name::Module(module)), self.name(Name::Record { module, id }));
        if new_module.is_some() || new_id.is_some() {
            *entity = format!("{}:{}", new_module.as_deref().unwrap_or(module), new_id.as_deref().unwrap_or(id));
        }
    }

    pub(crate) fn principal(&mut self, principal: &mut Principal) {
        match principal {
            Principal::User(id) => self.user(id),
            Principal::Group(id) => self.group(id),
            Principal::Role(name) => self.role(name),
            Principal::Entity(entity) => self.entity(entity),
            _ => {}
        }
    }

    pub(crate) fn condition(&mut self, condition: &mut Condition) {
        self.comparisons(condition, true);
    }

    /// A condition whose bare paths lead into a user.
    pub(crate) fn user_condition(&mut self, condition: &mut Condition) {
        self.comparisons(condition, false);
    }

    /// Walks what can be changed only as a whole, like a condition.
    pub(crate) fn whole(&mut self, walk: impl FnOnce(&mut Self)) {
        self.in_condition = true;
        walk(self);
        self.in_condition = false;
    }

    fn name(&mut self, name: Name<'_>) -> Option<String> {
        (self.visitor)(&Reference { name, in_condition: self.in_condition, trail: &self.trail })
    }

    fn comparisons(&mut self, condition: &mut Condition, bare_paths_are_fields: bool) {
        if let Some(visit) = &mut self.conditions {
            visit(condition, self.module.as_deref(), &Place(self.trail.iter().map(SmolStr::to_string).collect()));
        }
        self.whole(|w| condition.comparisons_mut().into_iter().for_each(|c| w.comparison(c, bare_paths_are_fields)));
    }

    fn comparison(&mut self, comparison: &mut Comparison, bare_paths_are_fields: bool) {
        let literal: Option<fn(&mut Self, &mut String)> = match comparison.left_term() {
            _ if !comparison.operator.is_exact() => None,
            Ok(Term::AllGroups) => Some(Self::group),
            Ok(Term::User(path)) => Self::literal_for(&path),
            Ok(Term::Record(path)) if !bare_paths_are_fields && !comparison.left.starts_with('$') => {
                Self::literal_for(&path)
            }
            _ => None,
        };
        if bare_paths_are_fields && !comparison.left.starts_with('$') {
            self.path(&mut comparison.left);
        }
        self.record_variable(&mut comparison.left);
        for item in comparison.right_items_mut() {
            match (Term::parse_right(item), literal, item) {
                (Ok(Term::Literal(serde_json::Value::String(mut name))), Some(walk), item) => {
                    walk(self, &mut name);
                    *item = Term::escape(&name).into();
                }
                (_, _, serde_json::Value::String(text)) => self.record_variable(text),
                _ => {}
            }
        }
    }

    /// What a literal compared with this path into a user names.
    fn literal_for(path: &[String]) -> Option<fn(&mut Self, &mut String)> {
        match path.first()?.as_str() {
            "id" => Some(Self::user),
            "group" | "groups" => Some(Self::group),
            "roles" => Some(Self::role),
            _ => None,
        }
    }

    fn record_variable(&mut self, text: &mut String) {
        if let Some(mut path) = text.strip_prefix("$record.").map(String::from) {
            self.path(&mut path);
            *text = format!("$record.{path}");
        }
    }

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

    fn test(&mut self, test: &mut crate::model::Test) {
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

    fn keys_as_fields(&mut self, values: &mut crate::model::Values) {
        let mut map: Map<_> = std::mem::take(values).into_iter().collect();
        self.entries(&mut map, |w, field, _| w.field(field));
        *values = map.into_iter().collect();
    }
}

fn replace(name: &mut String, new_name: Option<String>) {
    if let Some(new_name) = new_name {
        *name = new_name;
    }
}
