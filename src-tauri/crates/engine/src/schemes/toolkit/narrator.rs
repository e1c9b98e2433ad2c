use std::collections::VecDeque;

use foldhash::HashSet;
use sightline_model::{Comparison, Condition, Principal, Term, place, split_entity, time};

use super::conditions::Conditions;
use crate::inputs::index::ModuleRef;
use crate::inputs::people::Who;
use crate::inputs::resolved::ResolvedRequest;
use crate::inputs::value::{Row, Scalar};
use crate::logic::predicate::node::Predicate;
use crate::logic::residual::{Constant, Op};
use crate::logic::words::names::Words;
use crate::logic::words::phrase::{Meaning, steps};
use crate::logic::words::sentence::{Explanation, Sentence, link, say, series};

/// The question being explained, and the phrases that every scheme needs for it.
pub(crate) struct Narrator<'a> {
    pub(crate) resolved: &'a ResolvedRequest<'a>,
    pub(crate) row: Option<Row<'a>>,
    pub(crate) words: Words<'a>,
    module: ModuleRef<'a>,
}

impl<'a> Narrator<'a> {
    pub(crate) fn new(resolved: &'a ResolvedRequest<'a>, module: ModuleRef<'a>, row: Option<Row<'a>>) -> Self {
        Self { resolved, row, module, words: Words::new(resolved.policy()) }
    }

    pub(crate) fn holds(&self, predicate: &Predicate) -> bool {
        predicate.verdict(self.resolved, self.row)
    }

    /// The tags of the nodes that decided: one way in, or everything that failed.
    pub(crate) fn explain(&self, predicate: &Predicate) -> Explanation {
        let mut sentences = Vec::new();
        self.gather(predicate, self.holds(predicate), &mut sentences);
        Explanation::without_repeats(sentences)
    }

    pub(crate) fn who(&self) -> String {
        match self.resolved.person.account {
            None => "a visitor".into(),
            Some((id, user)) if self.resolved.person.position.is_none() => {
                user.name.clone().unwrap_or_else(|| id.into())
            }
            Some((id, _)) => self.words.user(id),
        }
    }

    pub(crate) fn person_link(&self) -> Sentence {
        match self.resolved.person.id().filter(|_| self.resolved.person.position.is_some()) {
            Some(id) => link(self.who(), place!["users", id]),
            None => self.who().into(),
        }
    }

    pub(crate) fn role_link(&self, name: &str) -> Sentence {
        link(self.words.role(name), place!["roles", name])
    }

    pub(crate) fn module(&self) -> String {
        self.words.module(self.module.name)
    }

    pub(crate) fn field(&self, name: &str) -> String {
        self.words.field(Some(self.module.name), name)
    }

    pub(crate) fn doing(&self, action: &str, field: Option<&str>) -> String {
        self.words.doing(action, self.module.name, field)
    }

    pub(crate) fn condition(&self, condition: &Condition) -> String {
        self.words.condition(Some(self.module.name), condition)
    }

    pub(crate) fn matches(&self, principal: &Principal) -> bool {
        self.resolved.person.is(&Who::new(principal, self.resolved.policy()))
    }

    /// How the person comes to be this principal, where that is not obvious.
    pub(crate) fn because(&self, principal: &Principal) -> Option<Sentence> {
        let user = self.resolved.person.user().filter(|_| self.matches(principal))?;
        let group_link = |id: &str| link(self.words.group(id), place!["groups", id]);
        match principal {
            Principal::Role(name) => {
                Some(say![self.who(), " holds ", self.role_link(name), self.role_source(name), "."])
            }
            Principal::Group(id) => {
                let own = || user.group.iter().chain(&user.groups);
                let below = own()
                    .find(|own| self.lineage(own).any(|above| above == id))
                    .filter(|_| !own().any(|own| own == id));
                let through = below.map(|own| say![", through ", group_link(own)]).unwrap_or_default();
                Some(say![self.who(), " is in the group ", group_link(id), through, "."])
            }
            Principal::Entity(entity) => {
                let kind = self.words.module(split_entity(entity)?.0);
                Some(say![self.person_link(), " is linked to the ", kind, " record ", self.words.entity(entity), "."])
            }
            _ => None,
        }
    }

    /// The values that a condition compared: "That fails here: Owner is Ben Okoro."
    pub(crate) fn evidence(&self, condition: &Condition, held: bool) -> Option<Sentence> {
        let module = Some(self.module.name);
        let mut facts = Vec::new();
        let mut needs_record = false;
        for comparison in self.deciding(condition, held) {
            let meaning = self.words.meaning(module, comparison);
            for term in comparison.left_term().into_iter().chain(comparison.right_terms().unwrap_or_default()) {
                needs_record |= self.row.is_none() && matches!(term, Term::Record(_));
                facts.extend(self.fact(&term, meaning).filter(|fact| !facts.contains(fact)));
            }
        }
        match (held, facts.is_empty()) {
            (false, _) if needs_record => Some(say!["Not every record meets that."]),
            (_, true) => None,
            (_, false) => Some(Sentence::evidence(held, &facts)),
        }
    }

