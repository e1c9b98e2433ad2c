//! Finds what somebody would have to hold for one rule to allow them a request that another denies.
//!
//! The solver alone would try every set of roles, and give up. But whoever holds more is allowed more, apart from
//! where a rule says "not", so only the smallest sets that meet the first rule need trying.

use sightline_engine::Residual;

use super::held::Held;
use super::solver;

/// Nothing if `lacks` allows all that `allows` does. When in doubt there is a witness.
///
/// `implied` gives all that comes with holding something, on the side of `lacks`.
pub(super) fn find(allows: &Residual, lacks: &Residual, implied: &dyn Fn(&Held) -> Vec<Held>) -> Option<Vec<Held>> {
    let needs = conjuncts(lacks).iter().filter(|need| !conjuncts(allows).contains(need));
    needs.into_iter().find_map(|lacks| Search { lacks, implied, steps: 0 }.run(allows, &[]))
}

struct Search<'a> {
    lacks: &'a Residual,
    implied: &'a dyn Fn(&Held) -> Vec<Held>,
    steps: usize,
}

impl Search<'_> {
    fn run(&mut self, allows: &Residual, held: &[Held]) -> Option<Vec<Held>> {
        const MOST_STEPS: usize = 5_000;
        self.steps += 1;
        let allows = allows.map_tests(&|test| match Held::asked_by(test) {
            Some(asked) if asked.iter().any(|own| held.contains(own)) => Residual::TRUE,
            _ => Residual::Test(test.clone()),
        });
        let (mut choices, settled): (Vec<_>, Vec<_>) = conjuncts(&allows).iter().cloned().partition(is_choice);
        let lacks = at_least(self.lacks, &Vec::from_iter(held.iter().flat_map(self.implied)), true);
        if !solver::can_hold(Residual::all(settled.iter().cloned().chain([!lacks]))) {
            return None;
        }
        // The choice that is most like `lacks` is the likeliest to end the search.
        let known = self.lacks.tests();
        choices.sort_by_cached_key(|choice| choice.tests().iter().filter(|test| known.contains(test)).count());
        let Some(choice) = choices.pop().filter(|_| self.steps <= MOST_STEPS) else { return Some(held.to_vec()) };
        let rest = Residual::all(settled.into_iter().chain(choices));
        match choice {
            Residual::Test(test) => {
                Held::asked_by(&test)?.into_iter().find_map(|more| self.run(&rest, &[held, &[more]].concat()))
            }
            Residual::Any(parts) => {
                parts.into_iter().find_map(|part| self.run(&Residual::all([rest.clone(), part]), held))
            }
            _ => Some(held.to_vec()),
        }
    }
}

fn conjuncts(rule: &Residual) -> &[Residual] {
    if let Residual::All(parts) = rule { parts } else { std::slice::from_ref(rule) }
}

fn is_choice(rule: &Residual) -> bool {
    !matches!(rule, Residual::Not(_)) && rule.has_test(|test| Held::asked_by(test).is_some())
}

/// What the rule allows to everyone who holds these, whatever else they hold.
fn at_least(rule: &Residual, held: &[Held], is_positive: bool) -> Residual {
    match rule {
        Residual::All(parts) => Residual::all(parts.iter().map(|part| at_least(part, held, is_positive))),
        Residual::Any(parts) => Residual::any(parts.iter().map(|part| at_least(part, held, is_positive))),
        Residual::Not(inner) => !at_least(inner, held, !is_positive),
        Residual::Test(test) => match Held::asked_by(test) {
            Some(asked) if asked.iter().any(|own| held.contains(own)) => Residual::TRUE,
            Some(_) if is_positive => Residual::FALSE,
            _ => rule.clone(),
        },
        Residual::Constant(_) => rule.clone(),
    }
}
