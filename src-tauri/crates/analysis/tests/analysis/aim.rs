//! Random questions, aimed at what a change to a random policy touches.

use serde_json::{Value, json};
use sightline_engine::Request;
use sightline_model::{Question, RecordRef, User};

use crate::random::{FIELDS, IDS, MODULES, Random, USERS};
use crate::random_related::{related_policy, related_question};
use crate::support::NOW;

const ACTIONS: &str = "read create update delete export.csv.list owner.change owner.add manage_access revisions.view \
    revisions.revert publish design add_child";

pub struct Asked<'a> {
    pub question: Question,
    /// The id that a server gives the person, and how it describes them.
    pub described: Option<(&'a str, &'a User)>,
}

/// Questions and people to choose from, since making them is slower than answering.
pub struct Pool {
    questions: Vec<Question>,
    strangers: Vec<User>,
    /// What a server may send under `related`. None for format 1.
    records: Vec<Value>,
}

impl Asked<'_> {
    pub fn request(&self) -> Request<'_> {
        let request = Request::of(&self.question);
        self.described.map_or(request, |(id, user)| request.described_user(id, user))
    }
}

impl Pool {
    pub fn new(random: &mut Random, format: u32) -> Self {
        let strangers = (0..60).map(|_| serde_json::from_value(random.user()).unwrap()).collect();
        if format == 1 {
            return Self { strangers, questions: (0..600).map(|_| question(random)).collect(), records: Vec::new() };
        }
        let policy = related_policy(random);
        let mut records = Vec::from_iter(
            MODULES
                .iter()
                .flat_map(|name| IDS.iter().map(|id| policy["records"][*name][*id].clone()).collect::<Vec<_>>()),
        );
        for record in &mut records {
            record["backs"] = random.some(IDS, 30);
            for key in FIELDS {
                record[*key] = record[*key].take();
            }
        }
        let question = |_| {
            let mut asked = related_question(random, &policy);
            // A review looks ahead, and not back.
            asked["now"] =
                json!(random.pick(&[NOW, NOW, "2026-03-30T12:00:00Z", "2026-04-02T00:00:00Z", "2026-12-01T00:00:00Z"]));
            serde_json::from_value(asked).unwrap()
        };
        Self { strangers, questions: (0..600).map(question).collect(), records }
    }

