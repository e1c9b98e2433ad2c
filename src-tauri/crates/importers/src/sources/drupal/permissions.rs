//! Roles, and what their permissions allow on whole records.

use foldhash::HashSet;
use indexmap::{IndexMap, IndexSet};
use serde_json::Value;
use sightline_model::{BasicAction, Condition, Guard, Map, Module, Operator, Policy, Principal, Rule, Rules};

use super::config::{Bundle, Object};
use crate::toolkit::{ImportError, Origin, Report, names};

pub(super) type Permissions = IndexMap<Principal, Vec<String>>;

pub(super) struct Roles {
    roles: Vec<Role>,
    /// The permissions that have been looked for, and so have their effect.
    used: HashSet<String>,
}

struct Role {
    at: Origin,
    who: Principal,
    label: Option<String>,
    is_admin: bool,
    permissions: IndexSet<String>,
}

impl Roles {
    pub(super) fn read(config: &Map<Object>) -> Result<Self, ImportError> {
        let mut roles = Vec::new();
        for (id, Object { at, keys }) in
            config.iter().filter_map(|(name, role)| Some((name.strip_prefix("user.role.")?, role)))
        {
            let permissions = match &keys["permissions"] {
                Value::Array(items) => items.iter().collect(),
                Value::Object(items) => items.values().collect(),
                Value::Null => Vec::new(),
                _ => return Err(at.join("permissions").error("this is not a list")),
            };
            let who = match keys["id"].as_str().unwrap_or(id) {
                "anonymous" => Principal::Anonymous,
                "authenticated" => Principal::Authenticated,
                id => Principal::Role(id.into()),
            };
            roles.push(Role {
                at: at.clone(),
                who,
                label: keys["label"].as_str().map(String::from),
                is_admin: keys["is_admin"] == true,
                permissions: permissions.into_iter().filter_map(Value::as_str).map(String::from).collect(),
            });
        }
        Ok(Self { roles, used: HashSet::default() })
    }

    pub(super) fn declare(&self, policy: &mut Policy) {
        for role in &self.roles {
            if let Principal::Role(id) = &role.who {
                policy.roles.entry(id.clone()).or_default().label = names::label(role.label.as_deref(), id);
            }
        }
    }

    /// What the import takes the roles to mean, where a policy could also say otherwise.
    pub(super) fn note_choices(&self, whole: &Origin, report: &mut Report) {
        for role in self.roles.iter().filter(|role| role.is_admin) {
            let message = "A role with `is_admin` passes every rule of every module, field rules too.";
            report.declared("administrator", &role.at, message);
        }
        for who in [Principal::Anonymous, Principal::Authenticated] {
            if self.roles.iter().all(|role| role.who != who) {
                report.declared("role", whole, format!("The role {who} was not given, so it has no permissions."));
            }
        }
    }

    /// Every permission that some role lists.
    pub(super) fn listed(&self) -> impl Iterator<Item = &str> {
        self.roles.iter().flat_map(|role| &role.permissions).map(String::as_str)
    }

    /// Who has any of these permissions. Roles that have them all are the scheme's administrators, and are left out.
    pub(super) fn holders(&mut self, permissions: &[&str]) -> Vec<Principal> {
        self.used.extend(permissions.iter().map(|name| name.to_string()));
        let holds = |role: &&Role| match role.is_admin {
            true => !matches!(role.who, Principal::Role(_)),
            false => permissions.iter().any(|name| role.permissions.contains(*name)),
        };
        self.roles.iter().filter(holds).map(|role| role.who.clone()).collect()
    }

    pub(super) fn permit(&mut self, permitted: &mut Permissions, action: &str, permissions: &[&str]) {
        for who in self.holders(permissions) {
            let actions = permitted.entry(who).or_default();
            if !actions.iter().any(|held| held == action || Some(held.as_str()) == action.strip_suffix(":own")) {
                actions.push(action.into());
            }
        }
    }

    /// The role that field permissions never restrict, if it is no administrator anyway.
    pub(super) fn exempt(&self) -> Option<Principal> {
        let exempt = Principal::Role("administrator".into());
        self.roles.iter().any(|role| role.who == exempt && !role.is_admin).then_some(exempt)
    }

