use foldhash::{HashMap, HashSet};
use serde_json::Value;
use sightline_model::{Map, Place, Policy, Settings, Table, place};

use crate::policy::constants::MODULE_ORDER;

/// What one file holds.
pub(super) struct Part {
    pub(super) policy: Policy,
    pub(super) written: Vec<Vec<String>>,
    pub(super) module_order: Vec<String>,
}

#[derive(Default)]
pub(super) struct Merged {
    policy: Policy,
    written: HashSet<Vec<String>>,
    module_order: Vec<String>,
}

impl Merged {
    /// Fails with the first place that an earlier file defined too.
    pub(super) fn add(&mut self, part: Part) -> Result<(), Place> {
        let Policy {
            format,
            name,
            label,
            note,
            time_zone,
            settings,
            people,
            roles,
            groups,
            users,
            modules,
            default_profiles,
            acls,
            entities,
            records,
            left_out,
            tests,
            source,
        } = part.policy;
        let Settings { profile_lookup, administrators_everywhere, administrators_obey_field_roles, tree } = settings;
        let all = &mut self.policy;
        for path in part.written {
            let (is_new, place) = (self.written.insert(path.clone()), Place(path));
            match place.keys().as_slice() {
                // Every file may state the format.
                ["format"] if is_new || all.format == format => all.format = format,
                ["name"] if is_new => all.name.clone_from(&name),
                ["label"] if is_new => all.label.clone_from(&label),
                ["note"] if is_new => all.note.clone_from(&note),
                ["time_zone"] if is_new => all.time_zone.clone_from(&time_zone),
                ["people"] if is_new => all.people.clone_from(&people),
                [MODULE_ORDER] if is_new => self.module_order.clone_from(&part.module_order),
                ["settings", "profile_lookup"] if is_new => all.settings.profile_lookup = profile_lookup,
                ["settings", "administrators_everywhere"] if is_new => {
                    all.settings.administrators_everywhere = administrators_everywhere;
                }
                ["settings", "administrators_obey_field_roles"] if is_new => {
                    all.settings.administrators_obey_field_roles = administrators_obey_field_roles;
                }
                ["settings", "tree"] if is_new => all.settings.tree.clone_from(&tree),
                ["format" | "name" | "label" | "note" | "time_zone" | "people" | MODULE_ORDER] | ["settings", _] => {
                    return Err(place);
                }
                _ => {}
            }
        }
        add_names("roles", &mut all.roles, roles)?;
        add_names("groups", &mut all.groups, groups)?;
        add_names("users", &mut all.users, users)?;
        add_names("modules", &mut all.modules, modules)?;
        add_names("default_profiles", &mut all.default_profiles, default_profiles)?;
        add_names("acls", &mut all.acls, acls)?;
        add_names("entities", &mut all.entities, entities)?;
        for (module, table) in records {
            add_records(all.records.entry(module.clone()).or_default(), table, &module)?;
        }
        all.left_out.extend(left_out);
        all.tests.extend(tests);
        add_source(&mut all.source, source)
    }

    pub(super) fn test_count(&self) -> usize {
        self.policy.tests.len()
    }

    /// The policy, unless no file held anything.
    pub(super) fn finish(mut self) -> Option<Policy> {
        let ranks: HashMap<_, _> = self.module_order.iter().zip(0..).collect();
        self.policy.modules.sort_by_cached_key(|name, _| ranks.get(name).copied().unwrap_or(usize::MAX));
        (!self.written.is_empty()).then_some(self.policy)
    }
}

fn add_names<T>(section: &str, all: &mut Map<T>, more: Map<T>) -> Result<(), Place> {
    if all.is_empty() {
        *all = more;
    } else if let Some(name) = more.keys().find(|name| all.contains_key(*name)) {
        return Err(place![section, name]);
    } else {
        all.extend(more);
    }
    Ok(())
}

fn add_records(all: &mut Table, more: Table, module: &str) -> Result<(), Place> {
    if all.is_empty() {
        *all = more;
    } else if let Some(id) = more.ids().find(|id| all.row_of(id).is_some()) {
        return Err(place!["records", module, id]);
    } else {
        more.iter().for_each(|(id, values)| all.insert(id, values));
    }
    Ok(())
}

fn add_source(all: &mut Option<Value>, more: Option<Value>) -> Result<(), Place> {
    match (all, more) {
        (_, None) => {}
        (all @ None, more) => *all = more,
        (Some(Value::Object(all)), Some(Value::Object(more))) => {
            if let Some(key) = more.keys().find(|key| all.contains_key(*key)) {
                return Err(place!["source", key]);
            }
            all.extend(more);
        }
        _ => return Err(place!["source"]),
    }
    Ok(())
}
