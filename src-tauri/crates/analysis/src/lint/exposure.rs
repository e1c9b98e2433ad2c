//! People who can do more than they are likely meant to.

use indexmap::IndexMap;
use sightline_edits::Edit;
use sightline_engine::model::{Condition, Guard, Module, Operator, Principal, Rule, Scheme};
use sightline_engine::residual::{Operand, Path};
use sightline_engine::{Place, Request, Residual, place};

use super::{Linter, Severity, labelled};
use crate::people::representatives;

pub(super) fn check(linter: &mut Linter<'_>) {
    let policy = linter.engine.policy();
    let people = representatives(policy);
    for (name, module) in &policy.modules {
        visitors(linter, name, module);
        open_rules(linter, name, module);
        writable_fields(linter, name, module, &people);
    }
}

fn visitors(linter: &mut Linter<'_>, name: &str, module: &Module) {
    let could = |action: &&str| {
        linter.engine.check(&linter.setting.request(action, name)).is_ok_and(|any| any.allow || any.depends)
    };
    let actions: Vec<&str> = ["create", "update", "delete"].into_iter().filter(could).collect();
    if actions.is_empty() {
        return;
    }
    let guard = Guard {
        unless: Condition::compare("$user", Operator::IsSet, ()),
        message: Some("Sign in first.".into()),
        actions: Some(actions.iter().map(|action| action.to_string()).collect()),
    };
    let fix = Edit::SetGuards { module: name.into(), guards: [module.guards.clone(), vec![guard]].concat() };
    // A public form that only takes new records is a common wish; letting strangers change them is not.
    let severity = if actions == ["create"] { Severity::Warning } else { Severity::Error };
    let message =
        format!("Visitors who have not signed in can {} {} records.", actions.join(" and "), linter.words.module(name));
    linter.report(
        severity,
        "visitors-can-write",
        place!["modules", name],
        message,
        labelled("Add a guard that asks visitors to sign in".into(), fix),
    );
}

fn open_rules(linter: &mut Linter<'_>, name: &str, module: &Module) {
    let Some(rules) = &module.rules else { return };
    let is_anyone = |principal: &Principal| matches!(principal, Principal::Authenticated | Principal::Everyone);
    let is_open = |rule: &Rule| {
        rule.who.as_ref().is_none_or(|who| who.iter().any(is_anyone))
            && (&rule.same_value, &rule.term) == (&None, &None)
            && rule.when.as_ref().is_none_or(|when| *when == Condition::ALWAYS)
    };
    let mut open = Vec::<(&String, Edit)>::new();
    for (action, list) in rules.grants.iter().filter(|(_, list)| list.iter().any(is_open)) {
        let rules = list.iter().filter(|rule| !is_open(rule)).cloned().collect();
        open.push((action, Edit::SetRules { module: name.into(), field: None, action: action.clone(), rules }));
    }
    for (to, permissions) in rules.permissions.iter().filter(|(to, _)| is_anyone(to)) {
        let revoke = |permission: &String| Edit::SetPermission {
            module: name.into(),
            field: None,
            to: to.clone(),
            permission: permission.clone(),
            granted: false,
        };
        open.extend(
            permissions
                .iter()
                .filter(|permission| !permission.ends_with(":own"))
                .map(|permission| (permission, revoke(permission))),
        );
    }
    if open.is_empty() {
        return;
    }
    let actions: indexmap::IndexSet<String> = open.iter().map(|(action, _)| linter.words.action(action)).collect();
    let severity = if actions.iter().all(|action| action == "read") { Severity::Note } else { Severity::Warning };
    let message = format!(
        "{} is open to everyone signed in, who may {}.",
        linter.words.module(name),
        Vec::from_iter(actions).join(", ")
    );
    let fix =
        Edit::Batch { label: "Remove the open rules".into(), edits: open.into_iter().map(|(_, edit)| edit).collect() };
    linter.report(severity, "open-to-signed-in", place!["modules", name, "rules"], message, Some(fix));
}

