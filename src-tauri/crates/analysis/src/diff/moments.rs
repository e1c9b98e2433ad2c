//! The later moments at which somebody's roles, groups, account or grants change by themselves.
//!
//! An open filter takes those as they are at one moment. So people are compared again at each of these, and stay as they
//! are until the next.

use std::collections::BTreeSet;

use foldhash::HashMap;
use indexmap::IndexSet;
use jiff::Timestamp;
use serde_json::{Value, json};
use sightline_engine::residual::{Constant, Operand, Root};
use sightline_engine::{Engine, Open, Request, Residual};
use sightline_model::{Condition, PathScope, Policy, Principal, Term, time};

/// The most ends of grants at which everybody is compared.
const MOST_SHARED: usize = 32;

/// ```text
/// ana: {until: {"role:Auditor": 2027-01-31}}         ana: 1 Feb 2027
/// a grant to group:north until 2027-06-30            everybody, where the tree has a say: 1 Jul 2027
/// ```
#[derive(Default)]
pub(super) struct Moments<'a> {
    own: HashMap<&'a str, BTreeSet<Timestamp>>,
    /// Those that only one side has come first.
    in_tree: IndexSet<Timestamp>,
}

impl<'a> Moments<'a> {
    /// Those after `now`, by either side's clock.
    pub(super) fn new(engines: [&'a Engine; 2], now: Timestamp) -> Self {
        let mut moments = Self::default();
        let mut grants = [BTreeSet::new(), BTreeSet::new()];
        for (engine, grants) in engines.into_iter().zip(&mut grants).filter(|(own, _)| own.policy().format > 1) {
            let policy = engine.policy();
            let end = |text: &String| time::parse_end(text, engine.time_zone()).filter(|end| *end > now);
            for (id, user) in policy.users.iter().filter(|(_, user)| !user.until.is_empty()) {
                moments.own.entry(id).or_default().extend(user.until.values().filter_map(end));
            }
            moments.add_conditions(engine, now);
            for (name, grant) in
                policy.entities.iter().flat_map(|(name, own)| own.grants.iter().map(move |g| (name, g)))
            {
                let ends = grant.until.as_ref().and_then(end);
                match &grant.to {
                    Principal::User(id) if policy.settings.tree.forced_propagation => {
                        moments.own.entry(id).or_default().extend(ends);
                    }
                    // A grant counts only while its grantor has the right, so their moments are everybody's.
                    _ => {
                        let grantor = grant.by.as_deref().filter(|_| !policy.settings.tree.forced_propagation);
                        let by_grantor = grantor.and_then(|by| moments.own.get(by)).into_iter().flatten().copied();
                        grants.extend(ends.into_iter().chain(by_grantor).map(|end| (end, name, grant.to.to_string())));
                    }
                }
            }
        }
        let [old, new] = &grants;
        moments.in_tree = old.symmetric_difference(new).chain(new).map(|(end, ..)| *end).collect();
        moments
    }

    /// A person's own, rising.
    pub(super) fn of(&self, person: Option<&str>) -> impl Iterator<Item = Timestamp> {
        person.and_then(|id| self.own.get(id)).into_iter().flatten().copied()
    }

    /// Everybody's where the tree has a say, as far as they are tried.
    pub(super) fn shared(&self) -> BTreeSet<Timestamp> {
        self.in_tree.iter().take(MOST_SHARED).copied().collect()
    }

    pub(super) fn untried(&self) -> impl Iterator<Item = Timestamp> {
        self.in_tree.iter().skip(MOST_SHARED).copied()
    }

    /// Where a condition on a person reads the clock: when that passes each date that it is compared with.
    fn add_conditions(&mut self, engine: &'a Engine, now: Timestamp) {
        let policy = engine.policy();
        let timed = conditions_on_a_person(policy).map(|own| (own, time_variables(policy, own)));
        let mut known = HashMap::default();
        for (condition, variables) in timed.filter(|(_, variables)| !variables.is_empty()) {
            for id in policy.user_ids() {
                let mut dates = BTreeSet::new();
                for moment in [now].into_iter().chain(self.of(Some(id))) {
                    let request = Request::new("read", "").user(id).now(moment);
                    let left = engine.open_person_filter(&request, condition, Open::default());
                    dates.extend(left.iter().flat_map(dates_beside_the_clock));
                }
                for (variable, date) in variables.iter().flat_map(|own| dates.iter().map(move |date| (own, *date))) {
                    let passing = || [">=", ">"].map(|operator| first_moment(engine, (variable, operator, date), now));
                    let passing = known.entry((variable.clone(), date)).or_insert_with(passing);
                    self.own.entry(id).or_default().extend(passing.iter().flatten());
                }
            }
        }
    }
}

/// Each role's `held_when`, and `people.active`.
pub(super) fn conditions_on_a_person(policy: &Policy) -> impl Iterator<Item = &Condition> {
    let active = policy.people.as_ref().and_then(|people| people.active.as_ref());
    policy.roles.values().filter_map(|role| role.held_when.as_ref()).chain(active)
}

/// As they are written, such as `$daysAgo:30`.
fn time_variables(policy: &Policy, condition: &Condition) -> BTreeSet<String> {
    let mut found = BTreeSet::new();
    PathScope::new(policy, None).each_part(condition, &mut |part, _| {
        if let Condition::Compare(own) = part {
            let texts = own.right_items().iter().filter_map(Value::as_str).chain([own.left.as_str()]);
            found.extend(texts.filter(|text| matches!(Term::parse_left(text), Ok(Term::Time(_)))).map(String::from));
        }
    });
    found
}

fn dates_beside_the_clock(filter: &Residual) -> Vec<Timestamp> {
    let tests = filter.tests().into_iter().filter(|test| test.paths().any(|path| matches!(path.root(), Root::Time(_))));
    let operands = tests.flat_map(|test| test.right.iter().chain([&test.left]));
    let constants = operands.flat_map(|own| if let Operand::Values(values) = own { &**values } else { &[] });
    constants.filter_map(|own| if let Constant::Instant(date) = own { Some(*date) } else { None }).collect()
}

/// The first whole second after `now` at which `[variable, operator, date]` comes to hold. No variable ever falls.
fn first_moment(engine: &Engine, comparison: (&str, &str, Timestamp), now: Timestamp) -> Option<Timestamp> {
    /// In the year 8000, which leaves room for any variable.
    const LAST: i64 = 190_000_000_000;
    let (variable, operator, date) = comparison;
    let condition: Condition = serde_json::from_value(json!([variable, operator, {"date": date.to_string()}])).ok()?;
    let request = Request::new("read", engine.policy().modules.keys().next()?);
    let holds = |second| {
        let filter = |moment| engine.condition_filter(&request.now(moment), &condition);
        Timestamp::from_second(second).is_ok_and(|moment| filter(moment) == Ok(Residual::TRUE))
    };
    let (mut before, mut after) = Some((now.as_second(), LAST)).filter(|&(now, last)| !holds(now) && holds(last))?;
    while after - before > 1 {
        let middle = before.midpoint(after);
        *(if holds(middle) { &mut after } else { &mut before }) = middle;
    }
    Timestamp::from_second(after).ok()
}
