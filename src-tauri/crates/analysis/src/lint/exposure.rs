//! People who can do more than they are likely meant to.

use sightline_edits::Edit;
use sightline_model::{Condition, Guard, Module, Operator, Principal, Rule, place};

use super::finding::Severity;
use super::linter::{Linter, labelled};

pub(super) fn check(linter: &mut Linter<'_>) {
    let policy = linter.engine.policy();
    for (name, module) in &policy.modules {
        visitors(linter, name, module);
        open_rules(linter, name, module);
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
        message: Some("Sign in first.".into()),
        actions: Some(actions.iter().map(|action| action.to_string()).collect()),
        ..Guard::unless(Condition::compare("$user", Operator::IsSet, ()))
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
