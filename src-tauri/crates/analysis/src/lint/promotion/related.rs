//! People who can widen their access by writing another record: their own, or one that a rule reads through a relation.

use foldhash::HashSet;
use indexmap::IndexSet;
use sightline_edits::Edit;
use sightline_engine::Residual;
use sightline_engine::residual::{Path, Root};
use sightline_model::{Condition, Guard, GuardCheck, Operator, Place, Policy, Term, User, place};

use super::rows;
use crate::lint::change::{Change, by_name, seen_from};
use crate::lint::linter::{Linter, capitalised, labelled};
use crate::lint::people::StandIn;
use crate::lint::user_reads::each_rule;

/// Something that a person has only if a condition holds.
struct Prize<'a> {
    person: &'a StandIn,
    /// As it follows "and so": "get to read Order records".
    words: String,
    /// The role, if it is one. That is worth having only if it adds something.
    role: Option<&'a str>,
}

/// The writes that have a finding, by module and by field or action.
pub(super) type Reported = HashSet<(String, String)>;

pub(super) fn check(linter: &mut Linter<'_>, reported: &mut Reported) {
    let (engine, policy, words) = (linter.engine, linter.engine.policy(), linter.words);
    let reaching = reaching_rules(linter);
    if reaching.is_empty() && policy.people.is_none() {
        return;
    }
    for person in linter.stand_ins().iter() {
        let mut seen = HashSet::default();
        let mut try_for = |module: Option<&str>, right: Residual, role, words: &dyn Fn() -> String| {
            if !right.tests().is_empty() && seen.insert((module.map(String::from), right.clone())) {
                Prize { person, words: words(), role }.seek(linter, reported, module, &right);
            }
        };
        for (name, condition) in policy.roles.iter().filter_map(|(name, role)| Some((name, role.held_when.as_ref()?))) {
            let gain = || format!("give themselves the role {}", words.role(name));
            try_for(None, person.is(engine, condition), Some(name.as_str()), &gain);
        }
        for condition in policy.people.iter().flat_map(|people| &people.active) {
            try_for(None, person.is(engine, condition), None, &|| "decide whether their own account is active".into());
        }
        for (module, field) in &reaching {
            let (actions, field) = (engine.actions(module).unwrap_or_default(), field.as_deref());
            for action in actions.iter().filter(|own| field.is_none() || ["read", "update"].contains(&own.as_str())) {
                let gain = || format!("get to {} where they now may not", words.doing(action, module, field));
                try_for(Some(module), person.filter(engine, action, module, field), None, &gain);
            }
            if field.is_none() && person.filter(engine, "update", module, None) != Residual::FALSE {
                let after = person.after_filter(engine, module).map_paths(&|path| match path.root() {
                    Root::After => path.rooted(Root::Record),
                    _ => path.clone(),
                });
                try_for(Some(module), after, None, &|| format!("get past a guard on {}", words.module(module)));
            }
        }
    }
}

/// The modules, and the fields with rules of their own, where some rule reads another record.
fn reaching_rules(linter: &Linter<'_>) -> IndexSet<(String, Option<String>)> {
    let (policy, mut found) = (linter.engine.policy(), IndexSet::new());
    for written in linter.conditions().iter().filter(|_| policy.format > 1) {
        let field = match *written.place.keys().as_slice() {
            [.., "fields", field, _] | [_, _, "rules", "fields", field, ..] => Some(field.to_string()),
            _ => None,
        };
        for scope in written.scopes(policy) {
            scope.each_part(&written.condition, &mut |part, scope| {
                let reaches = |term: &Term| {
                    let is_own = matches!(term, Term::User(_));
                    scope.route(term).is_some_and(|route| is_own || !route.relations.is_empty())
                        || (!matches!(part, Condition::Compare(_)) && scope.records_at(term).is_some())
                };
                found.extend(
                    scope
                        .module
                        .filter(|_| scope.terms(part).iter().any(reaches))
                        .map(|own| (own.into(), field.clone())),
                );
            });
        }
    }
    let terms = each_rule(policy).filter(|own| own.rule.term.is_some() && policy.people.is_some());
    found.extend(terms.map(|own| (own.module.into(), own.field.map(String::from))));
    found
}