    pub(super) fn govern(&mut self, bundle: &Bundle, module: &mut Module, at: &Origin, report: &mut Report) {
        let administrators = self.roles.iter().filter(|role| role.is_admin);
        let administrators =
            administrators.filter_map(|role| if let Principal::Role(id) = &role.who { Some(id) } else { None });
        let mut rules = Rules { administrators: administrators.cloned().collect(), ..Rules::default() };
        let (id, permitted) = (&bundle.id, &mut rules.permissions);
        let (all, viewing) = match bundle.entity {
            "node" => ("bypass node access", "access content"),
            "taxonomy_term" => ("administer taxonomy", "access content"),
            _ => ("administer users", "access user profiles"),
        };
        BasicAction::ALL.iter().for_each(|action| self.permit(permitted, action.name(), &[all]));
        match bundle.entity {
            "node" => {
                self.permit(permitted, "read:own", &["view own unpublished content"]);
                self.permit(permitted, "create", &[&format!("create {id} content")]);
                for (action, verb) in [("update", "edit"), ("delete", "delete")] {
                    self.permit(permitted, action, &[&format!("{verb} any {id} content")]);
                    self.permit(permitted, &format!("{action}:own"), &[&format!("{verb} own {id} content")]);
                }
                self.revisions(id, &mut rules, at, report);
                module.guards.extend(self.content_guard(&rules));
            }
            "taxonomy_term" => {
                for (action, verb) in [("create", "create"), ("update", "edit"), ("delete", "delete")] {
                    self.permit(permitted, action, &[&format!("{verb} terms in {id}")]);
                }
            }
            _ => {
                permitted.entry(Principal::Authenticated).or_default().extend(["read:own".into(), "update:own".into()]);
                self.permit(permitted, "delete:own", &["cancel account"]);
            }
        }
        let published = Condition::compare("status", Operator::Is, true);
        grant(&mut rules, "read", self.holders(&[viewing]), published);
        module.rules = Some(rules);
    }

    fn revisions(&mut self, id: &str, rules: &mut Rules, at: &Origin, report: &mut Report) {
        let named =
            |verb: &str| [format!("{verb} {id} revisions"), format!("{verb} all revisions"), "administer nodes".into()];
        for verb in ["view", "revert"] {
            self.permit(
                &mut rules.permissions,
                &format!("revisions.{verb}"),
                &named(verb).each_ref().map(String::as_str),
            );
        }
        // Deleting a revision also needs the right to delete its node, which may come from another role.
        let any = self.holders(&[&format!("delete any {id} content"), "bypass node access", "administer nodes"]);
        let own = among(&self.holders(&[&format!("delete own {id} content")]));
        let own = Condition::All(vec![Condition::compare("uid", Operator::Is, "$user"), own]);
        let who = self.holders(&named("delete").each_ref().map(String::as_str));
        if !who.is_empty() {
            let message = "Here deleting a revision also needs the right to update its node, and `administer nodes` \
                           does not stand in for access to the node.";
            report.differs("revisions", at, message);
        }
        grant(rules, "revisions.delete", who, Condition::Any(vec![among(&any), own]));
    }

    /// Without `access content`, no other permission on nodes counts.
    fn content_guard(&mut self, rules: &Rules) -> Option<Guard> {
        let mut who = self.holders(&["access content", "bypass node access"]);
        who.extend(rules.administrators.iter().cloned().map(Principal::Role));
        let actions = ["read", "create", "update", "delete", "revisions.*"];
        Some(among(&who)).filter(|unless| *unless != Condition::ALWAYS).map(|unless| Guard {
            message: Some("This needs the permission to view published content.".into()),
            actions: Some(actions.map(String::from).into()),
            ..Guard::unless(unless)
        })
    }

    pub(super) fn note_unused(&self, report: &mut Report) {
        for role in self.roles.iter().filter(|role| !role.is_admin) {
            let unused: Vec<_> = role.permissions.iter().filter(|name| !self.used.contains(*name)).cloned().collect();
            if !unused.is_empty() {
                let message = format!("These permissions have no effect here: {}.", unused.join(", "));
                report.not_carried("other-permission", &role.at.join("permissions"), message);
            }
        }
    }
}

fn grant(rules: &mut Rules, action: &str, who: Vec<Principal>, when: Condition) {
    if !who.is_empty() {
        rules.grants.insert(action.into(), vec![Rule { who: Some(who), when: Some(when), ..Rule::default() }]);
    }
}

/// Whether the person asking is one of these.
fn among(who: &[Principal]) -> Condition {
    let roles = who.iter().filter_map(|who| if let Principal::Role(id) = who { Some(id) } else { None });
    let roles: Vec<_> = roles.map(|id| sightline_model::Term::escape(id)).collect();
    let holds =
        if roles.is_empty() { Condition::NEVER } else { Condition::compare("$user.roles", Operator::In, roles) };
    match (who.contains(&Principal::Authenticated), who.contains(&Principal::Anonymous)) {
        (true, true) => Condition::ALWAYS,
        (true, false) => Condition::compare("$user", Operator::IsSet, ()),
        (false, true) => Condition::Any(vec![Condition::compare("$user", Operator::IsEmpty, ()), holds]),
        (false, false) => holds,
    }
}
