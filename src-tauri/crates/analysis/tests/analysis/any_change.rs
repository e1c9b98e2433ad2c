//! After a random change to any key, each answer that flips is in the diff: for that person, module, action, field and
//! site, and in that direction. A round changes each key a few times, or until some answer flips.
//!
//! `SIGHTLINE_CASES` sets the least number of changes, and `SIGHTLINE_SEED` the first round's seed. A long run also
//! requires every key to flip an answer:
//!
//! ```sh
//! SIGHTLINE_CASES=10000 cargo test --workspace --test analysis any_change -- --nocapture
//! ```

use std::collections::{BTreeMap, BTreeSet, HashMap};

use serde_json::{Value, json};
use sightline_analysis::diff::{Diff, Direction, Route, RuleChange, Scope, Subject, diff};
use sightline_engine::{Engine, RequestError};
use sightline_model::{BasicAction, Question, RecordRef, formats};

use crate::aim::{Asked, Pool, loosen, plant, vary_relations};
use crate::random::Random;
use crate::random_related::related_policy;
use crate::support::{between, root, sentences, setting, some_policies};

/// The keys that no answer reads, those of `tests` and `storage`, and two that `relations.rs` changes.
const INERT: &str = "label note source tests storage message options module_order $schema format left_out";

/// The keys that format 1 lacks.
const NEW_KEYS: &str = "people module held_when until check except inverse embedded";

/// What else is changed in policies of format 2. `meta_unit` is the nested key `meta.unit`.
const RELATED_KEYS: &str = "people.name people.active until.* grants.*.until guards guards.*.who guards.*.fields \
    guards.*.actions unless when allow.* fields.meta_unit copy.to fields.person g2.parent includes roles.* users.* \
    entities.* time_zone rules A.r0 B.r1 C.r2 C.ana Term.r1 r0.link r1.amount r2.person ana.title ben.link records.*";

/// How many parts of a request [`parts`] tells apart.
const PARTS: usize = 14;

type Path = Vec<String>;
type Answer = Result<bool, RequestError>;

/// A valid random policy.
struct Sample {
    policy: Value,
    engine: Engine,
    /// The way to everything in it, by the last step and by the last but one.
    paths: [HashMap<String, Vec<Path>>; 2],
}

impl Sample {
    fn new(random: &mut Random, nth: usize, format: u32) -> Option<Self> {
        let mut policy = if format == 1 { random.varied_policy() } else { related_policy(random) };
        if format == 1 {
            loosen(random, &mut policy);
            plant(random, &mut policy, nth);
        } else {
            vary_relations(random, &mut policy);
        }
        let engine = engine(&policy)?;
        let mut sample = Self { engine, paths: Default::default(), policy };
        for path in paths(&sample.policy) {
            for (by_step, step) in sample.paths.iter_mut().zip(path.iter().rev()) {
                by_step.entry(spelt(step)).or_default().push(path.clone());
            }
        }
        Some(sample)
    }

    fn paths_to<'a>(&'a self, key: &'a str) -> impl Iterator<Item = &'a Path> {
        let steps: Vec<_> = key.rsplit('.').collect();
        let named = usize::from(steps[0] == "*");
        let found = self.paths[named].get(steps[named]).into_iter().flatten();
        found.filter(move |path| {
            steps.iter().zip(path.iter().rev()).all(|(key, step)| *key == "*" || *key == spelt(step))
        })
    }
}

/// A step as a key names it.
fn spelt(step: &str) -> String {
    step.replace('.', "_")
}

/// What the flips so far came to.
#[derive(Default)]
struct Tally {
    by_part: BTreeMap<&'static str, usize>,
    flips: usize,
    /// Those of them that only a doubt accounts for.
    in_doubt: usize,
    missed: Vec<String>,
}