    /// Each name along the path of the change is likely to be asked about.
    pub fn aimed(&self, random: &mut Random, policy: &Value, path: &[String]) -> Asked<'_> {
        let mut question = self.questions[random.below(self.questions.len())].clone();
        let steps = Vec::from_iter(path.iter().flat_map(|step| step.split(':')));
        let has = |keys: &str| keys.split(' ').any(|key| steps.contains(&key));
        let mut action = None;
        if has("time_zone profile_lookup name") && random.chance(70) {
            question.module = "C".into();
        }
        for &step in &steps {
            match step {
                _ if random.chance(15) => {}
                _ if MODULES.contains(&step) || ["D", "E"].contains(&step) => question.module = step.into(),
                _ if IDS.contains(&step) && question.action != "create" && random.chance(70) => {
                    question.record = Some(RecordRef::Id(step.into()))
                }
                _ if FIELDS.contains(&step) => question.field = Some(step.into()),
                _ if ACTIONS.split_whitespace().any(|own| own == step) => action = Some(step),
                "main" | "client" => question.site = Some(step.into()),
                _ => {}
            }
        }
        if random.chance(70) {
            action = match () {
                () if has("assignable_users") => Some(random.pick(&["owner.change", "owner.add"])),
                () if has("users") && random.chance(25) => Some("owner.change"),
                () if has("shows profile public_fields domain_fields visibility inherit_visibility") => Some("read"),
                () if has("sqlinsert") => Some("create"),
                () if has("sqlupdate time_zone") => Some("update"),
                () if has("delete_needs sqldelete") => Some("delete"),
                () if has("definition") => Some("design"),
                () if has("always_authors authors") => Some("update"),
                () => action,
            };
        }
        if let Some(action) = action.filter(|action| *action != question.action) {
            (question.changes, question.parents, question.via) = (None, None, None);
            question.record = (action != "create").then(|| RecordRef::Id(random.pick(IDS).into()));
            question.action = action.into();
        }
        if has("shows profile field_defaults public_fields domain_fields sections administrators_obey_field_roles") {
            question.field = Some(random.pick(FIELDS).into());
        }
        if has("shows profile") && question.action == "read" {
            let target = policy["modules"][&question.module]["fields"]["link"]["to"].as_str().unwrap_or("A");
            (question.via, question.module) = (Some(format!("{}.link", question.module)), target.into());
        }
        if has("children") && random.chance(70) {
            let parent =
                if path[0] == "entities" { path[1].clone() } else { format!("{}:{}", path[1], random.pick(IDS)) };
            (question.action, question.module) = ("create".into(), random.pick(MODULES).into());
            (question.record, question.parents, question.via) = (None, Some(vec![parent]), None);
        }
        let is_about_a_user = path[0] == "users" && path.len() > 1;
        if is_about_a_user && !question.action.starts_with("owner.") {
            question.user = Some(path[1].clone());
        }
        if !is_about_a_user && random.chance(10) {
            question.user = None;
        }
        let described = (!is_about_a_user && random.chance(if self.records.is_empty() { 35 } else { 50 })).then(|| {
            let id = if random.chance(30) { random.pick(USERS) } else { "zed" };
            (id, &self.strangers[random.below(self.strangers.len())])
        });
        if !self.records.is_empty() {
            self.aim_at_format_2(random, policy, path, &mut question, described.map(|(id, _)| id));
        }
        Asked { question, described }
    }

    fn aim_at_format_2(
        &self,
        random: &mut Random,
        policy: &Value,
        path: &[String],
        question: &mut Question,
        described: Option<&str>,
    ) {
        let record = |random: &mut Random| self.records[random.below(self.records.len())].clone();
        // A change in one module shows in the others.
        if !path.contains(&"guards".into()) && random.chance(50) {
            question.module = random.pick(MODULES).into();
        }
        if path.contains(&"guards".into()) && random.chance(70) {
            let values = record(random);
            let written = (0..=random.below(2)).map(|_| random.word("title amount link tags meta person flag"));
            question.changes = Some(written.map(|field| (field.into(), values[field].clone())).collect());
            (question.action, question.field, question.via, question.parents) = ("update".into(), None, None, None);
            question.record = Some(RecordRef::Id(random.pick(IDS).into()));
        }
        let mut related = json!({});
        if random.chance(10) {
            related[random.pick(&["A", "B"])][random.pick(IDS)] = record(random);
        }
        // A server that describes a person sends their record.
        if let Some(id) = described {
            related["C"][id] = record(random);
            related[policy["people"]["module"].as_str().unwrap_or("C")][id] = record(random);
        }
        question.related = related.as_object().filter(|own| !own.is_empty()).cloned();
    }
}

/// Takes away some of what keeps most requests denied whatever changes.
pub fn loosen(random: &mut Random, policy: &mut Value) {
    for module in policy["modules"].as_object_mut().unwrap().values_mut() {
        if random.chance(50) {
            (module["guards"], module["actions"], module["combine"]) = (json!([]), Value::Null, json!("any"));
        }
        let profiles = module.get_mut("profiles").and_then(Value::as_object_mut);
        for profile in profiles.into_iter().flat_map(|own| own.values_mut()) {
            if random.chance(40) {
                ["read", "update", "owner.change"].iter().for_each(|action| profile["allow"][action] = json!(true));
            }
        }
    }
}

/// Varies what all the random policies of format 2 have alike, and takes away some guards.
pub fn vary_relations(random: &mut Random, policy: &mut Value) {
    for name in MODULES {
        let module = &mut policy["modules"][name];
        module["fields"]["copy"]["embedded"] = json!(random.chance(70));
        module["fields"]["copy"]["to"] = json!(random.pick(&["B", "B", "A"]));
        module["fields"]["other"] = json!({"type": "ref", "to": module["fields"]["link"]["to"]});
        if *name != "Term" && random.chance(25) {
            module["fields"]["backs"]["inverse"] = json!("other");
        }
        if random.chance(15) {
            module["fields"]["person"] = json!({"type": "ref", "to": "B"});
        }
        if random.chance(60) {
            module["actions"] = Value::Null;
            module["guards"].as_array_mut().unwrap().retain(|guard| guard["check"].is_string());
        }
    }
    if policy["people"].is_object() && random.chance(15) {
        policy["people"]["module"] = json!("B");
    }
}

