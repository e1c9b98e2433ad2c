//! Edits that might turn an allow into a denial. The search finds out which do.

use sightline_edits::{Edit, lists};
use sightline_engine::Request;
use sightline_model::{BasicAction, Condition, Guard, MapEntry, Place, Principal};

use super::candidate::{Asked, Candidate, with_exception};

pub(super) fn candidates(asked: &Asked<'_>) -> Vec<Candidate> {
    let by_reason = asked.places.iter().flat_map(|place| for_place(asked, place).unwrap_or_default());
    by_reason.chain(block(asked)).chain(guard(asked)).collect()
}

fn for_place(asked: &Asked<'_>, place: &Place) -> Option<Vec<Candidate>> {
    let (who, module, words) = (&asked.who, asked.name(), asked.words);
    if let Some(cell) = asked.profile_cell(place) {
        let label = format!("Leave {who} out when the profile {} lets people {}", cell.profile.name, cell.doing(asked));
        let exception = Candidate { label, edit: cell.set(with_exception(&cell.rule, asked.is_them(false), false)) };
        return Some(vec![exception, asked.plain(cell.set(Condition::NEVER))]);
    }
    if let Some(holder) = Asked::map_holder(place) {
        return Some(vec![asked.plain(Edit::SetMapEntry {
            holder,
            module: Some(module),
            entry: Some(MapEntry::default()),
        })]);
    }
    let keys = place.keys();
    let (field, keys) = match keys.as_slice() {
        ["modules", _, scheme @ ("matrix" | "rules"), "fields", field, rest @ ..] => {
            (Some(field.to_string()), [&[*scheme], rest].concat())
        }
        ["modules", _, rest @ ..] => (None, rest.to_vec()),
        other => (None, other.to_vec()),
    };
    Some(vec![match *keys.as_slice() {
        ["roles", name, "held_when"] => {
            let mut role = asked.policy.roles.get(name)?.clone();
            role.held_when = Some(with_exception(role.held_when.as_ref()?, asked.is_them(false), false));
            let label = format!("Leave {who} out of those who hold {} by its condition", words.role(name));
            Candidate { label, edit: Edit::SetRole { name: name.into(), role } }
        }
        ["roles", role] if asked.user()?.roles.iter().any(|own| own == role) => asked
            .change_user(format!("Take the role {} from {who}", words.role(role)), |user| {
                user.roles.retain(|own| own != role)
            })?,
        ["groups", group]
            if asked.user().is_some_and(|user| user.group.iter().chain(&user.groups).any(|own| own == group)) =>
        {
            asked.change_user(format!("Take {who} out of the group {}", words.group(group)), |user| {
                user.group.take_if(|own| own == group);
                user.groups.retain(|own| own != group);
            })?
        }
        ["matrix", "roles", .., role] => {
            let matrix = asked.module.matrix.as_ref()?;
            let grid = field.as_ref().map_or(Some(&matrix.roles), |field| matrix.fields.get(field)?.roles.as_ref())?;
            let letters =
                grid.on_site(&asked.site()).get(role)?.0.with(BasicAction::from_name(&asked.question.action)?, false);
            asked.plain(Edit::SetMatrixLetters {
                module,
                field,
                site: asked.site(),
                role: role.into(),
                letters: Some(letters),
            })
        }
        ["rules", "permissions", to, permission] => asked.plain(Edit::SetPermission {
            module,
            field,
            to: to.parse().ok()?,
            permission: permission.into(),
            granted: false,
        }),
        ["rules", "grants", action, position] => {
            let all = asked.module.rules.as_ref()?;
            let mut rules = field
                .as_ref()
                .map_or(Some(&all.grants), |field| Some(&all.fields.get(field)?.grants))?
                .get(action)?
                .clone();
            let rule = rules.get_mut(position.parse::<usize>().ok()?)?;
            rule.when =
                Some(with_exception(rule.when.as_ref().unwrap_or(&Condition::ALWAYS), asked.is_them(false), false));
            Candidate {
                label: format!("Leave {who} out of {}", words.place(place)),
                edit: Edit::SetRules { module, field, action: action.into(), rules },
            }
        }
        ["acls", acl, to] => asked.plain(Edit::SetAclLevel { acl: acl.into(), to: to.parse().ok()?, level: None }),
        ["acl", list @ ("readers" | "authors")] => {
            let (field, mut entries) = asked.list(list)?;
            let names_them =
                |entry: &str| asked.engine.matches(&Request::of(asked.question), &asked.policy.listed_principal(entry));
            let removed: Vec<_> =
                entries.extract_if(.., |entry| lists::id(entry).as_deref().is_some_and(names_them)).collect();
            let named = words.principal(&asked.policy.listed_principal(&lists::id(removed.first()?)?));
            // An empty list would open the record, or hand it to its creator.
            entries.extend(entries.is_empty().then(|| Principal::Nobody.to_string().into()));
            asked.set_list(
                format!("Take {named} off the {list} of {}", words.record(&module, asked.record_id()?)),
                field,
                entries,
            )?
        }
        ["entities", entity, "grants", position] => {
            let grant = asked.policy.entities.get(entity)?.grants.get(position.parse::<usize>().ok()?)?;
            asked.plain(Edit::SetGrant {
                entity: entity.into(),
                to: grant.to.clone(),
                level: None,
                by: None,
                until: None,
            })
        }
        ["entities", _, "visibility"] => {
            let entity = asked.entity()?;
            let mut entry = asked.policy.entities.get(&entity)?.clone();
            entry.visibility = Default::default();
            Candidate {
                label: format!("Make {} private", words.entity(&entity)),
                edit: Edit::SetEntity { entity, entry },
            }
        }
        _ => return None,
    }])
}

fn block(asked: &Asked<'_>) -> Option<Candidate> {
    let entity = asked.entity()?;
    let mut entry = asked.policy.entities.get(&entity).cloned().unwrap_or_default();
    entry.blocked.push(asked.principal());
    Some(Candidate {
        label: format!("Block {} on {}", asked.who, asked.words.entity(&entity)),
        edit: Edit::SetEntity { entity, entry },
    })
}

/// A guard works under every scheme, so there is always this way.
fn guard(asked: &Asked<'_>) -> Option<Candidate> {
    let (module, action) = (asked.name(), &asked.question.action);
    let mut guards = asked.module.guards.clone();
    guards.push(Guard { actions: Some(vec![action.clone()]), ..Guard::unless(asked.is_them(false)) });
    let label = format!("Add a guard, so that {} can never {}", asked.who, asked.words.doing(action, &module, None));
    Some(Candidate { label, edit: Edit::SetGuards { module, guards } })
}
