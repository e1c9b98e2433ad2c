//! Residuals that leave more open than the record: the clock, the context, and some or all of the person.
//!
//! What is unknown of the person rides on the record as its field `$user`.
//!
//! ```text
//! rule:                     the role Lead, and amount < $user.limit
//! Values open, for a Lead:  amount < $user.limit
//! Memberships open:         $user.roles is Lead, and amount < $user.limit
//! ```

use sightline_model::Values;

use super::comparison::Compare;
use super::fact::{Fact, RoleFact};
use super::node::Predicate;
use super::source::Source;
use crate::inputs::people::{UserKey, Who};
use crate::inputs::request::{Request, Standing};
use crate::inputs::resolved::ResolvedRequest;
use crate::inputs::value::Row;
use crate::logic::residual::{Constant, Constants, Op, Path, Residual, Root, Test};

/// What an open filter does not take from the request and the policy. By default it takes all but the time and the context.
#[derive(Clone, Copy, Debug, Default)]
pub struct Open<'a> {
    pub person: OpenPerson,
    /// An entity's `id` and parent field. The tree is then asked about that entity in that place, as a check would ask it.
    pub placed: Option<&'a Values>,
}

/// How much of the person is unknown. Each includes those before it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum OpenPerson {
    #[default]
    Nothing,
    /// Their name, their attributes and their id, which is no listed user's.
    Values,
    /// Their sites, and any roles, groups and entities besides those described. The tree sees only those described.
    Memberships,
    /// They may be a listed user, and have any profile.
    Identity,
}

impl Open<'_> {
    /// The request as an open filter takes it: conditions on a person say nothing of one whose values are unknown. It
    /// is for comparing policies, never for a decision.
    pub fn applied_to<'r>(&self, request: Request<'r>) -> Request<'r> {
        if self.person == OpenPerson::Nothing { request } else { Request { standing: Standing::AsWritten, ..request } }
    }
}

impl Predicate {
    /// The residual, with the time, the context and the action's properties left as paths.
    pub(crate) fn open_residual(&self, resolved: &ResolvedRequest<'_>, open: Open<'_>) -> Residual {
        self.open_residual_at(resolved, open, None)
    }

    fn open_residual_at(&self, resolved: &ResolvedRequest<'_>, open: Open<'_>, item: Option<Row<'_>>) -> Residual {
        let each = |part: &Self| part.open_residual_at(resolved, open, item);
        let may_hold_more = open.person >= OpenPerson::Memberships;
        match self {
            Self::All(parts) => Residual::all(parts.iter().map(each)),
            Self::Any(parts) => Residual::any(parts.iter().map(each)),
            Self::ByRole(any) if may_hold_more => Residual::any(any.parts.iter().map(each)),
            Self::ByRole(any) => Residual::any(any.candidates(resolved).map(each)),
            Self::Not(inner) => !each(inner),
            Self::Explained(_, inner) => each(inner),
            Self::Compare(compare) => compare.open_residual(resolved, open.person, item),
            Self::SomeItem(some) => {
                let of_person =
                    some.source.user_steps().filter(|_| open.person > OpenPerson::Nothing).map(Path::to_person);
                let (path, open) =
                    (of_person.or_else(|| of_request(&some.source, item)), Open { placed: None, ..open });
                some.residual(resolved, (path, item), &|item| match item {
                    Some(record) if some.is_permission => (some.test.open_residual(resolved, open))
                        .fixing(resolved.index.time_zone(), &|path| path.starts_in_record().then_some(record)),
                    _ => some.test.open_residual_at(resolved, open, item),
                })
            }
            Self::Is(who) if may_hold_more && !resolved.person.is(who) => may_be(who, resolved, open.person),
            Self::Fact(Fact::EntryHas(_)) if open.person > OpenPerson::Nothing => Residual::FALSE,
            Self::Fact(Fact::BelongsToSite) if may_hold_more => person_has(&["sites"], [resolved.request.site]),
            Self::Fact(fact @ Fact::ByRoles(by_roles)) if may_hold_more && !fact.holds(resolved) => {
                may_have_profile(by_roles, resolved, open.person)
            }
            // Only the tree's relations have no sources.
            Self::Relation(relation)
                if let Some(values) = open.placed
                    && relation.sources().is_none() =>
            {
                let id = values.get("id").and_then(|id| id.as_str());
                Residual::Constant(relation.holds(resolved, Row::Inline { id, values }))
            }
            Self::Relation(relation)
                if open.person > OpenPerson::Nothing
                    && let Some(rule) = relation.for_unknown_values(resolved) =>
            {
                each(&rule)
            }
            Self::Constant(_) | Self::Is(_) | Self::Fact(_) | Self::Relation(_) => self.residual(resolved),
        }
    }
}

