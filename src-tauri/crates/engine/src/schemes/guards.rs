//! Guards: conditions on the record, as it is or as a write leaves it, that no scheme can lift.

use std::sync::Arc;

use sightline_model::{Guard, GuardCheck, Operator, Principal, Term, prerequisites};

use super::toolkit::conditions::{Change, Conditions};
use super::toolkit::lowering::Lowering;
use super::toolkit::narrator::Narrator;
use crate::logic::predicate::node::Predicate;
use crate::logic::predicate::source::Source;
use crate::logic::residual::{Op, Path, Reading, Root};
use crate::logic::words::sentence::{Sentence, link, say, series};

/// One reading of a guard.
struct Check<'a> {
    position: usize,
    guard: &'a Guard,
    /// Nothing if it reads the record as it is.
    after: Option<Change<'a>>,
}

/// What each guard that covers the action asks.
pub(crate) fn lower<'a>(cx: &'a Lowering<'a>) -> impl Iterator<Item = Predicate> {
    checks(cx).map(|check| check.lower(cx))
}

/// What each guard asks of the record that the write leaves.
pub(crate) fn lower_after<'a>(cx: &'a Lowering<'a>) -> impl Iterator<Item = (&'a Guard, Predicate)> {
    checks(cx).filter(|check| check.after.is_some()).map(|check| (check.guard, check.lower(cx)))
}

/// The guards with a message that bear on the action, or on one that it needs.
pub(crate) fn messages(cx: &Lowering<'_>) -> Vec<(Predicate, Arc<str>)> {
    let mut found = Vec::new();
    for action in [cx.action].into_iter().chain(prerequisites(cx.action)) {
        let cx = Lowering { action, narrator: None, ..*cx };
        found.extend(
            checks(&cx)
                .filter_map(|check| Some((check.position, check.guard.message.as_deref()?.into(), check.lower(&cx)))),
        );
    }
    found.sort_by_key(|(position, ..)| *position);
    found.into_iter().map(|(_, message, guard)| (guard, message)).collect()
}

fn checks<'a>(cx: &'a Lowering<'a>) -> impl Iterator<Item = Check<'a>> {
    cx.module.keys.guards.iter().enumerate().flat_map(|(position, guard)| {
        let before = guard.covers_before(cx.action);
        // Where nothing changes, a guard of both kinds would say the same twice.
        let is_other = |change: &Change<'_>| !before || (cx.action == "update" && !matches!(change, Change::Nothing));
        let after = cx.change.filter(|_| guard.covers_after(cx.action)).filter(is_other);
        before.then_some(None).into_iter().chain(after.map(Some)).map(move |after| Check { position, guard, after })
    })
}

impl Check<'_> {
    fn lower(&self, cx: &Lowering<'_>) -> Predicate {
        let guard = self.guard;
        let who = guard.who.as_ref().map_or(Predicate::TRUE, |who| cx.is_any(who));
        let touches = guard
            .fields
            .as_ref()
            .map_or(Predicate::TRUE, |fields| Predicate::any(fields.iter().map(|own| self.sets(cx, own))));
        let binds = Predicate::all([who, cx.is_any(&guard.except).not(), touches]);
        // Validation counts on this: a guard that cannot bind may ask for the very permission of which it is a part.
        if matches!(binds, Predicate::Constant(false)) {
            return Predicate::TRUE;
        }
        let conditions = Conditions { after: self.after.unwrap_or(Change::Nothing), ..cx.conditions() };
        let holds = cx.tell(conditions.lower(&guard.unless), |n, held| {
            let message = guard.message.iter().filter(|_| !held).map(|text| say!["The guard says: “", text, "”"]);
            let principal = guard.who.iter().flatten().find(|principal| n.matches(principal));
            let mut sentences: Vec<_> = principal.and_then(|principal| n.because(principal)).into_iter().collect();
            match self.refused_value(cx, n).filter(|_| !held) {
                Some(sentence) => sentences.push(sentence),
                None => {
                    sentences.push(self.sentence(cx, n));
                    sentences.extend(n.evidence_by(conditions, &guard.unless, held));
                }
            }
            sentences.extend(message);
            sentences
        });
        Predicate::any([binds.not(), holds])
    }

    /// The write gives this field a value that it did not have.
    fn sets(&self, cx: &Lowering<'_>, field: &str) -> Predicate {
        let outer = cx.policy().enclosing_fields(cx.module.name, field).next();
        match self.after {
            Some(Change::Unknown) => {
                let changed = Source::Record(Path::from_root(Root::Changed, &[field.into()]), None);
                Predicate::compare(changed, Op::IsSet, Vec::new(), Reading::Plain)
            }
            _ if cx.action == "create" => {
                let steps = outer.map_or_else(|| vec![field.into()], |_| field.split('.').map(String::from).collect());
                cx.conditions().compare(Term::Record(steps), Operator::IsSet, Vec::new())
            }
            Some(Change::Sets(values)) => match (values.get(outer.unwrap_or(field)), outer) {
                (None, _) => Predicate::FALSE,
                (Some(value), None) => cx.already_holds(field, value).not(),
                (Some(value), Some(outer)) => cx.holds_exactly(outer, field.get(outer.len() + 1..), value).not(),
            },
            None | Some(Change::Nothing) => Predicate::FALSE,
        }
    }

    /// "A guard lets nobody but the role Lead".
    fn opening(&self, n: &Narrator<'_>) -> Sentence {
        let guard = self.guard;
        let named =
            |principals: &[Principal], joint| series(principals.iter().map(|own| n.words.principal(own)), joint);
        let who = guard.who.as_ref().map(|who| say![" among ", named(who, "or")]).unwrap_or_default();
        let except =
            if guard.except.is_empty() { Sentence::default() } else { say![" but ", named(&guard.except, "and")] };
        say!["A guard lets nobody", who, except]
    }

    /// "A guard lets nobody but the role Pharmacist set Status to Dispensed."
    fn refused_value(&self, cx: &Lowering<'_>, n: &Narrator<'_>) -> Option<Sentence> {
        let [field] = self.guard.fields.as_deref()? else { return None };
        let values = n.words.ruled_out(cx.module.name, field, &self.guard.unless)?;
        let rule = link(format!("set {} to {values}", n.field(field)), cx.place().join("guards").join(self.position));
        Some(say![self.opening(n), " ", rule, "."])
    }

    /// "A guard lets nobody but the role Lead set Amount unless, after the change, Amount is at most the user's limit."
    fn sentence(&self, cx: &Lowering<'_>, n: &Narrator<'_>) -> Sentence {
        let guard = self.guard;
        let (doing, when) = match (&guard.fields, self.after) {
            (Some(fields), _) => {
                (say![" set ", series(fields.iter().map(|own| n.field(own)), "or")], ", after the change,")
            }
            (None, Some(_)) => (say![" save a record"], ", after the change,"),
            (None, None) if guard.check == GuardCheck::Both && cx.action == "update" => {
                (say![" through"], ", before the change,")
            }
            (None, None) => (say![" through"], ""),
        };
        let rule = link(n.condition(&guard.unless), cx.place().join("guards").join(self.position));
        say![self.opening(n), doing, " unless", when, " ", rule, "."]
    }
}
