//! Sample values that should be the ids of users, groups or roles, and match nobody.

use sightline_edits::{Edit, IdKind, IdUsage, Unmatched, lists, unmatched};
use sightline_model::{Field, FieldType, Policy, ids_in, place};

use super::linter::{Linter, labelled};
use crate::counted;

pub(super) fn check(linter: &mut Linter<'_>) {
    let policy = linter.engine.policy();
    let (id_usage, mut retyped) = (IdUsage::of(policy), None);
    let knows_everyone = policy.people.as_ref().is_none_or(|people| !policy.left_out.contains(&people.module));
    for (module, keys) in policy.modules.iter().filter(|(name, _)| policy.records.contains_key(*name)) {
        for (name, field) in keys.fields.iter().filter(|(name, _)| !lists::fields(keys).any(|list| list == *name)) {
            let (module, name) = (module.clone(), name.clone());
            let (found, field, fix) =
                match (field.kind, id_usage.field(&module, &name).filter(|_| field.kind == FieldType::Text)) {
                    (FieldType::User, _) if !knows_everyone => continue,
                    (FieldType::User | FieldType::Group | FieldType::Role, _) => {
                        let fix = Edit::MatchNames {
                            module: module.clone(),
                            field: name.clone(),
                            chosen: Default::default(),
                        };
                        (unmatched(policy, &module, &name), field.clone(), fix)
                    }
                    (_, Some(used_as)) => {
                        let Some((found, field)) = names_in_text(policy, &mut retyped, (&module, &name), &used_as)
                        else {
                            continue;
                        };
                        (found, field.clone(), Edit::SetField { module: module.clone(), name: name.clone(), field })
                    }
                    _ => continue,
                };
            report(linter, (&module, &name), field.kind, &found, fix);
        }
    }
}

/// Text that rules compare with ids may hold those of people who are long gone, so only names count there.
fn names_in_text(
    policy: &Policy,
    retyped: &mut Option<Policy>,
    (module, name): (&str, &str),
    used_as: &IdKind,
) -> Option<(Vec<Unmatched>, Field)> {
    let (kind, is_known): (_, &dyn Fn(&String) -> bool) = match used_as {
        IdKind::Users => (FieldType::User, &|id| policy.has_user(id)),
        IdKind::Groups => (FieldType::Group, &|id| policy.groups.contains_key(id)),
        IdKind::Roles => (FieldType::Role, &|id| policy.roles.contains_key(id)),
        IdKind::Records(_) => return None,
    };
    policy.records.get(module)?.rows_where(name, |value| !ids_in(value).iter().all(is_known)).iter().next()?;
    let retyped = retyped.get_or_insert_with(|| Policy {
        users: policy.users.clone(),
        groups: policy.groups.clone(),
        records: policy.records.clone(),
        ..policy.rules_alone()
    });
    retyped.modules.get_mut(module)?.fields.get_mut(name)?.kind = kind;
    let mut found = unmatched(retyped, module, name);
    found.retain(|own| !own.candidates.is_empty());
    Some((found, retyped.field(module, name)?.clone()))
}

fn report(linter: &mut Linter<'_>, (module, field): (&str, &str), kind: FieldType, found: &[Unmatched], fix: Edit) {
    let Some(first) = found.first() else { return };
    let whose = match kind {
        FieldType::Group => "no group's id",
        FieldType::Role => "no role's name",
        _ => "no user's id",
    };
    let others = match found.len() - 1 {
        0 => String::new(),
        count => format!(" {} nobody either.", counted(count, "other value matches", "other values match")),
    };
    let message = format!(
        "The {} record {} has “{}” in {}, which is {whose}, so rules match nobody by it.{others}",
        linter.words.module(module),
        first.first,
        first.value,
        linter.words.field(Some(module), field),
    );
    let fix = labelled("Replace the names with ids".into(), fix)
        .filter(|_| found.iter().any(|own| own.candidates.len() == 1));
    linter.warn("matches-nobody", place!["records", module, first.first, field], message, fix);
}
