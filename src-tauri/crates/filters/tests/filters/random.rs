//! Seeded random conditions over records full of awkward values.

use fastrand::Rng;
use serde_json::{Map, Value, json};
use sightline_engine::{Engine, Request};
use sightline_filters::Error;
use sightline_model::Operator;

use crate::databases::{Tally, allowed, compare};
use crate::postgres::Postgres;
use crate::tables::Stored;
use crate::{engine, people};

const TEXTS: [&str; 24] = [
    "",
    "a",
    "A",
    "b",
    "ab",
    "B a",
    "ana",
    "é",
    "É",
    "e\u{301}",
    "Straße",
    "STRASSE",
    "s",
    "ß",
    "ﬁn",
    "f",
    "한글",
    "하",
    "1",
    "true",
    "%_",
    "it's \\ \"x\"",
    "a\n",
    "$x",
];
const DATES: [&str; 7] = [
    "2026-03-29T22:30:00Z",
    "2026-03-29T22:30:00.001Z",
    "2026-03-29T22:00:00Z",
    "2026-03-30",
    "2026-03-29T02:30",
    "2026-03-28T23:59:59.999+01:00",
    "1969-12-31T23:00:00Z",
];
const PATHS: [&str; 22] = [
    "id",
    "type",
    "value",
    "amount",
    "cap",
    "flag",
    "due",
    "until",
    "tags",
    "sizes",
    "days",
    "link",
    "link._id",
    "links",
    "links.id",
    "links.unit",
    "data",
    "data.id",
    "data.unit",
    "data.unit.0",
    "data.unit._id",
    "type.id",
];
const VARIABLES: [&str; 8] = [
    "$user.name",
    "$user.text",
    "$user.mixed",
    "$user.none",
    "$user.day",
    "$context.mixed",
    "$context.text",
    "$action.n",
];
const TIMES: [&str; 7] = ["$now", "$today", "$yesterday", "$endOfDay", "$hoursAgo:24", "$monthsAgo:1", "$startOfWeek"];

#[test]
fn filters_select_the_checks_rows() {
    let (postgres, mut tally, mut requests) = (Postgres::new(), Tally::default(), 0);
    let seeds = std::env::var("SIGHTLINE_SEEDS").map_or(1, |count| count.parse().unwrap());
    for seed in 0..seeds {
        let mut random = Random(Rng::with_seed(seed));
        let actions: Vec<_> = (0..150).map(|number| format!("action{number}")).collect();
        let (engine, context) = (random.policy(&actions), random.attributes());
        let stored = Stored { engine: &engine, module: "v1", rows: engine.records("v1").unwrap() };
        let mut asked = Vec::new();
        for (action, user) in actions.iter().flat_map(|action| people(&engine).map(move |user| (action, user))) {
            let request = Request::new(action, "v1").user(user).now_text("2026-03-29T22:30:00.0000005Z");
            let request = request.context(&context).action_properties(&context);
            asked.push((request, allowed(&stored, &request, false)));
        }
        compare(&postgres, &stored, &asked, &mut tally);
        requests += asked.len();
    }
    assert!(tally.refused.iter().all(|error| matches!(error, Error::Inexpressible { .. })));
    assert!(
        tally.partial > requests / 2 && tally.refused.len() < requests / 2,
        "{} {}",
        tally.partial,
        tally.refused.len()
    );
}

pub struct Random(pub Rng);

impl Random {
    /// One random condition for each action. The names of the module and its fields are also those that the SQL uses.
    pub fn policy(&mut self, actions: &[String]) -> Engine {
        let grants: Map<_, _> = (actions.iter())
            .map(|action| (action.clone(), json!([{"who": ["everyone"], "when": self.condition(2)}])))
            .collect();
        let records: Map<_, _> = (0..30).map(|number| (format!("r{number}"), self.record())).collect();
        let list = |kind: &str| json!({"type": kind, "list": true});
        engine(json!({
            "time_zone": "Europe/Berlin",
            "users": {"ana": {"name": "ana", "attributes": self.attributes()}, "r1": {"attributes": self.attributes()}},
            "modules": {"v1": {
                "fields": {
                    "type": "text", "value": "text", "amount": "number", "cap": "number", "flag": "boolean",
                    "due": "date", "until": "date", "tags": list("text"), "sizes": list("number"), "days": list("date"),
                    "link": {"type": "ref", "to": "v1"}, "links": {"type": "ref", "to": "v1", "list": true},
                    "data": "object",
                },
                "storage": {"columns": {"tags": "json", "cap": "true", "data": "it's \"data\""}},
                "rules": {"grants": grants},
            }},
            "records": {"v1": records},
        }))
    }