    /// The comparisons that gave a condition its value. The others would only mislead.
    fn deciding<'c>(&self, condition: &'c Condition, value: bool) -> Vec<&'c Comparison> {
        match condition {
            Condition::All(parts) | Condition::Any(parts) if self.row.is_some() => {
                let agreeing = parts.iter().filter(|part| self.holds(&self.conditions().lower(part)) == value);
                agreeing.flat_map(|part| self.deciding(part, value)).collect()
            }
            Condition::Not(inner) => self.deciding(inner, !value),
            _ => condition.comparisons(),
        }
    }

    fn conditions(&self) -> Conditions<'a> {
        Conditions { index: self.resolved.index, module: self.module, action: self.resolved.request.action }
    }

    /// A variable's value: "Owner is Ben Okoro". Nothing for a literal.
    pub(crate) fn fact_about(&self, term: &Term, other: &Term) -> Option<String> {
        let meaning = [term, other].into_iter().find_map(|term| self.words.meaning_of(Some(self.module.name), term));
        self.fact(term, meaning.unwrap_or(Meaning::Plain))
    }

    fn fact(&self, term: &Term, meaning: Meaning<'_>) -> Option<String> {
        let is_id = matches!(term, Term::User(path) if path == &["id"]);
        let lacks_record = matches!(term, Term::Record(_)) && self.row.is_none();
        if is_id || lacks_record || matches!(term, Term::Literal(_) | Term::Date(_)) {
            return None;
        }
        let mut values = Vec::new();
        self.conditions().source(term.clone()).any(self.resolved, self.row, &mut |value| {
            values.push(self.value(value, meaning));
            false
        });
        let (who, count, values) = (self.who(), values.len(), series(values, "and"));
        let is_list = |path: &[String]| {
            let attribute = self.resolved.person.user().and_then(|user| user.attributes.get(path.first()?));
            count > 1 || path == ["groups"] || attribute.is_some_and(|value| value.is_array())
        };
        Some(match (term, count) {
            (Term::AllGroups, 0) => format!("{who} is in no group"),
            (Term::AllGroups, _) => format!("{who} is in {values}"),
            (Term::User(path), 0) => format!("{who} has no {}", steps(path)),
            (Term::User(path), _) if path == &["roles"] => format!("{who} holds {values}"),
            (Term::User(path), _) if is_list(path) => format!("{who}'s list of {} holds {values}", steps(path)),
            (Term::User(path), _) => format!("{who}'s {} is {values}", steps(path)),
            (_, 0) => format!("{} is empty", self.words.term(Some(self.module.name), term, meaning)),
            _ => format!("{} is {values}", self.words.term(Some(self.module.name), term, meaning)),
        })
    }

    fn value(&self, value: Scalar<'_>, meaning: Meaning<'_>) -> String {
        match value {
            Scalar::Instant(instant) => self.words.instant(instant),
            Scalar::Text(text) => {
                match time::parse_instant(text, self.resolved.index.time_zone()).filter(|_| text.contains('-')) {
                    Some(instant) => self.words.instant(instant),
                    None => self.words.id(text, meaning),
                }
            }
            other => Constant::prepare(other, Op::In).map_or_else(|| "set".into(), |c| self.words.plain(&c.to_json())),
        }
    }

    fn gather(&self, predicate: &Predicate, value: bool, sentences: &mut Vec<Sentence>) {
        match predicate {
            Predicate::All(parts) | Predicate::Any(parts) => {
                let one_is_enough = value && matches!(predicate, Predicate::Any(_));
                let mut deciding: Vec<_> = parts.iter().filter(|part| self.holds(part) == value).collect();
                if deciding.is_empty() {
                    // Without a record, parts that each hold for some records can hold for all between them.
                    return parts.iter().for_each(|part| self.gather(part, !value, sentences));
                }
                deciding.truncate(if one_is_enough { 1 } else { usize::MAX });
                deciding.into_iter().for_each(|part| self.gather(part, value, sentences));
            }
            Predicate::Not(inner) => self.gather(inner, self.holds(inner), sentences),
            Predicate::Explained(told, inner) => {
                sentences.extend(told.iter().cloned().map(Sentence::capitalised));
                self.gather(inner, value, sentences);
            }
            _ => {}
        }
    }

    /// " through the group North", " as part of Lead", or nothing for a role of their own.
    fn role_source(&self, wanted: &str) -> Sentence {
        let (policy, person) = (self.resolved.policy(), &self.resolved.person);
        let own = person.user().into_iter().flat_map(|user| &user.roles).map(|role| (role, role, None));
        let by_group = person.groups(policy).filter_map(|id| policy.groups.get_key_value(id));
        let by_group = by_group.flat_map(|(id, group)| group.roles.iter().map(move |role| (role, role, Some(id))));
        let (mut pending, mut seen) = (own.chain(by_group).collect::<VecDeque<_>>(), HashSet::default());
        while let Some((role, root, group)) = pending.pop_front() {
            if role == wanted {
                let included = (root != role).then(|| say![" as part of ", self.role_link(root)]);
                let through =
                    group.map(|id| say![" through the group ", link(self.words.group(id), place!["groups", id])]);
                return say![included.unwrap_or_default(), through.unwrap_or_default()];
            }
            if seen.insert(role) {
                pending.extend(
                    policy.roles.get(role).into_iter().flat_map(|role| &role.includes).map(|role| (role, root, group)),
                );
            }
        }
        Sentence::default()
    }

    fn lineage<'s>(&'s self, group: &'s String) -> impl Iterator<Item = &'s String> {
        std::iter::successors(Some(group), |id| self.resolved.policy().groups.get(*id)?.parent.as_ref())
    }
}
