//! Conditions that read a field as it is, while the same person may set it to anything.

use std::cell::RefCell;

use foldhash::{HashMap, HashSet};
use sightline_engine::Residual;
use sightline_engine::residual::{Operand, Path, Root};
use sightline_model::{BasicAction, Condition, Module, PathScope, Policy, Principal, Term};

use super::repair;
use super::ways::{Ask, Asked, Nature, Way, Ways, draft, terms};
use crate::lint::change::Change;
use crate::lint::linter::Linter;
use crate::lint::people::StandIn;
use crate::lint::written::{all_of, conjuncts};

/// The part of a rule that reads one field.
struct Limit<'a> {
    module: &'a str,
    change: Change<'a>,
    action: BasicAction,
    way: &'a Way<'a>,
    ask: &'a Ask<'a>,
    /// Nothing for a term rule.
    condition: Option<Condition>,
    /// Whether profiles use the field to say whose a record is.
    names_owner: bool,
    /// The answers of [`is_reserved`](Self::is_reserved), which most people share.
    reserved: RefCell<HashMap<Residual, bool>>,
}

/// The write that gets round a limit.
#[derive(Clone, Copy, PartialEq)]
enum Gap {
    Update,
    Create,
}

pub(super) fn check(linter: &mut Linter<'_>, name: &str, module: &Module) {
    let (engine, policy) = (linter.engine, linter.engine.policy());
    let (ways, read) = (Ways::new(policy, name, module), paths_read(linter, name, module));
    for change in module.fields.keys().map(|field| Change { module, field }).filter(|own| own.is_possible()) {
        let reads: Vec<_> = read.iter().filter(|(steps, _)| change.covers(steps)).collect();
        if reads.is_empty() {
            continue;
        }
        let names_owner = module.profiles.is_some() && reads.iter().any(|(_, is_user)| *is_user);
        // One finding for each person and field: the fix of the first often closes the rest.
        let mut reported = HashSet::default();
        for action in [BasicAction::Update, BasicAction::Read, BasicAction::Create] {
            for list in ways.to(action, change.field) {
                for (way, ask) in list.iter().flat_map(|way| way.asks.iter().map(move |ask| (way, ask))) {
                    let Some(condition) = part_that_reads(policy, name, ask, change) else { continue };
                    let (limit, people) = (
                        Limit {
                            module: name,
                            change,
                            action,
                            way,
                            ask,
                            condition,
                            names_owner: names_owner && way.guard.is_none(),
                            reserved: RefCell::default(),
                        },
                        linter.stand_ins(),
                    );
                    let is_bound = |person: &StandIn| {
                        person.is_among(engine, &way.who)
                            && way.guard.is_none_or(|(_, guard)| !person.is_among(engine, &guard.except))
                    };
                    let bound = people.iter().enumerate().filter(|(at, own)| !reported.contains(at) && is_bound(own));
                    let gaps: Vec<_> = bound.filter_map(|(at, own)| Some((at, limit.gap(linter, own)?))).collect();
                    if let Some(&(first, gap)) = gaps.first() {
                        limit.report(linter, &list, &people[first], gap);
                    }
                    reported.extend(gaps.into_iter().map(|(at, _)| at));
                }
            }
        }
    }
}

/// The paths into a record that the module's rules read, each with whether it is compared with `$user`.
fn paths_read(linter: &Linter<'_>, name: &str, module: &Module) -> Vec<(Vec<String>, bool)> {
    let grants =
        module.rules.iter().flat_map(|rules| rules.fields.values().map(|own| &own.grants).chain([&rules.grants]));
    let by_terms = grants.flat_map(|own| own.values().flatten()).filter_map(|rule| rule.term.as_ref()?.field.clone());
    let mut paths: Vec<_> = by_terms.map(|field| (vec![field], false)).collect();
    for written in linter.conditions().iter().filter(|own| own.module.as_ref().is_none_or(|own| own == name)) {
        let scope = PathScope::at(linter.engine.policy(), Some(name), &written.place);
        scope.each_part(&written.condition, &mut |part, scope| {
            let terms = scope.terms(part);
            let is_user = terms.iter().any(|term| matches!(term, Term::User(steps) if steps == &["id"]));
            for term in terms {
                if let Term::Record(steps) = term {
                    paths.push((steps, is_user));
                }
            }
        });
    }
    paths
}

/// Nothing if it does not read the field. Within that, nothing for a term rule.
fn part_that_reads(policy: &Policy, module: &str, ask: &Ask<'_>, change: Change<'_>) -> Option<Option<Condition>> {
    let condition = match &ask.test {
        Asked::Term(term) => return (term.field.as_deref() == Some(change.field)).then_some(None),
        Asked::Condition(condition) => condition,
    };
    let is_field = |term: &Term| matches!(term, Term::Record(steps) if change.covers(steps));
    let reading = conjuncts(condition).into_iter().filter(|part| terms(policy, module, part).iter().any(is_field));
    let parts: Vec<_> = reading.cloned().collect();
    (!parts.is_empty()).then(|| Some(all_of(parts)))
}

