use sightline_engine::{Engine, Request};
use sightline_model::{
    AccessMap, BasicAction, Condition, FieldMode, Letters, Map, MapEntry, Matrix, MatrixEntry, Policy, Principal,
    Profile, Rule, Rules, Scheme,
};

use crate::edit::{MapHolder, ProfileRef, RuleTarget};
use crate::refused::Refused;
use crate::require::{find, module, require_finished, require_free, set_or_remove};

pub(super) fn profile<'a>(policy: &'a mut Policy, profile: &ProfileRef) -> Result<&'a mut Profile, Refused> {
    find(profiles(policy, profile.module.as_deref())?, "profile", &profile.name)
}

pub(super) fn matrix<'a>(policy: &'a mut Policy, name: &str) -> Result<&'a mut Matrix, Refused> {
    module(policy, name)?.matrix.as_mut().ok_or_else(|| lacks(name, "role matrix"))
}

pub(super) fn rules<'a>(policy: &'a mut Policy, name: &str) -> Result<&'a mut Rules, Refused> {
    module(policy, name)?.rules.as_mut().ok_or_else(|| lacks(name, "rule lists"))
}

pub(super) fn set_map_entry(
    policy: &mut Policy,
    holder: &MapHolder,
    module: Option<String>,
    entry: Option<MapEntry>,
) -> Result<(), Refused> {
    let map = match holder {
        MapHolder::Role(name) => find(&mut policy.roles, "role", name)?.access.get_or_insert_default(),
        MapHolder::User(id) => {
            let own = find(&mut policy.users, "user", id)?.access.as_mut();
            own.ok_or_else(|| Refused("This user has no access map of their own.".into()))?
        }
    };
    match module {
        Some(module) => set_or_remove(&mut map.modules, module, entry),
        None => map.defaults = entry.unwrap_or_default(),
    }
    Ok(())
}

pub(super) fn set_own_map(policy: &mut Policy, id: &str, present: bool) -> Result<(), Refused> {
    if find(&mut policy.users, "user", id)?.access.is_some() == present {
        return Ok(());
    }
    let engine = Engine::new(policy.clone())?;
    let held = engine.roles_held(&Request::new("read", "").user(id)).unwrap_or_default();
    let maps: Vec<&AccessMap> =
        held.iter().filter_map(|role| engine.policy().roles.get(*role)?.access.as_ref()).collect();
    let mut own = maps.first().map(|map| (*map).clone()).unwrap_or_default();
    for module in policy.modules.keys() {
        let opens = |map: &AccessMap| policy.resolve_profile(module, map.names_for(module)).is_some();
        if let Some(other) = maps.iter().find(|map| opens(map)).filter(|_| !opens(&own)) {
            own.modules.insert(module.clone(), MapEntry(other.names_for(module).to_vec()));
        }
    }
    find(&mut policy.users, "user", id)?.access = present.then_some(own);
    Ok(())
}

pub(super) fn add_profile(policy: &mut Policy, new: &ProfileRef, copy_of: Option<&ProfileRef>) -> Result<(), Refused> {
    require_free(policy, &new.item())?;
    let copy = copy_of.map(|original| profile(policy, original).cloned()).transpose()?.unwrap_or_default();
    let mut copy = Profile { label: None, note: None, source: None, ..copy };
    if let Some(holder) = &new.module {
        // A default profile may have rules for fields that this module lacks.
        let fields = &module(policy, holder)?.fields;
        copy.fields.retain(|field, _| fields.contains_key(field));
    }
    profiles(policy, new.module.as_deref())?.insert(new.name.clone(), copy);
    Ok(())
}

pub(super) fn set_profile_rule(
    profile: &mut Profile,
    target: RuleTarget,
    action: &str,
    rule: Option<Condition>,
) -> Result<(), Refused> {
    let basic =
        || BasicAction::from_name(action).ok_or_else(|| Refused(format!("Fields have no rules for “{action}”.")));
    match (target, rule) {
        (RuleTarget::Record, rule) => {
            set_or_remove(&mut profile.allow, action.into(), rule.filter(|rule| *rule != Condition::NEVER))
        }
        (RuleTarget::FieldDefaults, rule @ (None | Some(Condition::Constant(_)))) => {
            let defaults: Letters = profile.field_defaults.iter().copied().collect();
            profile.field_defaults = defaults.with(basic()?, rule == Some(Condition::ALWAYS)).iter().collect();
        }
        (RuleTarget::FieldDefaults, _) => {
            return Err(Refused("The default for fields cannot have a condition.".into()));
        }
        (RuleTarget::Field(field), rule) => {
            set_or_remove(profile.fields.entry(field).or_default(), basic()?, rule);
            profile.fields.retain(|_, rules| !rules.is_empty());
        }
    }
    Ok(())
}