impl Prize<'_> {
    fn seek(&self, linter: &mut Linter<'_>, reported: &mut Reported, module: Option<&str>, right: &Residual) {
        let policy = linter.engine.policy();
        if let Some(people) = &policy.people {
            self.by_editing(
                linter,
                reported,
                &people.module,
                &seen_from(right, &Path::new(vec!["$user".into()])),
                true,
            );
        }
        if let Some(module) = module {
            self.by_following(linter, reported, module, right);
        }
        for read in rows::read_by(policy, module, right) {
            let key = |write: &rows::Write| (read.module.to_string(), write.key(&read));
            let writes = read.writes().into_iter().filter(|write| !reported.contains(&key(write)));
            if let Some(write) =
                Vec::from_iter(writes).into_iter().find(|write| read.is_open(linter.engine, self.person, *write))
                && self.is_worth_having(linter)
            {
                reported.insert(key(&write));
                let field = linter.words.field(Some(read.module), read.field);
                self.report(linter, &write.words(&linter.words.module(read.module), &field), read.place(write), None);
            }
        }
    }

    /// Tries the records at which the refs of a `module` record point.
    fn by_following(&self, linter: &mut Linter<'_>, reported: &mut Reported, module: &str, right: &Residual) {
        let policy = linter.engine.policy();
        for field in fields_read(right) {
            if let Some(relation) = policy.relation(module, &field).filter(|own| own.field.inverse.is_none()) {
                self.by_editing(linter, reported, relation.to, &seen_from(right, &Path::new(vec![field])), false);
            }
        }
    }

    /// `right` is about a record of `name`, which `is_own` if it is the person's.
    fn by_editing(&self, linter: &mut Linter<'_>, reported: &mut Reported, name: &str, right: &Residual, is_own: bool) {
        let (engine, person) = (linter.engine, self.person);
        let Some(module) = engine.policy().modules.get(name) else { return };
        let which = if is_own { Condition::compare("id", Operator::Is, "$user") } else { Condition::ALWAYS };
        for field in fields_read(right).iter().filter(|field| !(is_own && User::is_built_in(field))) {
            let (change, key) = (Change { module, field }, (name.to_string(), field.clone()));
            if !change.is_possible() || reported.contains(&key) {
                continue;
            }
            let writes = by_name(&Residual::all([
                person.filter(engine, "update", name, Some(field)),
                person.meets(engine, "read", name, &which),
                change.overlooked(&person.after_filter(engine, name)),
            ]));
            if change.can_win(right, &writes) && self.is_worth_having(linter) {
                reported.insert(key);
                let (label, records) = (linter.words.field(Some(name), field), linter.words.module(name));
                let (write, fix) = match is_own {
                    true => (
                        format!("edit {label} on their own {records} record"),
                        not_own(engine.policy(), name, field, &label),
                    ),
                    false => (format!("edit {label} on {records} records"), None),
                };
                self.report(linter, &write, place!["modules", name, "fields", field], fix);
            }
        }
        self.by_following(linter, reported, name, right);
    }

    fn is_worth_having(&self, linter: &Linter<'_>) -> bool {
        let (engine, Some(role)) = (linter.engine, self.role) else { return true };
        let promoted = self.person.with_role(role);
        engine.policy().modules.iter().any(|(name, module)| {
            let on_record = engine.actions(name).unwrap_or_default().iter().map(|action| (action.as_str(), None));
            let on_fields =
                module.fields.keys().flat_map(|field| ["read", "update"].map(|action| (action, Some(field.as_str()))));
            let gains = |(action, field)| {
                let [before, after] = [self.person, &promoted].map(|own| own.filter(engine, action, name, field));
                Residual::all([after, !before]).can_hold()
            };
            let [before, after] = [self.person, &promoted].map(|own| own.after_filter(engine, name));
            on_record.chain(on_fields).any(gains) || Residual::all([after, !before]).can_hold()
        })
    }

    fn report(&self, linter: &mut Linter<'_>, write: &str, place: Place, fix: Option<Edit>) {
        let message = format!("{} can {write}, and so {}.", capitalised(&self.person.name), self.words);
        linter.warn("self-promotion", place, message, fix);
    }
}

fn fields_read(condition: &Residual) -> IndexSet<String> {
    let paths = condition.tests().into_iter().flat_map(|test| test.paths());
    paths.filter(|path| path.starts_in_record()).map(|path| path.field().to_string()).collect()
}

fn not_own(policy: &Policy, module: &str, field: &str, label: &str) -> Option<Edit> {
    let guard = Guard {
        check: GuardCheck::After,
        fields: Some(vec![field.into()]),
        actions: Some(vec!["update".into()]),
        message: Some(format!("Nobody changes their own {label}.")),
        ..Guard::unless(Condition::compare("id", Operator::IsNot, "$user"))
    };
    let guards = [policy.modules.get(module)?.guards.clone(), vec![guard]].concat();
    labelled(
        format!("Add a guard so that nobody changes their own {label}"),
        Edit::SetGuards { module: module.into(), guards },
    )
}
