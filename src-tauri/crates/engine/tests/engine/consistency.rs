//! Holds every way of asking to the naive interpreter, on random policies.
//!
//! `SIGHTLINE_CASES` sets the number of questions, and `SIGHTLINE_SEED` the first policy's seed:
//!
//! ```sh
//! SIGHTLINE_CASES=10000000 cargo test --release -p sightline-engine --test engine consistency -- --nocapture
//! ```

use std::collections::BTreeMap;

use serde_json::{Value, json};
use sightline_engine::{Engine, Request, Residual};
use sightline_model::{Question, Table};

use crate::naive::Naive;
use crate::random::{IDS, Random, USERS};

const EDITS: usize = 2;
const QUESTIONS: usize = 16;

#[test]
fn the_engine_agrees_with_a_naive_interpreter() {
    let setting = |name, default| std::env::var(name).map_or(default, |text| text.parse::<u64>().unwrap());
    let (first, cases) = (setting("SIGHTLINE_SEED", 0), setting("SIGHTLINE_CASES", 5_000));
    let mut tally = BTreeMap::<String, [u64; 2]>::new();
    for seed in (first..).take((cases as usize).div_ceil((EDITS + 1) * QUESTIONS)) {
        let mut random = Random::new(seed);
        let mut policy = random.policy();
        let mut before = None::<Engine>;
        for _ in 0..=EDITS {
            let engine = Engine::new(serde_json::from_value(policy.clone()).unwrap())
                .unwrap_or_else(|invalid| panic!("seed {seed}: {invalid}"));
            let trial = Trial { seed, policy: &policy, naive: Naive::new(&policy), engine };
            for _ in 0..QUESTIONS {
                // Most drafts with odd values are errors, which would leave few answers to compare.
                random.odd_values = random.chance(50);
                let question = random.question();
                random.odd_values = true;
                let mut count =
                    |kind: &str, allow: bool| tally.entry(kind.into()).or_default()[usize::from(allow)] += 1;
                if let Some(allow) = trial.on_one_record(&question) {
                    trial.kinds(&question).for_each(|kind| count(kind, allow));
                }
                if let Some(same) = before.as_ref().and_then(|before| trial.has_same_rule(before, &question)) {
                    count("same rule", same);
                }
                if random.chance(50) {
                    count("no record", trial.on_every_record(&question, &mut random));
                }
            }
            before = Some(trial.engine);
            (0..3).for_each(|_| random.edit(&mut policy));
        }
    }
    println!("denied and allowed: {tally:?}");
    // Agreement means little unless every kind of question gets both answers.
    if cases >= 5_000 {
        assert_eq!(tally.len(), 11, "{tally:?}");
        assert!(tally.values().all(|[denied, allowed]| denied.min(allowed) * 20 > denied + allowed), "{tally:?}");
    }
}

struct Trial<'a> {
    seed: u64,
    policy: &'a Value,
    naive: Naive<'a>,
    engine: Engine,
}

