//! Seeded random policies of format 2: those of `random.rs`, with relations, guards on writes, people and ends.
//!
//! `link` leads from A to B to C to A, and `backs` is its inverse. Like `random.rs`, it needs only `serde_json`.
#![allow(dead_code, reason = "each crate that includes this file uses a part of it")]

use serde_json::{Map, Value, json};

use super::random::{BASIC, DATES, FIELDS, IDS, MODULES, ROLES, Random, USERS};

/// Each module, where its `link` leads, and the module and field of which its `backs` is the inverse.
const SHAPE: [[&str; 4]; 4] =
    [["A", "B", "C", "link"], ["B", "C", "A", "link"], ["C", "A", "B", "link"], ["Term", "A", "A", "term"]];
const TO_RECORDS: &str = "link link backs backs term link.link link.backs backs.link folder";
const AFTER_RELATION: &str = "title amount flag due tags owner person id link made_by backs meta.unit";
const LIMITED: &[&str] = &["title", "amount", "link", "tags", "meta", "person", "copy"];

/// What a condition may use where it stands.
#[derive(Clone, Copy)]
struct Room {
    /// A path along which `allows` can make no loop.
    allows: Option<&'static str>,
    old: bool,
    people: bool,
    record: bool,
}

/// A valid policy. With `people`, they are the records of C.
pub fn related_policy(r: &mut Random) -> Value {
    let (mut policy, people) = (r.policy(), r.chance(50));
    policy["format"] = json!(2);
    let room = Room { allows: None, old: false, people, record: true };
    for [name, to, from, back] in SHAPE {
        let module = &mut policy["modules"][name];
        module["fields"]["link"]["to"] = json!(to);
        module["fields"]["backs"] = json!({"type": "ref", "to": from, "inverse": back});
        module["fields"]["copy"] = json!({"type": "ref", "to": "B", "embedded": true});
        module["fields"]["person"] = json!("user");
        module["fields"]["meta.unit"] = json!("text");
        let allows = [("A", r.word("link backs link.link")), ("B", "link"), ("Term", "link")];
        add_rules(r, module, Room { allows: allows.into_iter().find(|own| own.0 == name).map(|own| own.1), ..room });
        let ids = IDS.iter().chain(USERS.iter().take(if people && name == "C" { 4 } else { 0 }));
        for id in ids {
            let record = &mut policy["records"][name][id];
            if record.is_null() {
                *record = r.record();
            }
            add_values(r, record);
        }
    }
    for profile in values_of(&mut policy["default_profiles"]) {
        add_to_profile(r, profile, room);
    }
    if people {
        let active = r.maybe(60, |r| json!({"any": [true_of_most(r), on_a_person(r, people)]}));
        policy["people"] = json!({"module": "C", "name": r.chance(60).then_some("title"), "active": active});
    }
    for role in ROLES {
        policy["roles"][role]["held_when"] = r.maybe(30, |r| on_a_person(r, people));
    }
    if r.chance(50) {
        policy["groups"]["g2"]["parent"] = json!(["g0", "g1"]);
    }
    for (position, user) in values_of(&mut policy["users"]).enumerate() {
        user["until"] =
            r.keyed(&["role:R0", "role:R1", "role:R2", "group:g0", "group:g2"], 20, |r, _| json!(r.pick(DATES)));
        if r.chance(8) {
            user["until"]["account"] = json!(r.pick(DATES));
        }
        for key in ["tags", "term"].into_iter().filter(|_| position > 0 && r.chance(50)) {
            user["attributes"].as_object_mut().unwrap().shift_remove(key);
        }
    }
    for entity in values_of(&mut policy["entities"]) {
        for grant in entity["grants"].as_array_mut().unwrap() {
            grant["until"] = r.maybe(25, |r| json!(r.pick(DATES)));
        }
    }
    policy
}

/// A question as [`Random::question`] asks it, with more writes, and with the fields and people of such a policy.
pub fn related_question(r: &mut Random, policy: &Value) -> Value {
    let mut question = r.question();
    if policy["people"].is_object() && r.chance(60) {
        question["user"] = json!(r.word("ana ben cy r0 7"));
    }
    if r.chance(25) && question["record"].is_string() {
        (question["action"], question["via"], question["field"]) = (json!("update"), Value::Null, Value::Null);
        question["changes"] = json!({});
    }
    if question["record"].is_object() {
        add_values(r, &mut question["record"]);
    }
    if question["changes"].is_object() {
        let (field, stored) = (r.pick(&[LIMITED, &["meta.unit"]].concat()), r.pick(IDS));
        let mut values = if r.chance(50) { policy["records"][r.pick(MODULES)][stored].clone() } else { r.record() };
        add_values(r, &mut values);
        let repeated = question["record"].as_str().map(|id| &policy["records"][question["type"].as_str().unwrap()][id]);
        let from = repeated.filter(|_| r.chance(30)).unwrap_or(&values);
        question["changes"][field] =
            if field == "meta.unit" { from["meta"]["unit"].clone() } else { from[field].clone() };
    }
    if question["field"].is_string() && r.chance(20) {
        question["field"] = json!(r.word("meta.unit backs"));
    }
    question
}

fn values_of(map: &mut Value) -> impl Iterator<Item = &mut Value> {
    map.as_object_mut().into_iter().flat_map(Map::values_mut)
}

