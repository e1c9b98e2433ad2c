//! Whether two predicates say the same, and what they read of a person.

use foldhash::HashMap;
use sightline_model::Policy;

use super::fact::Fact;
use super::node::Predicate;
use super::source::Source;
use crate::inputs::people::Who;
use crate::inputs::resolved::ResolvedRequest;
use crate::logic::residual::{Constant, Op, Residual};

/// The policies that two predicates come from. Roles and groups are numbered by each, so they are compared by name.
#[derive(Clone, Copy)]
pub(crate) struct PolicyPair<'a>(pub(crate) &'a Policy, pub(crate) &'a Policy);

impl PolicyPair<'_> {
    pub(crate) fn same(self, a: &Predicate, b: &Predicate) -> bool {
        use Predicate as P;
        let each = |a: &[P], b: &[P]| a.len() == b.len() && a.iter().zip(b).all(|(a, b)| self.same(a, b));
        match (a, b) {
            (P::Constant(a), P::Constant(b)) => a == b,
            (P::All(a), P::All(b)) | (P::Any(a), P::Any(b)) => each(a, b),
            (P::ByRole(a), P::ByRole(b)) => each(&a.parts, &b.parts),
            (P::Not(a), P::Not(b)) => self.same(a, b),
            (P::Is(Who::Role(a)), P::Is(Who::Role(b))) => self.same_role(*a, *b),
            (P::Is(Who::Group(a)), P::Is(Who::Group(b))) => {
                self.0.groups.keys().nth(*a) == self.1.groups.keys().nth(*b)
            }
            (P::Is(a), P::Is(b)) => a == b,
            (P::Compare(a), P::Compare(b)) => a == b && !a.sources().any(Source::is_relational),
            (P::Fact(Fact::Active), P::Fact(Fact::Active))
            | (P::Fact(Fact::BelongsToSite), P::Fact(Fact::BelongsToSite)) => true,
            (P::Fact(Fact::SiteAmong(a)), P::Fact(Fact::SiteAmong(b))) => a == b,
            (P::Fact(Fact::ByRoles(a)), P::Fact(Fact::ByRoles(b))) => {
                (&a.name, a.roles.len()) == (&b.name, b.roles.len())
                    && a.roles.iter().zip(&b.roles).all(|(a, b)| self.same_role(*a, *b))
            }
            // The rest hang on related records, entities, terms or the names of groups.
            _ => false,
        }
    }

    fn same_role(self, a: usize, b: usize) -> bool {
        self.0.roles.keys().nth(a) == self.1.roles.keys().nth(b)
    }
}

/// What some predicates read of a person.
#[derive(Default)]
pub(crate) struct PersonReads<'a> {
    /// The parts that do not read the record.
    gates: Vec<&'a Predicate>,
    /// The person's values that are compared with the record's.
    values: Vec<&'a Source>,
    /// The constants that rules spell out, numbered.
    spelt: HashMap<Constant, usize>,
}

impl<'a> PersonReads<'a> {
    /// Nothing if there is no telling what the predicate reads.
    pub(crate) fn gather(&mut self, predicate: &'a Predicate, policy: &Policy) -> Option<()> {
        match predicate {
            Predicate::Constant(_) => {}
            Predicate::SomeItem(some) => {
                self.source(&some.source);
                self.gather(&some.test, policy)?;
            }
            Predicate::Compare(compare) if compare.sources().any(|source| source.open_path(None).is_some()) => {
                compare.sources().for_each(|source| self.source(source));
            }
            Predicate::Relation(relation) => relation.sources()?.into_iter().for_each(|source| self.source(source)),
            Predicate::Is(_) | Predicate::Fact(_) | Predicate::Compare(_) => {
                let is_same = |known: &&Predicate| match (*known, predicate) {
                    (Predicate::Compare(a), Predicate::Compare(b)) => a == b,
                    _ => PolicyPair(policy, policy).same(known, predicate),
                };
                if !self.gates.iter().any(is_same) {
                    self.gates.push(predicate);
                }
            }
            _ => predicate.parts().iter().try_for_each(|part| self.gather(part, policy))?,
        }
        Some(())
    }

    fn source(&mut self, source: &'a Source) {
        match source {
            Source::User(..) | Source::OwnRecord(_) if !self.values.contains(&source) => self.values.push(source),
            Source::Constants(constants) => {
                for constant in constants.iter() {
                    let next = self.spelt.len();
                    self.spelt.entry(constant.clone()).or_insert(next);
                }
            }
            _ => {}
        }
    }

    pub(crate) fn kind_of(&self, resolved: &ResolvedRequest<'_>, kind: &mut Vec<usize>) {
        kind.clear();
        kind.extend(self.gates.iter().map(|gate| usize::from(gate.residual(resolved) == Residual::TRUE)));
        for source in &self.values {
            let mut others = 0;
            source.any(resolved, None.into(), &mut |value| {
                match Constant::prepare(value, Op::In).and_then(|constant| self.spelt.get(&constant)) {
                    Some(number) => kind.push(*number),
                    None => others += 1,
                }
                false
            });
            // None, one or several. Counting down from the top keeps this apart from the numbers before it.
            kind.push(usize::MAX - others.min(2));
        }
    }
}
