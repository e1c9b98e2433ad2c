//! A policy as what is to be written, made one record or entity at a time.

use serde::Serialize;
use serde_json::Value;
use sightline_model::{Map, Module, Policy, Settings, Table, Values};

pub(super) enum Node<'a> {
    Value(serde_json::Result<Value>),
    /// Always written one entry a line, so that adding an entry changes no other line.
    Map(Box<dyn Iterator<Item = (String, Node<'a>)> + 'a>),
}

impl<'a> Node<'a> {
    pub(super) fn of(value: &impl Serialize) -> Self {
        Self::Value(serde_json::to_value(value))
    }

    pub(super) fn map(entries: impl IntoIterator<Item = (String, Self), IntoIter: 'a>) -> Self {
        Self::Map(Box::new(entries.into_iter()))
    }
}

/// The top-level keys that say something, in the order in which they are written.
pub(super) fn sections(policy: &Policy) -> Vec<(&'static str, Node<'_>)> {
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
    } = policy;
    let mut tables: Vec<_> = records.iter().collect();
    tables.sort_by_key(|(name, _)| (modules.get_index_of(*name), *name));
    let tables = tables.into_iter().map(|(name, records)| (name.clone(), table(records, modules.get(name))));
    let sections = [
        ("format", Some(Node::of(format))),
        ("name", (!name.is_empty()).then(|| Node::of(name))),
        ("label", label.as_ref().map(Node::of)),
        ("note", note.as_ref().map(Node::of)),
        ("time_zone", time_zone.as_ref().map(Node::of)),
        ("settings", (*settings != Settings::default()).then(|| Node::of(settings))),
        ("people", people.as_ref().map(Node::of)),
        ("roles", named(roles, Node::of)),
        ("groups", named(groups, Node::of)),
        ("users", named(users, Node::of)),
        ("modules", named(modules, module)),
        ("default_profiles", named(default_profiles, |profile| by_line(serde_json::to_value(profile), &[]))),
        ("acls", named(acls, |acl| by_line(serde_json::to_value(acl), &[]))),
        ("entities", named(entities, Node::of)),
        ("records", (!records.is_empty()).then(|| Node::map(tables))),
        ("left_out", (!left_out.is_empty()).then(|| Node::of(left_out))),
        ("tests", (!tests.is_empty()).then(|| Node::of(tests))),
        ("source", source.as_ref().map(Node::of)),
    ];
    let says_something = |node: &Node<'_>| !matches!(node, Node::Value(Ok(Value::Null)));
    sections.into_iter().filter_map(|(key, node)| Some((key, node.filter(says_something)?))).collect()
}

fn named<'a, T>(map: &'a Map<T>, node: impl Fn(&'a T) -> Node<'a> + 'a) -> Option<Node<'a>> {
    (!map.is_empty()).then(|| Node::map(map.iter().map(move |(name, value)| (name.clone(), node(value)))))
}

fn module<'a>(module: &Module) -> Node<'a> {
    let shorten = |mut module: Value| {
        for field in module["fields"].as_object_mut().into_iter().flat_map(Values::values_mut) {
            if field.as_object().is_some_and(|keys| keys.len() == 1) {
                *field = field["type"].take();
            }
        }
        module
    };
    by_line(serde_json::to_value(module).map(shorten), &["fields", "profiles"])
}

/// A map with a line for each entry, and likewise for the maps under the keys in `also`.
fn by_line<'a>(value: serde_json::Result<Value>, also: &'static [&str]) -> Node<'a> {
    let Ok(Value::Object(entries)) = value else { return Node::Value(value) };
    Node::map(entries.into_iter().map(move |(key, value)| {
        let node = if also.contains(&key.as_str()) { by_line(Ok(value), &[]) } else { Node::Value(Ok(value)) };
        (key, node)
    }))
}

/// A table orders its keys by its history, so they are written in the order of the module's fields, then by name.
fn table<'a>(table: &'a Table, module: Option<&Module>) -> Node<'a> {
    let mut keys: Vec<_> = table.keys().collect();
    keys.sort_by_key(|key| (module.and_then(|module| module.fields.get_index_of(*key)).unwrap_or(usize::MAX), *key));
    Node::map(table.ids().enumerate().map(move |(row, id)| {
        let values = keys.iter().filter_map(|key| Some((key.to_string(), table.value_at(row, key)?)));
        (id.to_string(), Node::Value(Ok(Value::Object(values.collect()))))
    }))
}