    pub fn attributes(&mut self) -> Map<String, Value> {
        let pairs =
            [("text", self.text()), ("mixed", self.list(Self::plain)), ("day", self.date()), ("n", self.number())];
        pairs.into_iter().map(|(key, value)| (key.into(), value)).collect()
    }

    fn condition(&mut self, depth: usize) -> Value {
        match self.0.usize(..if depth == 0 { 1 } else { 8 }) {
            5 => json!({"not": self.condition(depth - 1)}),
            6 => json!({"all": [self.condition(depth - 1), self.condition(depth - 1)]}),
            7 => json!({"any": [self.condition(depth - 1), self.condition(depth - 1)]}),
            _ => self.comparison(),
        }
    }

    fn comparison(&mut self) -> Value {
        let left = if self.0.usize(..8) == 0 { self.pick(&VARIABLES) } else { self.pick(&PATHS) };
        let operator = self.pick(&Operator::NAMES);
        if matches!(operator, "is_set" | "is_empty") {
            return json!([left, operator]);
        }
        let is_date = matches!(left, "due" | "until" | "days");
        let right = (0..self.0.usize(1..4)).map(|_| match self.0.usize(..12) {
            turn if turn < 1 || (turn < 8 && left.starts_with('$')) => format!("$record.{}", self.pick(&PATHS)).into(),
            1 | 2 => self.pick(&VARIABLES).into(),
            3..8 if is_date => self.pick(&TIMES).into(),
            3 if self.0.usize(..4) == 0 => self.pick(&TIMES).into(),
            _ if is_date => json!({"date": self.date()}),
            4..10 if matches!(left, "amount" | "cap" | "sizes") => self.number(),
            _ => match self.plain() {
                Value::String(text) => sightline_model::Term::escape(&text).into(),
                other => other,
            },
        });
        json!([left, operator, right.collect::<Vec<Value>>()])
    }

    fn record(&mut self) -> Value {
        let mut values = json!({
            "type": self.text(), "value": self.text(), "amount": self.number(), "cap": self.number(),
            "flag": self.0.bool(), "due": self.date(), "until": self.date(), "tags": self.list(Self::text),
            "sizes": self.list(Self::number), "days": self.list(Self::date), "link": self.text(),
            "links": self.list(Self::reference), "data": self.anything(3),
        });
        values.as_object_mut().unwrap().retain(|_, value| {
            if self.0.usize(..10) == 0 {
                *value = Value::Null;
            }
            self.0.usize(..10) != 0
        });
        values
    }

    fn reference(&mut self) -> Value {
        match self.0.usize(..5) {
            0 => json!({"id": self.text(), "_id": self.text()}),
            1 => json!({"_id": self.text(), "unit": self.anything(1)}),
            2 => json!({"id": null, "_id": self.number()}),
            3 => json!({"unit": self.plain()}),
            _ => self.text(),
        }
    }

    fn anything(&mut self, depth: usize) -> Value {
        match self.0.usize(..if depth == 0 { 2 } else { 7 }) {
            0 => self.plain(),
            1 => [Value::Null, self.date(), self.text()][self.0.usize(..3)].clone(),
            2 | 3 => (0..self.0.usize(..3)).map(|_| self.anything(depth - 1)).collect(),
            _ => (0..3).map(|_| (self.pick(&["id", "_id", "unit", "unit", "0"]), self.anything(depth - 1))).collect(),
        }
    }

    fn list(&mut self, item: fn(&mut Self) -> Value) -> Value {
        (0..self.0.usize(..4)).map(|_| if self.0.usize(..8) == 0 { Value::Null } else { item(self) }).collect()
    }

    fn plain(&mut self) -> Value {
        match self.0.usize(..8) {
            0 => self.0.bool().into(),
            1 => self.number(),
            _ => self.text(),
        }
    }

    fn number(&mut self) -> Value {
        [json!(0), json!(1), json!(1.0), json!(-2), json!(0.1), json!(100), json!(1e21)][self.0.usize(..7)].clone()
    }

    fn text(&mut self) -> Value {
        self.pick(&TEXTS).into()
    }

    fn date(&mut self) -> Value {
        self.pick(&DATES).into()
    }

    fn pick(&mut self, from: &[&'static str]) -> &'static str {
        from[self.0.usize(..from.len())]
    }
}