pub(super) fn set_letters(
    matrix: &mut Matrix,
    field: Option<String>,
    site: &str,
    role: &str,
    letters: Option<Letters>,
) {
    let entries = match field {
        Some(field) => &mut matrix.fields.entry(field).or_default().roles.get_or_insert_default().0,
        None => &mut matrix.roles.0,
    };
    // Roles written without a site move under `main`, where they cannot clash with a site of the same name.
    let mut sites = Map::<Map<Letters>>::new();
    let mut siteless = Vec::new();
    for (key, entry) in std::mem::take(entries) {
        match entry {
            MatrixEntry::Site(roles) => _ = sites.insert(key, roles),
            MatrixEntry::Role(letters) => siteless.push((key, letters)),
        }
    }
    if !siteless.is_empty() {
        sites.entry("main".into()).or_default().extend(siteless);
    }
    set_or_remove(sites.entry(site.into()).or_default(), role.into(), letters);
    sites.retain(|own, roles| own != site || !roles.is_empty());
    entries.extend(sites.into_iter().map(|(site, roles)| (site, MatrixEntry::Site(roles))));
}

pub(super) fn set_matrix_field(matrix: &mut Matrix, name: String, actions: Option<Letters>, by_role: bool) {
    let field = matrix.fields.entry(name).or_default();
    field.actions = actions.filter(|actions| *actions != Letters::ALL);
    field.roles = by_role.then(|| field.roles.take().unwrap_or_default());
    matrix.fields.retain(|_, field| *field != Default::default());
}

pub(super) fn set_administrators(
    policy: &mut Policy,
    name: &str,
    scheme: Scheme,
    roles: Vec<String>,
) -> Result<(), Refused> {
    match scheme {
        Scheme::Matrix => matrix(policy, name)?.administrators = roles,
        Scheme::Rules => rules(policy, name)?.administrators = roles,
        _ => return Err(Refused("Only role matrices and rule lists have administrators.".into())),
    }
    Ok(())
}

pub(super) fn set_rules(
    all: &mut Rules,
    field: Option<String>,
    action: String,
    rules: Vec<Rule>,
) -> Result<(), Refused> {
    let grants = match field {
        Some(field) => &mut all.fields.entry(field).or_default().grants,
        None => &mut all.grants,
    };
    let is_new = |rule: &&Rule| grants.get(&action).is_none_or(|old| old.iter().all(|old| old.when != rule.when));
    rules.iter().filter(is_new).flat_map(|rule| &rule.when).try_for_each(require_finished)?;
    set_or_remove(grants, action, Some(rules).filter(|rules| !rules.is_empty()));
    Ok(())
}

pub(super) fn set_permission(all: &mut Rules, field: Option<String>, to: Principal, permission: String, granted: bool) {
    let permissions = match field {
        Some(field) => &mut all.fields.entry(field).or_default().permissions,
        None => &mut all.permissions,
    };
    let own = permissions.entry(to).or_default();
    own.retain(|own| *own != permission);
    own.extend(granted.then_some(permission));
    permissions.retain(|_, own| !own.is_empty());
}

pub(super) fn set_field_mode(all: &mut Rules, name: String, mode: FieldMode) {
    all.fields.entry(name).or_default().mode = Some(mode);
    all.fields.retain(|_, field| {
        field.mode.unwrap_or_default() != FieldMode::Inherit
            || !field.grants.is_empty()
            || !field.permissions.is_empty()
    });
}

fn profiles<'a>(policy: &'a mut Policy, holder: Option<&str>) -> Result<&'a mut Map<Profile>, Refused> {
    match holder {
        Some(name) => module(policy, name)?.profiles.as_mut().ok_or_else(|| lacks(name, "profiles")),
        None => Ok(&mut policy.default_profiles),
    }
}

fn lacks(module: &str, scheme: &str) -> Refused {
    Refused(format!("{module} has no {scheme}."))
}
