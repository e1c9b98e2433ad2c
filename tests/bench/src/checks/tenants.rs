//! Lines of orders of tenants: a person reads a line when they are an admin or an editor of its order's tenant.

use anyhow::Result;
use serde_json::{Value, json};

use super::peers::{cedar, entity, reference};
use super::{asks, by_id, compare, numbered};

const ROLES: [&str; 3] = ["admin", "editor", "guest"];

/// Each list holds positions in the one before it.
pub struct Tenants {
    pub people: usize,
    pub tenants: usize,
    /// The tenant, the person, and whether their role lets them read.
    pub members: Vec<(usize, usize, bool)>,
    pub orders: Vec<usize>,
    pub lines: Vec<usize>,
}

impl Tenants {
    /// An order has ten lines, a tenant a hundred orders, and each of as many people as orders three memberships.
    pub fn new(lines: usize) -> Self {
        let (mut random, orders) = (fastrand::Rng::with_seed(4), lines / 10);
        let (people, tenants) = (orders, orders / 100);
        Self {
            members: (0..3 * people).map(|at| (random.usize(..tenants), at / 3, at % 3 < 2)).collect(),
            lines: (0..lines).map(|_| random.usize(..orders)).collect(),
            orders: (0..orders).map(|_| random.usize(..tenants)).collect(),
            people,
            tenants,
        }
    }

    /// The lines are the module Doc.
    pub fn policy(&self) -> Value {
        let to = |module: &str| json!({"type": "ref", "to": module});
        let is_member = json!({"all": [["person", "is", "$user"], ["role", "in", ROLES[..2]]]});
        let member = |(at, (tenant, person, _)): (usize, &(_, _, _))| json!({"tenant": format!("t{tenant}"), "person": format!("u{person}"), "role": ROLES[at % 3]});
        json!({
            "format": 2,
            "people": {"module": "Person"},
            "modules": {
                "Person": {},
                "Tenant": {"fields": {"members": {"type": "ref", "to": "Member", "inverse": "tenant"}}},
                "Member": {"fields": {"tenant": to("Tenant"), "person": "user", "role": "text"}},
                "Order": {"fields": {"tenant": to("Tenant")}},
                "Doc": {
                    "fields": {"order": to("Order")},
                    "rules": {"grants": {"read": [{"when": ["order.tenant.members", "some", is_member]}]}},
                },
            },
            "records": {
                "Person": numbered("u", 0..self.people, |_| json!({})),
                "Tenant": numbered("t", 0..self.tenants, |_| json!({})),
                "Member": numbered("m", self.members.iter().enumerate(), member),
                "Order": numbered("o", &self.orders, |tenant| json!({"tenant": format!("t{tenant}")})),
                "Doc": numbered("d", &self.lines, |order| json!({"order": format!("o{order}")})),
            },
        })
    }

    /// For each person, the tenants whose lines they read.
    pub fn readable(&self) -> Vec<Vec<usize>> {
        let mut readable = vec![Vec::new(); self.people];
        self.members.iter().filter(|own| own.2).for_each(|&(tenant, person, _)| readable[person].push(tenant));
        readable
    }
}

pub fn run(scale: usize) -> Result<()> {
    let (data, mut random) = (Tenants::new(10_000 * scale), fastrand::Rng::with_seed(5));
    let mut by_tenant = vec![Vec::new(); data.tenants];
    data.members.iter().enumerate().for_each(|(at, &(tenant, person, _))| by_tenant[tenant].push((person, at % 3)));
    // Half are asked by a member of the line's tenant, since few random people would be one.
    let mut asks = asks(&mut random, data.people, data.lines.len(), 0);
    for ask in asks.iter_mut().step_by(2) {
        let members = &by_tenant[data.orders[data.lines[ask.record[1..].parse::<usize>()?]]];
        ask.user = format!("u{}", members[random.usize(..members.len())].0);
    }

    let (people, lines) = (by_id("u", data.readable()), by_id("d", data.lines.clone()));
    let by_hand = |ask: &super::Ask| Some(people.get(&ask.user)?.contains(&data.orders[*lines.get(&ask.record)?]));

    // Cedar cannot search records, so each tenant holds its members as a set of pairs, which it can look one up in.
    let tenant = |(at, members): (usize, &Vec<(usize, usize)>)| {
        let pair =
            |&(person, role): &(usize, usize)| json!({"person": reference(format!("u{person}")), "role": ROLES[role]});
        entity(format!("t{at}"), json!({"members": members.iter().map(pair).collect::<Value>()}), [])
    };
    let entities = (0..data.people)
        .map(|at| entity(format!("u{at}"), json!({}), []))
        .chain(by_tenant.iter().enumerate().map(tenant))
        .chain(
            data.orders
                .iter()
                .enumerate()
                .map(|(at, own)| entity(format!("o{at}"), json!({"tenant": reference(format!("t{own}"))}), [])),
        )
        .chain(
            data.lines
                .iter()
                .enumerate()
                .map(|(at, own)| entity(format!("d{at}"), json!({"order": reference(format!("o{own}"))}), [])),
        );
    let rule = r#"permit(principal, action == Action::"read", resource) when {
        resource.order.tenant.members.containsAny([{person: principal, role: "admin"}, {person: principal, role: "editor"}])
    };"#;
    let peers = vec![("Cedar", cedar(rule, entities.collect(), &asks)?)];
    compare(&format!("tenants ×{scale}"), &asks, data.policy(), by_hand, peers)
}