impl Trial<'_> {
    fn on_one_record(&self, written: &Value) -> Option<bool> {
        let question: Question = serde_json::from_value(written.clone()).unwrap();
        self.on_everyone(&question, written);
        let expected = self.naive.answer(&self.for_naive(written, &question));
        let (checked, explained) =
            (self.engine.check(&Request::of(&question)), self.engine.explain(&Request::of(&question)));
        self.require(checked.as_ref().ok().map(|decision| decision.allow) == expected, "check", written);
        // A time that is given as text rules out a plan.
        let at_instant = Request::of(&question).now(self.now(&question));
        self.require(self.engine.check(&at_instant) == checked, "a check at an instant", written);
        self.require(self.engine.allows(&at_instant) == (expected == Some(true)), "allows", written);
        self.require(explained.clone().map(|(decision, _)| decision) == checked, "explain", written);
        self.require(explained.map_or(true, |(_, why)| !why.sentences.is_empty()), "a reason", written);
        expected
    }

    /// Asks without the record, and compares on the stored records and on some that the policy has never seen.
    fn on_every_record(&self, written: &Value, random: &mut Random) -> bool {
        let mut written = written.clone();
        let (module, creating) = (written["type"].as_str().unwrap().to_string(), written["action"] == "create");
        written["record"] = Value::Null;
        if creating {
            // With `changes`, a create is about that one draft.
            written["changes"] = Value::Null;
        }
        let question: Question = serde_json::from_value(written.clone()).unwrap();
        let (engine, request, plain) =
            (&self.engine, Request::of(&question).now(self.now(&question)), self.for_naive(&written, &question));

        let Ok(decision) = engine.check(&request) else { return false };
        self.require(engine.explain(&request).unwrap().0 == decision, "explain without a record", &written);
        let (filter, stored) = (engine.filter(&request).unwrap(), engine.records(&module).unwrap());
        self.require(engine.select(&request).unwrap() == filter.select(stored, engine.time_zone()), "select", &written);
        let hidden = written["action"] == "read"
            && plain["via"].is_null()
            && !engine.menu(&request).unwrap().contains(&&*module);

        let mut unseen = Table::default();
        for id in ["fresh", random.pick(IDS), random.pick(IDS)] {
            unseen.insert(id, serde_json::from_value(random.record()).unwrap());
        }
        // A filter cannot tell whether a write leaves the creator as it was, so it may refuse more than a check.
        let is_exact = written["changes"].get("made_by").is_none();
        for (table, is_stored) in [(stored, true), (&unseen, false)] {
            let selected = filter.select(table, engine.time_zone());
            for (row, (id, values)) in table.iter().enumerate() {
                let mut record = Value::Object(values);
                record["id"] = json!(id);
                let (allow, about) = (self.naive.allows(&plain, record.clone()), json!([written, record]));
                let one = if is_stored { request.record(id) } else { request.values(record.as_object().unwrap()) };
                self.require(creating || engine.check(&one).unwrap().allow == allow, "check", &about);
                self.require(allow || !decision.allow, "an allow without a record", &about);
                self.require(!allow || decision.allow || decision.depends, "depends", &about);
                if self.policy["modules"][&module]["tree"].is_object() && self.naive.rests_on_itself(&module, &record) {
                    // A filter reads the parents' rights from the stored tree: see "Filters" in docs/policy.md.
                    continue;
                }
                self.require(selected.contains(row) == allow || (allow && !is_exact), "filter", &about);
                self.require(!(allow && hidden), "menu", &about);
            }
        }
        decision.allow
    }

    /// Checks of stored records go by plans that people share. Listings do not, and are held to the interpreter below.
    fn on_everyone(&self, question: &Question, written: &Value) {
        let (engine, request) =
            (&self.engine, Request::of(question).now(self.now(question)).via(None).changes(None).parents(None));
        let table = engine.records(&question.module).unwrap();
        for &user in USERS.iter().filter(|_| question.action != "create") {
            let listed = engine.select(&request.user(user)).unwrap();
            let agrees = |(row, id)| engine.allows(&request.user(user).record(id)) == listed.contains(row);
            self.require(table.ids().enumerate().all(agrees), "a plan", written);
        }
    }

    /// A rule that is said to be as it was before the edits must give the filter that it gave then.
    fn has_same_rule(&self, before: &Engine, written: &Value) -> Option<bool> {
        let question: Question = serde_json::from_value(written.clone()).unwrap();
        let request = Request::of(&question);
        let [old, new] = [before, &self.engine].map(|engine| {
            let user = question.user.as_ref().map(|id| engine.policy().users.get(id));
            (user, engine.roles_held(&request), engine.groups_joined(&request))
        });
        let same = before.has_same_rule(&self.engine, &request);
        let agrees = || before.open_filter(&request) == self.engine.open_filter(&request);
        self.require(!same || old != new || agrees(), "the same rule", written);
        (old == new).then_some(same)
    }

    /// Whether a lookup applies is defined by a filter, which the interpreter cannot make.
    fn for_naive(&self, written: &Value, question: &Question) -> Value {
        let mut written = written.clone();
        if let Some((holder, field)) = question.via.as_deref().and_then(|via| via.split_once('.'))
            && self.engine.filter(&Request::of(question).via(None).module(holder).field(field)).unwrap()
                == Residual::FALSE
        {
            written["via"] = Value::Null;
        }
        written
    }

    fn now(&self, question: &Question) -> jiff::Timestamp {
        self.engine.parse_time(question.now.as_deref().unwrap()).unwrap()
    }

    fn kinds(&self, question: &Value) -> impl Iterator<Item = &'static str> {
        let module = &self.policy["modules"][question["type"].as_str().unwrap()];
        let schemes = ["profiles", "matrix", "rules", "acl", "tree"].into_iter().filter(|key| module[key].is_object());
        schemes.chain(["field", "via", "changes", "parents"].into_iter().filter(|key| !question[key].is_null()))
    }

    fn require(&self, holds: bool, what: &str, question: &Value) {
        assert!(holds, "{what} is wrong with SIGHTLINE_SEED={}\n{question}\nin\n{}", self.seed, self.policy);
    }
}
