//! The entities that a write can name, sorted by what one person may do with them. One of each sort stands for the rest.

use std::collections::BTreeMap;
use std::sync::{Arc, OnceLock};

use indexmap::IndexMap;
use sightline_engine::{Engine, Request};
use sightline_model::{TreeLevel, split_entity};

/// What an entity is to a person, on one side.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Standing {
    Missing,
    Closed,
    Open,
}

/// How a write names an entity on one side, and what it then needs there.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Naming<'a> {
    /// It gives an id in this module. Nothing if it gives `Module:ID`.
    pub(super) module: Option<&'a str>,
    /// The entity would become a parent. Otherwise it would be shared.
    pub(super) as_parent: bool,
}

/// Some entities that the person cannot tell apart.
pub(super) struct Sort {
    pub(super) standings: [Standing; 2],
    pub(super) first: String,
    pub(super) count: usize,
}

pub(super) struct Targets<'a> {
    engines: [&'a Engine; 2],
    /// Nothing on a side where the write names no entity.
    namings: [Option<Naming<'a>>; 2],
    names: EntityNames,
}

/// Every name, by its standings for someone without rights. It is listed when first needed, and clones share it.
#[derive(Clone, Default)]
pub(super) struct EntityNames(Arc<OnceLock<BTreeMap<[Standing; 2], Vec<String>>>>);

impl<'a> Targets<'a> {
    /// `names` may be shared by those with the same namings.
    pub(super) fn new(engines: [&'a Engine; 2], namings: [Option<Naming<'a>>; 2], names: EntityNames) -> Self {
        Self { engines, namings, names }
    }

    fn list_names(&self) -> BTreeMap<[Standing; 2], Vec<String>> {
        let mut found = IndexMap::<String, [Standing; 2], foldhash::fast::RandomState>::default();
        for side in [1, 0] {
            let Some(naming) = self.namings[side] else { continue };
            let tree = self.engines[side].tree();
            for name in (0..tree.count()).filter_map(|node| naming.name_for(tree.name(node))) {
                found.entry(name).or_insert([Standing::Missing; 2])[side] = Standing::Closed;
            }
        }
        let mut names = BTreeMap::<_, Vec<_>>::new();
        found.into_iter().for_each(|(name, standings)| names.entry(standings).or_default().push(name));
        names
    }

    /// For the requests' person, who writes a record of their module.
    pub(super) fn sorts(&self, requests: &[Request<'_>; 2]) -> Vec<Sort> {
        let mut open = BTreeMap::<String, [bool; 2]>::new();
        for (side, request) in requests.iter().enumerate() {
            let Some(naming) = self.namings[side] else { continue };
            let tree = self.engines[side].tree();
            for (node, level) in tree.levels(request).unwrap_or_default() {
                if (!naming.as_parent || (level >= TreeLevel::Expander && tree.accepts(node, request.module_name())))
                    && let Some(name) = naming.name_for(tree.name(node))
                {
                    open.entry(name).or_default()[side] = true;
                }
            }
        }
        let (mut sorts, mut taken) = (BTreeMap::new(), BTreeMap::<_, usize>::new());
        for (name, is_open) in &open {
            let bare = [0, 1].map(|side| if self.exists(side, name) { Standing::Closed } else { Standing::Missing });
            let standings = [0, 1].map(|side| if is_open[side] { Standing::Open } else { bare[side] });
            sorts.entry(standings).or_insert_with(|| Sort { standings, first: name.clone(), count: 0 }).count += 1;
            *taken.entry(bare).or_default() += 1;
        }
        let rest = self.names.0.get_or_init(|| self.list_names()).iter().filter_map(|(&standings, names)| {
            let first = names.iter().find(|name| !open.contains_key(*name))?.clone();
            Some(Sort { standings, first, count: names.len() - taken.get(&standings).unwrap_or(&0) })
        });
        sorts.into_values().chain(rest).collect()
    }

    fn exists(&self, side: usize, name: &str) -> bool {
        let tree = self.engines[side].tree();
        self.namings[side].is_some_and(|naming| match naming.module {
            Some(module) => tree.find(&format!("{module}:{name}")).is_some(),
            None => tree.find(name).is_some(),
        })
    }
}

impl Naming<'_> {
    fn name_for(self, entity: String) -> Option<String> {
        let Some(module) = self.module else { return Some(entity) };
        split_entity(&entity).filter(|(own, _)| *own == module).map(|(_, id)| id.into())
    }
}
