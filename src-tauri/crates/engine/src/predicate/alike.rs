//! Which rules, and which people, need not be asked about twice.

use foldhash::{HashMap, HashSet};

use super::{Fact, Predicate, Source};
use crate::asking::Asking;
use crate::directory::Who;
use crate::engine::ModuleRef;
use crate::lower::Lowering;
use crate::model::{BasicAction, Policy};
use crate::residual::{Constant, Op};
use crate::{Engine, Request, RequestError};

impl Engine {
    /// True only if both engines give the same filter for the request's module, action and field, on any site and at
    /// any time, to everyone whose entry, roles and groups are the same in both. When in doubt it is false.
    pub fn has_same_rule(&self, other: &Self, request: &Request<'_>) -> bool {
        let (own, others) = (self.policy(), other.policy());
        let same = || {
            let (a, b) = (self.module(request.module).ok()?, other.module(request.module).ok()?);
            // Someone's own access map is resolved against these names when they ask.
            let [names, other_names] = [a, b].map(|module| module.keys.profiles.iter().flat_map(|own| own.keys()));
            let same_names = names.eq(other_names) && own.default_profiles.keys().eq(others.default_profiles.keys());
            let predicate = |engine: &Self, module: ModuleRef<'_>| {
                request.field.map_or(Ok(()), |field| module.require_field(field)).ok()?;
                let lowered =
                    || Lowering::new(engine, module, request.action, request.field).compile().indexed().predicate;
                Some(
                    module
                        .compiled(engine, request.action, request.field)
                        .map_or_else(lowered, |kept| kept.predicate.clone()),
                )
            };
            Some(same_names && Pair(own, others).same(&predicate(self, a)?, &predicate(other, b)?))
        };
        (&own.settings, &own.time_zone) == (&others.settings, &others.time_zone) && same() == Some(true)
    }

    /// The first of each kind among `users`. People are of one kind when the same rules of the request's module apply
    /// to them, and those differ at most in values of their own that no rule spells out. It suits findings about what
    /// roles may do, not answers about people.
    pub fn one_of_each_kind<'u>(&self, request: &Request<'_>, users: &[&'u str]) -> Result<Vec<&'u str>, RequestError> {
        let module = self.module(request.module)?;
        let mut reads = Reads::default();
        for action in self.actions(request.module)? {
            let fields = module.keys.fields.keys().filter(|_| BasicAction::from_name(action).is_some());
            for field in fields.map(|field| Some(field.as_str())).chain([None]) {
                let kept = module.compiled(self, action, field);
                if kept.and_then(|kept| reads.gather(&kept.predicate, self.policy())).is_none() {
                    return Ok(users.to_vec());
                }
            }
        }
        let (mut seen, mut firsts, mut kind) = (HashSet::default(), Vec::new(), Vec::new());
        for &user in users {
            reads.kind_of(&Asking::new(self, &request.user(user))?, &mut kind);
            if !seen.contains(&kind) {
                seen.insert(kind.clone());
                firsts.push(user);
            }
        }
        Ok(firsts)
    }
}

/// The policies that two predicates come from. Roles and groups are numbered by each, so they are compared by name.
#[derive(Clone, Copy)]
struct Pair<'a>(&'a Policy, &'a Policy);

impl Pair<'_> {
    fn same(self, a: &Predicate, b: &Predicate) -> bool {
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
            (P::Compare(a), P::Compare(b)) => a == b,
            (P::Fact(Fact::Active), P::Fact(Fact::Active))
            | (P::Fact(Fact::BelongsToSite), P::Fact(Fact::BelongsToSite)) => true,
            (P::Fact(Fact::SiteAmong(a)), P::Fact(Fact::SiteAmong(b))) => a == b,
            (P::Fact(Fact::UsesProfile(a)), P::Fact(Fact::UsesProfile(b))) => {
                (&a.module, &a.name, a.step, a.roles.len()) == (&b.module, &b.name, b.step, b.roles.len())
                    && a.roles.iter().zip(&b.roles).all(|(a, b)| self.same_role(*a, *b))
            }
            // The rest hang on entities, terms or the names of groups.
            _ => false,
        }
    }

    fn same_role(self, a: usize, b: usize) -> bool {
        self.0.roles.keys().nth(a) == self.1.roles.keys().nth(b)
    }
}

/// What some predicates read of a person.
#[derive(Default)]
struct Reads<'a> {
    /// The parts that do not read the record.
    gates: Vec<&'a Predicate>,
    /// The person's values that are compared with the record's.
    values: Vec<&'a Source>,
    /// The constants that rules spell out, numbered.
    spelt: HashMap<Constant, usize>,
}

impl<'a> Reads<'a> {
    /// Nothing if there is no telling what the predicate reads.
    fn gather(&mut self, predicate: &'a Predicate, policy: &Policy) -> Option<()> {
        match predicate {
            Predicate::Constant(_) => {}
            Predicate::Compare(compare) if compare.sources().any(|source| source.path().is_some()) => {
                compare.sources().for_each(|source| self.source(source));
            }
            Predicate::Relation(relation) => relation.sources()?.into_iter().for_each(|source| self.source(source)),
            Predicate::Is(_) | Predicate::Fact(_) | Predicate::Compare(_) => {
                if !self.gates.iter().any(|known| Pair(policy, policy).same(known, predicate)) {
                    self.gates.push(predicate);
                }
            }
            _ => predicate.parts().iter().try_for_each(|part| self.gather(part, policy))?,
        }
        Some(())
    }

    fn source(&mut self, source: &'a Source) {
        match source {
            Source::User(..) if !self.values.contains(&source) => self.values.push(source),
            Source::Constants(constants) => {
                for constant in constants.iter() {
                    let next = self.spelt.len();
                    self.spelt.entry(constant.clone()).or_insert(next);
                }
            }
            _ => {}
        }
    }

    fn kind_of(&self, asking: &Asking<'_>, kind: &mut Vec<usize>) {
        kind.clear();
        kind.extend(self.gates.iter().map(|gate| usize::from(gate.residual(asking) == crate::Residual::TRUE)));
        for source in &self.values {
            let mut others = 0;
            source.any(asking, None, &mut |value| {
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
