//! The values of users and records on which some answer depends.

use crate::parts::condition::Condition;
use crate::parts::term::Term;
use crate::policy::root::Policy;
use crate::policy::scope::PathScope;
use crate::references::{self, Name};

/// A dotted path into the records of a module or, without one, into the attributes of users.
pub(super) type PathRead<'a> = (Option<&'a str>, String);

/// Every path that some rule reads.
pub(super) fn paths_read(policy: &Policy) -> Vec<PathRead<'_>> {
    let mut reader = Reader { policy, read: Vec::new() };
    for (condition, module, place) in references::conditions(policy) {
        let record = reader.records(module.as_deref());
        reader.condition(&condition, PathScope::at(policy, module.as_deref(), &place), &record, &[]);
    }
    references::visit(&mut policy.rules_alone(), &mut |reference| {
        if let (Name::Field { module, field }, place) = (reference.name, reference.place())
            && matches!(
                place.keys().as_slice(),
                ["modules", _, "creator" | "parent"] | [.., "term", "field"] | ["people", "name"]
            )
        {
            reader.values(&reader.records(module), field);
        }
        None
    });
    for (name, rules) in policy.modules.iter().filter_map(|(name, module)| Some((name, module.rules.as_ref()?))) {
        let lists = rules.fields.values().map(|field| &field.grants).chain([&rules.grants]);
        for rule in lists.flat_map(|grants| grants.values()).flatten() {
            rule.term.iter().for_each(|term| reader.values(&reader.person(), &term.user));
            if let Some(same) = &rule.same_value {
                reader.values(&reader.person(), &same.user);
                reader.values(&reader.records(Some(name)), &same.record);
            }
        }
    }
    reader.read
}

/// Where a path has got to: in whose values, and by which steps.
type Spot<'a> = (Option<&'a str>, Vec<String>);

struct Reader<'a> {
    policy: &'a Policy,
    read: Vec<PathRead<'a>>,
}

impl<'a> Reader<'a> {
    /// A default profile has no module, and may meet any.
    fn records(&self, module: Option<&str>) -> Vec<Spot<'a>> {
        let names = self.policy.modules.keys().filter(|name| module.is_none_or(|own| own == *name));
        names.map(|name| (Some(name.as_str()), Vec::new())).collect()
    }

    fn person(&self) -> Vec<Spot<'a>> {
        let recorded = self.policy.people.iter().map(|people| Some(people.module.as_str()));
        recorded.chain([None]).map(|holder| (holder, Vec::new())).collect()
    }

    fn condition(&mut self, condition: &Condition, scope: PathScope<'_>, record: &[Spot<'a>], item: &[Spot<'a>]) {
        for part in condition.parts() {
            for term in scope.terms(part) {
                let reached = match &term {
                    Term::Record(steps) | Term::Old(steps) => self.follow(record, steps),
                    Term::Item(steps) => self.follow(item, steps),
                    Term::User(steps) => self.follow(&self.person(), steps),
                    _ => Vec::new(),
                };
                match part {
                    Condition::Items { condition, .. } => {
                        // It matters that the items are there, but of their keys only those that the condition reads.
                        self.read.extend(reached.iter().map(|(holder, steps)| (*holder, steps.join(".") + ".")));
                        self.condition(condition, scope.inside(&term), record, &reached);
                    }
                    _ => self.note(reached),
                }
            }
        }
    }

    fn values(&mut self, from: &[Spot<'a>], path: &str) {
        let reached = self.follow(from, &Vec::from_iter(path.split('.').map(String::from)));
        self.note(reached);
    }

    fn note(&mut self, spots: Vec<Spot<'a>>) {
        self.read.extend(spots.into_iter().map(|(holder, steps)| (holder, steps.join("."))));
    }

    /// Notes the refs on the way.
    fn follow(&mut self, from: &[Spot<'a>], steps: &[String]) -> Vec<Spot<'a>> {
        let policy = self.policy;
        let follow_one = |(holder, before): &Spot<'a>| {
            let Some(module) = holder.filter(|_| before.is_empty()) else { return (*holder, [before, steps].concat()) };
            let route = policy.route_to_items(module, steps);
            self.read.extend(route.relations.iter().map(|relation| match &relation.field.inverse {
                Some(back) => (Some(relation.to), back.clone()),
                None => (Some(relation.from), relation.name.into()),
            }));
            (Some(route.module), route.rest)
        };
        from.iter().map(follow_one).collect()
    }
}
