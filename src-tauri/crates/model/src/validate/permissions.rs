//! Permissions that rest on others through `allows` may form no loop, and no rule may reach without bound.

use foldhash::HashMap;
use indexmap::IndexSet;

use super::conditions::{MOST_RELATIONS, modules_met};
use super::loops::find_loop;
use super::report::Report;
use crate::base::place::Place;
use crate::parts::condition::Condition;
use crate::policy::actions::prerequisites;
use crate::policy::root::Policy;
use crate::policy::scope::PathScope;

/// The most uses of `allows` that one rule comes to, with those of the permissions that it asks for.
const MOST_ASKED: usize = 1_000;

/// A module and an action.
type Permission<'a> = (&'a str, &'a str);

/// What one condition on one module reaches.
struct Reach<'a> {
    module: Option<&'a str>,
    place: &'a Place,
    /// The most relations that it follows in a row by itself.
    depth: usize,
    /// Each permission that it asks for, by number, with the relations followed to get there.
    asks: Vec<(usize, usize)>,
}

pub(super) fn check(written: &[(Condition, Option<String>, Place)], policy: &Policy, report: &mut Report) {
    let (mut asked, mut reaches) = (IndexSet::<Permission<'_>>::new(), Vec::new());
    for (condition, module, place) in written.iter().filter(|_| policy.format > 1) {
        for module in modules_met(module.as_deref(), place, policy).chain(module.is_none().then_some(None)) {
            let mut reach = Reach { module, place, depth: 0, asks: Vec::new() };
            reach.measure(condition, PathScope::at(policy, module, place), 0, &mut asked);
            reaches.extend((reach.depth > 0).then_some(reach));
        }
    }
    let mut by_module = HashMap::<_, Vec<_>>::default();
    reaches.iter().for_each(|reach| by_module.entry(reach.module).or_default().push(reach));
    let rules: Vec<Vec<&Reach<'_>>> = (asked.iter())
        .map(|&(module, action)| {
            let own = by_module.get(&Some(module)).into_iter().flatten().copied();
            own.filter(|reach| [action].into_iter().chain(prerequisites(action)).any(|own| reach.governs(own, policy)))
                .collect()
        })
        .collect();
    let next = |at: usize| rules[at].iter().flat_map(|reach| &reach.asks).map(|&(to, _)| to).collect::<Vec<_>>();
    let found = find_loop(asked.len(), next);
    if let [first, ..] = found[..] {
        let second = found.get(1).unwrap_or(&first);
        let closing = rules[first].iter().find(|reach| reach.asks.iter().any(|(to, _)| to == second));
        let names: Vec<_> =
            found.iter().chain([&first]).map(|&at| format!("{} {}", asked[at].1, asked[at].0)).collect();
        let message = format!("these permissions depend on each other in a loop: {}", names.join(" → "));
        return report.error("loop", closing.map(|reach| reach.place.clone()).unwrap_or_default(), message);
    }
    // Each round takes in one more level, and what is deeper than the limit is refused anyway.
    let mut totals = vec![(0, 0); asked.len()];
    for _ in 0..MOST_RELATIONS {
        let sum = |own: &Vec<&Reach<'_>>| own.iter().map(|reach| reach.total(&totals)).fold((0, 0), combine);
        totals = rules.iter().map(sum).collect();
    }
    for reach in &reaches {
        let problem = match reach.total(&totals) {
            (depth, _) if depth > MOST_RELATIONS => format!("follows more than {MOST_RELATIONS} relations in a row"),
            (_, count) if count > MOST_ASKED => format!("comes to more than {MOST_ASKED} uses of `allows`"),
            _ => continue,
        };
        report.error("too-deep", reach.place.clone(), format!("this rule {problem}, which is the limit"));
    }
}

fn combine(a: (usize, usize), b: (usize, usize)) -> (usize, usize) {
    (a.0.max(b.0), a.1.saturating_add(b.1))
}

impl<'a> Reach<'a> {
    fn measure(
        &mut self,
        condition: &'a Condition,
        scope: PathScope<'a>,
        depth: usize,
        asked: &mut IndexSet<Permission<'a>>,
    ) {
        for part in condition.parts() {
            for term in scope.terms(part) {
                let start = scope.start(&term);
                let depth = depth
                    + start.map_or(0, |(module, steps)| scope.policy.route_to_items(module, steps).relations.len());
                self.depth = self.depth.max(depth);
                match (part, scope.records_at(&term)) {
                    (Condition::Items { condition, .. }, _) => {
                        self.measure(condition, scope.inside(&term), depth, asked)
                    }
                    (Condition::Allows { action, .. }, Some(module)) => {
                        self.asks.push((asked.insert_full((module, action)).0, depth));
                    }
                    _ => {}
                }
            }
        }
    }

    /// Its depth and its number of uses of `allows`, given those of each permission.
    fn total(&self, totals: &[(usize, usize)]) -> (usize, usize) {
        let through = self.asks.iter().map(|&(to, depth)| (depth + totals[to].0, totals[to].1.saturating_add(1)));
        through.fold((self.depth, 0), combine)
    }

    /// Whether it is part of what this action needs on a whole record that nothing changes.
    fn governs(&self, action: &str, policy: &Policy) -> bool {
        match self.place.keys().as_slice() {
            ["modules", _, "profiles", _, "allow", own]
            | ["default_profiles", _, "allow", own]
            | ["modules", _, "rules", "grants", own, ..] => *own == action,
            ["modules", module, "guards", at, _] => {
                let guard = at.parse().ok().and_then(|at: usize| policy.modules.get(*module)?.guards.get(at));
                guard.is_some_and(|guard| guard.fields.is_none() && guard.covers(action))
            }
            _ => false,
        }
    }
}
