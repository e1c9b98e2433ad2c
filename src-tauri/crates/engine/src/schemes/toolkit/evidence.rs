//! The values, related records and items that gave a condition its value.

use sightline_model::{Bare, Comparison, Condition, Operator, PathScope, Quantifier, Term, place, time};

use super::conditions::{Change, Conditions};
use super::narrator::Narrator;
use crate::inputs::links::follow;
use crate::inputs::value::{Focus, Row, Scalar};
use crate::logic::predicate::node::Predicate;
use crate::logic::residual::{Constant, Op};
use crate::logic::words::names::Words;
use crate::logic::words::phrase::{Meaning, steps};
use crate::logic::words::sentence::{Sentence, link, say, series};

/// More records than this are counted, not named.
const MOST_NAMED: usize = 5;

/// A place in a condition: how its paths are read, and in what.
#[derive(Clone, Copy)]
struct Witness<'a> {
    n: &'a Narrator<'a>,
    conditions: Conditions<'a>,
    focus: Focus<'a>,
}

#[derive(Default)]
struct Found {
    /// "Owner is Ben Okoro".
    facts: Vec<String>,
    /// What is said of related records and items.
    sentences: Vec<Sentence>,
    needs_record: bool,
}

impl Narrator<'_> {
    /// "That fails here: Owner is Ben Okoro.", and then the related records that decided.
    pub(crate) fn evidence(&self, condition: &Condition, held: bool) -> Vec<Sentence> {
        self.evidence_by(self.witness().conditions, condition, held)
    }

    /// The same, for a condition that is lowered in its own way.
    pub(crate) fn evidence_by(&self, conditions: Conditions<'_>, condition: &Condition, held: bool) -> Vec<Sentence> {
        let (mut found, mark) = (Found::default(), self.resolved.reach.mark());
        Witness { conditions, ..self.witness() }.gather(condition, held, &mut found);
        self.resolved.reach.forget(mark);
        if !held && found.needs_record {
            return vec![say!["Not every record meets that."]];
        }
        (!found.facts.is_empty())
            .then(|| Sentence::evidence(held, &found.facts))
            .into_iter()
            .chain(found.sentences)
            .collect()
    }

    /// A variable's value: "Owner is Ben Okoro". Nothing for a literal.
    pub(crate) fn fact_about(&self, term: &Term, other: &Term) -> Option<String> {
        let meaning = [term, other].into_iter().find_map(|term| self.words.meaning_of(Some(self.module.name), term));
        self.witness().fact(term, meaning.unwrap_or(Meaning::Plain))
    }

    fn witness(&self) -> Witness<'_> {
        let (index, action) = (self.resolved.index, self.resolved.request.action);
        let scope = PathScope::new(index.policy(), Some(self.module.name));
        let conditions = Conditions { index, permissions: self.permissions, scope, action, after: Change::Nothing };
        Witness { n: self, conditions, focus: self.row.into() }
    }
}