impl Compare {
    fn open_residual(&self, resolved: &ResolvedRequest<'_>, person: OpenPerson, item: Option<Row<'_>>) -> Residual {
        if person == OpenPerson::Nothing {
            return self.leaving(resolved, item, |source| of_request(source, item));
        }
        let leaving = |memberships: bool| {
            self.leaving(resolved, item, |source| match source.user_steps() {
                Some(steps) if memberships || !is_membership(source) => Some(Path::to_person(steps)),
                _ => of_request(source, item),
            })
        };
        let only_asks_membership = self.sources().all(|own| is_membership(own) || matches!(own, Source::Constants(_)));
        let residual = match (person, self.op) {
            _ if !self.sources().any(is_membership) => leaving(false),
            (OpenPerson::Values, _) if only_asks_membership => leaving(false),
            (OpenPerson::Values, Op::AllIn) => leaving(false),
            (_, Op::AllIn) => leaving(true),
            _ => Residual::any([leaving(false), leaving(true)]),
        };
        residual.map_tests(&|test| with_known_id(test, resolved, person))
    }
}

/// The path that a source leaves in an open residual, whoever the person is.
pub(super) fn of_request(source: &Source, item: Option<Row<'_>>) -> Option<Path> {
    match source {
        Source::Context(steps) => Some(Path::from_root(Root::Context, steps)),
        Source::Action(steps) => Some(Path::from_root(Root::Action, steps)),
        Source::Time(variable) => Some(Path::from_root(Root::Time(*variable), &[])),
        _ => source.open_path(item).cloned(),
    }
}

fn is_membership(source: &Source) -> bool {
    matches!(source, Source::User(UserKey::Group | UserKey::Groups | UserKey::AllGroups | UserKey::Roles, _))
}

/// Everyone who is signed in has an id, and a stranger's is not that of a listed user.
fn with_known_id(test: &Test, resolved: &ResolvedRequest<'_>, person: OpenPerson) -> Residual {
    let is_id = |path: &Path| path.in_person().is_some_and(|steps| steps == ["id"]);
    let is_listed = |id: &Constant| id.scalar().as_id(|id| resolved.index.directory.position(id)).is_some();
    match test.sought() {
        Some((path, ids)) if is_id(path) && person < OpenPerson::Identity => {
            Residual::among(path, ids.iter().filter(|id| !is_listed(id)).cloned().collect())
        }
        _ if test.op == Op::IsSet && test.paths().all(is_id) => Residual::TRUE,
        _ => Residual::Test(test.clone()),
    }
}

fn may_be(who: &Who, resolved: &ResolvedRequest<'_>, person: OpenPerson) -> Residual {
    let policy = resolved.policy();
    match who {
        Who::Role(role) => person_has(&["roles"], policy.roles.get_index(*role).map(|(name, _)| name.as_str())),
        Who::Group(group) => person_has(&[], policy.groups.get_index(*group).map(|(id, _)| id.as_str())),
        Who::Entity(entity) => person_has(&["entities"], [entity.as_str()]),
        Who::User(id) if person == OpenPerson::Identity => person_has(&["id"], [id.as_str()]),
        _ => Residual::FALSE,
    }
}

fn may_have_profile(fact: &RoleFact, resolved: &ResolvedRequest<'_>, person: OpenPerson) -> Residual {
    let roles = fact.roles.iter().filter_map(|&role| Some(resolved.policy().roles.get_index(role)?.0.as_str()));
    match (person, fact.name.keys().as_slice()) {
        (OpenPerson::Identity, ["default_profiles", name]) => person_has(&["default_profile"], [*name]),
        (OpenPerson::Identity, [.., name]) => person_has(&["profile"], [*name]),
        _ => person_has(&["roles"], roles),
    }
}

fn person_has<'a>(steps: &[&str], names: impl IntoIterator<Item = &'a str>) -> Residual {
    Residual::among(&Path::to_person(steps), Constants::texts(names))
}
