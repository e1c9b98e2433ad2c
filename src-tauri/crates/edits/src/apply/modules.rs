use sightline_model::{Field, FieldType, Matrix, ModuleAcl, Policy, Rules, Scheme, Values, split_entity};

use crate::item::Item;
use crate::refused::Refused;
use crate::require::{find, module, require_existing, require_free};
use crate::{matching, placement};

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

pub(super) fn set_field(policy: &mut Policy, holder: &str, name: &str, field: Field) -> Result<(), Refused> {
    if let Some((nested, _)) = policy.nested_fields(holder, name).next().filter(|_| field.kind != FieldType::Object) {
        return Err(Refused(format!(
            "“{nested}” governs a key inside “{name}”, which must therefore stay a structure."
        )));
    }
    let (kind, is_inverse) = (field.kind, field.inverse.is_some());
    let old = std::mem::replace(find(&mut module(policy, holder)?.fields, "field", name)?, field);
    let has_values = |table: &sightline_model::Table| !table.rows_where(name, |value| !value.is_null()).is_empty();
    if is_inverse && old.inverse.is_none() && policy.records.get(holder).is_some_and(has_values) {
        return Err(Refused(format!(
            "Sample records have values in “{name}”, and the records that point here leave no room for any. Add a new field."
        )));
    }
    if old.kind != kind {
        matching::match_names(policy, holder, name);
    }
    Ok(())
}

/// An inverse holds no value of its own.
fn require_writable(policy: &Policy, module: &str, values: &Values) -> Result<(), Refused> {
    let reason = values.iter().filter(|(_, value)| !value.is_null()).find_map(|(name, value)| {
        Some((name, policy.field(module, name).filter(|field| field.inverse.is_some())?.misfit(value)?))
    });
    reason.map_or(Ok(()), |(name, reason)| Err(Refused(format!("“{name}” {reason}."))))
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
    require_writable(policy, module, &values)?;
    values.retain(|_, value| !value.is_null());
    policy.records.entry(module.into()).or_default().insert(&id, values);
    parent.map_or(Ok(()), |parent| placement::move_entity(policy, &format!("{module}:{id}"), None, Some(&parent)))
}

pub(super) fn set_values(policy: &mut Policy, module: &str, id: &str, changes: Values) -> Result<(), Refused> {
    require_existing(policy, &Item::Record { module: module.into(), name: id.into() })?;
    require_writable(policy, module, &changes)?;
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
        let is_free = |id: &String| {
            let record = Self::Record { module: module.into(), name: id.clone() };
            !record.exists_in(policy) && record.twin(policy).is_none_or(|user| !user.exists_in(policy))
        };
        (first..).map(|number| format!("{stem}-{number}")).find(is_free).unwrap_or_default()
    }
}
