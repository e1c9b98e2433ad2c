//! What a person can hold, and the tests by which an open filter asks for it.

use sightline_engine::Residual;
use sightline_engine::residual::{Constant, Op, Operand, Test};
use sightline_model::Principal;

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
            Kind::Role => Principal::Role(self.name.clone()),
            Kind::Group => Principal::Group(self.name.clone()),
            Kind::Entity => Principal::Entity(self.name.clone()),
            Kind::User => Principal::User(self.name.clone()),
            Kind::Profile | Kind::DefaultProfile => Principal::Nobody,
        }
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

/// The open filter for someone who holds none of these.
pub(super) fn without(rule: Residual, unheld: &[Held]) -> Residual {
    if unheld.is_empty() {
        return rule;
    }
    rule.map_tests(&|test| match (Held::asked_by(test), test.paths().next()) {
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
        rule.map_tests(&|test| {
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
