use sightline_model::{Matrix, ModuleAcl, Policy, Rules, Scheme, Values, split_entity};

use crate::item::Item;
use crate::placement;
use crate::refused::Refused;
use crate::require::{module, require_existing, require_free};

pub(super) fn set_scheme(policy: &mut Policy, name: &str, scheme: Scheme, present: bool) -> Result<(), Refused> {
    if module(policy, name)?.schemes().any(|own| own == scheme) == present {
        return Ok(());
    }
    let administrators: &[&str] = match scheme {
        Scheme::Matrix if present => &["SYSADMIN", "DEV"],
        Scheme::Rules if present => &["Administrator"],
        _ => &[],
    };
    let administrators: Vec<String> = administrators.iter().map(|role| role.to_string()).collect();
    for role in &administrators {
        policy.roles.entry(role.clone()).or_default();
    }
    // An ACL of its own, since one that happens to share the module's name may grant anything.
    let list = (1..)
        .map(|n| if n == 1 { name.into() } else { format!("{name} {n}") })
        .find(|list| !policy.acls.contains_key(list));
    let list = list.unwrap_or_default();
    match scheme {
        Scheme::Acl if present => _ = policy.acls.insert(list.clone(), Default::default()),
        Scheme::Tree if !present => {
            policy.entities.retain(|entity, _| split_entity(entity).is_none_or(|(own, _)| own != name))
        }
        _ => {}
    }
    let module = module(policy, name)?;
    match scheme {
        Scheme::Profiles => module.profiles = present.then(Default::default),
        Scheme::Matrix => module.matrix = present.then(|| Matrix { administrators, ..Matrix::default() }),
        Scheme::Rules => module.rules = present.then(|| Rules { administrators, ..Rules::default() }),
        Scheme::Acl => module.acl = present.then(|| ModuleAcl { list, ..ModuleAcl::default() }),
        Scheme::Tree => module.tree = present.then(Default::default),
    }
    Ok(())
}

pub(super) fn add_record(
    policy: &mut Policy,
    module: &str,
    id: Option<String>,
    mut values: Values,
    parent: Option<String>,
) -> Result<(), Refused> {
    require_existing(policy, &Item::Module { name: module.into() })?;
    let id = id.unwrap_or_else(|| Item::next_record_id(policy, module));
    require_free(policy, &Item::Record { module: module.into(), name: id.clone() })?;
    values.retain(|_, value| !value.is_null());
    policy.records.entry(module.into()).or_default().insert(&id, values);
    parent.map_or(Ok(()), |parent| placement::move_entity(policy, &format!("{module}:{id}"), None, Some(&parent)))
}

pub(super) fn set_values(policy: &mut Policy, module: &str, id: &str, changes: Values) -> Result<(), Refused> {
    require_existing(policy, &Item::Record { module: module.into(), name: id.into() })?;
    let table = policy.records.entry(module.into()).or_default();
    let mut values = table.get(id).unwrap_or_default();
    for (key, value) in changes {
        match value.is_null() {
            true => values.remove(&key),
            false => values.insert(key, value),
        };
    }
    table.insert(id, values);
    Ok(())
}

impl Item {
    /// An id that no record of the module has, such as `order-41`.
    pub fn next_record_id(policy: &Policy, module: &str) -> String {
        let stem = module.rsplit('/').next().unwrap_or(module).to_lowercase().replace(' ', "-");
        let first = policy.records.get(module).map_or(0, |table| table.len()) + 1;
        let is_free = |id: &String| !Self::Record { module: module.into(), name: id.clone() }.exists_in(policy);
        (first..).map(|number| format!("{stem}-{number}")).find(is_free).unwrap_or_default()
    }
}
