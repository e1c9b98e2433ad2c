//! Profiles are found by name, on the module or among the defaults, so one name can mean several of them.

use sightline_model::references::{self, Name};
use sightline_model::{AccessMap, MapEntry, Policy, ResolutionStep};

use super::key::rename_key;

type Found = Option<(String, ResolutionStep)>;

pub(super) fn rename_profile(policy: &mut Policy, holder: Option<&str>, name: &str, to: &str) -> Result<(), String> {
    let before = policy.clone();
    let profiles = match holder {
        Some(holder) => policy.modules.get_mut(holder).and_then(|module| module.profiles.as_mut()),
        None => Some(&mut policy.default_profiles),
    };
    profiles.into_iter().for_each(|profiles| rename_key(profiles, name, to));
    let is_it = |module: &str, step| match holder {
        Some(holder) => holder == module && step == ResolutionStep::OnModule,
        None => step == ResolutionStep::AmongDefaults,
    };
    let means_it =
        |module: &str| before.resolve_profile(module, &[name]).is_some_and(|found| is_it(module, found.step));
    let has_namesake = policy.modules.keys().any(|module| policy.resolve_profile(module, &[name]).is_some());
    references::visit(policy, &mut |reference| match reference.name {
        Name::Profile { module, name: own } if own == name => module.map_or(!has_namesake, means_it).then(|| to.into()),
        _ => None,
    });
    keep_resolutions(&before, policy, |module, (own, step)| {
        (if own == name && is_it(module, step) { to.into() } else { own }, step)
    })
}

/// Readies the default profiles for a field of one module getting another name. Says whether they are to use the new
/// name too.
pub(super) fn carry_field(policy: &mut Policy, module: &str, field: &str, to: &str) -> Result<bool, String> {
    if policy.modules.get(module).is_none_or(|own| own.profiles.is_none()) {
        return Ok(false);
    }
    if let Some(profile) = default_profiles_naming(policy, to).first() {
        return Err(format!("the default profile {profile} already has rules for a field of that name"));
    }
    let naming = default_profiles_naming(policy, field);
    let others = policy.modules.iter().filter(|(name, own)| *name != module && own.profiles.is_some());
    if !others.flat_map(|(_, own)| own.fields.keys()).any(|own| own == field || own == to) {
        return Ok(true);
    }
    // Other modules still need the old name, so this one gets its own copies, which are renamed with its other rules.
    let before = policy.clone();
    let Some(holder) = policy.modules.get_mut(module) else { return Ok(false) };
    for name in &naming {
        let mut copy = before.default_profiles[name].clone();
        copy.fields.retain(|own, _| holder.fields.contains_key(own));
        holder.profiles.get_or_insert_default().entry(name.clone()).or_insert(copy);
    }
    keep_resolutions(&before, policy, |own, (name, step)| {
        let step = if own == module && naming.contains(&name) { ResolutionStep::OnModule } else { step };
        (name, step)
    })?;
    Ok(false)
}

fn default_profiles_naming(policy: &Policy, field: &str) -> Vec<String> {
    let mut defaults = Policy { default_profiles: policy.default_profiles.clone(), ..Policy::default() };
    let mut names = Vec::new();
    references::visit(&mut defaults, &mut |reference| {
        if reference.name == (Name::Field { module: None, field }) {
            names.extend(reference.place().0.into_iter().nth(1));
        }
        None
    });
    names.dedup();
    names
}

/// Gives a map an entry of its own wherever it would otherwise come to another profile than before.
fn keep_resolutions(
    before: &Policy,
    policy: &mut Policy,
    now_called: impl Fn(&str, (String, ResolutionStep)) -> (String, ResolutionStep),
) -> Result<(), String> {
    let definitions = Policy { roles: Default::default(), users: Default::default(), ..policy.clone() };
    let resolve = |policy: &Policy, module: &str, names: &[String]| -> Found {
        policy.resolve_profile(module, names).map(|found| (found.name.into(), found.step))
    };
    let expected =
        |module: &str, names: &[String]| resolve(before, module, names).map(|found| now_called(module, found));
    let shadowed = |module: &str| format!("on {module}, another profile would be found under that name");

    let old_maps = before
        .roles
        .values()
        .filter_map(|role| role.access.as_ref())
        .chain(before.users.values().filter_map(|user| user.access.as_ref()));
    let roles = policy.roles.values_mut().filter_map(|role| role.access.as_mut());
    let new_maps: Vec<&mut AccessMap> =
        roles.chain(policy.users.values_mut().filter_map(|user| user.access.as_mut())).collect();
    for (old, new) in old_maps.zip(new_maps) {
        for module in before.modules.keys() {
            let expected = expected(module, old.names_for(module));
            if resolve(&definitions, module, new.names_for(module)) != expected {
                let entry = MapEntry(expected.iter().map(|(name, _)| name.clone()).collect());
                if resolve(&definitions, module, &entry.0) != expected {
                    return Err(shadowed(module));
                }
                new.modules.insert(module.clone(), entry);
            }
        }
    }
    let lookups = |policy: &Policy| {
        policy.modules.values().flat_map(|module| module.fields.values()).cloned().collect::<Vec<_>>()
    };
    for (old, new) in lookups(before).iter().zip(lookups(&definitions)) {
        if let Some(target) = &old.to
            && resolve(&definitions, target, new.profile.as_slice()) != expected(target, old.profile.as_slice())
        {
            return Err(shadowed(target));
        }
    }
    Ok(())
}
