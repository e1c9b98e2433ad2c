//! After a random change to any key, each answer that flips is in the diff: for that person, module, action, field and
//! site, and in that direction. `SIGHTLINE_ROUNDS=50` changes each key 50 times rather than once.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use serde_json::{Value, json};
use sightline_analysis::diff::{Diff, Direction, Route, Scope, Subject, diff};
use sightline_engine::{Engine, Request, RequestError};
use sightline_model::{BasicAction, Question, RecordRef};

use crate::random::{FIELDS, IDS, MODULES, Random};
use crate::support::{between, root, sentences, setting};

/// The keys that no answer reads, and those of `tests` and `storage`.
const INERT: [&str; 10] =
    ["format", "label", "note", "source", "tests", "storage", "message", "options", "module_order", "$schema"];

type Path = Vec<String>;
type Answer = Result<bool, RequestError>;

/// A valid random policy.
struct Sample {
    policy: Value,
    engine: Engine,
    /// To each question of the round.
    answers: Vec<Answer>,
    /// The way to everything in it, by the last step and by the last but one.
    paths: [HashMap<String, Vec<Path>>; 2],
}

impl Sample {
    fn new(policy: Value, questions: &[Question]) -> Option<Self> {
        let engine = engine(&policy)?;
        let answers = questions.iter().map(|question| answer(&engine, question)).collect();
        let mut sample = Self { engine, answers, paths: Default::default(), policy };
        for path in paths(&sample.policy) {
            for (by_step, step) in sample.paths.iter_mut().zip(path.iter().rev()) {
                by_step.entry(step.clone()).or_default().push(path.clone());
            }
        }
        Some(sample)
    }

    fn paths_to<'a>(&'a self, key: &'a str) -> impl Iterator<Item = &'a Path> {
        let steps: Vec<_> = key.rsplit('.').collect();
        let named = usize::from(steps[0] == "*");
        let found = self.paths[named].get(steps[named]).into_iter().flatten();
        found.filter(move |path| steps.iter().zip(path.iter().rev()).all(|(key, step)| *key == "*" || key == step))
    }
}

#[test]
fn every_flipped_answer_is_reported_in_its_direction() {
    let rounds = std::env::var("SIGHTLINE_ROUNDS").map_or(1, |rounds| rounds.parse().unwrap());
    let keys = keys_of_the_schema();
    let (mut reached, mut flipping, mut by_part) = (BTreeSet::new(), BTreeSet::new(), BTreeMap::<&str, usize>::new());
    let mut missed = Vec::new();
    for round in 0..rounds {
        let mut random = Random::new(round);
        random.odd_values = round % 2 == 1;
        let questions: Vec<_> = (0..600).map(|_| question(&mut random)).collect();
        let samples: Vec<_> =
            std::iter::repeat_with(|| Sample::new(random.varied_policy(), &questions)).flatten().take(12).collect();
        for key in &keys {
            let change = |_| {
                let [base, donor] = [(); 2].map(|()| &samples[random.below(samples.len())]);
                let places: Vec<_> = base.paths_to(key).chain(donor.paths_to(key)).collect();
                let path = *places.get(random.below(places.len().max(1)))?;
                let source = if random.chance(60) { path } else { random.pick(&places) };
                let value = donor.policy.pointer(&pointer(source));
                Some((base, engine(&with_value(&base.policy, path, value)?)?, path))
            };
            let Some((base, changed, path)) = (0..200).find_map(change) else { continue };
            let sides = if random.chance(50) { [0, 1] } else { [1, 0] };
            let [old, new] = sides.map(|side| [&base.engine, &changed][side]);
            reached.insert(key);
            // Comparing only the modules on which something flips keeps the test quick.
            let mut diffs = BTreeMap::new();
            for (question, known) in questions.iter().zip(&base.answers) {
                let answers = sides.map(|side| if side == 0 { known.clone() } else { answer(&changed, question) });
                for (direction, is_picker) in flips(old, new, question, &answers, path) {
                    let scope = Scope { module: Some(&question.module), ..Scope::default() };
                    let diff =
                        diffs.entry(&question.module).or_insert_with(|| diff(old, new, &setting(), scope).unwrap());
                    flipping.insert(key);
                    parts(question, is_picker).for_each(|part| *by_part.entry(part).or_default() += 1);
                    if !is_reported(diff, question, direction, is_picker) {
                        missed.push(format!("round {round}, {path:?}: {answers:?} for {}", json!(question)));
                    }
                }
            }
        }
    }
    missed.dedup_by(|a, b| a.split(':').next() == b.split(':').next());
    assert!(missed.is_empty(), "{} changes have a flip that is not reported:\n{}", missed.len(), missed.join("\n"));
    assert_eq!(
        Vec::from_iter(keys.iter().filter(|key| !reached.contains(key))),
        Vec::<&String>::new(),
        "never changed"
    );
    println!("never flipped an answer: {:?}\n{by_part:?}", Vec::from_iter(reached.difference(&flipping)));
    // Most single changes flip nothing, and the owner picker seldom does in one round.
    assert!(flipping.len() * 4 > keys.len() && by_part.len() >= 11, "{flipping:?} {by_part:?}");
}

