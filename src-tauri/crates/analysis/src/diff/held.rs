//! What a person can hold, and the tests by which an open filter asks for it.

use indexmap::IndexSet;
use sightline_engine::Residual;
use sightline_engine::residual::{Constant, Op, Operand, Test};
use sightline_model::{Policy, Principal};

#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct Held {
    pub(super) kind: Kind,
    pub(super) name: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) enum Kind {
    Role,
    Group,
    Entity,
    Profile,
    DefaultProfile,
    /// The id of a listed user.
    User,
    /// Meeting a role's `held_when` on this side only.
    RoleOn(usize),
    /// Being active on this side only. It has no name.
    ActiveOn(usize),
}

/// Roles and groups that got another name, each under the old one and the new.
#[derive(Default)]
pub(super) struct Renamed(pub(super) Vec<[Held; 2]>);

impl Held {
    pub(super) fn new(kind: Kind, name: &str) -> Self {
        Self { kind, name: name.into() }
    }

    pub(super) fn of(principal: &Principal) -> Option<Self> {
        match principal {
            Principal::Role(name) => Some(Self::new(Kind::Role, name)),
            Principal::Group(id) => Some(Self::new(Kind::Group, id)),
            Principal::Entity(entity) => Some(Self::new(Kind::Entity, entity)),
            _ => None,
        }
    }

    pub(super) fn principal(&self) -> Principal {
        match self.kind {
            Kind::Role | Kind::RoleOn(_) => Principal::Role(self.name.clone()),
            Kind::Group => Principal::Group(self.name.clone()),
            Kind::Entity => Principal::Entity(self.name.clone()),
            Kind::User => Principal::User(self.name.clone()),
            Kind::ActiveOn(_) => Principal::Authenticated,
            Kind::Profile | Kind::DefaultProfile => Principal::Nobody,
        }
    }

    pub(super) fn is_by_condition(&self) -> bool {
        matches!(self.kind, Kind::RoleOn(_) | Kind::ActiveOn(_))
    }

    /// If the test only asks whether the person holds one of some things, those.
    pub(super) fn asked_by(test: &Test) -> Option<Vec<Self>> {
        let (kind, is_whole) = kind_read(test)?;
        (is_whole && test.op == Op::In && !test.as_dates() && test.paths().count() == 1).then(|| names(test, kind))
    }

    /// The things that the test names, whatever it asks about them.
    pub(super) fn named_by(test: &Test) -> Vec<Self> {
        kind_read(test).map(|(kind, _)| names(test, kind)).unwrap_or_default()
    }
}

/// The roles and groups that no `held_when` of either policy brings, so that a user's entry says whether they have them.
pub(super) fn by_entry_alone(policies: [&Policy; 2]) -> Vec<Held> {
    let roles = || policies.into_iter().flat_map(|policy| &policy.roles);
    let conditional = roles().filter(|(_, role)| role.held_when.is_some());
    let (mut brought, mut at) = (IndexSet::<_>::from_iter(conditional.map(|(name, _)| name)), 0);
    while let Some(&name) = brought.get_index(at) {
        brought.extend(policies.into_iter().filter_map(|policy| policy.roles.get(name)).flat_map(|own| &own.includes));
        at += 1;
    }
    let groups = policies.into_iter().flat_map(|policy| policy.groups.keys()).map(|id| Held::new(Kind::Group, id));
    roles()
        .filter(|(name, _)| !brought.contains(name))
        .map(|(name, _)| Held::new(Kind::Role, name))
        .chain(groups)
        .collect()
}

/// The open filter for someone who holds none of these.
pub(super) fn without(rule: Residual, unheld: &[Held]) -> Residual {
    if unheld.is_empty() {
        return rule;
    }
    map_comparisons(&rule, &|test| match (Held::asked_by(test), test.paths().next()) {
        (Some(asked), _) if asked.iter().all(|own| unheld.contains(own)) => Residual::FALSE,
        (Some(asked), Some(path)) if asked.iter().any(|own| unheld.contains(own)) => {
            let rest =
                asked.iter().filter(|own| !unheld.contains(own)).map(|own| Constant::Text(own.name.as_str().into()));
            let right = vec![Operand::Values(rest.collect())];
            Residual::Test(Test { left: Operand::Path(path.clone()), right, ..*test })
        }
        _ => Residual::Test(test.clone()),
    })
}

