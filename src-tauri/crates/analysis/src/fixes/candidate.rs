//! What both kinds of suggestion are made from.

use serde_json::Value;
use sightline_edits::{Edit, MapHolder, ProfileRef, RuleTarget, lists};
use sightline_engine::{Engine, Explanation, Request, Words};
use sightline_model::{
    BasicAction, Condition, Module, Operator, PathScope, Place, Policy, Principal, Question, RecordRef, Term, User,
    references,
};

use crate::viewpoint::name_of;

/// An edit worth trying.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Candidate {
    pub(super) label: String,
    pub(super) edit: Edit,
}

/// A question, and the places of the rules that decided it.
pub(super) struct Asked<'a> {
    pub(super) engine: &'a Engine,
    pub(super) policy: &'a Policy,
    pub(super) words: Words<'a>,
    pub(super) question: &'a Question,
    pub(super) module: &'a Module,
    pub(super) places: indexmap::IndexSet<&'a Place>,
    pub(super) who: String,
}

/// A cell of a field permission grid.
pub(super) struct ProfileCell {
    pub(super) profile: ProfileRef,
    pub(super) target: RuleTarget,
    pub(super) action: String,
    pub(super) rule: Condition,
}

impl<'a> Asked<'a> {
    /// The question must be one that the engine has answered.
    pub(super) fn new(engine: &'a Engine, question: &'a Question, reasons: &'a Explanation) -> Self {
        let policy = engine.policy();
        Self {
            engine,
            policy,
            question,
            words: Words::new(policy),
            module: &policy.modules[&question.module],
            places: reasons.places().collect(),
            who: name_of(policy, question.user.as_deref()),
        }
    }

    pub(super) fn plain(&self, edit: Edit) -> Candidate {
        Candidate { label: edit.describe(self.policy), edit }
    }

    pub(super) fn name(&self) -> String {
        self.question.module.clone()
    }

    /// The person's entry, which is empty if they have only a record. Nothing for a visitor.
    pub(super) fn user(&self) -> Option<User> {
        Some(self.policy.users.get(self.question.user.as_ref()?).cloned().unwrap_or_default())
    }

    /// The questions on which this one can hang: each field that it writes, and each related record named in its
    /// reasons, with an action that some `allows` asks of such records.
    pub(super) fn underlying(&self) -> Vec<Question> {
        let Question { user, site, now, context, related, module, changes, .. } = self.question.clone();
        let on_field = |field: &String| Question { field: Some(field.clone()), ..self.question.clone() };
        let written = changes.iter().flat_map(|changes| changes.keys()).filter(|_| self.question.field.is_none());
        let mut questions: Vec<_> = written.map(on_field).collect();
        let mut asked_for = indexmap::IndexSet::new();
        for (condition, holder, place) in references::conditions(self.policy) {
            if holder.is_none_or(|holder| holder == module) {
                PathScope::at(self.policy, Some(&module), &place).each_part(&condition, &mut |part, scope| {
                    if let Condition::Allows { action, .. } = part {
                        let target = scope.terms(part).first().and_then(|path| scope.records_at(path));
                        asked_for.extend(target.map(|target| (target.to_string(), action.clone())));
                    }
                });
            }
        }
        let asker = Question { user, site, now, context, related, ..Question::default() };
        for place in &self.places {
            let ["records", target, id] = *place.keys().as_slice() else { continue };
            questions.extend(asked_for.iter().filter(|(own, _)| own == target).map(|(module, action)| Question {
                module: module.clone(),
                action: action.clone(),
                record: Some(RecordRef::Id(id.into())),
                ..asker.clone()
            }));
        }
        questions
    }

    pub(super) fn change_user(&self, label: String, change: impl FnOnce(&mut User)) -> Option<Candidate> {
        let mut user = self.user()?;
        change(&mut user);
        Some(Candidate { label, edit: Edit::SetUser { id: self.question.user.clone()?, user } })
    }

    /// The narrowest principal that matches the person.
    pub(super) fn principal(&self) -> Principal {
        self.question.user.clone().map_or(Principal::Anonymous, Principal::User)
    }

    /// A condition that holds for this person alone, or for everyone else.
    pub(super) fn is_them(&self, is: bool) -> Condition {
        match (&self.question.user, is) {
            (Some(id), _) => {
                Condition::compare("$user", if is { Operator::Is } else { Operator::IsNot }, Term::escape(id))
            }
            (None, _) => Condition::compare("$user", if is { Operator::IsEmpty } else { Operator::IsSet }, Value::Null),
        }
    }

