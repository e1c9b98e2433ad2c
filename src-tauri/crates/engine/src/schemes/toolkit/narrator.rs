use std::collections::VecDeque;

use foldhash::HashSet;
use jiff::{SignedDuration, Timestamp};
use sightline_model::{Bare, Condition, Principal, User, place, split_entity, time};

use super::conditions::Permissions;
use crate::inputs::index::ModuleRef;
use crate::inputs::people::Who;
use crate::inputs::resolved::ResolvedRequest;
use crate::inputs::value::Row;
use crate::logic::predicate::node::Predicate;
use crate::logic::words::names::Words;
use crate::logic::words::sentence::{Explanation, Sentence, link, say};

/// The question being explained, and the phrases that every scheme needs for it.
pub(crate) struct Narrator<'a> {
    pub(crate) resolved: &'a ResolvedRequest<'a>,
    pub(crate) row: Option<Row<'a>>,
    pub(crate) words: Words<'a>,
    pub(super) module: ModuleRef<'a>,
    pub(super) permissions: &'a dyn Permissions,
}

impl<'a> Narrator<'a> {
    pub(crate) fn new(
        resolved: &'a ResolvedRequest<'a>,
        module: ModuleRef<'a>,
        row: Option<Row<'a>>,
        permissions: &'a dyn Permissions,
    ) -> Self {
        Self { resolved, row, module, permissions, words: Words::new(resolved.policy()) }
    }

    pub(crate) fn holds(&self, predicate: &Predicate) -> bool {
        self.truth(predicate) == Some(true)
    }

    /// Nothing if it hangs on something unknown.
    fn truth(&self, predicate: &Predicate) -> Option<bool> {
        let reach = &self.resolved.reach;
        reach.renew();
        let (mark, holds) = (reach.mark(), predicate.verdict(self.resolved, self.row));
        reach.take_since(mark).is_empty().then_some(holds)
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
            Some(id) => match &self.resolved.policy().people {
                Some(people) if !self.resolved.policy().users.contains_key(id) => {
                    link(self.who(), place!["records", people.module, id])
                }
                _ => link(self.who(), place!["users", id]),
            },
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
        self.resolved.person.user().filter(|_| self.matches(principal))?;
        let group_link = |id: &str| link(self.words.group(id), place!["groups", id]);
        match principal {
            Principal::Role(name) => {
                Some(say![self.who(), " holds ", self.role_link(name), self.role_source(name), "."])
            }
            Principal::Group(id) => {
                let own = || self.resolved.person.own_groups();
                let below = own().find(|own| self.is_within(own, id)).filter(|_| !own().any(|own| own == id));
                let through = below.map(|own| say![", through ", group_link(own)]).unwrap_or_default();
                Some(say![
                    self.who(),
                    " is in the group ",
                    group_link(id),
                    through,
                    self.lasting(&format!("group:{}", below.unwrap_or(id))),
                    "."
                ])
            }
            Principal::Entity(entity) => {
                let kind = self.words.module(split_entity(entity)?.0);
                Some(say![self.person_link(), " is linked to the ", kind, " record ", self.words.entity(entity), "."])
            }
            _ => None,
        }
    }

    fn gather(&self, predicate: &Predicate, value: bool, sentences: &mut Vec<Sentence>) {
        match predicate {
            Predicate::All(parts) | Predicate::Any(parts) => {
                let one_is_enough = value && matches!(predicate, Predicate::Any(_));
                let mut deciding: Vec<_> = parts.iter().filter(|part| self.truth(part) == Some(value)).collect();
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
        let by_condition =
            person.membership.by_condition.iter().filter_map(|&role| Some(policy.roles.get_index(role as usize)?.0));
        let own = person.own_roles().chain(by_condition).map(|role| (role, role, None));
        let by_group = person.groups(policy).filter_map(|id| policy.groups.get_key_value(id));
        let by_group = by_group.flat_map(|(id, group)| group.roles.iter().map(move |role| (role, role, Some(id))));
        let (mut pending, mut seen) = (own.chain(by_group).collect::<VecDeque<_>>(), HashSet::default());
        while let Some((role, root, group)) = pending.pop_front() {
            if role == wanted {
                let included = (root != role).then(|| say![" as part of ", self.role_link(root)]);
                let through =
                    group.map(|id| say![" through the group ", link(self.words.group(id), place!["groups", id])]);
                let is_written = group.is_some() || person.own_roles().any(|own| own == root);
                let more = match policy.roles.get(root).and_then(|role| role.held_when.as_ref()).filter(|_| !is_written)
                {
                    Some(condition) => {
                        let condition = self.words.reading(Bare::Person).condition(None, condition);
                        say![", which is held when ", link(condition, place!["roles", root, "held_when"])]
                    }
                    None => self.lasting(&group.map_or_else(|| format!("role:{root}"), |id| format!("group:{id}"))),
                };
                return say![included.unwrap_or_default(), through.unwrap_or_default(), more];
            }
            if seen.insert(role) {
                pending.extend(
                    policy.roles.get(role).into_iter().flat_map(|role| &role.includes).map(|role| (role, root, group)),
                );
            }
        }
        Sentence::default()
    }

    /// Whether a group is this one or lies beneath it.
    fn is_within(&self, group: &String, outer: &String) -> bool {
        let (mut pending, mut seen) = (vec![group], HashSet::default());
        while let Some(id) = pending.pop() {
            if seen.insert(id) {
                pending.extend(self.resolved.policy().groups.get(id).into_iter().flat_map(|group| group.parent.iter()));
            }
        }
        seen.contains(outer)
    }

    /// " until 31 Jan 2027", if this key of the person's `until` is yet to end.
    fn lasting(&self, key: &str) -> Sentence {
        let end = self.resolved.person.user().and_then(|user| user.until.get(key));
        let is_to_come = !self.resolved.person.membership.ended.iter().any(|ended| ended == key);
        end.filter(|_| is_to_come).map(|end| say![" until ", self.words.date(end)]).unwrap_or_default()
    }

    /// What the person held and holds no more: their account, and whatever else `mattered` in its last moment.
    pub(crate) fn ended(&self, mattered: impl Fn(Timestamp) -> bool) -> Vec<Sentence> {
        let Some((id, user)) = self.resolved.person.account else { return Vec::new() };
        let each = self.resolved.person.membership.ended.iter().filter_map(|key| {
            let until = user.until.get(key.as_str())?;
            let last =
                time::parse_end(until, self.resolved.index.time_zone())?.checked_sub(SignedDuration::from_secs(1));
            if key != User::ACCOUNT && !mattered(last.ok()?) {
                return None;
            }
            let what = match key.parse() {
                Ok(Principal::Role(name)) => format!("role {}", self.words.role(&name)),
                Ok(Principal::Group(id)) => format!("membership of {}", self.words.group(&id)),
                _ => key.to_string(),
            };
            let when = link(format!("lasted until {}", self.words.date(until)), place!["users", id, "until", key]);
            Some(say![self.who(), "'s ", what, " ", when, "."].capitalised())
        });
        each.collect()
    }
}
