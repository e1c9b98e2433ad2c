//! Seeded random policies of all five schemes, with records, questions and edits to match.
//!
//! It needs only `serde_json`, so that other crates' tests can include it with `#[path]`. Names come from small pools,
//! so that rules and records often meet.
#![allow(dead_code, reason = "each crate that includes this file uses a part of it")]

use serde_json::{Map, Value, json};

pub const MODULES: &[&str] = &["A", "B", "C", "Term"];
/// The last three look like other principals.
pub const USERS: &[&str] = &["ana", "ben", "cy", "g1", "*", "[R0]"];
pub const FIELDS: &[&str] = &[
    "title", "tags", "amount", "flag", "due", "owner", "made_by", "readers", "authors", "meta", "term", "link",
    "folder",
];
pub const IDS: &[&str] = &["r0", "r1", "r2", "7"];
pub const ROLES: &[&str] = &["R0", "R1", "R2", "R3"];
const GROUPS: &[&str] = &["g0", "g1", "g2"];
const PROFILES: &[&str] = &["P0", "P1", "P2"];
const SITES: &[&str] = &["main", "client", "other"];
pub const BASIC: &[&str] = &["read", "create", "update", "delete"];
const OF_PROFILES: &[&str] = &["export.csv.list", "owner.change", "owner.add"];
const OF_RULES: &[&str] = &["manage_access", "revisions.view", "revisions.revert", "publish"];
const OF_OTHERS: &[&str] = &["design", "edit_formulas", "add_child", "manage_access"];
const LEVELS: &[&str] = &["viewer", "expander", "editor", "owner", "owner"];
const TEXTS: &[&str] = &["red", "Red", "rédo", "STRASSE", "straße", "ss", "", "ana", "g0", "100", "a%_'\"\\", "R1"];
pub const DATES: &[&str] = &[
    "2026-03-29",
    "2026-03-28T23:00:00Z",
    "2026-03-29T03:30:00",
    "2026-03-31T23:59:59.999+02:00",
    "2026-02-28",
    "2026-10-25T02:30:00",
    "2025-12-31T23:30:00Z",
];
const TIMES: &str = "$now $today $yesterday $hoursAgo:2 $hoursFromNow:30 $daysAgo:2 $daysFromNow:1 $monthsAgo:1 \
    $monthsFromNow:7 $startOfWeek $startOfMonth $startOfYear $endOfDay $endOfWeek $endOfMonth $endOfYear";
const VARIABLES: &str = "$user $user.name $user.roles $user.limit $user.tags $user.org.unit $group $groups $allgroups \
    $context.net $action.size $record.title $record.tags $record.amount $record.due";
const PATHS: &str = "id title tags amount flag due owner made_by made_by.id meta meta.unit meta.items.n link link.id";
const OPERATORS: &str = "is in is_not not_in all_in < <= > >= contains not_contains starts_with ends_with";

/// A stream of random choices, the same for the same seed on every machine.
pub struct Random {
    state: u64,
    /// Whether records may hold values of another type than their field's.
    pub odd_values: bool,
}

impl Random {
    pub fn new(seed: u64) -> Self {
        Self { state: seed, odd_values: true }
    }

    /// A valid policy. Every module has the fields [`FIELDS`] and the records [`IDS`].
    pub fn policy(&mut self) -> Value {
        let mut policy = json!({
            "time_zone": self.pick(&["UTC", "Europe/Berlin", "America/Santiago"]),
            "settings": {
                "profile_lookup": self.pick(&["by_name", "module_first"]),
                "administrators_everywhere": self.chance(30),
                "administrators_obey_field_roles": self.chance(50),
                "tree": {
                    "forced_propagation": self.chance(50), "share_referenced": self.chance(40),
                    "inherit_visibility": self.chance(60), "delete_needs": self.pick(LEVELS),
                },
            },
            "roles": self.keyed(ROLES, 100, Self::role),
            "groups": self.keyed(GROUPS, 100, Self::group),
            "users": self.keyed(USERS, 100, |r, _| r.user()),
            "modules": self.keyed(MODULES, 100, Self::module),
            "default_profiles": self.keyed(PROFILES, 50, |r, _| r.profile()),
            "acls": {"list": self.by_principal(5, |r| json!(r.word("none reader author author editor designer manager")))},
            "records": self.keyed(MODULES, 100, |r, module| r.keyed(IDS, 100, |r, id| r.stored(module, id))),
            "entities": {},
        });
        // People with the same roles and groups share work in the engine, and must still be told apart.
        for _ in 0..self.below(4) {
            let (from, to) = (self.pick(USERS), self.pick(USERS));
            for key in ["roles", "group", "groups"] {
                match policy["users"][from].get(key).cloned() {
                    Some(value) => policy["users"][to][key] = value,
                    None => drop(policy["users"][to].as_object_mut().map(|user| user.shift_remove(key))),
                }
            }
        }
        for module in tree_modules(&policy) {
            for id in IDS.iter().chain(&["ghost"]) {
                if self.chance(70) {
                    policy["entities"][format!("{module}:{id}")] = self.entry();
                }
            }
        }
        policy
    }

