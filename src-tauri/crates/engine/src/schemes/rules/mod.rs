//! Rule lists by action, any and own permissions, and four modes for fields.

mod taxonomy;

use sightline_model::{
    BasicAction, Comparison, Condition, FieldMode, FieldRules, Map, Match, Operator, Permissions, Place, Principal,
    Rule, Rules, SameValue, Scope, Term, TermRule,
};
pub(crate) use taxonomy::Vocabularies;

use self::taxonomy::WithinScope;
use super::toolkit::administrators::administrator;
use super::toolkit::lowering::Lowering;
use super::toolkit::narrator::Narrator;
use crate::logic::predicate::node::Predicate;
use crate::logic::words::names::Words;
use crate::logic::words::sentence::{Sentence, link, say};

pub(crate) fn lower(keys: &Rules, cx: &Lowering<'_>, vocabularies: &Vocabularies) -> Predicate {
    let here = cx.place().join("rules");
    let target = Target { cx, vocabularies, here: &here, field: None };
    let on_record = Predicate::any([target.permitted(&keys.permissions, cx.action), target.granted(&keys.grants)]);
    let on_field = cx.ruled_field().and_then(|(name, action)| {
        Some(lower_field(
            keys.fields.get(name)?,
            Target { here: &here.join("fields").join(name), field: Some(name), ..target },
            action,
        ))
    });
    let by_rules = Predicate::all([target.or_say_none(on_record)].into_iter().chain(on_field));
    Predicate::any([by_rules, administrator(cx, &keys.administrators, "rules", "pass every rule")])
}

fn lower_field(rules: &FieldRules, target: Target<'_>, action: BasicAction) -> Predicate {
    let (cx, name) = (target.cx, target.field.unwrap_or_default());
    match rules.mode.unwrap_or_default() {
        FieldMode::Inherit => Predicate::TRUE,
        FieldMode::Hidden => cx.tell(cx.conditions().is_creator(), |n, held| {
            let rule = say![
                n.field(name),
                " is ",
                link("hidden from all but the record's creator", target.here.join("mode")),
                "."
            ];
            [rule, creator_sentence(n, held)]
        }),
        FieldMode::Custom => {
            let action = if action == BasicAction::Delete { BasicAction::Update } else { action };
            target.or_say_none(target.permitted(&rules.permissions, action.name()))
        }
        FieldMode::Rules => target.or_say_none(target.granted(&rules.grants)),
    }
}

/// The record, or one field, whose rules are being lowered.
#[derive(Clone, Copy)]
struct Target<'a> {
    cx: &'a Lowering<'a>,
    vocabularies: &'a Vocabularies,
    here: &'a Place,
    field: Option<&'a str>,
}

impl Target<'_> {
    fn permitted(self, permissions: &Permissions, action: &str) -> Predicate {
        let cx = self.cx;
        Predicate::any(permissions.iter().flat_map(|(principal, actions)| {
            actions.iter().filter_map(move |written| {
                let own = written.strip_suffix(":own");
                if own.unwrap_or(written) != action {
                    return None;
                }
                let on_records = own.map_or(Predicate::TRUE, |_| {
                    cx.tell(cx.conditions().is_creator(), |n, held| [creator_sentence(n, held)])
                });
                Some(cx.given(cx.is(principal), on_records, |n| {
                    let limit = if own.is_some() { ", but only where they are the creator" } else { "" };
                    let cell = self.here.join("permissions").join(principal).join(written);
                    let may = link(format!("may {}", n.doing(cx.action, self.field)), cell);
                    n.because(principal).into_iter().chain([say![n.words.principal(principal), " ", may, limit, "."]])
                }))
            })
        }))
    }

    fn granted(self, grants: &Map<Vec<Rule>>) -> Predicate {
        let cx = self.cx;
        Predicate::any(grants.get(cx.action).into_iter().flatten().enumerate().map(|(position, rule)| {
            let who = rule.who.as_deref().unwrap_or(&[Principal::Authenticated]);
            cx.given(cx.is_any(who), lower_tests(rule, cx, self.vocabularies), |n| {
                let the_rule = link("A rule", self.here.join("grants").join(cx.action).join(position));
                let principal = who.iter().find(|principal| n.matches(principal)).unwrap_or(&Principal::Nobody);
                let tests =
                    n.words.rule_tests(cx.module.name, rule).map(|tests| format!(" when {tests}")).unwrap_or_default();
                let sentence = say![
                    the_rule,
                    " lets ",
                    n.words.principal(principal),
                    " ",
                    n.doing(cx.action, self.field),
                    tests,
                    "."
                ];
                n.because(principal).into_iter().chain([sentence])
            })
        }))
    }

    fn or_say_none(self, predicate: Predicate) -> Predicate {
        self.cx.otherwise(predicate, |n| {
            [say![
                link("No rule or permission", self.here.clone()),
                " lets ",
                n.person_link(),
                " ",
                n.doing(self.cx.action, self.field),
                "."
            ]]
        })
    }
}

