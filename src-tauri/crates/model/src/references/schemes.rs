//! The names to which each scheme's keys refer.

use super::conditions::Start;
use super::walker::Walker;
use crate::base::shape::Map;
use crate::schemes::acl::{Acl, ModuleAcl};
use crate::schemes::matrix::{EVERY, Matrix, MatrixEntry, MatrixRoles};
use crate::schemes::profiles::{AccessMap, Profile};
use crate::schemes::rules::{Permissions, Rule, Rules};
use crate::schemes::tree::{Entity, ModuleTree};

impl AccessMap {
    pub(super) fn visit(&mut self, w: &mut Walker<'_, '_>) {
        w.each("defaults", &mut self.defaults.0, |w, name| w.profile(None, name));
        w.at("modules", |w| {
            w.entries(&mut self.modules, |w, module, entry| {
                entry.0.iter_mut().enumerate().for_each(|(at, name)| w.at(at, |w| w.profile(Some(module), name)));
                w.module(module);
            });
        });
    }
}

impl Profile {
    pub(super) fn visit(&mut self, w: &mut Walker<'_, '_>) {
        w.values("allow", &mut self.allow, Walker::condition);
        w.at("fields", |w| {
            w.entries(&mut self.fields, |w, field, rules| {
                w.field(field);
                rules.iter_mut().for_each(|(action, condition)| w.at(action.name(), |w| w.condition(condition)));
            });
        });
        w.optional("assignable_users", &mut self.assignable_users, Walker::user_condition);
    }
}

impl MatrixRoles {
    fn visit(&mut self, w: &mut Walker<'_, '_>) {
        let role = |w: &mut Walker<'_, '_>, name: &mut String| {
            if name != EVERY {
                w.role(name);
            }
        };
        w.entries(&mut self.0, |w, key, entry| match entry {
            MatrixEntry::Role(_) => role(w, key),
            MatrixEntry::Site(roles) => w.entries(roles, |w, name, _| role(w, name)),
        });
    }
}

impl Matrix {
    pub(super) fn visit(&mut self, w: &mut Walker<'_, '_>) {
        w.at("roles", |w| self.roles.visit(w));
        w.each("administrators", &mut self.administrators, Walker::role);
        w.at("fields", |w| {
            w.entries(&mut self.fields, |w, name, field| {
                w.field(name);
                w.optional("roles", &mut field.roles, |w, roles| roles.visit(w));
            });
        });
    }
}

impl Rules {
    pub(super) fn visit(&mut self, w: &mut Walker<'_, '_>) {
        w.each("administrators", &mut self.administrators, Walker::role);
        visit_both(w, &mut self.grants, &mut self.permissions);
        w.at("fields", |w| {
            w.entries(&mut self.fields, |w, name, field| {
                w.field(name);
                visit_both(w, &mut field.grants, &mut field.permissions);
            });
        });
    }
}

impl Acl {
    pub(super) fn visit(&mut self, w: &mut Walker<'_, '_>) {
        w.entries(&mut self.entries, |w, principal, _| w.principal(principal));
    }
}

impl ModuleAcl {
    pub(super) fn visit(&mut self, w: &mut Walker<'_, '_>) {
        w.whole(|w| {
            w.at("list", |w| w.acl(&mut self.list));
            w.optional("readers", &mut self.readers, Walker::field);
            w.optional("authors", &mut self.authors, Walker::field);
        });
        w.each("always_authors", &mut self.always_authors, Walker::principal);
        w.values("sections", &mut self.sections, |w, section| {
            w.each("fields", &mut section.fields, Walker::field);
            w.each("who", &mut section.who, Walker::principal);
        });
    }
}

impl ModuleTree {
    pub(super) fn visit(&mut self, w: &mut Walker<'_, '_>) {
        w.each("children", self.children.as_deref_mut().unwrap_or_default(), Walker::module);
        w.each("default_parents", &mut self.default_parents, Walker::entity);
        w.each("public_fields", &mut self.public_fields, Walker::field);
        w.each("domain_fields", &mut self.domain_fields, Walker::field);
        w.whole(|w| {
            w.optional("parent_field", &mut self.parent_field, Walker::field);
            w.optional("definition", &mut self.definition, Walker::entity);
        });
    }
}

impl Entity {
    pub(super) fn visit(&mut self, w: &mut Walker<'_, '_>) {
        w.each("parents", &mut self.parents, Walker::entity);
        w.each("grants", &mut self.grants, |w, grant| {
            w.at("to", |w| w.principal(&mut grant.to));
            w.optional("by", &mut grant.by, Walker::user);
        });
        w.each("blocked", &mut self.blocked, Walker::principal);
        w.each("children", self.children.as_deref_mut().unwrap_or_default(), Walker::module);
    }
}

fn visit_both(w: &mut Walker<'_, '_>, grants: &mut Map<Vec<Rule>>, permissions: &mut Permissions) {
    w.at("grants", |w| {
        for (action, rules) in grants {
            w.each(action, rules, |w, rule| {
                w.each("who", rule.who.as_deref_mut().unwrap_or_default(), Walker::principal);
                w.whole(|w| {
                    w.optional("same_value", &mut rule.same_value, |w, same| {
                        w.path(&mut same.record, Start::Record);
                        w.path(&mut same.user, Start::Person);
                    });
                    w.optional("term", &mut rule.term, |w, term| {
                        w.optional("field", &mut term.field, Walker::field);
                        w.path(&mut term.user, Start::Person);
                    });
                });
                w.optional("when", &mut rule.when, Walker::condition);
            });
        }
    });
    w.at("permissions", |w| w.entries(permissions, |w, principal, _| w.principal(principal)));
}