    /// Also varies the keys that [`policy`](Self::policy) always writes alike, or never. The result may be invalid.
    pub fn varied_policy(&mut self) -> Value {
        let mut policy = self.policy();
        policy["acls"]["other"] = self.by_principal(3, |r| json!(r.word("none reader author editor manager")));
        for name in MODULES {
            let module = &mut policy["modules"][name];
            for field in ["title", "owner", "flag", "due"] {
                if self.chance(25) {
                    let kind = self.word("text number boolean date object");
                    module["fields"][field] = json!({"type": kind, "list": self.chance(40)});
                }
            }
            if self.chance(30) {
                module["creator"] = json!("owner");
            }
            if self.chance(30) {
                let switches =
                    "table table_is_view unbound grid_static commitlevel sqlselect sqlinsert sqlupdate sqldelete";
                module["layout"] = self.keyed(&Vec::from_iter(switches.split(' ')), 40, |_, _| json!(true));
                module["layout"]["kind"] = json!(self.word("grid form exec multisel"));
            }
            if self.chance(25) {
                module["guards"] =
                    json!([{"unless": self.condition(1), "actions": [self.word("archive arch* revisions.*")]}]);
            }
            if module["acl"].is_object() && self.chance(30) {
                module["acl"]["list"] = json!("other");
            }
            if module["tree"].is_object() && self.chance(20) {
                module["tree"]["parent_field"] = json!("link");
            }
            if *name == "C" && self.chance(30) {
                module["parent"] = json!("folder");
                module["fields"]["folder"]["to"] = json!("C");
                IDS.iter().for_each(|id| policy["records"]["C"][id]["folder"] = self.earlier(IDS, id));
            }
            for profile in policy["modules"][name]["profiles"].as_object_mut().into_iter().flat_map(Map::values_mut) {
                profile["assignable_users"] = self.maybe(50, |r| match r.below(3) {
                    0 => json!(["group", r.word("is is_not"), "$group"]),
                    1 => json!(["roles", "in", r.pick(ROLES)]),
                    _ => json!(["id", "is", "$record.owner"]),
                });
            }
        }
        // Nothing names these, so they can come and go.
        policy["modules"][self.word("D E")] = self.module("D");
        policy["users"][self.word("dee eve")] = self.user();
        policy["groups"][self.word("stranger ben")] = self.group("g2");
        policy["records"][self.pick(&MODULES[..2])]["gone"] = self.record();
        policy
    }

    /// A record's values, without an id.
    pub fn record(&mut self) -> Value {
        self.keyed(FIELDS, 70, Self::value)
    }

