//! What the paths of a condition start from.

use super::directory::User;
use super::root::Policy;
use super::route::Route;
use crate::base::place::Place;
use crate::parts::condition::Condition;
use crate::parts::term::Term;

/// Where a condition stands, which decides what its paths mean.
///
/// ```text
/// on Order:  [tenant.members, some, [person, is, $user]]
/// outside:   bare paths read the Order      inside:  they read one Member, and `$record` still reads the Order
/// ```
#[derive(Clone, Copy)]
pub struct PathScope<'a> {
    pub policy: &'a Policy,
    /// The module of `$record`. Nothing in a default profile, and in a condition on a person alone.
    pub module: Option<&'a str>,
    pub bare: Bare<'a>,
}

/// What a path without a variable reads.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Bare<'a> {
    Record,
    /// A user, as `$user.` does.
    Person,
    /// One item at a time: a record of this module, or else an object.
    Item(Option<&'a str>),
}

impl Bare<'_> {
    /// What they read in the whole condition at a place.
    pub fn at(place: &Place) -> Self {
        match place.keys().as_slice() {
            ["people", "active"]
            | ["roles", _, "held_when"]
            | ["default_profiles", _, "assignable_users"]
            | ["modules", _, "profiles", _, "assignable_users"] => Self::Person,
            _ => Self::Record,
        }
    }
}

impl<'a> PathScope<'a> {
    pub fn new(policy: &'a Policy, module: Option<&'a str>) -> Self {
        Self { policy, module, bare: Bare::Record }
    }

    /// That of the whole condition at a place.
    pub fn at(policy: &'a Policy, module: Option<&'a str>, place: &Place) -> Self {
        Self { policy, module, bare: Bare::at(place) }
    }

    /// Reads the left side of a comparison, or the path of `some`, `every`, `none` or `allows`.
    pub fn left(&self, text: &str) -> Result<Term, String> {
        Ok(match (Term::parse_left(text)?, self.bare) {
            (Term::Record(steps), Bare::Person) if !text.starts_with('$') => Term::User(steps),
            (Term::Record(steps), Bare::Item(_)) if !text.starts_with('$') => Term::Item(steps),
            (term, _) => term,
        })
    }

    /// The module of the record in which a path starts, with its steps. Nothing if it starts in no record.
    pub fn start<'t>(&self, term: &'t Term) -> Option<(&'a str, &'t [String])> {
        match (term, self.bare) {
            (Term::Record(steps) | Term::Old(steps), _) => Some((self.module?, steps)),
            (Term::Item(steps), Bare::Item(module)) => Some((module?, steps)),
            (Term::User(steps), _) if !User::is_built_in(steps.first()?) => {
                Some((&self.policy.people.as_ref()?.module, steps))
            }
            _ => None,
        }
    }

    pub fn route(&self, term: &Term) -> Option<Route<'a>> {
        self.start(term).map(|(module, steps)| self.policy.route(module, steps))
    }

    /// The module of the records to which a path leads. Nothing if it leads to objects or plain values.
    pub fn records_at(&self, term: &Term) -> Option<&'a str> {
        let route = self.start(term).map(|(module, steps)| self.policy.route_to_items(module, steps))?;
        route.rest.is_empty().then_some(route.module)
    }

    /// The scope of the condition on the items at a path.
    pub fn inside(&self, term: &Term) -> Self {
        Self { bare: Bare::Item(self.records_at(term)), ..*self }
    }

    /// Visits a condition and all its parts, also those on items, each with its own scope.
    pub fn each_part<'c>(&self, condition: &'c Condition, visit: &mut dyn FnMut(&'c Condition, &Self)) {
        for part in condition.parts() {
            visit(part, self);
            if let Condition::Items { path, condition, .. } = part
                && let Ok(term) = self.left(path)
            {
                self.inside(&term).each_part(condition, visit);
            }
        }
    }

    /// The terms of one part itself, the left one first. Those that cannot be read are left out.
    pub fn terms(&self, part: &Condition) -> Vec<Term> {
        match part {
            Condition::Compare(comparison) => {
                self.left(&comparison.left).into_iter().chain(comparison.right_terms().unwrap_or_default()).collect()
            }
            Condition::Items { path, .. } | Condition::Allows { path, .. } => self.left(path).into_iter().collect(),
            _ => Vec::new(),
        }
    }
}