impl Limit<'_> {
    fn gap(&self, linter: &Linter<'_>, person: &StandIn) -> Option<(Gap, Nature)> {
        let (engine, change, is_on_field) = (linter.engine, self.change, self.ask.is_on_field);
        let filter = |action, field: bool| person.filter(engine, action, self.module, field.then_some(change.field));
        let (updates, creates) = (filter("update", true), filter("create", true));
        if updates == Residual::FALSE && creates == Residual::FALSE {
            return None;
        }
        let allowed = filter(self.action.name(), is_on_field || self.action == BasicAction::Create);
        let limit = self
            .condition
            .as_ref()
            .map_or_else(|| allowed.clone(), |own| person.meets(engine, "read", self.module, own));
        let nature = Nature::of(&limit, |test| change.is_read_by(test, Root::Record))?;
        let is_meant_for_new_values = match (self.action, nature) {
            (BasicAction::Read, _) => nature == Nature::Scope && !is_on_field,
            (BasicAction::Create, _) => nature == Nature::Bound,
            (_, Nature::Timing) => is_on_field,
            (_, Nature::State) => {
                let mut known = self.reserved.borrow_mut();
                is_on_field || *known.entry(limit.clone()).or_insert_with(|| self.is_reserved(linter, &limit))
            }
            _ => true,
        };
        // A rule limits nothing for someone whom another lets through anyway.
        if !is_meant_for_new_values || !change.can_meet([allowed.clone(), limit.clone(), !change.afterwards(&allowed)])
        {
            return None;
        }
        // Whoever may hand a record over is meant to be able to lose it.
        if nature == Nature::Scope && self.names_owner && filter("owner.change", false) != Residual::FALSE {
            return None;
        }
        let (before, overlooked) = (
            Residual::all([allowed.clone(), limit.clone()]),
            change.overlooked(&person.after_filter(engine, self.module)),
        );
        if change.can_meet([updates, before, overlooked, !change.afterwards(&limit), !change.afterwards(&allowed)]) {
            return Some((Gap::Update, nature));
        }
        // A guard that leaves out `create` has a finding of its own.
        if nature < Nature::Bound || self.way.guard.is_some() || self.action == BasicAction::Create {
            return None;
        }
        let draft = draft(engine, person, self.module, change);
        // To open a ticket for a colleague, and still see it, is an ordinary wish.
        let is_lost = if nature == Nature::Scope { !filter("read", false) } else { Residual::TRUE };
        let meant = change.singled_out(&creates, Root::Record);
        // Nothing points at a draft yet.
        let is_inverse =
            |path: &Path| path.starts_in_record() && path.links().first().is_some_and(|own| own.inverse.is_some());
        let fails = Residual::all([!limit, !allowed, is_lost]).map_tests(&|test| match &test.left {
            Operand::Path(path) if is_inverse(path) => Residual::FALSE,
            _ => Residual::Test(test.clone()),
        });
        change.can_meet([creates, !meant, draft, fails]).then_some((Gap::Create, nature))
    }

    /// Whether somebody may write in a state that fails the limit. If nobody may, it is a lock such as "closed is
    /// final", and someone has to be able to close.
    fn is_reserved(&self, linter: &Linter<'_>, limit: &Residual) -> bool {
        let (engine, change) = (linter.engine, self.change);
        let is_state = |own: &&Residual| own.tests().iter().all(|test| change.is_read_by(test, Root::Record));
        let state = match limit {
            Residual::Any(parts) => Residual::any(parts.iter().filter(is_state).cloned()),
            other => other.clone(),
        };
        let by_rules = change.module.rules.iter().flat_map(|rules| &rules.administrators);
        let administrators: Vec<_> =
            by_rules.filter(|_| self.way.guard.is_none()).cloned().map(Principal::Role).collect();
        linter.stand_ins().iter().filter(|other| !other.is_among(engine, &administrators)).any(|other| {
            change.can_meet([other.filter(engine, "update", self.module, Some(change.field)), !state.clone()])
        })
    }

    fn report(&self, linter: &mut Linter<'_>, list: &[Way<'_>], person: &StandIn, (gap, nature): (Gap, Nature)) {
        let (words, who) = (linter.words, &person.name);
        let (field, module) = (words.field(Some(self.module), self.change.field), words.module(self.module));
        let rule = match &self.condition {
            Some(condition) => format!("“{}”", words.condition(Some(self.module), condition)),
            None => format!("The term rule on {field}"),
        };
        let code = if nature == Nature::Scope { "write-leaves-scope" } else { "limit-reads-old-value" };
        let message = match (gap, nature, self.action) {
            (Gap::Create, Nature::Scope, _) => {
                format!(
                    "{rule} does not bind a new record, so {who} can create {module} records out of their own reach."
                )
            }
            (Gap::Create, ..) => {
                format!("{rule} does not bind a new record, so {who} can create one with any {field}.")
            }
            (_, Nature::Scope, _) => format!(
                "{rule} is not checked after a change, so {who} can edit {field} to move {module} records out of their own reach."
            ),
            (.., BasicAction::Create) => {
                format!("{rule} binds only a new record, so {who} can then edit {field} to get round it.")
            }
            _ => format!("{rule} reads {field} as it was before a change, so {who} can set a value that fails it."),
        };
        let fix = match (&self.condition, gap) {
            (None, Gap::Create) => None,
            (condition, _) => Some(
                repair::Repair { module: self.module, change: self.change, list, way: self.way }
                    .edit(linter, condition.as_ref()),
            ),
        };
        linter.warn(code, self.ask.place.clone(), message, fix);
    }
}