    /// A request about a stored, moved or new record. A few are errors, such as a `create` of an id that exists.
    pub fn question(&mut self) -> Value {
        let actions = self.pick(&[BASIC, BASIC, BASIC, BASIC, &["read"], OF_PROFILES, OF_RULES, OF_OTHERS]);
        let action = self.pick(actions);
        let mut question = json!({
            "user": self.maybe(90, |r| json!(r.pick(USERS))),
            "action": action,
            "type": self.pick(MODULES),
            "field": self.maybe(35, |r| json!(r.pick(FIELDS))),
            "site": self.maybe(30, |r| json!(r.pick(SITES))),
            "now": self.pick(DATES),
            "context": self.maybe(50, |r| json!({"net": r.pick(TEXTS)})),
            "action_properties": self.maybe(50, |r| json!({"size": r.number()})),
        });
        question["record"] = match self.below(10) {
            0..6 if action != "create" => json!(self.pick(IDS)),
            kind => {
                let mut record = self.record();
                match kind {
                    6 | 7 if action != "create" || self.chance(10) => record["id"] = json!(self.pick(IDS)),
                    8 => record["id"] = json!("fresh"),
                    _ => {}
                }
                record
            }
        };
        if matches!(action, "create" | "update") {
            question["parents"] = self.maybe(20, |r| r.list(2, |r| json!(r.entity())));
            question["changes"] = self.maybe(30, |r| {
                let fields = [r.pick(FIELDS), r.pick(&["folder", "link", "made_by"])];
                r.keyed(&fields, 70, Self::value)
            });
        } else if action == "read" {
            question["via"] = self.maybe(20, |r| json!(format!("{}.link", r.pick(MODULES))));
        }
        question
    }

    /// Grants, revokes, blocks or moves something in the tree, if the policy has one.
    pub fn edit(&mut self, policy: &mut Value) {
        let modules = tree_modules(policy);
        if modules.is_empty() {
            return;
        }
        let (module, id) = (self.pick(&modules), self.pick(IDS));
        let entry = &mut policy["entities"][format!("{module}:{id}")];
        let mut grants = entry["grants"].as_array().cloned().unwrap_or_default();
        match self.below(6) {
            0 => grants.push(self.grant()),
            1 | 2 => grants.truncate(self.below(grants.len().max(1))),
            3 => entry["blocked"] = self.principals(1),
            _ => entry["parents"] = self.list(2, |r| json!(r.entity())),
        }
        entry["grants"] = grants.into();
        if self.chance(30) && module != "Term" {
            policy["records"][module][id]["folder"] = self.value("folder");
        }
    }