fn lower_tests(rule: &Rule, cx: &Lowering<'_>, vocabularies: &Vocabularies) -> Predicate {
    let test = |condition: &Condition| cx.tell(cx.conditions().lower(condition), |n, held| n.evidence(condition, held));
    let same_value = rule.same_value.iter().map(|same| test(&same_value_condition(same)));
    Predicate::all(
        same_value
            .chain(rule.term.iter().map(|term| lower_term(term, cx, vocabularies)))
            .chain(rule.when.iter().map(test)),
    )
}

fn same_value_condition(same: &SameValue) -> Condition {
    let (user, record) = (format!("$user.{}", same.user), format!("$record.{}", same.record));
    let compare = |left: &str, operator, right: &str| {
        Condition::Compare(Comparison { left: left.into(), operator, right: right.into() })
    };
    match same.matching {
        Match::Any => compare(&record, Operator::Is, &user),
        Match::All => {
            Condition::All(vec![compare(&record, Operator::AllIn, &user), compare(&user, Operator::AllIn, &record)])
        }
    }
}

fn lower_term(rule: &TermRule, cx: &Lowering<'_>, vocabularies: &Vocabularies) -> Predicate {
    let module = match &rule.field {
        None => Some(cx.module),
        Some(field) => cx.module.keys.fields.get(field).and_then(|field| cx.index.module(field.to.as_ref()?).ok()),
    };
    let Some(vocabulary) = module.and_then(|module| vocabularies.of(module)).cloned() else { return Predicate::FALSE };
    let (user_path, field) =
        (rule.user.split('.').map(String::from).collect::<Vec<_>>(), rule.field.as_deref().unwrap_or("id"));
    let relation = WithinScope {
        vocabulary,
        user: cx.conditions().source(Term::User(user_path.clone())),
        record: cx.conditions().field_source(field),
        scope: rule.scope,
    };
    cx.tell(Predicate::relation(relation), |n, held| {
        let (user, record) = (Term::User(user_path), Term::Record(vec![field.into()]));
        let facts: Vec<_> =
            [n.fact_about(&record, &user), n.fact_about(&user, &record)].into_iter().flatten().collect();
        [if held || n.row.is_some() { Sentence::evidence(held, &facts) } else { say!["Not every record meets that."] }]
    })
}

impl Words<'_> {
    /// What a rule asks beyond `who`, as a clause; nothing if it asks no more.
    pub fn rule_tests(&self, module: &str, rule: &Rule) -> Option<String> {
        let same = rule.same_value.as_ref().map(|same| {
            let verb = if same.matching == Match::All { "exactly matches" } else { "matches" };
            format!("{} {verb} {}", self.side(module, &same.record), self.side(module, &format!("$user.{}", same.user)))
        });
        let term = rule.term.as_ref().map(|term| {
            let subject =
                term.field.as_ref().map_or_else(|| "the term".into(), |field| self.field(Some(module), field));
            let own = format!("the user's {}", term.user.replace(['_', '.'], " "));
            match term.scope {
                Scope::Term => format!("{subject} is {own}"),
                Scope::Descendants => format!("{subject} is {own} or one below it"),
                Scope::Lineage => format!("{subject} is {own} or one above or below it"),
                Scope::Tree => format!("{subject} is in the same tree as {own}"),
            }
        });
        let when = rule.when.as_ref().map(|when| match when {
            Condition::Any(parts) if parts.len() > 1 && (same.is_some() || term.is_some()) => {
                format!("either {}", self.condition(Some(module), when))
            }
            _ => self.condition(Some(module), when),
        });
        let clauses: Vec<_> = [same, term, when].into_iter().flatten().collect();
        (!clauses.is_empty()).then(|| clauses.join(", and "))
    }
}

fn creator_sentence(n: &Narrator<'_>, held: bool) -> Sentence {
    match (held, n.row) {
        (true, _) => say![n.who(), " is this record's creator."],
        (false, Some(_)) => say![n.who(), " did not create this record."],
        (false, None) => say![n.who(), " did not create every record."],
    }
}
