//! A made-up company of any size, with modules of all five schemes. Nine tenths of its records are orders.

use anyhow::Result;
use serde_json::{Value, json};
use sightline_analysis::{Person, Viewpoint};
use sightline_edits::{Edit, ProfileRef, RuleTarget};
use sightline_engine::Engine;
use sightline_model::{Condition, Policy, Table, Values};

use crate::checks::numbered;

/// Each unit of size is 1,000 users in 10 teams, 20 modules and 100,000 records.
pub const LARGE: usize = 10;
const ROLES: usize = 20;
const RECORDS_A_MODULE: usize = 500;
const STATUSES: [&str; 4] = ["Open", "Shipped", "Closed", "Cancelled"];

pub fn engine(size: usize) -> Result<Engine> {
    let (users, teams, mut random) = (1_000 * size, 10 * size, fastrand::Rng::with_seed(4));
    let others = (2..20 * size).map(|at| format!("Module{at}"));
    let names: Vec<String> = ["Order".into(), "Customer".into()].into_iter().chain(others).collect();
    let role = |at: usize| {
        let profile = if at < 14 { "Staff" } else { "Manager" };
        let hidden = names.iter().skip(5).step_by(5).filter(|_| at % 4 == 3).take(3).map(|name| (name.clone(), false));
        json!({"access": {"defaults": profile, "modules": hidden.collect::<Value>()}})
    };
    let user = |at: usize| {
        let second = (at % 10 == 9).then(|| random.usize(..ROLES));
        let roles = [at / teams % ROLES].into_iter().chain(second).map(|role| format!("r{role}"));
        json!({
            "name": format!("Person {at}"),
            "roles": roles.collect::<Value>(),
            "group": format!("team{}", at % teams),
            "attributes": {"limit": 500 * (1 + at % 7)},
        })
    };
    let mut groups = numbered("team", 0..teams, |_| json!({"parent": "company"}));
    groups["company"] = json!({});
    let folder = |(at, name): (usize, &String)| {
        let grants = json!([{"to": "role:r19", "level": "owner"}, {"to": format!("group:team{}", at % teams), "level": "editor"}]);
        (format!("{name}:x0"), json!({"grants": grants}))
    };
    let test = |at: usize| {
        let name = format!("Person {at} does not delete every order");
        json!({"name": name, "user": format!("u{at}"), "action": "delete", "type": "Order", "allow": false})
    };
    let mut policy: Policy = serde_json::from_value(json!({
        "name": "Large company",
        "roles": numbered("r", 0..ROLES, role),
        "groups": groups,
        "users": numbered("u", 0..users, user),
        "modules": names.iter().enumerate().map(|(at, name)| (name.clone(), module(at, name))).collect::<Value>(),
        "acls": {"shared": {"authenticated": "author", "role:r18": "editor", "role:r19": "manager"}},
        "entities": names.iter().enumerate().skip(4).step_by(5).map(folder).collect::<Value>(),
        "tests": (0..10 * size).map(test).collect::<Value>(),
    }))?;
    for (at, name) in names.iter().enumerate() {
        let count = if at == 0 { 100_000 * size - (names.len() - 1) * RECORDS_A_MODULE } else { RECORDS_A_MODULE };
        let records = (0..count).map(|row| (format!("x{row}"), record(&mut random, row, users, teams, at % 5 == 4)));
        policy.records.insert(name.clone(), records.collect::<Table>());
    }
    Ok(Engine::new(policy)?)
}

/// The edit of one cell: whether `Staff` reads an order's margin.
pub fn margin_edit(readable: bool) -> Edit {
    Edit::SetProfileRule {
        profile: staff(),
        target: RuleTarget::Field("margin".into()),
        action: "read".into(),
        rule: Some(Condition::Constant(readable)),
    }
}

pub fn staff() -> ProfileRef {
    ProfileRef { module: Some("Order".into()), name: "Staff".into() }
}

pub fn viewpoint(user: &str) -> Viewpoint {
    Viewpoint { person: Person::User { id: user.into() }, ..Viewpoint::default() }
}

fn module(at: usize, name: &str) -> Value {
    let mut module = json!({
        "fields": {
            "title": "text",
            "status": {"type": "text", "options": STATUSES},
            "customer": {"type": "ref", "to": "Customer"},
            "amount": "number",
            "margin": "number",
            "due": "date",
            "owner": "text",
            "team": "text",
        },
        "creator": "owner",
    });
    let (own, team) = (json!(["owner", "is", "$user"]), json!(["team", "in", "$allgroups"]));
    match at % 5 {
        0 => {
            let open = json!(["status", "is", "Open"]);
            module["profiles"] = json!({
                "Staff": {
                    "allow": {"read": {"any": [team, own]}, "create": team, "update": own},
                    "field_defaults": ["read", "create"],
                    "fields": {"title": {"update": open}, "amount": {"update": ["amount", "<=", "$user.limit"]}},
                },
                "Manager": {
                    "allow": {"read": true, "create": true, "update": team, "delete": {"all": [team, open]}},
                    "field_defaults": ["read", "create", "update"],
                },
            });
        }
        1 => {
            let fields = json!({"margin": {"roles": {"r18": "B", "r19": "BIU"}}});
            module["matrix"] = json!({"roles": {"*": "B", "r1": "BIU", "r19": "BIUD"}, "fields": fields});
        }
        2 => {
            module["rules"] = json!({
                "administrators": ["r19"],
                "grants": {"read": [{"same_value": {"user": "group", "record": "team"}}, {"who": ["role:r18"]}]},
                "permissions": {"role:r0": ["create", "update:own"], "role:r1": ["create", "update:own"]},
                "fields": {"margin": {"mode": "hidden"}},
            });
        }
        3 => module["acl"] = json!({"list": "shared", "readers": "team"}),
        _ => {
            module["fields"]["folder"] = json!({"type": "ref", "to": name});
            module["tree"] = json!({"parent_field": "folder"});
        }
    }
    module
}

fn record(random: &mut fastrand::Rng, row: usize, users: usize, teams: usize, in_tree: bool) -> Values {
    let owner = random.usize(..users);
    // One record in fifty belongs to another team than its owner's.
    let team = if row % 50 == 49 { random.usize(..teams) } else { owner % teams };
    let values = [
        ("title", json!(format!("Item {row}"))),
        ("status", json!(STATUSES[random.usize(..STATUSES.len())])),
        ("customer", json!(format!("x{}", random.usize(..RECORDS_A_MODULE)))),
        ("amount", json!(random.u32(1..20_000))),
        ("margin", json!(random.u32(5..45))),
        ("due", json!(format!("2027-{:02}-{:02}", random.u8(1..=12), random.u8(1..=28)))),
        ("owner", json!(format!("u{owner}"))),
        ("team", json!(format!("team{team}"))),
    ];
    let folder = row.checked_sub(1).filter(|_| in_tree).map(|before| ("folder", json!(format!("x{}", before / 8))));
    values.into_iter().chain(folder).map(|(key, value)| (key.into(), value)).collect()
}
