//! Comparisons on one list that must all hold, but that different items can meet.
//!
//! ```text
//! written:  {all: [[shares.user, is, $user], [shares.right, is, edit]]}      my share, and anybody's right
//! meant:    [shares, some, {all: [[user, is, $user], [right, is, edit]]}]
//! ```

use indexmap::IndexSet;
use serde_json::Value;
use sightline_edits::Edit;
use sightline_model::nested::values_at;
use sightline_model::{Bare, Comparison, Condition, Operator, PathScope, Quantifier, Term};

use super::linter::Linter;
use super::written::{Written, all_of, conjuncts};

pub(super) fn check(linter: &mut Linter<'_>) {
    let policy = linter.engine.policy();
    for written in linter.conditions().iter() {
        let mut reported = IndexSet::new();
        for scope in written.scopes(policy) {
            scope.each_part(&written.condition, &mut |part, scope| {
                let parts = conjuncts(part);
                let sides = parts.iter().filter(|_| parts.len() > 1).flat_map(|own| own.comparisons()).flat_map(sides);
                let lists: IndexSet<_> = sides.flat_map(|side| lists_on(scope, &side)).collect();
                for list in lists {
                    if may_part(&parts, &list) && reported.insert(list.clone()) {
                        report(linter, written, scope, part, &list);
                        // A list within this one is looked at again once this one is mended.
                        break;
                    }
                }
            });
        }
    }
}

/// The paths and variables that a comparison reads, as they are written.
fn sides(comparison: &Comparison) -> Vec<String> {
    let is_path = |text: &&str| text.starts_with('$') && !text.starts_with("$$");
    let right = comparison.right_items().iter().filter_map(Value::as_str).filter(is_path);
    [comparison.left.as_str()].into_iter().chain(right).map(String::from).collect()
}

/// The starts of a path that lead to several items, the shortest first.
fn lists_on(scope: &PathScope<'_>, path: &str) -> Vec<String> {
    let starts = path.match_indices('.').map(|(dot, _)| &path[..dot]).chain([path]);
    starts.filter(|start| scope.left(start).is_ok_and(|term| is_list(scope, &term))).map(String::from).collect()
}

fn is_list(scope: &PathScope<'_>, term: &Term) -> bool {
    // Samples tell what is not declared, and a few are enough for that.
    const SAMPLES: usize = 200;
    let policy = scope.policy;
    let holds_list = |value: &Value, rest: &[String]| match rest {
        [] => value.is_array(),
        _ => values_at(value, &rest.join(".")).iter().any(|own| own.is_array()),
    };
    let in_records = |(module, steps)| {
        let route = policy.route_to_items(module, steps);
        let Some((first, rest)) = route.rest.split_first() else {
            return route.relations.last().is_some_and(|last| last.field.list || last.field.inverse.is_some());
        };
        let sampled = |table: &sightline_model::Table| {
            (0..table.len().min(SAMPLES))
                .any(|row| table.value_at(row, first).is_some_and(|own| holds_list(&own, rest)))
        };
        policy.field_at(&route).is_some_and(|field| field.list) || policy.records.get(route.module).is_some_and(sampled)
    };
    let in_entries = |steps: &[String]| {
        let values = policy.users.values().filter_map(|user| user.attributes.get(&steps[0]));
        values.take(SAMPLES).any(|value| holds_list(value, &steps[1..]))
    };
    scope.start(term).is_some_and(in_records) || matches!(term, Term::User(steps) if in_entries(steps))
}

/// What a path reads inside one item of the list. It is empty for the item itself.
fn within<'a>(path: &'a str, list: &str) -> Option<&'a str> {
    let rest = path.strip_prefix(list).or_else(|| path.strip_prefix("$record.")?.strip_prefix(list))?;
    rest.strip_prefix('.').or(rest.is_empty().then_some(rest))
}

fn is_about(part: &Condition, list: &str) -> bool {
    let reads = |own: &&Comparison| {
        sides(own)
            .iter()
            .any(|side| within(side, list).is_some_and(|rest| !rest.is_empty() || own.operator.has_right_side()))
    };
    let is_plain = |own: &&Condition| matches!(own, Condition::Compare(_) | Condition::Any(_) | Condition::All(_));
    part.parts().iter().all(is_plain) && part.comparisons().iter().all(reads) && !part.comparisons().is_empty()
}

