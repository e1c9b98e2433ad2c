//! Edits that might turn a denial into an allow. The search finds out which do.

use sightline_edits::{Edit, MapHolder};
use sightline_engine::Request;
use sightline_model::{
    AclLevel, BasicAction, Condition, FieldMode, MapEntry, MatrixRoles, Place, Principal, Rule, TreeLevel, formats,
};

use super::candidate::{Asked, Candidate, with_exception};

/// Those that answer a stated reason come first, so that the search follows them when it needs several steps.
pub(super) fn candidates(asked: &Asked<'_>) -> Vec<Candidate> {
    let by_reason = asked.places.iter().flat_map(|place| for_place(asked, place).unwrap_or_default());
    by_reason
        .chain(matrix(asked))
        .chain(rules(asked))
        .chain(acl(asked))
        .chain(tree(asked))
        .chain(directory(asked))
        .collect()
}

fn for_place(asked: &Asked<'_>, place: &Place) -> Option<Vec<Candidate>> {
    let (who, module, words) = (&asked.who, asked.name(), asked.words);
    if let Some(cell) = asked.profile_cell(place).filter(|cell| cell.rule != Condition::ALWAYS) {
        let label =
            format!("Make an exception for {who} in the profile {}, to {}", cell.profile.name, cell.doing(asked));
        let exception = Candidate { label, edit: cell.set(with_exception(&cell.rule, asked.is_them(true), true)) };
        return Some(vec![exception, asked.plain(cell.set(Condition::ALWAYS))]);
    }
    if let Some(holder) = Asked::map_holder(place) {
        return Some(give_profiles(asked, holder));
    }
    Some(match *place.keys().as_slice() {
        ["users", _] => {
            let user = asked.user()?;
            let activate =
                asked.change_user(format!("Make {who} active"), |user| user.active = true).filter(|_| !user.active);
            let lacks_site = user.sites.as_ref().is_some_and(|sites| !sites.contains(&asked.site()));
            let join = asked.change_user(format!("Add {who} to the site {}", asked.site()), |user| {
                user.sites.get_or_insert_default().push(asked.site())
            });
            activate.into_iter().chain(join.filter(|_| lacks_site)).collect()
        }
        ["users", _, "until", key] => {
            let what = match key.parse() {
                Ok(Principal::Role(name)) => format!("{who} keep the role {}", words.role(&name)),
                Ok(Principal::Group(id)) => format!("{who} stay in the group {}", words.group(&id)),
                _ => format!("{who} keep their account"),
            };
            let end = a_month_on(asked)?;
            let label = format!("Let {what} until {}", words.date(&end));
            vec![asked.change_user(label, |user| drop(user.until.insert(key.into(), end)))?]
        }
        ["entities", entity, "grants", position] => {
            let (mut entry, end) = (asked.policy.entities.get(entity)?.clone(), a_month_on(asked)?);
            let grant = entry.grants.get_mut(position.parse::<usize>().ok()?).filter(|grant| grant.until.is_some())?;
            let (to, on) = (words.principal(&grant.to), words.entity(entity));
            let label = format!("Extend the grant to {to} on {on} until {}", words.date(&end));
            grant.until = Some(end);
            vec![Candidate { label, edit: Edit::SetEntity { entity: entity.into(), entry } }]
        }
        ["modules", _, "actions" | "layout"] => {
            let raise = |action: BasicAction| Candidate {
                label: format!("Add {} to the ceiling of {}", action.name(), words.module(&module)),
                edit: Edit::SetCeiling {
                    module: module.clone(),
                    actions: Some(asked.module.ceiling().with(action, true)),
                    layout: asked.module.layout.clone(),
                },
            };
            asked
                .actions()
                .into_iter()
                .filter_map(BasicAction::from_name)
                .filter(|&action| !asked.module.ceiling().contains(action))
                .map(raise)
                .collect()
        }
        ["modules", _, "guards", position] => {
            let mut guards = asked.module.guards.clone();
            let guard = guards.get_mut(position.parse::<usize>().ok()?)?;
            let label = format!(
                "Exempt {who} from the guard “{}”",
                guard.message.clone().unwrap_or_else(|| words.condition(Some(&module), &guard.unless))
            );
            // Format 1 has no `except`, and a fix must not make servers need an upgrade.
            if asked.policy.format > 1 && !formats::uses_of_format_2(asked.policy).is_empty() {
                guard.except.push(asked.principal());
            } else {
                guard.unless = with_exception(&guard.unless, asked.is_them(true), true);
            }
            vec![Candidate { label, edit: Edit::SetGuards { module, guards } }]
        }
        ["modules", _, "matrix", "fields", field, "actions"] => {
            let (limits, action) =
                (asked.module.matrix.as_ref()?.fields.get(field)?, BasicAction::from_name(&asked.question.action)?);
            let label = format!("Add {} to the limit of {}", action.name(), words.field(Some(&module), field));
            let actions = limits.actions.map(|letters| letters.with(action, true));
            vec![Candidate {
                label,
                edit: Edit::SetMatrixField { module, field: field.into(), actions, by_role: limits.roles.is_some() },
            }]
        }
        ["modules", _, "rules", "fields", field, "mode"] => {
            let label = format!("Show {} to everyone who has the record", words.field(Some(&module), field));
            vec![Candidate {
                label,
                edit: Edit::SetFieldMode { module, field: field.into(), mode: FieldMode::Inherit },
            }]
        }
        ["modules", _, "acl", "sections", name] => {
            let mut acl = asked.module.acl.clone()?;
            acl.sections.get_mut(name)?.who.push(asked.principal());
            vec![Candidate {
                label: format!("Show the section {name} to {who}"),
                edit: Edit::SetModuleAcl { module, acl },
            }]
        }
        ["modules", _, "acl", list @ ("readers" | "authors")] => {
            let (field, mut entries) = asked.list(list)?;
            entries.push(asked.principal().to_string().into());
            vec![asked.set_list(
                format!("Add {who} to the {list} of {}", words.record(&module, asked.record_id()?)),
                field,
                entries,
            )?]
        }
        ["entities", entity, "blocked"] => {
            let mut entry = asked.policy.entities.get(entity)?.clone();
            let before = entry.blocked.len();
            entry.blocked.retain(|own| !asked.engine.matches(&Request::of(asked.question), own));
            let label = format!("Lift the block on {who} at {}", words.entity(entity));
            (entry.blocked.len() < before)
                .then(|| vec![Candidate { label, edit: Edit::SetEntity { entity: entity.into(), entry } }])?
        }
        _ => return None,
    })
}