/// Fields that someone can overwrite unseen, or can change to meet a condition that they now fail.
fn writable_fields(linter: &mut Linter<'_>, name: &str, module: &Module, people: &[&str]) {
    // The tree alone has no rules for fields, and reads none but the parent.
    if module.guards.is_empty() && module.schemes().eq([Scheme::Tree]) {
        return;
    }
    let engine = linter.engine;
    let filter = |request: &Request<'_>| engine.filter(request).unwrap_or(Residual::FALSE);
    // The creator never changes, and moving an entity has rules of its own.
    let is_fixed = |field: &String| {
        module.creator.as_ref() == Some(field)
            || module.tree.iter().any(|tree| tree.parent_field.as_ref() == Some(field))
    };
    let (mut blind, mut widening) = (IndexMap::<&str, &str>::new(), IndexMap::<&str, (&str, String)>::new());
    for user in engine.one_of_each_kind(&Request::new("read", name), people).unwrap_or_default() {
        let ask = |action| linter.setting.request(action, name).user(user);
        if filter(&ask("update")) == Residual::FALSE {
            continue;
        }
        let on_fields =
            module.fields.keys().flat_map(|field| ["read", "update"].map(|action| (action, Some(field.as_str()))));
        let on_record = engine
            .actions(name)
            .unwrap_or_default()
            .iter()
            .filter(|action| *action != "create")
            .map(|action| (action.as_str(), None));
        let rights: Vec<_> = on_record
            .chain(on_fields)
            .map(|(action, field)| (action, field, filter(&ask(action).field(field))))
            .collect();
        for field in module.fields.keys().filter(|field| !is_fixed(field)) {
            let writes = filter(&ask("update").field(field.as_str()));
            if writes == Residual::FALSE {
                continue;
            }
            if filter(&ask("read").field(field.as_str())) == Residual::FALSE {
                blind.entry(field).or_insert(user);
            }
            let gained = rights
                .iter()
                .find(|(.., right)| !widening.contains_key(field.as_str()) && can_be_won(right, field, &writes));
            if let Some((action, on, _)) = gained {
                widening.insert(field, (user, linter.words.doing(action, name, *on)));
            }
        }
    }
    for (field, user) in blind {
        let message = format!(
            "{} can overwrite {} but never read it.",
            linter.words.user(user),
            linter.words.field(Some(name), field)
        );
        linter.warn("write-without-read", deciding_place(linter, name, field, user), message, None);
    }
    for (field, (user, doing)) in widening {
        let message = format!(
            "{} can edit {}, and so get to {doing} where they now may not.",
            linter.words.user(user),
            linter.words.field(Some(name), field)
        );
        linter.warn("self-promotion", deciding_place(linter, name, field, user), message, None);
    }
}

/// The last rule that an explanation of this write names, which is the one nearest to the field.
fn deciding_place(linter: &Linter<'_>, module: &str, field: &str, user: &str) -> Place {
    let request = linter.setting.request("update", module).user(user).field(field);
    let table = linter.engine.records(module).ok();
    let sample = linter.engine.select(&request).ok().and_then(|rows| table?.id_at(rows.iter().next()?));
    let explanation =
        linter.engine.explain(&request.record(sample)).map(|(_, explanation)| explanation).unwrap_or_default();
    let is_rule = |place: &&Place| !matches!(place.keys().as_slice(), ["users" | "groups" | "roles", _]);
    explanation.places().filter(is_rule).last().cloned().unwrap_or_else(|| place!["modules", module, "fields", field])
}

/// Some record on which the person may write `field` fails `right`, though it could pass with another value there.
fn can_be_won(right: &Residual, field: &str, may_write: &Residual) -> bool {
    let reads_field = right.tests().iter().any(|test| test.paths().any(|path| path.field() == field));
    reads_field && Residual::all([may_write.clone(), !right.clone(), with_other_value(right, field)]).can_hold()
}

/// The same condition on the record after `field` has changed: its tests of that field read a second, unrelated one.
fn with_other_value(residual: &Residual, field: &str) -> Residual {
    let each = |parts: &[Residual]| parts.iter().map(|part| with_other_value(part, field)).collect::<Vec<_>>();
    match residual {
        Residual::Constant(_) => residual.clone(),
        Residual::All(parts) => Residual::all(each(parts)),
        Residual::Any(parts) => Residual::any(each(parts)),
        Residual::Not(inner) => !with_other_value(inner, field),
        Residual::Test(test) => {
            let mut test = test.clone();
            for operand in [&mut test.left].into_iter().chain(&mut test.right) {
                if let Operand::Path(path) = operand
                    && path.field() == field
                {
                    *path = Path::new([&["$changed".into()], path.steps()].concat());
                }
            }
            Residual::Test(test)
        }
    }
}
