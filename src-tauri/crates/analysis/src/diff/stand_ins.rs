//! Made-up people, who stand for those whom a server describes in its requests.

use std::cell::OnceCell;
use std::collections::BTreeSet;

use indexmap::IndexSet;
use serde_json::Value;
use sightline_engine::{Engine, Open, OpenPerson, Request};
use sightline_model::{AccessMap, Entity, Policy, Principal, TermRule, User};

use super::by_condition;
use super::held::{Held, Kind, Renamed};
use super::related::Related;

/// Anyone who holds these things. A side that does not define one of them sees a person without it.
///
/// ```text
/// []:               anyone signed in
/// [Auditor]:        anyone who holds Auditor
/// [north, Clerk]:   anyone in the group north who holds Clerk
/// ```
pub(super) struct StandIn {
    /// By their new names.
    pub(super) held: Vec<Held>,
    /// An attribute's path, and the term that it holds.
    pub(super) term: Option<(String, String)>,
    /// By side.
    users: [User; 2],
}

/// Knows which stand-ins a change calls for.
pub(super) struct StandIns<'a> {
    engines: [&'a Engine; 2],
    pub(super) renamed: Renamed,
    /// The roles and groups that bring other roles and groups with them than they did, or that only one side has.
    /// Then what somebody may have by a condition on one side only.
    pub(super) touched: IndexSet<Held>,
    /// Those of them that only edited samples bring about. Listed users show that, and for others it is a doubt.
    pub(super) by_samples: IndexSet<Held>,
    /// Whom the tree's grants name, and whom its blocks name.
    in_tree: OnceCell<[IndexSet<Held>; 2]>,
}

impl StandIn {
    pub(super) fn request<'a>(&'a self, side: usize, request: Request<'a>) -> Request<'a> {
        // It shows where a rule looks for the person in a list.
        let id = self.held.iter().find(|own| own.kind == Kind::User).map_or("their id", |own| &own.name);
        as_written(request.described_user(id, &self.users[side]))
    }

    pub(super) fn with_access(mut self, map: AccessMap) -> Self {
        self.users.iter_mut().for_each(|user| user.access = Some(map.clone()));
        self
    }
}

