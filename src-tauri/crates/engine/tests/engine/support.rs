//! Policies and questions, written as YAML.

use serde_json::Value;
use sightline_engine::{Decision, Engine, Request, RequestError};
use sightline_model::{Invalid, Question};

pub fn yaml(text: &str) -> Value {
    serde_saphyr::from_str(text).unwrap_or_else(|error| panic!("{error}"))
}

pub fn try_engine(policy: &str) -> Result<Engine, Invalid> {
    Engine::new(serde_json::from_value(yaml(policy)).unwrap())
}

#[track_caller]
pub fn engine(policy: &str) -> Engine {
    try_engine(policy).unwrap()
}

/// Reads `USER ACTION MODULE`, then any other keys: `ana read Order record: o1, field: title`. `-` is a visitor, and
/// `_` a space in the module's name.
pub fn question(text: &str) -> Question {
    let mut words = text.splitn(4, ' ');
    let [user, action, module, rest] = [(); 4].map(|()| words.next().unwrap_or_default());
    let mut keys = yaml(&format!("{{{rest}}}"));
    keys["user"] = Some(user).filter(|user| *user != "-").into();
    (keys["action"], keys["type"]) = (action.into(), module.replace('_', " ").into());
    serde_json::from_value(keys).unwrap()
}

/// Checks and explains, which must agree.
#[track_caller]
pub fn ask(engine: &Engine, text: &str) -> Result<Decision, RequestError> {
    let question = question(text);
    let decision = engine.check(&Request::of(&question));
    assert_eq!(engine.explain(&Request::of(&question)).map(|(decision, _)| decision), decision, "{text}");
    decision
}

#[track_caller]
pub fn allows(engine: &Engine, text: &str) {
    assert!(ask(engine, text).unwrap().allow, "should be allowed: {text}");
}

#[track_caller]
pub fn denies(engine: &Engine, text: &str) {
    assert!(!ask(engine, text).unwrap().allow, "should be denied: {text}");
}

/// The ids of the stored records that are allowed, on which the check, the listing and the filter must agree.
#[track_caller]
pub fn rows(engine: &Engine, text: &str) -> String {
    let question = question(text);
    let (request, table): (Request<'_>, _) = (Request::of(&question), engine.records(&question.module).unwrap());
    let checked: Vec<_> = table.ids().filter(|id| engine.check(&request.record(*id)).unwrap().allow).collect();
    for set in [engine.select(&request).unwrap(), engine.filter(&request).unwrap().select(table, engine.time_zone())] {
        assert_eq!(set.iter().filter_map(|row| table.id_at(row)).collect::<Vec<_>>(), checked, "{text}");
    }
    checked.join(" ")
}