/// Whether one part finds an item, and another asks something else as if of that same item. Two that ask about the same
/// key, as for two tags, are meant to find two items, unless they are the ends of a range.
fn may_part(parts: &[&Condition], list: &str) -> bool {
    use Operator::{AllIn, AtLeast, AtMost, Greater, IsEmpty, IsNot, Less, NotContains, NotIn};
    let key = |own: &Comparison| sides(own).iter().find_map(|side| within(side, list).map(String::from));
    let about: Vec<_> = parts.iter().filter(|part| is_about(part, list)).map(|part| part.comparisons()).collect();
    let differ = |finder: &Comparison, other: &Comparison| {
        let is_range = matches!((finder.operator, other.operator), (Greater | AtLeast, Less | AtMost));
        !matches!(finder.operator, IsNot | NotIn | NotContains | IsEmpty | AllIn)
            && other.operator != AllIn
            && (key(finder) != key(other) || is_range)
    };
    let mut pairs = (0..about.len()).flat_map(|a| (0..about.len()).filter(move |b| *b != a).map(move |b| (a, b)));
    pairs.any(|(a, b)| about[a].iter().any(|finder| about[b].iter().any(|other| differ(finder, other))))
}

fn report(linter: &mut Linter<'_>, written: &Written, scope: &PathScope<'_>, whole: &Condition, list: &str) {
    let (policy, words) = (scope.policy, linter.words.reading(scope.bare));
    let (about, rest): (Vec<_>, Vec<_>) = conjuncts(whole).into_iter().partition(|part| is_about(part, list));
    let quoted: Vec<_> = about.iter().map(|part| format!("“{}”", words.condition(scope.module, part))).collect();
    let message = format!("{} can each be met by a different item of the list.", quoted.join(" and "));
    let fix = || {
        let each = about.iter().map(|part| on_item(part, list, scope.bare)).collect::<Option<Vec<_>>>()?;
        let some = Condition::Items { path: list.into(), quantifier: Quantifier::Some, condition: all_of(each).into() };
        let edit = written.replacing(
            policy,
            whole,
            &all_of([some].into_iter().chain(rest.iter().copied().cloned()).collect()),
        )?;
        Some(Edit::Batch { label: "Require one item to meet them all".into(), edits: vec![edit] })
    };
    linter.warn("different-items", written.place.clone(), message, fix());
}

/// The same condition, asked of one item. Nothing if it cannot be said there.
fn on_item(part: &Condition, list: &str, outside: Bare<'_>) -> Option<Condition> {
    let each = |parts: &[Condition]| parts.iter().map(|own| on_item(own, list, outside)).collect::<Option<_>>();
    let Comparison { left, operator, right } = match part {
        Condition::All(parts) => return each(parts).map(Condition::All),
        Condition::Any(parts) => return each(parts).map(Condition::Any),
        Condition::Compare(comparison) => comparison,
        _ => return None,
    };
    let key = |rest: &str| match rest {
        // An item that is compared as a whole is compared by its id.
        "" => matches!(operator, Operator::Is | Operator::In).then(|| "id".to_string()),
        _ => Some(rest.to_string()),
    };
    if let Some(rest) = within(left, list) {
        return Some(Condition::compare(key(rest)?, *operator, right.clone()));
    }
    // Only a left side can read the item, so the two change places.
    let mirrored = match operator {
        Operator::Is | Operator::In | Operator::IsNot | Operator::NotIn => *operator,
        Operator::Less => Operator::Greater,
        Operator::AtMost => Operator::AtLeast,
        Operator::Greater => Operator::Less,
        Operator::AtLeast => Operator::AtMost,
        _ => return None,
    };
    let other = match outside {
        _ if left.starts_with('$') => left.clone(),
        Bare::Record => format!("$record.{left}"),
        Bare::Person => format!("$user.{left}"),
        Bare::Item(_) => return None,
    };
    Some(Condition::compare(key(within(right.as_str()?, list)?)?, mirrored, other))
}
