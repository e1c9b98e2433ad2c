//! For each ref, a field of its target that stands for the records pointing there.

use sightline_model::{Field, FieldType, Policy};

use super::choice::{Source, free_name};
use super::fields::path_step;
use super::report::Report;
use crate::schema::column_of;

/// An inverse is named after the module that points, with the ref's name too where that would not tell two apart.
pub(super) fn add(policy: &mut Policy, sources: &[Source], report: &mut Report) {
    for Source { module: from, table, .. } in sources.iter().filter(|source| source.is_chosen) {
        let Some(module) = policy.modules.get(from) else { continue };
        let is_key = |name: &str| {
            table.foreign_keys.iter().any(|key| key.columns.iter().any(|own| own == column_of(module, name)))
        };
        let refs =
            module.fields.iter().filter(|(name, field)| field.inverse.is_none() && !field.embedded && is_key(name));
        let refs: Vec<_> = refs.filter_map(|(name, field)| Some((name.clone(), field.to.clone()?))).collect();
        for (back, to) in &refs {
            let Some(target) = policy.modules.get_mut(to) else { continue };
            if target.fields.values().any(|own| own.to.as_ref() == Some(from) && own.inverse.as_ref() == Some(back)) {
                continue;
            }
            let is_only = to != from && refs.iter().filter(|(_, other)| other == to).count() == 1;
            let wishes = is_only.then(|| path_step(from)).into_iter().chain([path_step(&format!("{from}_by_{back}"))]);
            let name = free_name(wishes.collect(), &|name| target.fields.contains_key(name));
            if !report.added.contains(to) {
                report.changed.push(format!("{to} has the new inverse {name}"));
            }
            target
                .fields
                .insert(name, Field { to: Some(from.clone()), inverse: Some(back.clone()), ..FieldType::Ref.into() });
        }
    }
}