#[test]
fn a_policy_does_not_differ_from_itself() {
    let mut random = Random::new(14);
    let policies = std::iter::repeat_with(|| random.varied_policy());
    for (old, mut policy) in policies.filter_map(|policy| Some((engine(&policy)?, policy))).take(4) {
        assert!(between(&old, &engine(&policy).unwrap()).is_empty());
        // Notes make everything be compared after all.
        for section in ["users", "modules"] {
            policy[section].as_object_mut().unwrap().values_mut().for_each(|own| own["note"] = json!("Checked"));
        }
        assert_eq!(sentences(&between(&old, &engine(&policy).unwrap())), Vec::<&str>::new());
    }
}

fn engine(policy: &Value) -> Option<Engine> {
    Engine::new(serde_json::from_value(policy.clone()).ok()?).ok()
}

/// Read from the schema, so that a new key fails this test until the random policies have it. `users.*` is one user.
fn keys_of_the_schema() -> BTreeSet<String> {
    let schema: Value =
        serde_json::from_slice(&std::fs::read(root().join("docs/policy.schema.json")).unwrap()).unwrap();
    let types = schema["definitions"]
        .as_object()
        .unwrap()
        .iter()
        .filter(|(name, _)| !["Test", "Storage"].contains(&name.as_str()));
    let keys = types.map(|(_, own)| own).chain([&schema]).filter_map(|own| own["properties"].as_object());
    let keys = keys.flat_map(|keys| keys.keys()).filter(|key| !INERT.contains(&key.as_str())).cloned();
    let entries =
        "users groups roles modules fields profiles default_profiles acls entities records allow grants A A.r0 Term.r1";
    let more = entries.split(' ').map(|key| format!("{key}.*")).chain(["link.to", "folder.to"].map(String::from));
    keys.chain(more).collect()
}

fn paths(value: &Value) -> Vec<Path> {
    let children: Vec<(String, &Value)> = match value {
        Value::Object(entries) => entries.iter().map(|(key, value)| (key.clone(), value)).collect(),
        Value::Array(items) => items.iter().enumerate().map(|(at, value)| (at.to_string(), value)).collect(),
        _ => Vec::new(),
    };
    let below = |(key, value): (String, &Value)| {
        paths(value).into_iter().chain([Vec::new()]).map(move |rest| [vec![key.clone()], rest].concat())
    };
    children.into_iter().flat_map(below).collect()
}

fn pointer(steps: &[String]) -> String {
    steps.iter().map(|step| format!("/{step}")).collect()
}