impl<'a> StandIns<'a> {
    pub(super) fn new(engines: [&'a Engine; 2], renamed: Renamed, related: &Related<'_>) -> Self {
        let (touched, by_samples, in_tree) = Default::default();
        let mut stand_ins = Self { engines, renamed, touched, by_samples, in_tree };
        let [old, new] = engines.map(Engine::policy);
        if (&old.roles, &old.groups) != (&new.roles, &new.groups) {
            let roles = new.roles.keys().chain(old.roles.keys()).map(|name| Held::new(Kind::Role, name));
            let groups = new.groups.keys().chain(old.groups.keys()).map(|id| Held::new(Kind::Group, id));
            let all = IndexSet::<_>::from_iter(roles.chain(groups).map(|own| stand_ins.renamed.on(1, &own).clone()));
            let differs = |held: &Held| stand_ins.closure(0, held) != stand_ins.closure(1, held);
            stand_ins.touched = all.into_iter().filter(differs).collect();
        }
        let groups_moved = stand_ins.shifted().any(|held| held.kind == Kind::Group);
        for (held, is_by_samples) in by_condition::flips(engines, related, &stand_ins.renamed, groups_moved) {
            if stand_ins.touched.insert(held.clone()) && is_by_samples {
                stand_ins.by_samples.insert(held);
            } else {
                stand_ins.by_samples.shift_remove(&held);
            }
        }
        stand_ins
    }

    pub(super) fn holding(&self, held: Vec<Held>) -> StandIn {
        StandIn { users: [0, 1].map(|side| self.user(side, &held)), held, term: None }
    }

    pub(super) fn also_holding(&self, stand_in: &StandIn, more: &Held) -> StandIn {
        let held = Vec::from_iter(stand_in.held.iter().chain([more]).cloned());
        let users = [0, 1].map(|side| {
            let User { access, attributes, .. } = stand_in.users[side].clone();
            User { access, attributes, ..self.user(side, &held) }
        });
        StandIn { held, term: stand_in.term.clone(), users }
    }

    /// Those of `touched` that bring something else with them than they did.
    pub(super) fn shifted(&self) -> impl Iterator<Item = &Held> {
        let brings = |side, held| BTreeSet::from_iter(self.implied(side, held));
        self.touched.iter().filter(move |held| held.is_by_condition() || brings(0, held) != brings(1, held))
    }

    /// What somebody must hold to be this principal, by its new name.
    pub(super) fn named(&self, principal: &Principal) -> Option<Held> {
        match principal {
            Principal::User(id) => Some(Held::new(Kind::User, id)),
            other => Some(self.renamed.on(1, &Held::of(other)?).clone()),
        }
    }

    /// All that comes with holding it on a side, itself included, by the new names.
    pub(super) fn implied(&self, side: usize, held: &Held) -> Vec<Held> {
        self.closure(side, held).iter().map(|own| self.renamed.on(1, own)).chain([held]).cloned().collect()
    }

    /// The roles, groups and entities that the tree's grants and blocks name.
    pub(super) fn in_tree(&self) -> impl Iterator<Item = &Held> {
        self.granted_and_blocked().iter().flatten().filter(|own| own.kind != Kind::User)
    }

    /// A block can be on one thing that a person holds, and the grant that it stops on another.
    pub(super) fn blocked_pairs(&self, same_tree: bool) -> Vec<StandIn> {
        let [granted, blocked] = self.granted_and_blocked();
        let is_blocked = |held| (0..2).any(|side| self.implied(side, held).iter().any(|own| blocked.contains(own)));
        let touched = self.touched.iter().filter(|held| is_blocked(held) && !self.by_samples.contains(*held));
        let firsts = IndexSet::<_>::from_iter(blocked.iter().filter(|_| !same_tree).chain(touched));
        let pairs = firsts.into_iter().flat_map(|first| granted.iter().map(move |second| [first, second]));
        pairs
            .filter(|pair| pair[0] != pair[1] && pair.iter().all(|own| own.kind != Kind::User))
            .map(|pair| self.holding(pair.map(Held::clone).into()))
            .collect()
    }

    /// Someone at each end of each link that differs, in the vocabularies that the module's rules read.
    pub(super) fn with_moved_terms(&self, module: &str) -> Vec<StandIn> {
        let rules = self.engines.iter().filter_map(|engine| engine.policy().modules.get(module)?.rules.as_ref());
        let grants = rules.flat_map(|own| own.fields.values().map(|field| &field.grants).chain([&own.grants]));
        let terms = grants.flat_map(|grants| grants.values().flatten()).filter_map(|rule| rule.term.as_ref());
        let mut found = BTreeSet::new();
        for (path, field) in BTreeSet::from_iter(terms.map(|TermRule { user, field, scope: _ }| (user, field))) {
            let names = self.engines.map(|engine| vocabulary(engine.policy(), module, field.as_deref()));
            let keys = |side: usize| {
                let (policy, name) = (self.engines[side].policy(), names[side]?);
                Some((&policy.modules.get(name)?.parent, policy.records.get(name)))
            };
            if keys(0) == keys(1) {
                continue;
            }
            let [old, new] = [0, 1]
                .map(|side| names[side].and_then(|name| term_links(self.engines[side], name)).unwrap_or_default());
            found.extend(old.symmetric_difference(&new).flatten().map(|term| (path.clone(), term.to_string())));
        }
        let with_term = |(path, term): (String, String)| {
            let nested =
                path.rsplit('.').fold(Value::from(term.as_str()), |value, key| Value::from_iter([(key, value)]));
            let user = User { attributes: nested.as_object().cloned().unwrap_or_default(), ..User::default() };
            StandIn { held: Vec::new(), term: Some((path, term)), users: [user.clone(), user] }
        };
        found.into_iter().map(with_term).collect()
    }

    pub(super) fn granted_and_blocked(&self) -> &[IndexSet<Held>; 2] {
        let named = |by: fn(&Entity) -> Vec<&Principal>| {
            let entities = self.engines.iter().flat_map(|engine| engine.policy().entities.values());
            entities.flat_map(by).filter_map(|own| self.named(own)).collect()
        };
        self.in_tree.get_or_init(|| {
            [named(|own| own.grants.iter().map(|grant| &grant.to).collect()), named(|own| own.blocked.iter().collect())]
        })
    }

    /// By that side's names.
    fn closure(&self, side: usize, held: &Held) -> BTreeSet<Held> {
        let (engine, user) = (self.engines[side], self.user(side, std::slice::from_ref(held)));
        let request = as_written(Request::new("read", "").described_user("", &user));
        let roles = engine.roles_held(&request).into_iter().flatten().map(|name| Held::new(Kind::Role, name));
        roles.chain(engine.groups_joined(&request).into_iter().flatten().map(|id| Held::new(Kind::Group, id))).collect()
    }

    fn user(&self, side: usize, held: &[Held]) -> User {
        let (policy, mut user) = (self.engines[side].policy(), User::default());
        for Held { kind, name } in held.iter().map(|own| self.renamed.on(side, own).clone()) {
            match kind {
                Kind::Role if policy.roles.contains_key(&name) => user.roles.push(name),
                Kind::Group if policy.groups.contains_key(&name) => user.groups.extend(user.group.replace(name)),
                Kind::Entity => user.entities.push(name),
                Kind::RoleOn(own) if own == side => {
                    user.roles.push(self.renamed.on(side, &Held::new(Kind::Role, &name)).name.clone());
                }
                Kind::ActiveOn(own) => user.active = own == side,
                _ => {}
            }
        }
        user
    }
}

/// A stand-in has no record and no values, so conditions on a person must not be applied to them.
fn as_written(request: Request<'_>) -> Request<'_> {
    Open { person: OpenPerson::Values, placed: None }.applied_to(request)
}

/// The module whose terms a rule reads in this field, or else in the record's id.
fn vocabulary<'a>(policy: &'a Policy, module: &'a str, field: Option<&str>) -> Option<&'a str> {
    field.map_or(Some(module), |field| policy.modules.get(module)?.fields.get(field)?.to.as_deref())
}

/// Each term with itself, and with each of its parents.
fn term_links<'a>(engine: &'a Engine, vocabulary: &str) -> Option<BTreeSet<[&'a str; 2]>> {
    let (terms, parents) = (engine.records(vocabulary).ok()?, engine.term_parents(vocabulary).ok()?);
    let rows =
        parents.iter().enumerate().flat_map(|(row, above)| above.iter().copied().chain([row]).map(move |to| (row, to)));
    rows.map(|(row, to)| Some([terms.id_at(row)?, terms.id_at(to)?])).collect()
}