impl Tally {
    /// Returns whether any answer flips.
    fn add(&mut self, [old, new]: [&Engine; 2], questions: &[Asked<'_>], change: &str) -> bool {
        // Checking only the first flips, each against a diff of just its action and fields, keeps the test quick.
        const MOST_FLIPS: usize = 6;
        let each = questions.iter().flat_map(|asked| flips([old, new], asked).into_iter().map(move |own| (asked, own)));
        let before = self.flips;
        for (asked, (direction, candidate)) in each.take(MOST_FLIPS) {
            let question = &asked.question;
            let written = question.changes.iter().flat_map(|changes| changes.keys());
            let mut fields = Vec::from_iter(question.field.iter().chain(written).cloned());
            if fields.iter().any(|field| object_of(field) == "meta") {
                fields.extend(["meta".into(), "meta.unit".into()]);
            }
            let mut best = None;
            for action in needed_by(question) {
                let scope = Scope { module: Some(&question.module), action: Some(action), fields: Some(&fields) };
                let diff = diff(old, new, &setting(), scope).unwrap();
                best = best.max(report_of(&diff, [old, new], asked, direction, candidate));
                if best == Some(Report::Sure) {
                    break;
                }
            }
            parts(asked, candidate.is_some()).for_each(|part| *self.by_part.entry(part).or_default() += 1);
            self.flips += 1;
            self.in_doubt += usize::from(best == Some(Report::Doubt));
            if best.is_none() {
                let (question, described) = (json!(question), json!(asked.described));
                self.missed.push(format!("{change}: {direction:?} {candidate:?} {question} {described}"));
            }
        }
        self.flips > before
    }
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Report {
    Doubt,
    Sure,
}

#[test]
fn every_flipped_answer_is_reported_in_its_direction() {
    let is_old = |key: &String| !NEW_KEYS.split(' ').any(|own| own == key);
    change_each(1, keys_of_the_schema().into_iter().filter(is_old).collect());
}

#[test]
fn so_it_is_with_relations_guards_on_writes_people_and_ends() {
    change_each(2, NEW_KEYS.split(' ').chain(RELATED_KEYS.split_whitespace()).map(String::from).collect());
}

fn change_each(format: u32, keys: BTreeSet<String>) {
    const QUESTIONS: usize = 40;
    const LONG_RUN: u64 = 10_000;
    let number = |name, default| std::env::var(name).map_or(default, |number| number.parse::<u64>().unwrap());
    let (first, cases) = (number("SIGHTLINE_SEED", 0), number("SIGHTLINE_CASES", 1));
    let (mut changed_keys, mut flipping, mut flipping_alone) = (BTreeSet::new(), BTreeSet::new(), BTreeSet::new());
    let (mut tally, mut tried) = (Tally::default(), 0);
    for round in first.. {
        if tried >= cases {
            break;
        }
        let mut random = Random::new(round);
        random.odd_values = round % 2 == 1;
        let pool = Pool::new(&mut random, format);
        let samples =
            Vec::from_iter((0..12).map(|nth| (0..100).find_map(|_| Sample::new(&mut random, nth, format)).unwrap()));
        for key in &keys {
            // Some keys matter only when several others line up.
            let most_changes = if round == first || flipping.contains(key) { 7 - 2 * format as usize } else { 150 };
            let mut change = || {
                let [base, donor] = [(); 2].map(|()| &samples[random.below(samples.len())]);
                let places: Vec<_> = base.paths_to(key).chain(donor.paths_to(key)).collect();
                let path = *places.get(random.below(places.len().max(1)))?;
                let source = if random.chance(60) { path } else { random.pick(&places) };
                let changed = engine(&with_value(&base.policy, path, donor.policy.pointer(&pointer(source)))?)?;
                let questions = Vec::from_iter((0..QUESTIONS).map(|_| pool.aimed(&mut random, &base.policy, path)));
                Some((base, changed, path, questions, random.chance(50)))
            };
            let changes = (0..1_500).filter_map(|_| change()).take(most_changes);
            for (base, changed, path, questions, is_undone) in changes {
                tried += 1;
                changed_keys.insert(key);
                let engines = if is_undone { [&changed, &base.engine] } else { [&base.engine, &changed] };
                if tally.add(engines, &questions, &format!("round {round}, {path:?}")) {
                    flipping.insert(key);
                    // Listed users' lines would otherwise account for nearly all that flips for described people.
                    let change = format!("round {round}, {path:?} with nobody active");
                    let described = Vec::from_iter(questions.into_iter().filter(|asked| asked.described.is_some()));
                    if tally.add(engines.map(with_nobody_active).each_ref(), &described, &change) {
                        flipping_alone.insert(key);
                    }
                    break;
                }
            }
        }
    }
    let Tally { by_part, flips, in_doubt, mut missed } = tally;
    missed.dedup_by(|a, b| a.split(": ").next() == b.split(": ").next());
    println!("Of {} keys, {} flipped an answer with nobody active.\n{by_part:?}", keys.len(), flipping_alone.len());
    println!("Of {flips} flips from {tried} changes, only a doubt accounts for {in_doubt}.");
    assert!(missed.is_empty(), "{} changes have a flip that is not reported:\n{}", missed.len(), missed.join("\n"));
    assert!(in_doubt * 5 <= flips, "doubts account for {in_doubt} of {flips} flips, and so hide what lines miss");
    let reached = if cases >= LONG_RUN { &flipping } else { &changed_keys };
    let idle = Vec::from_iter(keys.iter().filter(|key| !reached.contains(key)));
    assert!(idle.is_empty(), "these keys were never changed, or in a long run never flipped an answer: {idle:?}");
    let [least, least_alone] = if format == 1 { [keys.len() / 2, keys.len() / 4] } else { [keys.len() / 4, 2] };
    assert!(flipping.len() > least && flipping_alone.len() > least_alone, "{flipping:?}");
    // Format 1 has no `related`, and the rarest parts take a long run.
    let spared = usize::from(format == 1) + if cases < LONG_RUN { [1, 4][format as usize - 1] } else { 0 };
    assert!(by_part.len() + spared >= PARTS, "{by_part:?}");
}

fn with_nobody_active(engine: &Engine) -> Engine {
    let mut policy = engine.policy().clone();
    policy.users.values_mut().for_each(|user| user.active = false);
    Engine::new(policy).unwrap()
}

#[test]
fn a_policy_does_not_differ_from_itself() {
    let mut random = Random::new(14);
    let policies = (0..).map(|nth| if nth % 4 == 3 { related_policy(&mut random) } else { random.varied_policy() });
    for (old, mut policy) in policies.filter_map(|policy| Some((engine(&policy)?, policy))).take(4) {
        assert!(between(&old, &engine(&policy).unwrap()).is_empty());
        // Notes make everything be compared after all.
        for section in ["users", "modules"] {
            policy[section].as_object_mut().unwrap().values_mut().for_each(|own| own["note"] = json!("Checked"));
        }
        assert_eq!(sentences(&between(&old, &engine(&policy).unwrap())), Vec::<&str>::new());
    }
}

#[test]
fn upgrading_a_policy_changes_nothing() {
    for (name, old) in some_policies().into_iter().filter(|(_, engine)| engine.policy().format == 1) {
        let mut policy = old.policy().clone();
        formats::upgrade(&mut policy);
        assert_eq!(sentences(&between(&old, &Engine::new(policy).unwrap())), [""; 0], "{name}");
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
    let keys = keys.flat_map(|keys| keys.keys()).filter(|key| !INERT.split(' ').any(|own| own == *key)).cloned();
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

fn answer(engine: &Engine, asked: &Asked<'_>) -> Answer {
    engine.check(&asked.request()).map(|decision| decision.allow)
}

/// Each with the user who enters or leaves the owner picker, if it is the picker's answer that flips.
fn flips<'a>([old, new]: [&'a Engine; 2], asked: &Asked<'_>) -> Vec<(Direction, Option<&'a str>)> {
    let (question, answers) = (&asked.question, [old, new].map(|engine| answer(engine, asked)));
    let is_reworded =
        |answer: &Answer| answer.as_ref().is_err_and(|error| is_about_wording(error, question, [old, new]));
    match answers.each_ref().map(|answer| *answer == Ok(true)) {
        _ if names_a_lone_profile([old, new], asked) || repeats_a_guarded_value([old, new], question) => Vec::new(),
        [true, true] if question.action.starts_with("owner.") && question.record.is_some() => {
            let [before, after] = [old, new].map(|engine| engine.assignable_users(&asked.request()));
            let (Ok(before), Ok(after)) = (before, after) else { return Vec::new() };
            let only = |has: &[&'a str], lacks: &[&str], direction| {
                Vec::from_iter(has.iter().filter(|user| !lacks.contains(user)).map(|user| (direction, Some(*user))))
            };
            [only(&after, &before, Direction::Gained), only(&before, &after, Direction::Lost)].concat()
        }
        [false, false] | [true, true] => Vec::new(),
        _ if answers.iter().any(is_reworded) => Vec::new(),
        [_, is_allowed] => vec![(if is_allowed { Direction::Gained } else { Direction::Lost }, None)],
    }
}

/// An access map that a server sends is taken to name only profiles that both sides have, as with roles.
fn names_a_lone_profile(engines: [&Engine; 2], asked: &Asked<'_>) -> bool {
    let Some(map) = asked.described.and_then(|(_, user)| user.access.as_ref()) else { return false };
    let holder = asked.question.via.as_deref().and_then(|via| via.split('.').next());
    holder.into_iter().chain([asked.question.module.as_str()]).any(|module| {
        let has_profiles = |own: &&Engine| own.policy().modules.get(module).is_some_and(|own| own.profiles.is_some());
        let is_lone = |name| {
            let [old, new] = engines.map(|engine| engine.policy().resolve_profile(module, &[name]).is_some());
            old != new
        };
        engines.iter().all(has_profiles) && map.names_for(module).iter().any(is_lone)
    })
}

/// The side that refuses would take the same request without some part that gives the person nothing.
fn is_about_wording(error: &RequestError, question: &Question, engines: [&Engine; 2]) -> bool {
    match error {
        RequestError::RecordExists { .. } | RequestError::UnknownLookup(_) => true,
        RequestError::UnknownRole(_) | RequestError::UnknownGroup(_) => true,
        // The server sends what is missing, and asks again.
        RequestError::Missing(_) => true,
        // Without its own field, a nested key goes by its object.
        RequestError::UnknownField { field, .. } => {
            field.contains('.') || BasicAction::from_name(&question.action).is_none()
        }
        // Outside the tree, `parents` place nothing.
        RequestError::UnknownEntity(_) => engines
            .iter()
            .filter_map(|engine| engine.policy().modules.get(&question.module))
            .all(|own| own.tree.is_none()),
        RequestError::BadValue { .. } | RequestError::UnknownRecord { .. } => question.action == "create",
        _ => false,
    }
}

/// A guard with `fields` lets a write repeat what is stored, which changes nothing.
fn repeats_a_guarded_value(engines: [&Engine; 2], question: &Question) -> bool {
    let mut guards =
        engines.iter().filter_map(|own| own.policy().modules.get(&question.module)).flat_map(|own| &own.guards);
    guards.any(|guard| guard.fields.is_some()) && restates_an_edit(engines[0], engines[1], question)
}

fn object_of(field: &str) -> &str {
    field.split('.').next().unwrap()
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

/// The actions whose line would account for a flip of this one, its own first.
fn needed_by(question: &Question) -> Vec<&str> {
    let action = question.action.as_str();
    let starts = |starts: &str| starts.split(' ').any(|start| action.starts_with(start));
    let others = [
        ("read", starts("export. revisions.")),
        ("update", starts("owner. revisions.revert")),
        ("manage_access", action == "update" && (question.changes.is_some() || question.parents.is_some())),
        ("arch*", starts("arch")),
        ("revisions.*", starts("revisions.")),
        ("*", starts("arch shre revi publ")),
    ];
    [action].into_iter().chain(others.into_iter().filter(|(_, is_needed)| *is_needed).map(|(own, _)| own)).collect()
}

fn report_of(
    diff: &Diff,
    [old, new]: [&Engine; 2],
    asked: &Asked<'_>,
    direction: Direction,
    candidate: Option<&str>,
) -> Option<Report> {
    let question = &asked.question;
    let (action, user) = (question.action.as_str(), question.user.as_deref());
    let is_write = question.changes.is_some() || question.parents.is_some();
    let is_about = |Subject { module, action: _, field, site }: &Subject| {
        let asked = question.site.as_deref().unwrap_or("main");
        // A module without a matrix is listed on one site only.
        let is_by_site = || subjects(diff).any(|own| own.module == *module && own.site == asked);
        let is_written =
            |field: &str| question.changes.iter().flatten().any(|(own, _)| object_of(own) == object_of(field));
        *module == question.module
            && field.as_ref().is_none_or(|field| question.field.as_ref() == Some(field) || is_written(field))
            && (site == asked || !is_by_site())
    };
    let fits = |route: &Option<Route>| match route {
        None => true,
        Some(Route::Lookup { module, field }) => question.via == Some(format!("{module}.{field}")),
        Some(Route::Parent { .. } | Route::Value { .. }) => is_write || action == "create",
        Some(Route::OwnerPicker) => candidate.is_some(),
        Some(Route::Changes) => is_write,
        Some(Route::View) => false,
    };
    // A listed user must be named, unless they repeat a value. Any line but a visitor's may speak for the others.
    let is_unnamed = asked.described.is_some() || question.related.is_some() || restates_an_edit(old, new, question);
    let is_named = |users: &[Option<&str>]| {
        (is_unnamed && users != [None]) || (asked.described.is_none() && users.contains(&user))
    };
    // Only a row that a server has moved can leave the review in doubt about a listed user.
    let is_moved = |own: &RuleChange| {
        matches!(question.record, Some(RecordRef::Inline(_)))
            && own.doubt.as_ref().is_some_and(|why| why.contains("beneath"))
    };
    let by_samples = diff.changes.iter().filter(|own| is_named(&Vec::from_iter(own.users())));
    let by_rules = diff.rules.iter().filter(|own| {
        let users = Vec::from_iter(own.users.iter().map(Option::as_deref));
        let moment = |text: &Option<String>| new.parse_time(text.as_deref()?);
        fits(&own.route)
            && moment(&own.from) <= moment(&question.now)
            && (is_named(&users)
                || is_moved(own)
                || (own.route == Some(Route::OwnerPicker) && users.contains(&candidate)))
    });
    // A rename accounts only for a request that carries one of its two names.
    let spelt = json!([question, candidate, asked.described.map(|(id, _)| id)]).to_string();
    let carries = |name: &str| spelt.split(['"', ':', '.']).any(|own| own == name);
    let renames = diff.renames.iter().filter(|own| own.gives_access && (carries(own.item.name()) || carries(&own.to)));
    let report = |own: &RuleChange| if own.doubt.is_some() { Report::Doubt } else { Report::Sure };
    let lines = (by_samples.map(|own| (own.direction, &own.subject, Report::Sure)))
        .chain(by_rules.map(|own| (own.direction, &own.subject, report(own))));
    let lines = lines.filter(|(own, subject, _)| *own == direction && is_about(subject));
    lines.map(|(.., report)| report).chain(renames.map(|_| Report::Sure)).max()
}

fn subjects(diff: &Diff) -> impl Iterator<Item = &Subject> {
    diff.changes.iter().map(|change| &change.subject).chain(diff.rules.iter().map(|rule| &rule.subject))
}

/// Which parts a request has. The pattern is whole, so that a new part does not compile until it is counted here.
fn parts(asked: &Asked<'_>, is_picker: bool) -> impl Iterator<Item = &'static str> {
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
        related,
    } = &asked.question;
    let parts: [_; PARTS] = [
        ("visitor", user.is_none() && asked.described.is_none()),
        ("described", asked.described.is_some()),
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
        ("related", related.is_some()),
        ("owner picker", is_picker),
    ];
    parts.into_iter().filter(|(_, has)| *has).map(|(part, _)| part)
}