/// With what the person holds asked outside the tests of items, where `allows` puts it.
///
/// ```text
/// some order has (the role Lead, or status is open)     becomes     (Lead, and some order), or some order is open
/// ```
pub(super) fn outside_items(rule: &Residual) -> Residual {
    /// Each choice doubles the tests.
    const MOST_CHOICES: usize = 3;
    fn asks(part: &Residual) -> bool {
        part.has_test(|test| Held::asked_by(test).is_some())
    }
    fn lift(test: &Test, condition: Residual) -> Residual {
        let (asking, others): (Vec<_>, Vec<_>) = match condition {
            _ if !asks(&condition) => return test.with_condition(condition),
            Residual::Any(parts) => {
                let (asking, others): (Vec<_>, Vec<_>) = parts.into_iter().partition(asks);
                return Residual::any(asking.into_iter().chain([Residual::any(others)]).map(|own| lift(test, own)));
            }
            Residual::All(parts) => parts.into_iter().partition(asks),
            other => (vec![other], Vec::new()),
        };
        let is_mixed = |part: &Residual| part.has_test(|test| Held::asked_by(test).is_none());
        let (mut mixed, outside): (Vec<_>, Vec<_>) = asking.into_iter().partition(is_mixed);
        let choice =
            mixed.iter().position(|part| matches!(part, Residual::Any(_))).filter(|_| mixed.len() <= MOST_CHOICES);
        let choice = choice.map(|at| mixed.remove(at));
        let rest = Residual::all(others.into_iter().chain(mixed));
        let inside = match choice {
            Some(Residual::Any(parts)) => {
                let (asking, others): (Vec<_>, Vec<_>) = parts.into_iter().partition(asks);
                let each = asking.into_iter().chain([Residual::any(others)]);
                Residual::any(each.map(|own| lift(test, Residual::all([rest.clone(), own]))))
            }
            _ => test.with_condition(rest),
        };
        Residual::all(outside.into_iter().chain([inside]))
    }
    rule.map_tests(&|test| match test.items() {
        Some((_, items)) => lift(test, outside_items(&items.condition)),
        None => Residual::Test(test.clone()),
    })
}

/// With each comparison replaced, within tests of items too.
fn map_comparisons(rule: &Residual, replace: &dyn Fn(&Test) -> Residual) -> Residual {
    rule.map_tests(&|test| match test.items() {
        Some((_, items)) => test.with_condition(map_comparisons(&items.condition, replace)),
        None => replace(test),
    })
}

/// With whether it reads all that the person holds of that kind, and not only their main group or their other groups.
fn kind_read(test: &Test) -> Option<(Kind, bool)> {
    test.paths().find_map(|path| match path.in_person()? {
        [] => Some((Kind::Group, true)),
        [key] => match key.as_str() {
            "id" => Some((Kind::User, true)),
            "roles" => Some((Kind::Role, true)),
            "entities" => Some((Kind::Entity, true)),
            "profile" => Some((Kind::Profile, true)),
            "default_profile" => Some((Kind::DefaultProfile, true)),
            "group" | "groups" => Some((Kind::Group, false)),
            _ => None,
        },
        _ => None,
    })
}

fn names(test: &Test, kind: Kind) -> Vec<Held> {
    let constants = [&test.left].into_iter().chain(&test.right).flat_map(|operand| match operand {
        Operand::Values(values) => &**values,
        Operand::Path(_) | Operand::Items(_) => &[],
    });
    constants
        .filter_map(|own| if let Constant::Text(name) = own { Some(Held::new(kind, name)) } else { None })
        .collect()
}

impl Renamed {
    /// What a side calls it.
    pub(super) fn on<'a>(&'a self, side: usize, held: &'a Held) -> &'a Held {
        self.0.iter().find(|names| names[1 - side] == *held).map_or(held, |names| &names[side])
    }

    /// An open filter of the old side, asking for the new names.
    pub(super) fn follow(&self, rule: Residual) -> Residual {
        if self.0.is_empty() {
            return rule;
        }
        map_comparisons(&rule, &|test| {
            let Some((kind, _)) = kind_read(test) else { return Residual::Test(test.clone()) };
            let constant = |own: &Constant| match own {
                Constant::Text(name) => Constant::Text(self.on(1, &Held::new(kind, name)).name.as_str().into()),
                other => other.clone(),
            };
            let operand = |own: &Operand| match own {
                Operand::Values(values) => Operand::Values(values.iter().map(constant).collect()),
                path => path.clone(),
            };
            Residual::Test(Test { left: operand(&test.left), right: test.right.iter().map(operand).collect(), ..*test })
        })
    }
}