/// The date to which to extend something that has ended.
fn a_month_on(asked: &Asked<'_>) -> Option<String> {
    let now = asked.engine.parse_time(asked.question.now.as_deref()?)?;
    let today = asked.engine.time_zone().to_datetime(now).date();
    Some(today.checked_add(jiff::Span::new().months(1)).ok()?.to_string())
}

fn give_profiles(asked: &Asked<'_>, holder: MapHolder) -> Vec<Candidate> {
    let names = asked.module.profiles.iter().flat_map(|own| own.keys().chain(asked.policy.default_profiles.keys()));
    let give = |name: &String| {
        asked.plain(Edit::SetMapEntry {
            holder: holder.clone(),
            module: Some(asked.name()),
            entry: Some(MapEntry(vec![name.clone()])),
        })
    };
    names.map(give).collect()
}

fn matrix(asked: &Asked<'_>) -> Vec<Candidate> {
    let (Some(matrix), Some(action)) = (&asked.module.matrix, BasicAction::from_name(&asked.question.action)) else {
        return Vec::new();
    };
    let on_field =
        asked.question.field.as_ref().and_then(|name| Some((Some(name), matrix.fields.get(name)?.roles.as_ref()?)));
    let site = asked.site();
    let raise = |field: Option<&String>, grid: &MatrixRoles, role: &str| {
        let letters = grid.on_site(&site).get(role).map(|(letters, _)| *letters).unwrap_or_default();
        let edit = Edit::SetMatrixLetters {
            module: asked.name(),
            field: field.cloned(),
            site: site.clone(),
            role: role.into(),
            letters: Some(letters.with(action, true)),
        };
        (!letters.contains(action)).then(|| asked.plain(edit))
    };
    let grids = [(None, &matrix.roles)].into_iter().chain(on_field);
    grids
        .flat_map(|(field, grid)| {
            asked.roles().into_iter().chain(["*"]).filter_map(move |role| raise(field, grid, role))
        })
        .collect()
}