impl Witness<'_> {
    /// Reads only the parts that gave the condition its value. The others would mislead.
    fn gather(&self, condition: &Condition, value: bool, found: &mut Found) {
        let terms = self.conditions.scope.terms(condition);
        let lacks_record =
            self.focus.record.is_none() && terms.iter().any(|term| matches!(term, Term::Record(_) | Term::Old(_)));
        found.needs_record |= lacks_record;
        match condition {
            Condition::Constant(_) => {}
            Condition::All(parts) | Condition::Any(parts) => {
                let agrees = |part: &&Condition| {
                    self.focus.record.is_none() || self.truth(&self.conditions.lower(part)) == Some(value)
                };
                parts.iter().filter(agrees).for_each(|part| self.gather(part, value, found));
            }
            Condition::Not(inner) => self.gather(inner, !value, found),
            Condition::Compare(comparison) if value && let Some((list, each)) = self.on_one_record(comparison) => {
                self.items(&list, Quantifier::Some, &each, found);
            }
            Condition::Compare(_) => {
                let words = self.words();
                let meaning = words.meaning(self.conditions.scope.module, &terms);
                for term in &terms {
                    found.facts.extend(self.fact(term, meaning).filter(|fact| !found.facts.contains(fact)));
                    found.sentences.extend(self.read_from(term));
                }
            }
            _ if self.focus.record.is_none() => found.needs_record = true,
            Condition::Items { quantifier, condition, .. } => {
                terms.first().into_iter().for_each(|term| self.items(term, *quantifier, condition, found));
            }
            Condition::Allows { action, .. } => {
                found.sentences.extend(terms.first().and_then(|term| self.allowed(term, action)))
            }
        }
    }

    /// Splits `[tenant.members.person, is, $user]` into the members, and the test that one of them meets.
    fn on_one_record(&self, comparison: &Comparison) -> Option<(Term, Condition)> {
        let scope = self.conditions.scope;
        let route = scope.route(&scope.left(&comparison.left).ok()?)?;
        let is_many = route.relations.iter().any(|relation| relation.field.list || relation.field.inverse.is_some());
        if !is_many || !matches!(comparison.operator, Operator::Is | Operator::In) {
            return None;
        }
        let key = route.rest.join(".");
        let path = comparison.left.strip_suffix(&key)?.strip_suffix('.')?;
        let each = Condition::Compare(Comparison { left: key, ..comparison.clone() });
        let whole =
            Condition::Items { path: path.into(), quantifier: Quantifier::Some, condition: each.clone().into() };
        (self.truth(&self.conditions.lower(&whole)) == Some(true)).then_some((scope.left(path).ok()?, each))
    }

    /// Names the one item that settled it, with its values, or else all that were tried.
    fn items(&self, term: &Term, quantifier: Quantifier, condition: &Condition, found: &mut Found) {
        let applies = |(applies, ..): &(Predicate, _, _)| self.truth(applies) == Some(true);
        let Some((_, source, inside)) = self.conditions.item_sources(term.clone()).into_iter().find(applies) else {
            return;
        };
        let (test, sought, list) =
            (inside.lower(condition), quantifier != Quantifier::Every, self.term(term, Meaning::Plain));
        let (mut tried, mut count) = (Vec::new(), 0);
        let settled = source.any_item(self.n.resolved, self.focus, &mut |item| {
            count += 1;
            let witness = Witness { conditions: inside, focus: Focus { item: Some(item), ..self.focus }, ..*self };
            let record = match inside.scope.bare {
                Bare::Item(Some(module)) => Some((module, self.record_link(module, item))),
                _ => None,
            };
            if witness.truth(&test) != Some(sought) {
                tried.extend(record.filter(|_| count <= MOST_NAMED).map(|(_, link)| link));
                return false;
            }
            let mut inner = Found::default();
            witness.gather(condition, sought, &mut inner);
            let name = match record {
                Some((module, link)) => say!["The ", self.n.words.module(module), " record ", link],
                None => say![format!("Item {count} of "), &list],
            };
            let facts = if inner.facts.is_empty() { String::new() } else { format!(": {}", inner.facts.join("; ")) };
            found.sentences.push(say![name, if sought { " matches" } else { " does not match" }, facts, "."]);
            found.sentences.extend(inner.sentences);
            true
        });
        match count {
            _ if settled => {}
            0 => found.facts.push(format!("{list} is empty")),
            _ => {
                let which = if tried.is_empty() { Sentence::default() } else { say![": ", some_of(tried, count)] };
                found.sentences.push(say![if sought { "None of " } else { "Each of " }, list, " matches", which, "."]);
            }
        }
    }

    fn allowed(&self, term: &Term, action: &str) -> Option<Sentence> {
        let (_, source, inside) = self.conditions.item_sources(term.clone()).swap_remove(0);
        let Bare::Item(Some(module)) = inside.scope.bare else { return None };
        let index = self.conditions.index;
        let permission = self.conditions.permissions.on_record(index, index.find_module(module)?, action);
        let (mut records, mut count) = (Vec::new(), 0);
        let may = source.any_item(self.n.resolved, self.focus, &mut |record| {
            let may = permission.truth(self.n.resolved, Some(record).into()) == Some(true);
            if may {
                (records, count) = (Vec::new(), 0);
            }
            count += 1;
            records.extend((count <= MOST_NAMED).then(|| self.record_link(module, record)));
            may
        });
        let object = format!("the {} record{} ", self.n.words.module(module), if count == 1 { "" } else { "s" });
        Some(match count {
            0 => say![self.term(term, Meaning::Plain), " leads to no record."],
            _ => say![
                self.n.who(),
                if may { " may " } else { " may not " },
                self.n.words.doing_to(action, &object),
                some_of(records, count),
                "."
            ],
        })
    }

    /// The records in which a path through relations finds its values.
    fn read_from(&self, term: &Term) -> Option<Sentence> {
        let (resolved, mut records, mut count, mut module) = (self.n.resolved, Vec::new(), 0, String::new());
        self.conditions.source(term.clone()).with_start(resolved, self.focus, &mut |path, from| {
            let Some(last) = path.links().last() else { return false };
            module.clone_from(&last.to);
            follow(path.links(), from, &resolved.reach, &mut |record| {
                count += 1;
                records.extend((count <= MOST_NAMED).then(|| self.record_link(&last.to, record)));
                false
            })
        });
        let kind =
            format!(" is read from the {} record{} ", self.n.words.module(&module), if count == 1 { "" } else { "s" });
        (count > 0).then(|| say![self.term(term, Meaning::Plain), kind, some_of(records, count), "."])
    }

    fn fact(&self, term: &Term, meaning: Meaning<'_>) -> Option<String> {
        let is_id = matches!(term, Term::User(path) if path == &["id"]);
        let lacks_record = matches!(term, Term::Record(_) | Term::Old(_)) && self.focus.record.is_none();
        if is_id || lacks_record || matches!(term, Term::Literal(_) | Term::Date(_)) {
            return None;
        }
        let (resolved, mut values) = (self.n.resolved, Vec::new());
        let mark = resolved.reach.mark();
        self.conditions.source(term.clone()).any(resolved, self.focus, &mut |value| {
            values.push(self.value(value, meaning));
            false
        });
        let is_known = resolved.reach.take_since(mark).is_empty();
        let (who, count, values) = (self.n.who(), values.len(), series(values, "and"));
        let is_list = |path: &[String]| {
            let attribute = resolved.person.user().and_then(|user| user.attributes.get(path.first()?));
            count > 1 || path == ["groups"] || attribute.is_some_and(|value| value.is_array())
        };
        Some(match (term, count) {
            (_, 0) if !is_known => format!("{} is not known", self.term(term, meaning)),
            (Term::AllGroups, 0) => format!("{who} is in no group"),
            (Term::AllGroups, _) => format!("{who} is in {values}"),
            (Term::User(path), 0) => format!("{who} has no {}", steps(path)),
            (Term::User(path), _) if path == &["roles"] => format!("{who} holds {values}"),
            (Term::User(path), _) if is_list(path) => format!("{who}'s list of {} holds {values}", steps(path)),
            (Term::User(path), _) => format!("{who}'s {} is {values}", steps(path)),
            (_, 0) => format!("{} is empty", self.term(term, meaning)),
            _ => format!("{} is {values}", self.term(term, meaning)),
        })
    }

    fn value(&self, value: Scalar<'_>, meaning: Meaning<'_>) -> String {
        let (words, policy) = (self.n.words, self.n.resolved.policy());
        let is_user = |id: &str| policy.has_user(id) || self.n.resolved.person.id() == Some(id);
        match (value, meaning) {
            (Scalar::Instant(instant), _) => words.instant(instant),
            // Someone's name in place of their id would otherwise read just like them.
            (Scalar::Text(text), Meaning::Users)
                if !is_user(text) && policy.user_ids().any(|id| words.user(id) == text) =>
            {
                format!("the text “{text}”, which is a name and no user's id")
            }
            (Scalar::Text(text), _) => {
                match time::parse_instant(text, self.n.resolved.index.time_zone()).filter(|_| text.contains('-')) {
                    Some(instant) => words.instant(instant),
                    None => words.id(text, meaning),
                }
            }
            (other, _) => (other.as_id(|id| Some(words.id(id, meaning))))
                .or_else(|| Constant::prepare(other, Op::In).map(|constant| words.plain(&constant.to_json())))
                .unwrap_or_else(|| "set".into()),
        }
    }

    fn record_link(&self, module: &str, record: Row<'_>) -> Sentence {
        let id = record.id().unwrap_or_default();
        match record {
            Row::Stored { .. } => link(self.n.words.record_or_id(module, id), place!["records", module, id]),
            _ => id.into(),
        }
    }

    fn truth(&self, predicate: &Predicate) -> Option<bool> {
        predicate.truth(self.n.resolved, self.focus)
    }

    fn words(&self) -> Words<'_> {
        self.n.words.reading(self.conditions.scope.bare)
    }

    fn term(&self, term: &Term, meaning: Meaning<'_>) -> String {
        self.words().term(self.conditions.scope.module, term, meaning)
    }
}

fn some_of(named: Vec<Sentence>, count: usize) -> Sentence {
    let more = (count > named.len()).then(|| format!("{} more", count - named.len()).into());
    series(named.into_iter().chain(more), "and")
}
