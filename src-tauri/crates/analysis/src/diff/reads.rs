//! Which other modules a module's answers can hang on. In format 1 there are none.

use foldhash::HashMap;
use indexmap::IndexSet;
use sightline_model::{Condition, PathScope, Policy, references};

/// For both policies together.
///
/// ```text
/// Line: [order, allows, read]      Order: [tenant.members.person, is, $user]
/// Line reads Order, Tenant and Member, and asks Order
/// ```
#[derive(Default)]
pub(super) struct Reads<'a> {
    /// Where each module's relations lead, and to `people`, which any rule may read.
    related: HashMap<&'a str, IndexSet<&'a str>>,
    /// Whose rules each module's `allows` ask.
    asked: HashMap<&'a str, IndexSet<&'a str>>,
}

impl<'a> Reads<'a> {
    pub(super) fn new(policies: [&'a Policy; 2]) -> Self {
        let mut reads = Self::default();
        for policy in policies.into_iter().filter(|policy| policy.format > 1) {
            for (name, module) in &policy.modules {
                let targets = module.fields.keys().filter_map(|field| Some(policy.relation(name, field)?.to));
                let people = policy.people.as_ref().map(|people| people.module.as_str());
                reads.related.entry(name).or_default().extend(targets.chain(people));
            }
            for (condition, module, place) in references::conditions(policy) {
                // A default profile can apply on any module that has profiles.
                let applies = policy
                    .modules
                    .iter()
                    .filter(|(name, keys)| module.as_ref().map_or(keys.profiles.is_some(), |own| own == *name));
                for (name, _) in applies {
                    PathScope::at(policy, Some(name), &place).each_part(&condition, &mut |part, scope| {
                        if let Condition::Allows { path, .. } = part {
                            let target = scope.left(path).ok().and_then(|term| scope.records_at(&term));
                            reads.asked.entry(name).or_default().extend(target);
                        }
                    });
                }
            }
        }
        reads
    }

    /// The modules whose fields, records or rules it may read. It is among them if a relation leads back to it.
    pub(super) fn related(&self, module: &str) -> IndexSet<&'a str> {
        reached(&self.related, module)
    }

    /// The modules whose rules are part of its own.
    pub(super) fn asked(&self, module: &str) -> IndexSet<&'a str> {
        reached(&self.asked, module)
    }
}

fn reached<'a>(next: &HashMap<&'a str, IndexSet<&'a str>>, from: &str) -> IndexSet<&'a str> {
    let (mut found, mut at) = (next.get(from).cloned().unwrap_or_default(), 0);
    while let Some(&own) = found.get_index(at) {
        found.extend(next.get(own).into_iter().flatten().copied());
        at += 1;
    }
    found
}
