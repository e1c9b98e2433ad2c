//! The steps of which a walk over references is made.

use indexmap::IndexMap;
use smol_str::{SmolStr, ToSmolStr};

use super::relations::Relations;
use crate::base::place::Place;
use crate::base::shape::Map;
use crate::parts::condition::Condition;
use crate::parts::principal::{Principal, split_entity};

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

/// Sees each whole condition, with its module (nothing in a default profile, a role and `people`) and its place.
pub type ConditionVisitor<'v> = &'v mut dyn FnMut(&mut Condition, Option<&str>, &Place);

impl Reference<'_> {
    pub fn place(&self) -> Place {
        Place(self.trail.iter().map(SmolStr::to_string).collect())
    }

    /// Whether a field named here has its value read, rather than only being what a rule is about.
    pub fn reads_value(&self) -> bool {
        !matches!(
            self.place().keys().as_slice(),
            ["modules", _, "profiles", _, "fields", _]
                | ["default_profiles", _, "fields", _]
                | ["modules", _, "matrix" | "rules", "fields", _]
                | ["modules", _, "acl", "sections", ..]
                | ["modules", _, "tree", "public_fields" | "domain_fields", _]
                | ["modules", _, "fields", _, "shows", ..]
                | ["modules", _, "storage", ..]
        )
    }
}

pub(super) struct Walker<'a, 'c> {
    pub(super) visitor: Visitor<'a>,
    pub(super) conditions: Option<ConditionVisitor<'c>>,
    pub(super) trail: Vec<SmolStr>,
    /// The module whose rules are being walked.
    pub(super) module: Option<String>,
    pub(super) in_condition: bool,
    pub(super) relations: Relations,
}

impl Walker<'_, '_> {
    pub(super) fn at(&mut self, key: impl ToSmolStr, walk: impl FnOnce(&mut Self)) {
        self.enter(key.to_smolstr(), walk);
    }

    /// As `at`, without the cost of formatting, which adds up over many thousands of users.
    fn enter(&mut self, key: SmolStr, walk: impl FnOnce(&mut Self)) {
        self.trail.push(key);
        walk(self);
        self.trail.pop();
    }

    pub(super) fn each<T>(&mut self, key: &str, items: &mut [T], mut walk: impl FnMut(&mut Self, &mut T)) {
        if !items.is_empty() {
            self.enter(key.into(), |w| items.iter_mut().enumerate().for_each(|(at, item)| w.at(at, |w| walk(w, item))));
        }
    }

    pub(super) fn optional<T>(&mut self, key: &str, item: &mut Option<T>, walk: impl FnOnce(&mut Self, &mut T)) {
        if let Some(item) = item {
            self.enter(key.into(), |w| walk(w, item));
        }
    }

    /// Walks a map whose keys are not references.
    pub(super) fn values<T>(&mut self, key: &str, map: &mut Map<T>, mut walk: impl FnMut(&mut Self, &mut T)) {
        self.at(key, |w| map.iter_mut().for_each(|(name, value)| w.enter(name.into(), |w| walk(w, value))));
    }

    /// Walks a map whose keys may be references.
    pub(super) fn entries<K, T>(&mut self, map: &mut IndexMap<K, T>, mut walk: impl FnMut(&mut Self, &mut K, &mut T))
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

    pub(super) fn role(&mut self, name: &mut String) {
        replace(name, self.name(Name::Role(name)));
    }

    pub(super) fn group(&mut self, id: &mut String) {
        replace(id, self.name(Name::Group(id)));
    }

    pub(super) fn user(&mut self, id: &mut String) {
        replace(id, self.name(Name::User(id)));
    }

    pub(super) fn module(&mut self, name: &mut String) {
        replace(name, self.name(Name::Module(name)));
    }

    pub(super) fn acl(&mut self, name: &mut String) {
        replace(name, self.name(Name::Acl(name)));
    }

    pub(super) fn profile(&mut self, module: Option<&str>, name: &mut String) {
        replace(name, self.name(Name::Profile { module, name }));
    }

    /// A field of the module being walked.
    pub(super) fn field(&mut self, field: &mut String) {
        let name = Name::Field { module: self.module.as_deref(), field };
        replace(field, (self.visitor)(&Reference { name, in_condition: self.in_condition, trail: &self.trail }));
    }

    pub(super) fn field_of(&mut self, module: &str, field: &mut String) {
        replace(field, self.name(Name::Field { module: Some(module), field }));
    }

    pub(super) fn entity(&mut self, entity: &mut String) {
        let Some((module, id)) = split_entity(entity) else { return };
        let (new_module, new_id) = (self.name(Name::Module(module)), self.name(Name::Record { module, id }));
        if new_module.is_some() || new_id.is_some() {
            *entity = format!("{}:{}", new_module.as_deref().unwrap_or(module), new_id.as_deref().unwrap_or(id));
        }
    }

    pub(super) fn principal(&mut self, principal: &mut Principal) {
        match principal {
            Principal::User(id) => self.user(id),
            Principal::Group(id) => self.group(id),
            Principal::Role(name) => self.role(name),
            Principal::Entity(entity) => self.entity(entity),
            _ => {}
        }
    }

    /// Walks what can be changed only as a whole, like a condition.
    pub(super) fn whole(&mut self, walk: impl FnOnce(&mut Self)) {
        self.in_condition = true;
        walk(self);
        self.in_condition = false;
    }

    pub(super) fn name(&mut self, name: Name<'_>) -> Option<String> {
        (self.visitor)(&Reference { name, in_condition: self.in_condition, trail: &self.trail })
    }
}

pub(super) fn replace(name: &mut String, new_name: Option<String>) {
    if let Some(new_name) = new_name {
        *name = new_name;
    }
}
