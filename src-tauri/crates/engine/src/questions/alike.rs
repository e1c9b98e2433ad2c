//! Which rules, and which people, need not be asked about twice.

use foldhash::HashSet;
use sightline_model::BasicAction;

use super::engine::Engine;
use crate::inputs::index::ModuleRef;
use crate::inputs::request::{Request, RequestError};
use crate::inputs::resolved::ResolvedRequest;
use crate::logic::predicate::alike::{PersonReads, PolicyPair};

impl Engine {
    /// True only if both engines give the same filter for the request's module, action and field, on any site and at
    /// any time, to everyone whose entry, roles and groups are the same in both. When in doubt it is false.
    pub fn has_same_rule(&self, other: &Self, request: &Request<'_>) -> bool {
        let (own, others) = (self.policy(), other.policy());
        let same = || {
            let (a, b) = (self.index.module(request.module).ok()?, other.index.module(request.module).ok()?);
            // Someone's own access map is resolved against these names when they ask.
            let [names, other_names] = [a, b].map(|module| module.keys.profiles.iter().flat_map(|own| own.keys()));
            let same_names = names.eq(other_names) && own.default_profiles.keys().eq(others.default_profiles.keys());
            let predicate = |engine: &Self, module: ModuleRef<'_>| {
                request.field.map_or(Ok(()), |field| module.require_field(field)).ok()?;
                let lowered = || {
                    engine.schemes.compile(&engine.lowering(module, request.action, request.field)).indexed().predicate
                };
                Some(
                    engine
                        .compiled(module, request.action, request.field)
                        .map_or_else(lowered, |kept| kept.predicate.clone()),
                )
            };
            Some(same_names && PolicyPair(own, others).same(&predicate(self, a)?, &predicate(other, b)?))
        };
        (&own.settings, &own.time_zone) == (&others.settings, &others.time_zone) && same() == Some(true)
    }

    /// The first of each kind among `users`. People are of one kind when the same rules of the request's module apply
    /// to them, and those differ at most in values of their own that no rule spells out. It suits findings about what
    /// roles may do, not answers about people.
    pub fn one_of_each_kind<'u>(&self, request: &Request<'_>, users: &[&'u str]) -> Result<Vec<&'u str>, RequestError> {
        let module = self.index.module(request.module)?;
        let mut reads = PersonReads::default();
        for action in self.actions(request.module)? {
            let fields = module.keys.fields.keys().filter(|_| BasicAction::from_name(action).is_some());
            for field in fields.map(|field| Some(field.as_str())).chain([None]) {
                let kept = self.compiled(module, action, field);
                if kept.and_then(|kept| reads.gather(&kept.predicate, self.policy())).is_none() {
                    return Ok(users.to_vec());
                }
            }
        }
        let (mut seen, mut firsts, mut kind) = (HashSet::default(), Vec::new(), Vec::new());
        for &user in users {
            reads.kind_of(&ResolvedRequest::new(&self.index, &request.user(user))?, &mut kind);
            if !seen.contains(&kind) {
                seen.insert(kind.clone());
                firsts.push(user);
            }
        }
        Ok(firsts)
    }
}