fn add_values(r: &mut Random, record: &mut Value) {
    record["person"] = r.maybe(80, |r| if r.chance(20) { json!(7) } else { json!(r.word("ana ben cy r0 7")) });
    record["copy"] =
        r.maybe(70, |r| json!({"id": r.pick(IDS), "amount": r.value("amount"), "title": r.value("title")}));
    match r.below(12) {
        0 => record["link"] = json!(7),
        // Only its id counts.
        1 => record["link"] = json!({"_id": {"$oid": r.pick(IDS)}, "flag": true, "amount": 7}),
        _ => {}
    }
}

fn add_rules(r: &mut Random, module: &mut Value, room: Room) {
    for _ in 0..r.below(3) {
        let check = r.word("before after after both");
        let is_after = check == "after";
        let guard = json!({
            "check": check,
            "unless": {"any": [condition(r, Room { old: is_after, ..room }, 2), true_of_most(r)]},
            "fields": r.maybe(if is_after { 60 } else { 0 }, |r| json!([r.pick(LIMITED), r.word("meta.unit amount made_by")])),
            "actions": r.maybe(30, |r| r.some(BASIC, 60)),
            "who": r.maybe(30, |r| r.principals(3)),
            "except": r.principals(1),
            "message": "No.",
        });
        module["guards"].as_array_mut().unwrap().push(guard);
    }
    for profile in module.get_mut("profiles").into_iter().flat_map(values_of) {
        add_to_profile(r, profile, room);
    }
    // Most modules get rule lists that can allow by themselves, so that relations often decide.
    if r.chance(70) {
        module["combine"] = json!("any");
        for action in BASIC {
            module["rules"]["grants"][action] = json!([{"when": condition(r, room, 2)}]);
        }
        module["rules"]["fields"]["meta.unit"] = json!({"mode": r.word("inherit hidden")});
    }
}

fn add_to_profile(r: &mut Random, profile: &mut Value, room: Room) {
    for action in BASIC {
        if r.chance(50) {
            profile["allow"][action] = condition(r, room, 2);
        }
    }
    profile["fields"][r.pick(&[FIELDS, &["meta.unit"; 8]].concat())] = r.keyed(BASIC, 50, |r, _| condition(r, room, 1));
}

fn true_of_most(r: &mut Random) -> Value {
    json!([r.word("amount title flag"), r.word("is_not is_not <"), r.pick(&[7, 100])])
}

fn on_a_person(r: &mut Random, people: bool) -> Value {
    match r.below(5) {
        _ if people && r.chance(70) => condition(r, Room { allows: None, old: false, people, record: false }, 1),
        0 => json!(["limit", ">", 50]),
        1 => json!(["$allgroups", "in", "g0"]),
        2 => json!(["org", "some", ["unit", "contains", "r"]]),
        3 => json!({"all": [["tags", "is", "red"], ["$now", "<", {"date": r.pick(DATES)}]]}),
        _ => json!(["name", "is_empty"]),
    }
}

/// A condition whose bare paths read a record of any of the modules.
fn condition(r: &mut Random, room: Room, depth: usize) -> Value {
    match r.below(if depth == 0 { 5 } else { 12 }) {
        0..5 => comparison(r, room),
        5 => json!({"not": condition(r, room, depth - 1)}),
        6 => json!({r.word("all any"): [condition(r, room, depth - 1), condition(r, room, depth - 1)]}),
        7 | 8 if let Some(path) = room.allows => json!([format!("$record.{path}"), "allows", r.word("read update")]),
        9 => {
            let limit = if room.record { "$record.amount" } else { "$user.amount" };
            json!([
                format!("{}meta.items", r.pick(&["", "link."])),
                r.word("some every none"),
                ["n", r.word("< is >="), limit]
            ])
        }
        _ => json!([
            format!("{}{}", start(r, room, ""), to_records(r, room)),
            r.word("some every none"),
            condition(r, room, depth - 1)
        ]),
    }
}

fn start(r: &mut Random, room: Room, usual: &'static str) -> &'static str {
    match r.below(8) {
        0 | 1 if room.old => "$old.",
        2 if room.people => "$user.",
        3 if room.record => "$record.",
        _ => usual,
    }
}

fn to_records(r: &mut Random, room: Room) -> &'static str {
    if room.people && r.chance(15) { "person" } else { r.word(TO_RECORDS) }
}

fn comparison(r: &mut Random, room: Room) -> Value {
    let field = r.word(AFTER_RELATION);
    let path = |r: &mut Random, usual| match (start(r, room, usual), r.below(6)) {
        (start, 0 | 1) => format!("{start}{field}"),
        (start, 2) if matches!(field, "amount" | "title") => format!("{start}copy.{field}"),
        (start, _) => format!("{start}{}.{field}", to_records(r, room)),
    };
    let left = path(r, "");
    let right = match field {
        _ if r.chance(10) => return json!([left, r.word("is_set is_empty")]),
        _ if r.chance(35) => json!(path(r, if room.record { "$record." } else { "$user." })),
        "owner" | "person" | "made_by" => json!("$user"),
        // Compared with `$user.id`, a text must name a user.
        "id" if left == "$user.id" || (left == "id" && !room.record) => json!(7),
        "id" | "link" | "backs" => json!([r.pick(IDS), 7]),
        "amount" => json!(r.pick(&[7, 100])),
        "flag" => json!(true),
        "due" => json!(r.pick(&["$now", DATES[0]])),
        _ => json!(["red", "Red", "", "ana", "ss"]),
    };
    json!([left, r.word("is is is is_not is_not all_in <= >"), right])
}
