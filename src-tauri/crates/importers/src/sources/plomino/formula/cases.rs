//! Turns "run it and see" into a condition, by running once for each way that the facts asked about can fall.

use sightline_model::{Comparison, Condition, Operator};

use crate::toolkit::conditions;

const MOST_RUNS: usize = 1_000;
const MOST_FACTS: usize = 64;

/// Why a run stopped without a result.
pub(super) enum Halt {
    /// Python raises an exception.
    Error,
    /// The formula does something that is not understood.
    Unknown,
    /// It asks about a fact that this case does not settle.
    Needs(Option<Comparison>),
}

/// One case: the facts settled so far. A fact without a comparison is one that no condition can test.
#[derive(Default)]
pub(super) struct Case {
    facts: Vec<(Option<Comparison>, bool)>,
    guesses: usize,
}

impl Case {
    pub(super) fn holds(
        &self,
        left: &str,
        operator: Operator,
        right: impl Into<serde_json::Value>,
    ) -> Result<bool, Halt> {
        let asked = Comparison { left: left.into(), operator, right: right.into() };
        for (fact, held) in self.tested().filter(|(fact, _)| fact.left == left) {
            match (fact.operator == Operator::IsSet, held) {
                _ if *fact == asked => return Ok(held),
                (true, false) => return Ok(false),
                (false, true) if operator == Operator::IsSet => return Ok(true),
                _ => {}
            }
        }
        Err(Halt::Needs(Some(asked)))
    }

    /// Whether something with at most one value has this one. Once it is known to have another, that is not asked.
    pub(super) fn has_only(&self, left: &str, value: serde_json::Value) -> Result<bool, Halt> {
        let is_literal = |value: &serde_json::Value| !value.as_str().is_some_and(|text| text.starts_with('$'));
        let known = self.tested().find(|(fact, held)| *held && fact.left == left && fact.operator == Operator::Is);
        match known {
            Some((fact, _)) if is_literal(&fact.right) && is_literal(&value) => Ok(fact.right == value),
            _ => self.holds(left, Operator::Is, value),
        }
    }

    /// The answer to something that no condition can test. Both answers are tried, and must lead to the same result.
    pub(super) fn guess(&mut self) -> Result<bool, Halt> {
        self.guesses += 1;
        let mut guessed = self.facts.iter().filter(|(fact, _)| fact.is_none());
        guessed.nth(self.guesses - 1).map(|(_, held)| *held).ok_or(Halt::Needs(None))
    }

    fn tested(&self) -> impl Iterator<Item = (&Comparison, bool)> {
        self.facts.iter().filter_map(|(fact, held)| Some((fact.as_ref()?, *held)))
    }
}

/// When `run` gives true. Nothing if a condition cannot say that exactly.
pub(super) fn when(mut run: impl FnMut(&mut Case) -> Result<bool, Halt>) -> Option<Condition> {
    explore(&mut run, &mut Case::default(), &mut 0)
}

fn explore(
    run: &mut impl FnMut(&mut Case) -> Result<bool, Halt>,
    case: &mut Case,
    runs: &mut usize,
) -> Option<Condition> {
    *runs += 1;
    case.guesses = 0;
    let fact = match run(case) {
        Ok(result) => return Some(Condition::Constant(result)),
        Err(Halt::Needs(fact)) if *runs < MOST_RUNS && case.facts.len() < MOST_FACTS => fact,
        Err(_) => return None,
    };
    let mut given = |held| {
        case.facts.push((fact.clone(), held));
        let result = explore(run, case, runs);
        case.facts.pop();
        result
    };
    let (then, otherwise) = (given(true)?, given(false)?);
    if then == otherwise { Some(then) } else { Some(choose(fact?, then, otherwise)) }
}

/// `then` where the fact holds and `otherwise` elsewhere, with what they share said once.
fn choose(fact: Comparison, then: Condition, otherwise: Condition) -> Condition {
    if then == otherwise {
        return then;
    }
    for all in [true, false] {
        let (mut ours, mut theirs) = (parts(all, then.clone()), parts(all, otherwise.clone()));
        let shared: Vec<_> = ours.iter().filter(|part| theirs.contains(part)).cloned().collect();
        if !shared.is_empty() {
            ours.retain(|part| !shared.contains(part));
            theirs.retain(|part| !shared.contains(part));
            return join(all, [vec![choose(fact, join(all, ours), join(all, theirs))], shared].concat());
        }
    }
    let opposite = match fact.operator {
        Operator::Is => Condition::Compare(Comparison { operator: Operator::IsNot, ..fact.clone() }),
        Operator::IsSet => Condition::Compare(Comparison { operator: Operator::IsEmpty, ..fact.clone() }),
        _ => Condition::Not(Condition::Compare(fact.clone()).into()),
    };
    let fact = Condition::Compare(fact);
    match (then, otherwise) {
        (Condition::Constant(true), otherwise) => join(false, vec![fact, otherwise]),
        (then, Condition::Constant(true)) => join(false, vec![opposite, then]),
        (then, otherwise) => join(false, vec![join(true, vec![fact, then]), join(true, vec![opposite, otherwise])]),
    }
}

fn parts(all: bool, condition: Condition) -> Vec<Condition> {
    match condition {
        Condition::All(inner) if all => inner,
        Condition::Any(inner) if !all => inner,
        other => vec![other],
    }
}

fn join(all: bool, joined: Vec<Condition>) -> Condition {
    let joined = joined.into_iter().flat_map(|part| parts(all, part)).collect();
    if all { conditions::all(joined) } else { conditions::any(joined) }
}
