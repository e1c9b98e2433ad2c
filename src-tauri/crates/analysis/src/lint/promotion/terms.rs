//! People who can move a term of a vocabulary, and so widen the scope of a `term` rule in any module.

use foldhash::{HashMap, HashSet};
use serde_json::Value;
use sightline_engine::residual::Operand;
use sightline_engine::{Open, Request, Residual};
use sightline_model::{Condition, Operator, Principal, RowSet, Scope, Table, TermRule};

use crate::lint::change::Change;
use crate::lint::linter::Linter;
use crate::lint::user_reads::{PlacedRule, each_rule};

pub(super) fn check(linter: &mut Linter<'_>) {
    for (name, module) in &linter.engine.policy().modules {
        if let Some(parent) = &module.parent {
            vocabulary(linter, name, parent);
        }
    }
}

fn vocabulary(linter: &mut Linter<'_>, name: &str, parent: &str) -> Option<()> {
    let (engine, policy, words) = (linter.engine, linter.engine.policy(), linter.words);
    let reads_parents = |placed: &PlacedRule<'_>, term: &TermRule| {
        let target = |field| policy.modules.get(placed.module)?.fields.get(field)?.to.as_deref();
        term.scope != Scope::Term && term.field.as_ref().map_or(Some(placed.module), target) == Some(name)
    };
    let with_terms = each_rule(policy).filter_map(|placed| Some((placed, placed.rule.term.as_ref()?)));
    let mut rules: Vec<_> = with_terms.filter(|(placed, term)| reads_parents(placed, term)).collect();
    let (table, links) = (engine.records(name).ok()?, Links::new(engine.term_parents(name).ok()?));
    let (mut known, moving) = (HashMap::default(), Change { module: policy.modules.get(name)?, field: parent });
    for user in linter.members().iter().map(|member| member.id) {
        if rules.is_empty() {
            break;
        }
        let writes = linter.filter(user, "update", name, Some(parent));
        if writes == Residual::FALSE {
            continue;
        }
        let after_filter =
            engine.open_after_filter(&linter.setting.request("update", name).user(user), Open::default());
        if !moving.can_meet([moving.overlooked(&after_filter.unwrap_or(Residual::TRUE))]) {
            continue;
        }
        let (request, mut reported) = (Request::new("read", name).user(user), HashSet::default());
        for (placed, term) in &rules {
            let who = placed.rule.who.as_deref().unwrap_or(&[Principal::Authenticated]);
            if reported.contains(placed.module) || !who.iter().any(|who| engine.matches(&request, who)) {
                continue;
            }
            let own = own_terms(linter, &request, &term.user, table);
            let moved = *known
                .entry((writes.clone(), own.clone(), term.scope as u8))
                .or_insert_with(|| links.worth_moving(&own, term.scope, &writes.select(table, engine.time_zone())));
            let Some(moved) = moved.and_then(|row| table.id_at(row)) else { continue };
            let right = linter.filter(user, placed.action, placed.module, placed.field);
            let change =
                Change { module: policy.modules.get(placed.module)?, field: term.field.as_deref().unwrap_or("id") };
            if change.can_win(&right, &Residual::TRUE) {
                let message = format!(
                    "{} can move the {} {} by editing {}, and so get to {} where they now may not.",
                    words.user(user),
                    words.module(name),
                    words.record(name, moved),
                    words.field(Some(name), parent),
                    words.doing(placed.action, placed.module, placed.field),
                );
                linter.warn("self-promotion", linter.deciding_place(name, parent, user), message, None);
                reported.insert(placed.module);
            }
        }
        rules.retain(|(placed, _)| !reported.contains(placed.module));
    }
    Some(())
}

/// The rows of the terms that the request's user has at `path`.
fn own_terms(linter: &Linter<'_>, request: &Request<'_>, path: &str, terms: &Table) -> Vec<usize> {
    let is_theirs = Condition::compare("id", Operator::In, format!("$user.{path}"));
    let residual = linter.engine.condition_filter(request, &is_theirs).unwrap_or(Residual::FALSE);
    let values = residual.tests().into_iter().flat_map(|test| &test.right).flat_map(|operand| match operand {
        Operand::Values(values) => &values[..],
        Operand::Path(_) | Operand::Items(_) => &[],
    });
    let row = |value: Value| terms.row_of(&value.as_str().map_or_else(|| value.to_string(), String::from));
    values.filter_map(|value| row(value.to_json())).collect()
}

/// A vocabulary's links, by row.
struct Links {
    parents: Vec<Vec<usize>>,
    children: Vec<Vec<usize>>,
}

impl Links {
    fn new(parents: Vec<Vec<usize>>) -> Self {
        let mut children = vec![Vec::new(); parents.len()];
        for (term, own) in parents.iter().enumerate() {
            own.iter().for_each(|&parent| children[parent].push(term));
        }
        Self { parents, children }
    }

    /// A movable term that, put somewhere else, brings more terms within the scope of one's own.
    fn worth_moving(&self, own: &[usize], scope: Scope, movable: &RowSet) -> Option<usize> {
        own.first()?;
        let above = reach(&self.parents, own.iter().copied());
        let mut within = match scope {
            Scope::Tree => reach(&self.children, above.iter().copied()),
            _ => reach(&self.children, own.iter().copied()),
        };
        if scope == Scope::Lineage {
            within.extend(&above);
        }
        let movable_above: Vec<usize> = movable.iter().filter(|term| above.contains(term)).collect();
        // A term above one's own can go beneath it only once another move has parted the two.
        let pulled_in = |term: &usize| !within.contains(term) && (!above.contains(term) || movable_above.len() > 1);
        let has_new_parent = |term: &usize| {
            let beneath = reach(&self.children, [*term]);
            (0..self.parents.len()).any(|other| !within.contains(&other) && !beneath.contains(&other))
        };
        let looks_upwards = matches!(scope, Scope::Lineage | Scope::Tree);
        movable
            .iter()
            .find(pulled_in)
            .or_else(|| movable_above.iter().copied().filter(|_| looks_upwards).find(has_new_parent))
    }
}

/// `from`, and everything that `links` lead to from there.
fn reach(links: &[Vec<usize>], from: impl IntoIterator<Item = usize>) -> HashSet<usize> {
    let (mut reached, mut pending) = (HashSet::default(), Vec::from_iter(from));
    while let Some(term) = pending.pop() {
        if reached.insert(term) {
            pending.extend(&links[term]);
        }
    }
    reached
}