/// Makes the module C hang on keys that matter only when several others line up. `nth` chooses which.
pub fn plant(random: &mut Random, policy: &mut Value, nth: usize) {
    let everyone = json!({"matrix": {"roles": {"*": "*"}}});
    let laid_out = |layout: Value| json!({"layout": layout, "matrix": everyone["matrix"]});
    let keys = match nth % 12 {
        0 | 6 => json!({"rules": {"grants": {
            "read": [{"when": ["title", "is", "$user.name"]}, {"when": ["$user.name", "starts_with", "r"]}],
            "update": [{"when": ["due", ">=", "$today"]}],
            "delete": [{"same_value": {"user": "tags", "record": "tags", "match": random.pick(&["any", "all"])}}],
        }}}),
        1 => {
            policy["default_profiles"]["P0"] = json!({"allow": {}});
            policy["roles"]["R0"]["access"] = json!({"defaults": ["P0", "P1"]});
            json!({"profiles": {"P1": {"allow": {"read": true, "update": true, "delete": true}}}})
        }
        2 | 8 => {
            let grants = json!([
                {"to": "authenticated", "level": "owner", "by": random.pick(&["ana", "ben"])},
                {"to": "user:ana", "level": "owner", "by": "ana"},
            ]);
            policy["settings"]["tree"]["forced_propagation"] = json!(false);
            policy["entities"]["C:r0"] = json!({"grants": grants});
            for id in &IDS[1..] {
                let grants = json!([{"to": "user:ana", "level": "owner"}]);
                policy["entities"][format!("C:{id}")] = json!({"parents": ["C:r0"], "grants": grants});
            }
            json!({"tree": {}})
        }
        5 | 11 => {
            policy["modules"]["C"]["fields"]["link"] = json!({"type": "ref", "to": "Term"});
            let term = json!({"user": "term", "field": if nth % 12 == 5 { "term" } else { "link" }});
            json!({"rules": {"grants": {"read": [{"term": term}]}}})
        }
        3 => laid_out(json!({"kind": "grid", "table": true, "table_is_view": true})),
        4 => laid_out(json!({"kind": "form", "sqlinsert": true, "sqlupdate": true, "sqldelete": true})),
        _ => return,
    };
    let module = &mut policy["modules"]["C"];
    let (fields, tree) = (module["fields"].take(), module["tree"].take());
    *module = json!({"fields": fields, "tree": tree, "combine": "any"});
    keys.as_object().into_iter().flatten().for_each(|(key, value)| module[key] = value.clone());
}

/// Leans further than the engine's tests do towards the rarer parts of a request.
fn question(random: &mut Random) -> Question {
    let mut asked = random.question();
    let entity = |random: &mut Random| format!("{}:{}", random.pick(&["A", "A", "B", "C"]), random.pick(IDS));
    match random.below(16) {
        0 => {
            asked["action"] =
                json!(random.pick(&["archive", "archive.old", "shred", "revisions.purge", "export.pdf.view"]))
        }
        1 => asked["record"] = Value::Null,
        2 => (asked["user"], asked["site"]) = (json!(random.pick(&["dee", "eve", "ana"])), json!("elsewhere")),
        3 => asked["type"] = json!(random.pick(&["D", "E"])),
        4 | 5 => {
            (asked["action"], asked["field"]) = (json!("read"), json!(random.pick(FIELDS)));
            asked["via"] = json!(format!("{}.link", random.pick(MODULES)));
        }
        6 | 7 => {
            (asked["action"], asked["record"], asked["parents"]) = (json!("create"), json!({}), json!([entity(random)]))
        }
        8 => (asked["action"], asked["parents"]) = (json!("update"), json!([entity(random)])),
        9..12 => {
            let field = random.pick(&["folder", "link", "link", "term", "owner", "made_by", "title", "flag", "due"]);
            (asked["action"], asked["changes"]) = (json!("update"), json!({field: random.record()[field]}));
        }
        _ => {}
    }
    if !["create", "update"].contains(&asked["action"].as_str().unwrap()) {
        (asked["changes"], asked["parents"]) = (Value::Null, Value::Null);
    }
    serde_json::from_value(asked).unwrap()
}