    pub(super) fn roles(&self) -> Vec<&'a str> {
        self.engine.roles_held(&Request::of(self.question)).unwrap_or_default()
    }

    pub(super) fn site(&self) -> String {
        self.question.site.clone().unwrap_or_else(|| "main".into())
    }

    /// The action, then those that it can also need.
    pub(super) fn actions(&self) -> Vec<&'a str> {
        let action = self.question.action.as_str();
        if BasicAction::from_name(action).is_some() { vec![action] } else { vec![action, "read", "update"] }
    }

    pub(super) fn record_id(&self) -> Option<&'a str> {
        match &self.question.record {
            Some(RecordRef::Id(id)) => Some(id),
            _ => None,
        }
    }

    pub(super) fn entity(&self) -> Option<String> {
        self.module.tree.as_ref().and(self.record_id()).map(|id| format!("{}:{id}", self.question.module))
    }

    /// The field that is the record's `readers` or `authors`, and its entries.
    pub(super) fn list(&self, which: &str) -> Option<(&'a str, Vec<Value>)> {
        let acl = self.module.acl.as_ref()?;
        let field = if which == "readers" { &acl.readers } else { &acl.authors }.as_deref()?;
        let record = self.policy.records.get(&self.question.module)?.get(self.record_id()?)?;
        Some((field, lists::written_out(self.module, &record, field)))
    }

    pub(super) fn set_list(&self, label: String, field: &str, entries: Vec<Value>) -> Option<Candidate> {
        let values = [(field.to_string(), entries.into())].into_iter().collect();
        Some(Candidate { label, edit: Edit::SetValues { module: self.name(), id: self.record_id()?.into(), values } })
    }

    pub(super) fn profile_cell(&self, place: &Place) -> Option<ProfileCell> {
        let keys = place.keys();
        let (module, name, rest) = match keys.as_slice() {
            ["modules", module, "profiles", name, rest @ ..] => (Some(*module), *name, rest),
            ["default_profiles", name, rest @ ..] => (None, *name, rest),
            _ => return None,
        };
        let profile =
            module.map_or(Some(&self.policy.default_profiles), |_| self.module.profiles.as_ref())?.get(name)?;
        let (target, action, rule) = match *rest {
            ["allow", action] => {
                (RuleTarget::Record, action, profile.allow.get(action).cloned().unwrap_or(Condition::NEVER))
            }
            ["fields", field, action] => (
                RuleTarget::Field(field.into()),
                action,
                profile.fields.get(field)?.get(&BasicAction::from_name(action)?)?.clone(),
            ),
            ["field_defaults", action] => {
                let by_default = profile.field_defaults.contains(&BasicAction::from_name(action)?);
                (RuleTarget::Field(self.question.field.clone()?), action, Condition::Constant(by_default))
            }
            _ => return None,
        };
        Some(ProfileCell {
            profile: ProfileRef { module: module.map(String::from), name: name.into() },
            target,
            action: action.into(),
            rule,
        })
    }

    pub(super) fn map_holder(place: &Place) -> Option<MapHolder> {
        match *place.keys().as_slice() {
            ["roles", name, "access", ..] => Some(MapHolder::Role(name.into())),
            ["users", id, "access", ..] => Some(MapHolder::User(id.into())),
            _ => None,
        }
    }
}

impl ProfileCell {
    pub(super) fn set(&self, rule: Condition) -> Edit {
        Edit::SetProfileRule {
            profile: self.profile.clone(),
            target: self.target.clone(),
            action: self.action.clone(),
            rule: Some(rule),
        }
    }

    pub(super) fn doing(&self, asked: &Asked<'_>) -> String {
        let field = match &self.target {
            RuleTarget::Field(field) => Some(field.as_str()),
            _ => None,
        };
        asked.words.doing(&self.action, &asked.question.module, field)
    }
}

/// `rule` or `exception` (if `widen`), else `rule` and `exception`.
pub(super) fn with_exception(rule: &Condition, exception: Condition, widen: bool) -> Condition {
    match (rule.clone(), widen) {
        (Condition::Constant(_), _) => exception,
        (Condition::Any(parts), true) => Condition::Any([parts, vec![exception]].concat()),
        (Condition::All(parts), false) => Condition::All([parts, vec![exception]].concat()),
        (rule, true) => Condition::Any(vec![rule, exception]),
        (rule, false) => Condition::All(vec![rule, exception]),
    }
}
