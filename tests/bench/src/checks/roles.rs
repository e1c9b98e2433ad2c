//! Roles with attribute conditions: a role reads a record that has its status, or is of the user's group.

use anyhow::Result;
use casbin::CoreApi;
use serde::Serialize;
use serde_json::{Value, json};

use super::peers::{casbin, cedar, entity};
use super::{Ask, asks, by_id, compare, numbered};

pub const STATUSES: usize = 5;
const GROUPS: usize = 20;

pub struct Roles {
    pub roles: usize,
    /// Each one's role and group.
    pub users: Vec<(usize, usize)>,
    /// Each one's status and group.
    pub records: Vec<(usize, usize)>,
    pub asks: Vec<Ask>,
}

#[derive(Hash, Serialize)]
struct Subject {
    id: String,
    group: String,
}

#[derive(Hash, Serialize)]
struct Object {
    status: String,
    group: String,
}

impl Roles {
    pub fn new(roles: usize, users: usize, records: usize) -> Self {
        let mut random = fastrand::Rng::with_seed(1);
        Self {
            roles,
            users: (0..users).map(|_| (random.usize(..roles), random.usize(..GROUPS))).collect(),
            records: (0..records).map(|_| (random.usize(..STATUSES), random.usize(..GROUPS))).collect(),
            asks: asks(&mut random, users, records, 0),
        }
    }

    pub fn policy(&self) -> Value {
        let rule = |role| {
            let when = json!({"any": [["status", "is", status(role)], ["group", "is", "$group"]]});
            json!({"who": [format!("role:r{role}")], "when": when})
        };
        let user = |(role, group): &_| json!({"roles": [format!("r{role}")], "group": format!("g{group}")});
        let record = |&(own, group): &_| json!({"status": status(own), "group": format!("g{group}")});
        json!({
            "roles": numbered("r", 0..self.roles, |_| json!({})),
            "groups": numbered("g", 0..GROUPS, |_| json!({})),
            "users": numbered("u", &self.users, user),
            "modules": {"Doc": {
                "fields": {"status": "text", "group": "text"},
                "rules": {"grants": {"read": (0..self.roles).map(rule).collect::<Value>()}},
            }},
            "records": {"Doc": numbered("d", &self.records, record)},
        })
    }

    pub fn by_hand(&self) -> impl Fn(&Ask) -> Option<(Facts, bool)> + use<> {
        let (users, records) = (by_id("u", self.users.clone()), by_id("d", self.records.clone()));
        move |ask| {
            let (&(role, group), &(status, owner)) = (users.get(&ask.user)?, records.get(&ask.record)?);
            Some(([role, group, status, owner], role % STATUSES == status || group == owner))
        }
    }
}

/// The user's role and group, and the record's status and group.
pub type Facts = [usize; 4];

/// The status that a role reads.
pub fn status(role: usize) -> String {
    format!("s{}", role % STATUSES)
}

pub fn run(scale: usize) -> Result<()> {
    let data = Roles::new(20 * scale, 1_000 * scale, 10_000 * scale);
    let by_hand = data.by_hand();

    let permit = |role| {
        format!(
            r#"permit(principal in Role::"r{role}", action == Action::"read", resource)
               when {{ resource.status == "{}" || resource.group == principal.group }};"#,
            status(role)
        )
    };
    let users = data.users.iter().enumerate().map(|(at, (role, group))| {
        entity(format!("u{at}"), json!({"group": format!("g{group}")}), [format!("r{role}")])
    });
    let records = data.records.iter().enumerate().map(|(at, &(own, group))| {
        entity(format!("d{at}"), json!({"status": status(own), "group": format!("g{group}")}), [])
    });
    let cedar = cedar(&(0..data.roles).map(permit).collect::<String>(), users.chain(records).collect(), &data.asks)?;

    let matcher = "g(r.sub.id, p.sub) && r.act == p.act && (r.obj.status == p.status || r.obj.group == r.sub.group)";
    let enforcer = casbin(
        ("sub, obj, act", "sub, status, act", matcher),
        (0..data.roles).map(|role| vec![format!("r{role}"), status(role), "read".into()]).collect(),
        vec![data.users.iter().enumerate().map(|(at, (role, _))| vec![format!("u{at}"), format!("r{role}")]).collect()],
    )?;
    let prepare = |ask: &Ask| {
        let ([_, group, own, owner], _) = by_hand(ask)?;
        let subject = Subject { id: ask.user.clone(), group: format!("g{group}") };
        Some((subject, Object { status: status(own), group: format!("g{owner}") }))
    };
    let prepared: Vec<_> = data.asks.iter().filter_map(prepare).collect();
    let casbin = |at: usize| enforcer.enforce((&prepared[at].0, &prepared[at].1, "read")).unwrap();

    let peers = vec![("Cedar", cedar), ("Casbin", Box::new(casbin) as _)];
    compare(&format!("roles ×{scale}"), &data.asks, data.policy(), |ask| Some(by_hand(ask)?.1), peers)
}