fn rules(asked: &Asked<'_>) -> Vec<Candidate> {
    let Some(rules) = &asked.module.rules else { return Vec::new() };
    let permit = |field: Option<&String>, action: &str| {
        asked.plain(Edit::SetPermission {
            module: asked.name(),
            field: field.cloned(),
            to: asked.principal(),
            permission: action.into(),
            granted: true,
        })
    };
    let mut candidates: Vec<_> = asked.actions().into_iter().map(|action| permit(None, action)).collect();
    if let Some((name, field)) = asked.question.field.as_ref().and_then(|name| rules.fields.get_key_value(name)) {
        for action in asked.actions().into_iter().filter(|action| BasicAction::from_name(action).is_some()) {
            match field.mode.unwrap_or_default() {
                FieldMode::Custom => {
                    candidates.push(permit(Some(name), if action == "delete" { "update" } else { action }))
                }
                FieldMode::Rules => {
                    let mut rules = field.grants.get(action).cloned().unwrap_or_default();
                    rules.push(Rule { who: Some(vec![asked.principal()]), ..Rule::default() });
                    let label = format!(
                        "Add a rule that lets {} {}",
                        asked.who,
                        asked.words.doing(action, &asked.name(), Some(name))
                    );
                    candidates.push(Candidate {
                        label,
                        edit: Edit::SetRules {
                            module: asked.name(),
                            field: Some(name.clone()),
                            action: action.into(),
                            rules,
                        },
                    });
                }
                FieldMode::Inherit | FieldMode::Hidden => {}
            }
        }
    }
    candidates
}

/// The lowest level that could do, and the one above it where that skips a list.
fn acl(asked: &Asked<'_>) -> Vec<Candidate> {
    let Some(acl) = &asked.module.acl else { return Vec::new() };
    let levels: &[AclLevel] = match asked.question.action.as_str() {
        "create" => &[AclLevel::Author],
        "update" | "delete" => &[AclLevel::Author, AclLevel::Editor],
        "design" => &[AclLevel::Designer],
        "edit_formulas" | "manage_access" => &[AclLevel::Manager],
        _ => &[AclLevel::Reader],
    };
    let own = asked.engine.acl_entry(&Request::of(asked.question), &acl.list).ok().flatten().map(|(_, level)| level);
    let higher = levels.iter().filter(|level| Some(**level) > own);
    higher
        .map(|level| {
            asked.plain(Edit::SetAclLevel { acl: acl.list.clone(), to: asked.principal(), level: Some(*level) })
        })
        .collect()
}

fn tree(asked: &Asked<'_>) -> Vec<Candidate> {
    let level = match asked.question.action.as_str() {
        "create" | "add_child" => TreeLevel::Expander,
        "update" | "design" => TreeLevel::Editor,
        "delete" => asked.policy.settings.tree.delete_needs,
        "manage_access" => TreeLevel::Owner,
        _ => TreeLevel::Viewer,
    };
    let named = asked.places.iter().filter_map(|place| match *place.keys().as_slice() {
        ["entities", entity] => Some(entity.to_string()),
        _ => None,
    });
    let entities: indexmap::IndexSet<String> = asked.entity().into_iter().chain(named).collect();
    let is_lower = |entity: &String| {
        let grants = asked.policy.entities.get(entity).into_iter().flat_map(|entry| &entry.grants);
        grants.filter(|grant| grant.to == asked.principal()).all(|grant| grant.level < level)
    };
    let grant = |entity| {
        asked.plain(Edit::SetGrant { entity, to: asked.principal(), level: Some(level), by: None, until: None })
    };
    entities.into_iter().filter(is_lower).map(grant).collect()
}

fn directory(asked: &Asked<'_>) -> Vec<Candidate> {
    const MOST: usize = 40;
    let (who, words, held) = (&asked.who, asked.words, asked.roles());
    let joined = asked.engine.groups_joined(&Request::of(asked.question)).unwrap_or_default();
    let roles = asked.policy.roles.keys().filter(|role| !held.contains(&role.as_str())).take(MOST);
    let roles = roles.filter_map(|role| {
        asked.change_user(format!("Give {who} the role {}", words.role(role)), |user| user.roles.push(role.clone()))
    });
    let groups = asked.policy.groups.keys().filter(|group| !joined.contains(&group.as_str())).take(MOST);
    let groups = groups.filter_map(|group| {
        asked.change_user(format!("Add {who} to the group {}", words.group(group)), |user| {
            user.groups.push(group.clone())
        })
    });
    roles.chain(groups).collect()
}