    /// SplitMix64.
    pub fn below(&mut self, bound: usize) -> usize {
        self.state = self.state.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.state ^ (self.state >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        ((mixed ^ (mixed >> 31)) % bound as u64) as usize
    }

    pub fn chance(&mut self, percent: usize) -> bool {
        self.below(100) < percent
    }

    pub fn pick<T: Copy>(&mut self, items: &[T]) -> T {
        items[self.below(items.len())]
    }

    pub fn word(&mut self, words: &'static str) -> &'static str {
        self.pick(&words.split_whitespace().collect::<Vec<_>>())
    }

    pub fn maybe(&mut self, percent: usize, make: impl FnOnce(&mut Self) -> Value) -> Value {
        if self.chance(percent) { make(self) } else { Value::Null }
    }

    pub fn some(&mut self, items: &[&str], percent: usize) -> Value {
        items.iter().copied().filter(|_| self.chance(percent)).collect()
    }

    pub fn list(&mut self, most: usize, mut make: impl FnMut(&mut Self) -> Value) -> Value {
        (0..self.below(most + 1)).map(|_| make(self)).collect()
    }

    pub fn keyed(&mut self, keys: &[&str], percent: usize, mut make: impl FnMut(&mut Self, &str) -> Value) -> Value {
        let mut entries = Map::new();
        for key in keys {
            if self.chance(percent) {
                entries.insert(key.to_string(), make(self, key));
            }
        }
        entries.into()
    }

    fn by_principal(&mut self, count: usize, mut make: impl FnMut(&mut Self) -> Value) -> Value {
        (0..count).map(|_| (self.principal(), make(self))).collect::<Map<_, _>>().into()
    }

    /// Roles, groups and terms point only at earlier names, since they may not form loops.
    fn earlier(&mut self, names: &[&str], own: &str) -> Value {
        let position = names.iter().position(|name| *name == own).unwrap_or(0);
        self.maybe(if position == 0 { 0 } else { 75 }, |r| json!(r.pick(&names[..position])))
    }

    fn role(&mut self, name: &str) -> Value {
        let includes = Vec::from_iter(Some(self.earlier(ROLES, name)).filter(Value::is_string));
        json!({"includes": includes, "access": self.maybe(70, Self::access_map)})
    }

    fn group(&mut self, id: &str) -> Value {
        json!({"parent": self.earlier(GROUPS, id), "roles": self.some(ROLES, 15)})
    }

    pub fn user(&mut self) -> Value {
        json!({
            "name": self.maybe(70, |r| json!(r.pick(TEXTS))),
            "active": self.chance(93),
            "roles": self.some(ROLES, 30),
            "group": self.maybe(70, |r| json!(r.pick(GROUPS))),
            "groups": self.some(GROUPS, 20),
            "sites": self.maybe(20, |r| r.some(SITES, 60)),
            "entities": self.list(2, |r| json!(format!("A:{}", r.pick(IDS)))),
            "access": self.maybe(20, Self::access_map),
            "attributes": {
                "limit": self.value("amount"), "tags": self.value("tags"), "term": self.value("term"),
                "org": {"unit": self.value("title")},
            },
        })
    }

    fn access_map(&mut self) -> Value {
        let entry = |r: &mut Self| match r.below(8) {
            0 => json!(false),
            1..4 => json!(r.pick(PROFILES)),
            _ => json!([r.pick(PROFILES), r.pick(PROFILES)]),
        };
        json!({"defaults": entry(self), "modules": self.keyed(MODULES, 40, |r, _| entry(r))})
    }

    fn module(&mut self, name: &str) -> Value {
        let mut module = json!({
            "fields": {
                "title": "text", "tags": {"type": "text", "list": true}, "amount": "number", "flag": "boolean",
                "due": "date", "owner": "text", "made_by": "text", "readers": {"type": "text", "list": true},
                "authors": {"type": "text", "list": true}, "meta": "object", "term": {"type": "ref", "to": "Term"},
                "link": {
                    "type": "ref", "to": self.pick(MODULES), "profile": self.maybe(70, |r| json!(r.pick(PROFILES))),
                    "shows": self.maybe(50, |r| r.some(FIELDS, 50)),
                },
                "folder": {"type": "ref", "to": if name == "Term" { name } else { self.pick(&["A", "A", "B"]) }},
            },
            "creator": self.maybe(80, |_| json!("made_by")),
            "parent": (name == "Term").then_some("folder"),
            "actions": self.maybe(15, Self::letters),
            "combine": self.pick(&["all", "any"]),
            "guards": Vec::from_iter(self.chance(25).then(|| json!({
                "unless": self.condition(2),
                "actions": self.maybe(50, |r| r.some(&[BASIC, &["export.*", "owner.change", "design"]].concat(), 40)),
            }))),
        });
        for _ in 0..self.pick(&[1, 1, 1, 2, 3]) {
            match if name == "A" && self.chance(60) { 4 } else { self.below(5) } {
                0 => module["profiles"] = self.keyed(PROFILES, 60, |r, _| r.profile()),
                1 => module["matrix"] = self.matrix(),
                2 => module["rules"] = self.rules(name == "Term"),
                3 => module["acl"] = self.acl(),
                _ => module["tree"] = self.tree(),
            }
        }
        module
    }

    fn profile(&mut self) -> Value {
        json!({
            "allow": self.keyed(&[BASIC, OF_PROFILES].concat(), 85, |r, _| r.condition(2)),
            "field_defaults": self.some(BASIC, 70),
            "fields": self.keyed(FIELDS, 20, |r, _| r.keyed(BASIC, 50, |r, _| r.condition(1))),
        })
    }

    fn letters(&mut self) -> Value {
        match self.below(6) {
            0 => json!("*"),
            1 => self.some(BASIC, 60),
            _ => json!("BIUD".chars().filter(|_| self.chance(60)).collect::<String>()),
        }
    }

    fn matrix(&mut self) -> Value {
        let grid = |r: &mut Self| {
            let row = |r: &mut Self, percent| r.keyed(&["*", "R0", "R1", "R2"], percent, |r, _| r.letters());
            let (mut grid, siteless) = (r.keyed(&["*", "main", "client"], 45, |r, _| row(r, 45)), row(r, 25));
            siteless.as_object().into_iter().flatten().for_each(|(role, letters)| grid[role] = letters.clone());
            grid
        };
        json!({
            "roles": grid(self),
            "administrators": self.some(ROLES, 15),
            "fields": self.keyed(FIELDS, 30, |r, _| json!({"actions": r.maybe(50, Self::letters), "roles": r.maybe(60, grid)})),
        })
    }

    fn rules(&mut self, is_vocabulary: bool) -> Value {
        let rule = |r: &mut Self| {
            json!({
                "who": r.maybe(50, |r| r.principals(3)),
                "same_value": r.maybe(30, |r| json!({
                    "user": r.word("tags tags id org.unit"), "record": r.word("tags tags owner made_by"),
                    "match": r.word("any all"),
                })),
                "term": r.maybe(55, |r| json!({
                    "user": "term", "field": (!is_vocabulary || r.chance(40)).then_some("term"),
                    "scope": r.word("term descendants lineage lineage tree"),
                })),
                "when": r.maybe(30, |r| r.condition(1)),
            })
        };
        let grants = |r: &mut Self, actions: &[&str]| r.keyed(actions, 75, |r, _| r.list(3, rule));
        let permissions = |r: &mut Self, actions: &[&str]| {
            r.by_principal(2, |r| r.list(4, |r| json!(format!("{}{}", r.pick(actions), r.pick(&["", ":own"])))))
        };
        let actions = [BASIC, OF_RULES].concat();
        json!({
            "administrators": self.some(ROLES, 6),
            "grants": grants(self, &actions),
            "permissions": permissions(self, &actions),
            "fields": self.keyed(FIELDS, 30, |r, _| json!({
                "mode": r.word("inherit hidden custom rules"), "permissions": permissions(r, BASIC),
                "grants": grants(r, BASIC),
            })),
        })
    }

    fn acl(&mut self) -> Value {
        json!({
            "list": "list",
            "readers": self.chance(70).then_some("readers"),
            "authors": self.chance(70).then_some("authors"),
            "always_authors": self.principals(1),
            "sections": self.keyed(&["S0", "S1"], 60, |r, _| json!({"fields": r.some(FIELDS, 35), "who": r.principals(3)})),
        })
    }

    fn tree(&mut self) -> Value {
        json!({
            "children": self.maybe(25, |r| r.some(MODULES, 60)),
            "default_parents": self.list(1, |r| json!(r.entity())),
            "parent_field": self.chance(70).then_some("folder"),
            "public_fields": self.some(FIELDS, 40),
            "domain_fields": self.some(FIELDS, 40),
            "definition": self.maybe(50, |r| json!(r.entity())),
        })
    }

    fn entry(&mut self) -> Value {
        json!({
            "parents": self.list(2, |r| json!(r.entity())),
            "visibility": self.word("private domain domain public public"),
            "grants": self.list(3, Self::grant),
            "inherit": self.chance(85),
            "blocked": if self.chance(35) { json!([self.principal()]) } else { json!([]) },
            "children": self.maybe(15, |r| r.some(MODULES, 60)),
        })
    }

    fn grant(&mut self) -> Value {
        // Few grantors, who are often grantees too, so that chains of grantors form.
        let to = if self.chance(60) { format!("user:{}", self.pick(&USERS[..3])) } else { self.principal() };
        json!({"to": to, "level": self.pick(LEVELS), "by": self.maybe(80, |r| json!(r.pick(&USERS[..3])))})
    }

    fn entity(&mut self) -> String {
        let id = if self.chance(8) { "ghost" } else { self.pick(IDS) };
        format!("{}:{id}", self.word("A A A A B C"))
    }

    fn principal(&mut self) -> String {
        match self.below(10) {
            0..3 => format!("user:{}", self.pick(USERS)),
            3..5 => format!("group:{}", self.pick(GROUPS)),
            5..7 => format!("role:{}", self.pick(ROLES)),
            7 => format!("entity:A:{}", self.pick(IDS)),
            _ => self.word("authenticated authenticated anonymous everyone nobody").into(),
        }
    }

    pub fn principals(&mut self, most: usize) -> Value {
        self.list(most, |r| json!(r.principal()))
    }

    pub fn condition(&mut self, depth: usize) -> Value {
        match self.below(if depth == 0 { 10 } else { 15 }) {
            0 | 1 => json!(self.chance(85)),
            2 => json!([self.left_side(), self.word("is_set is_empty")]),
            3 => json!([self.word("owner made_by"), self.word("is is_not"), "$user"]),
            4 => json!(["due", self.word("is < <= > >= is_not"), self.word(TIMES)]),
            5..10 => {
                let left = self.left_side();
                let right = if self.chance(30) { self.list(3, |r| r.right_side(left)) } else { self.right_side(left) };
                json!([left, self.word(OPERATORS), right])
            }
            10 | 11 => json!({"not": self.condition(depth - 1)}),
            12 => json!({"all": self.list(3, |r| r.condition(depth - 1))}),
            _ => json!({"any": self.list(3, |r| r.condition(depth - 1))}),
        }
    }

    fn left_side(&mut self) -> &'static str {
        let pool = self.pick(&[PATHS, PATHS, PATHS, PATHS, PATHS, VARIABLES, VARIABLES, TIMES]);
        self.word(pool)
    }

    fn right_side(&mut self, left: &str) -> Value {
        match self.below(12) {
            0..3 => json!(self.word(VARIABLES)),
            // A literal that is compared with these must be a name that the policy defines.
            _ if left == "$user" => json!(self.pick(USERS)),
            _ if left == "$user.roles" => json!(self.pick(ROLES)),
            _ if left.contains("group") => json!(self.pick(GROUPS)),
            3 => self.scalar(),
            4 if self.chance(40) => json!({"date": self.pick(DATES)}),
            _ if left.ends_with("due") || TIMES.contains(left) && left.starts_with('$') => json!(self.pick(DATES)),
            _ if ["amount", "limit", "size", ".n"].iter().any(|end| left.ends_with(end)) => self.number(),
            _ if left == "flag" => json!(self.chance(50)),
            _ if left == "id" || left.starts_with("link") => json!(self.pick(IDS)),
            _ => json!(self.pick(TEXTS)),
        }
    }

    fn stored(&mut self, module: &str, id: &str) -> Value {
        let mut record = self.record();
        if module == "Term" {
            record["folder"] = self.earlier(IDS, id);
        }
        record
    }

    pub fn value(&mut self, field: &str) -> Value {
        if self.odd_values && self.chance(15) {
            return match self.below(8) {
                0 => json!([]),
                1 => json!([self.value(field), null, [self.value(field)]]),
                2 => json!({"id": self.scalar()}),
                3 => json!({"_id": self.scalar(), "unit": self.scalar()}),
                4 => json!({"unit": self.scalar()}),
                _ => self.scalar(),
            };
        }
        match field {
            _ if self.chance(5) => Value::Null,
            "tags" => self.list(3, |r| json!(r.pick(&TEXTS[..3]))),
            "amount" => self.number(),
            "flag" => json!(self.chance(50)),
            "due" => json!(self.pick(DATES)),
            "owner" | "made_by" => json!(self.pick(&USERS[..4])),
            "readers" | "authors" => self.list(2, |r| match r.chance(50) {
                true => json!(r.principal()),
                false => json!(r.word("* [R0] [R1] ana ben g0 g1 stranger")),
            }),
            "meta" => json!({"unit": self.pick(TEXTS), "items": self.list(2, |r| json!({"n": r.number()}))}),
            "term" | "link" | "folder" => json!(if self.chance(8) { self.word("gone ghost") } else { self.pick(IDS) }),
            _ => json!(self.pick(TEXTS)),
        }
    }

    fn number(&mut self) -> Value {
        [json!(0), json!(7), json!(100), json!(100.0), json!(-2.5), json!(1e9)][self.below(6)].clone()
    }

    fn scalar(&mut self) -> Value {
        match self.below(6) {
            0 => json!(self.chance(50)),
            1 => self.number(),
            2 => json!(self.pick(DATES)),
            3 => json!(self.pick(IDS)),
            _ => json!(self.pick(TEXTS)),
        }
    }
}

fn tree_modules(policy: &Value) -> Vec<&'static str> {
    MODULES.iter().copied().filter(|module| policy["modules"][module]["tree"].is_object()).collect()
}