/// With this value at the path, or with nothing there. Nothing if that is no change.
fn with_value(policy: &Value, path: &Path, value: Option<&Value>) -> Option<Value> {
    let (key, above) = path.split_last()?;
    if policy.pointer(&pointer(above))?.as_object()?.get(key) == value {
        return None;
    }
    let mut policy = policy.clone();
    let holder = policy.pointer_mut(&pointer(above))?.as_object_mut()?;
    match value {
        Some(value) => holder.insert(key.clone(), value.clone()),
        None => holder.shift_remove(key),
    };
    Some(policy)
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

fn answer(engine: &Engine, question: &Question) -> Answer {
    engine.check(&Request::of(question)).map(|decision| decision.allow)
}

/// Each with whether it is the owner picker's answer that flips.
fn flips(
    old: &Engine,
    new: &Engine,
    question: &Question,
    answers: &[Answer; 2],
    changed: &Path,
) -> Vec<(Direction, bool)> {
    let request = Request::of(question);
    match answers.each_ref().map(|answer| *answer == Ok(true)) {
        [false, false] => Vec::new(),
        // Whom the picker offers also follows from the candidates' own entries, which are no change of a rule.
        [true, true] if question.action.starts_with("owner.") && question.record.is_some() => {
            let is_about_people = ["users", "groups", "roles"].contains(&changed[0].as_str())
                && changed.get(2).is_none_or(|key| key != "access");
            let [before, after] = [old, new].map(|engine| engine.assignable_users(&request).unwrap());
            let sides = [(Direction::Gained, &after, &before), (Direction::Lost, &before, &after)];
            let differing = sides.into_iter().filter(|(_, has, lacks)| has.iter().any(|user| !lacks.contains(user)));
            differing.filter(|_| !is_about_people).map(|(direction, ..)| (direction, true)).collect()
        }
        [true, true] => Vec::new(),
        _ if answers
            .iter()
            .any(|answer| answer.as_ref().is_err_and(|error| is_about_wording(error, question, [old, new]))) =>
        {
            Vec::new()
        }
        _ if restates_an_edit(old, new, question) => Vec::new(),
        [_, is_allowed] => vec![(if is_allowed { Direction::Gained } else { Direction::Lost }, false)],
    }
}

/// The side that refuses would take the same request without some part that gives the person nothing.
fn is_about_wording(error: &RequestError, question: &Question, engines: [&Engine; 2]) -> bool {
    match error {
        RequestError::RecordExists { .. } | RequestError::UnknownLookup(_) => true,
        RequestError::UnknownField { .. } => BasicAction::from_name(&question.action).is_none(),
        // Outside the tree, `parents` place nothing.
        RequestError::UnknownEntity(_) => engines
            .iter()
            .filter_map(|engine| engine.policy().modules.get(&question.module))
            .all(|own| own.tree.is_none()),
        RequestError::BadValue { .. } | RequestError::UnknownRecord { .. } => question.action == "create",
        _ => false,
    }
}

/// A write may always repeat what a record already says, so an edit of the record changes what may be repeated.
fn restates_an_edit(old: &Engine, new: &Engine, question: &Question) -> bool {
    let id = match &question.record {
        Some(RecordRef::Id(id)) => id.as_str(),
        Some(RecordRef::Inline(values)) => values.get("id").and_then(Value::as_str).unwrap_or_default(),
        None => "",
    };
    let [before, after] = [old, new].map(|engine| {
        let entry =
            engine.policy().entities.get(&format!("{}:{id}", question.module)).filter(|_| question.parents.is_some());
        let values = engine.records(&question.module).ok().and_then(|table| table.get(id)).unwrap_or_default();
        let written = question.changes.iter().flatten().map(|(field, _)| values.get(field).cloned());
        (entry.map(|entry| entry.parents.clone()).unwrap_or_default(), Vec::from_iter(written))
    });
    question.action == "update" && before != after
}

fn is_reported(diff: &Diff, question: &Question, direction: Direction, is_picker: bool) -> bool {
    let (action, user) = (question.action.as_str(), question.user.as_deref());
    let is_write = question.changes.is_some() || question.parents.is_some();
    let needs = |other: &str| match other {
        _ if other == action => true,
        "read" => action.starts_with("export.") || action.starts_with("revisions."),
        "update" => action.starts_with("owner.") || action == "revisions.revert",
        "manage_access" => action == "update" && is_write,
        _ => other
            .strip_suffix('*')
            .is_some_and(|stem| action.starts_with(stem) && ["arch", "shre", "revi"].contains(&&action[..4])),
    };
    let is_about = |Subject { module, action, field, site }: &Subject| {
        let asked = question.site.as_deref().unwrap_or("main");
        // A module without a matrix is listed on one site only.
        let is_by_site = || subjects(diff).any(|own| own.module == *module && own.site == asked);
        let is_written = |field| question.changes.as_ref().is_some_and(|changes| changes.contains_key(field));
        *module == question.module
            && needs(action)
            && field.as_ref().is_none_or(|field| question.field.as_ref() == Some(field) || is_written(field))
            && (site == asked || !is_by_site())
    };
    let fits = |route: &Option<Route>| match route {
        None => true,
        Some(Route::Lookup { module, field }) => question.via == Some(format!("{module}.{field}")),
        Some(Route::Parent { .. } | Route::Value { .. }) => is_write || action == "create",
        Some(Route::OwnerPicker) => is_picker,
    };
    let by_samples =
        diff.changes.iter().filter(|own| own.users().any(|own| own == user)).map(|own| (own.direction, &own.subject));
    let by_rules = diff.rules.iter().filter(|own| fits(&own.route) && own.users.contains(&question.user));
    diff.renames.iter().any(|rename| rename.gives_access)
        || by_samples
            .chain(by_rules.map(|own| (own.direction, &own.subject)))
            .any(|(own, subject)| own == direction && is_about(subject))
}

fn subjects(diff: &Diff) -> impl Iterator<Item = &Subject> {
    diff.changes.iter().map(|change| &change.subject).chain(diff.rules.iter().map(|rule| &rule.subject))
}

/// Which parts a request has. The pattern is whole, so that a new part does not compile until it is counted here.
fn parts(question: &Question, is_picker: bool) -> impl Iterator<Item = &'static str> {
    let Question {
        user,
        action,
        module: _,
        record,
        field,
        site,
        now: _,
        context,
        action_properties,
        via,
        parents,
        changes,
    } = question;
    let parts = [
        ("visitor", user.is_none()),
        ("other action", BasicAction::from_name(action).is_none()),
        ("no record", record.is_none()),
        ("stored", matches!(record, Some(RecordRef::Id(_)))),
        ("inline", matches!(record, Some(RecordRef::Inline(_)))),
        ("field", field.is_some()),
        ("site", site.is_some()),
        ("context", context.is_some() && action_properties.is_some()),
        ("via", via.is_some()),
        ("parents", parents.is_some()),
        ("changes", changes.is_some()),
        ("owner picker", is_picker),
    ];
    parts.into_iter().filter(|(_, has)| *has).map(|(part, _)| part)
}
