//! Things written as denials that deny nothing, since access only ever adds up.

use indexmap::IndexMap;
use sightline_edits::Edit;
use sightline_engine::{Engine, Request, Residual};
use sightline_model::{AclLevel, Combine, Module, Policy, Principal, Scheme, place};

use super::linter::{Linter, labelled};
use super::people::representatives;

const CODE: &str = "denial-does-not-deny";

pub(super) fn check(linter: &mut Linter<'_>) {
    let policy = linter.engine.policy();
    acl_none(linter, policy);
    hidden_modules(linter, policy);
    for (name, module) in
        policy.modules.iter().filter(|(_, module)| module.combine == Combine::Any && module.schemes().count() > 1)
    {
        hidden_fields(linter, name, module);
    }
}

fn acl_none(linter: &mut Linter<'_>, policy: &Policy) {
    let engine = linter.engine;
    for (name, acl) in &policy.acls {
        // `none` for everyone, or for everyone signed in, is a floor that other entries are meant to raise.
        let denials = acl.entries.iter().filter(|(to, level)| {
            **level == AclLevel::None && !matches!(to, Principal::Everyone | Principal::Authenticated)
        });
        for (to, _) in denials {
            let overridden = linter.members().iter().map(|member| Some(member.id)).chain([None]).find_map(|user| {
                let request = Request::new("read", "").user(user);
                let entry = engine.acl_entry(&request, name).ok()?.filter(|(_, level)| *level > AclLevel::None);
                entry.filter(|_| engine.matches(&request, to)).map(|entry| (user, entry))
            });
            if let Some((user, (broader, level))) = overridden {
                let [to_words, broader] = [to, broader].map(|principal| linter.words.principal(principal));
                let who = crate::viewpoint::name_of(policy, user);
                let message = format!(
                    "The level none for {to_words} denies nothing: the highest level wins, and {who} is {} through {broader}.",
                    level.name()
                );
                linter.warn(CODE, place!["acls", name, to], message, None);
            }
        }
    }
}

fn hidden_modules(linter: &mut Linter<'_>, policy: &Policy) {
    let mut reopened = IndexMap::<(&str, &String, &str), Vec<&str>>::new();
    for member in linter.members().iter().filter(|member| member.entry.access.is_none()) {
        let maps: Vec<_> =
            member.roles.iter().filter_map(|&role| Some((role, policy.roles.get(role)?.access.as_ref()?))).collect();
        for (role, map) in &maps {
            for module in map.modules.iter().filter(|(_, entry)| entry.0.is_empty()).map(|(module, _)| module) {
                // A role that includes another is meant to go beyond it.
                let opens = |(other, map): &&(&str, &sightline_model::AccessMap)| {
                    policy.resolve_profile(module, map.names_for(module)).is_some()
                        && !includes(linter.engine, other, role)
                };
                if let Some((other, _)) = maps.iter().find(opens) {
                    reopened.entry((role, module, other)).or_default().push(member.id);
                }
            }
        }
    }
    for ((role, module, other), users) in reopened {
        let (words, people) = (linter.words, linter.people(&users));
        let message = format!(
            "{} hides {}, but {} opens it again for {people}.",
            words.role(role),
            words.module(module),
            words.role(other)
        );
        linter.warn(CODE, place!["roles", role, "access", "modules", module], message, None);
    }
}

fn includes(engine: &Engine, role: &str, other: &str) -> bool {
    let holder = sightline_model::User { roles: vec![role.into()], ..Default::default() };
    engine.roles_held(&Request::new("read", "").described_user("", &holder)).is_ok_and(|held| held.contains(&other))
}

/// Asks each scheme alone whether it shows a record but hides a field that all of them together show.
fn hidden_fields(linter: &mut Linter<'_>, name: &str, module: &Module) {
    let (engine, policy) = (linter.engine, linter.engine.policy());
    let people: Vec<_> = representatives(&linter.members()).into_iter().map(Some).chain([None]).collect();
    let alone = |scheme: Scheme| {
        let others = module.schemes().filter(|other| *other != scheme);
        let edits = others.map(|scheme| Edit::SetScheme { module: name.into(), scheme, present: false }).collect();
        Edit::Batch { label: String::new(), edits }.apply(engine).ok()
    };
    let engines: Vec<Engine> = module.schemes().filter_map(alone).collect();
    for field in module.fields.keys() {
        let leaks = |user: &&Option<&str>| {
            let request = linter.setting.request("read", name).user(**user);
            let filter = |engine: &Engine, field| engine.filter(&request.field(field)).unwrap_or(Residual::FALSE);
            let field = Some(field.as_str());
            engines.iter().any(|alone| {
                Residual::all([filter(alone, None), !filter(alone, field), filter(engine, field)]).can_hold()
            })
        };
        if let Some(user) = people.iter().find(leaks) {
            let (field_words, who) = (linter.words.field(Some(name), field), crate::viewpoint::name_of(policy, *user));
            let message = format!(
                "One scheme hides {field_words} from {who}, but another shows it, and one scheme is enough here."
            );
            let fix = labelled(
                "Require every scheme to agree".into(),
                Edit::SetCombine { module: name.into(), combine: Combine::All },
            );
            linter.warn(CODE, place!["modules", name, "combine"], message, fix);
        }
    }
}
