//! The entities and their links, built in time and space linear in their number.

use std::ops::Range;

use foldhash::HashMap;
use indexmap::IndexSet;
use jiff::Timestamp;
use sightline_model::{Entity, Policy, Table, TreeLevel, TreeSettings, Visibility, split_entity, time};
use smallvec::SmallVec;
use smol_str::SmolStr;

use crate::inputs::index::{ModuleRef, PolicyIndex};
use crate::inputs::people::{Person, Who};
use crate::inputs::resolved::ResolvedRequest;
use crate::inputs::value::Row;
use crate::logic::residual::Path;

/// An entity's number. A module's entities are numbered together: its records by row, then its other entries.
pub(super) type Node = usize;
pub(super) type Nodes = SmallVec<[Node; 4]>;

pub(crate) struct Graph {
    pub(super) settings: TreeSettings,
    /// By the module's position in the policy; nothing for a module outside the tree.
    kinds: Vec<Option<Kind>>,
    positions: HashMap<SmolStr, usize>,
    entries: Vec<Option<Box<Entry>>>,
    pub(super) parents: Links,
    pub(super) children: Links,
    /// Who points at each entity, and at whom each points, when `share_referenced` is on.
    pub(super) referrers: Links,
    pub(super) references: Links,
    /// For each principal, the entities with a grant to it.
    pub(super) granted: HashMap<Who, Vec<Node>>,
    /// Effective visibility, and the entity whose own visibility it is.
    pub(super) visibility: Vec<(Visibility, Node)>,
    /// The most open that any entity is by itself.
    pub(super) most_open: Visibility,
}

/// The entities of one module.
pub(super) struct Kind {
    pub(super) name: SmolStr,
    pub(super) nodes: Range<Node>,
    pub(super) table: Table,
    /// Entities that have an entry but no sample record, such as a server's own rows.
    unrecorded: IndexSet<SmolStr, foldhash::fast::RandomState>,
    pub(super) default_parents: Nodes,
    /// The field, and the position of the module that it points at.
    pub(super) parent_field: Option<(Path, usize)>,
    children: Option<Vec<String>>,
}

/// What `entities` says of one entity.
pub(super) struct Entry {
    pub(super) parents: Nodes,
    pub(super) grants: Vec<CompiledGrant>,
    pub(super) blocked: Vec<Who>,
    inherit: bool,
    visibility: Visibility,
    children: Option<Vec<String>>,
}

pub(super) struct CompiledGrant {
    pub(super) to: Who,
    pub(super) level: TreeLevel,
    /// The grantor's position among the users.
    pub(super) by: Option<usize>,
    pub(super) ends: Option<Timestamp>,
}

impl CompiledGrant {
    /// Whether it is to this person, and lasts at the request's time.
    #[inline]
    pub(super) fn is_for(&self, person: &Person<'_>, resolved: &ResolvedRequest<'_>) -> bool {
        person.is(&self.to) && self.ends.is_none_or(|ends| resolved.now() < ends)
    }
}

/// A list of nodes for each node, in two allocations.
#[derive(Default)]
pub(super) struct Links {
    starts: Vec<usize>,
    targets: Vec<Node>,
}

impl Graph {
    pub(crate) fn new(index: &PolicyIndex) -> Self {
        let policy = index.policy();
        let mut graph = Self::numbered(index);
        for module in index.each_module() {
            graph.link_module(index, module);
        }
        for (name, entity) in &policy.entities {
            if let Some(node) = graph.find(name) {
                let entry = Entry::new(entity, &graph, policy);
                entry.grants.iter().for_each(|grant| graph.granted.entry(grant.to.clone()).or_default().push(node));
                graph.entries[node] = Some(Box::new(entry));
            }
        }
        let rows = || graph.kinds.iter().flatten().flat_map(|kind| kind.nodes.clone().map(move |node| (kind, node)));
        let parents = Links::new(rows().map(|(kind, node)| graph.parents_of(kind, Some(node), kind.row(node))));
        let sharing = rows().filter(|_| graph.settings.share_referenced);
        let references = Links::new(sharing.map(|(kind, node)| graph.references_of(index, kind, kind.row(node))));
        (graph.children, graph.parents) = (parents.reversed(), parents);
        (graph.referrers, graph.references) = (references.reversed(), references);
        graph.visibility = graph.narrowed_visibility();
        graph.most_open = policy.entities.values().map(|entity| entity.visibility).max().unwrap_or(Visibility::Private);
        graph
    }

    pub(super) fn len(&self) -> usize {
        self.entries.len()
    }

    pub(super) fn kind(&self, module: usize) -> Option<&Kind> {
        self.kinds.get(module)?.as_ref()
    }

    pub(super) fn kind_of(&self, node: Node) -> Option<&Kind> {
        self.kinds.iter().flatten().find(|kind| kind.nodes.contains(&node))
    }

    pub(super) fn find(&self, entity: &str) -> Option<Node> {
        let (module, id) = split_entity(entity)?;
        self.kind(*self.positions.get(module)?)?.node(id)
    }

    pub(super) fn name(&self, node: Node) -> Option<String> {
        let kind = self.kind_of(node)?;
        Some(format!("{}:{}", kind.name, kind.id(node)?))
    }

    pub(super) fn entry(&self, node: Node) -> Option<&Entry> {
        self.entries.get(node)?.as_deref()
    }

    pub(super) fn blocks(&self, node: Node, person: &Person<'_>) -> bool {
        self.entry(node).is_some_and(|entry| entry.blocked.iter().any(|who| person.is(who)))
    }

    pub(super) fn blocks_principal(&self, node: Node, who: &Who) -> bool {
        self.entry(node)
            .is_some_and(|entry| entry.blocked.iter().any(|blocked| blocked == who || *blocked == Who::Everyone))
    }

    pub(super) fn inherits(&self, node: Node) -> bool {
        self.entry(node).is_none_or(|entry| entry.inherit)
    }

    pub(super) fn own_visibility(&self, node: Node) -> Visibility {
        self.entry(node).map_or(Visibility::Private, |entry| entry.visibility)
    }

    /// Whether a record of `module` may be put under `parent`.
    pub(super) fn accepts(&self, parent: Node, module: &str) -> bool {
        let own = self.entry(parent).and_then(|entry| entry.children.as_ref());
        own.or_else(|| self.kind_of(parent)?.children.as_ref())
            .is_none_or(|allowed| allowed.iter().any(|own| own == module))
    }

    /// The entities that a record's parent field points at.
    pub(super) fn field_parents(&self, kind: &Kind, row: Option<Row<'_>>) -> Nodes {
        kind.parent_field
            .as_ref()
            .zip(row)
            .map(|((path, target), row)| self.targets(row, path.steps(), *target))
            .unwrap_or_default()
    }

    /// The entities of the module at `target` that a record's field points at.
    pub(super) fn targets(&self, row: Row<'_>, field: &[String], target: usize) -> Nodes {
        let mut nodes = Nodes::new();
        row.any(field, None, &mut |value| {
            nodes.extend(value.as_id(|id| self.kind(target)?.node(id)));
            false
        });
        nodes
    }

    pub(super) fn parents_of(&self, kind: &Kind, node: Option<Node>, row: Option<Row<'_>>) -> Nodes {
        let mut parents = self.field_parents(kind, row);
        parents
            .extend(node.and_then(|node| self.entry(node)).into_iter().flat_map(|entry| entry.parents.iter().copied()));
        parents.extend_from_slice(&kind.default_parents);
        parents.retain(|parent| Some(*parent) != node);
        parents.sort_unstable();
        parents.dedup();
        parents
    }

    fn numbered(index: &PolicyIndex) -> Self {
        let mut unrecorded = HashMap::<&str, IndexSet<_, _>>::default();
        for (module, id) in index.policy().entities.keys().filter_map(|name| split_entity(name)) {
            if index.find_module(module).is_some_and(|module| module.table().row_of(id).is_none()) {
                unrecorded.entry(module).or_default().insert(id.into());
            }
        }
        let mut count = 0;
        let kinds = index.each_module().map(|module| {
            let tree = module.keys.tree.as_ref()?;
            let (unrecorded, first) = (unrecorded.remove(module.name).unwrap_or_default(), count);
            count += module.table().len() + unrecorded.len();
            Some(Kind {
                name: module.name.into(),
                nodes: first..count,
                table: module.table().clone(),
                unrecorded,
                default_parents: Nodes::new(),
                parent_field: None,
                children: tree.children.clone(),
            })
        });
        Self {
            settings: index.policy().settings.tree.clone(),
            kinds: kinds.collect(),
            positions: index.each_module().map(|module| (module.name.into(), module.position)).collect(),
            entries: (0..count).map(|_| None).collect(),
            parents: Links::default(),
            children: Links::default(),
            referrers: Links::default(),
            references: Links::default(),
            granted: HashMap::default(),
            visibility: Vec::new(),
            most_open: Visibility::Private,
        }
    }

    fn link_module(&mut self, index: &PolicyIndex, module: ModuleRef<'_>) -> Option<()> {
        let tree = module.keys.tree.as_ref()?;
        let default_parents = tree.default_parents.iter().filter_map(|parent| self.find(parent)).collect();
        let parent_field = tree.parent_field.as_ref().and_then(|name| {
            Some((Path::to_field(name), index.module(module.keys.fields.get(name)?.to.as_ref()?).ok()?.position))
        });
        let kind = self.kinds[module.position].as_mut()?;
        (kind.default_parents, kind.parent_field) = (default_parents, parent_field);
        Some(())
    }

    fn references_of(&self, index: &PolicyIndex, kind: &Kind, row: Option<Row<'_>>) -> Nodes {
        let Some(row) = row else { return Nodes::new() };
        let fields = index.module(&kind.name).into_iter().flat_map(|module| sharing_fields(index, module));
        fields.flat_map(|(field, target)| self.targets(row, std::slice::from_ref(field), target)).collect()
    }

    /// Pushes each visibility down to the descendants that are more open, strictest first, so each node changes once.
    fn narrowed_visibility(&self) -> Vec<(Visibility, Node)> {
        let mut effective: Vec<_> = (0..self.len()).map(|node| (self.own_visibility(node), node)).collect();
        for level in [Visibility::Private, Visibility::Domain].into_iter().filter(|_| self.settings.inherit_visibility)
        {
            let mut pending: Vec<Node> = (0..self.len()).filter(|&node| effective[node].0 == level).collect();
            while let Some(node) = pending.pop() {
                for &child in self.children.of(node) {
                    if effective[child].0 > level {
                        effective[child] = effective[node];
                        pending.push(child);
                    }
                }
            }
        }
        effective
    }
}

/// A module's `ref` fields other than its parent field, each with the position of the module that it points at.
pub(super) fn sharing_fields<'a>(
    index: &'a PolicyIndex,
    module: ModuleRef<'a>,
) -> impl Iterator<Item = (&'a String, usize)> {
    let parent_field = module.keys.tree.as_ref().and_then(|tree| tree.parent_field.as_ref());
    let others =
        module.keys.fields.iter().filter(move |(name, field)| Some(*name) != parent_field && field.inverse.is_none());
    others.filter_map(|(name, field)| Some((name, index.module(field.to.as_ref()?).ok()?.position)))
}

impl Kind {
    pub(super) fn node(&self, id: &str) -> Option<Node> {
        let offset = self.table.row_of(id).or_else(|| Some(self.table.len() + self.unrecorded.get_index_of(id)?))?;
        Some(self.nodes.start + offset)
    }

    pub(super) fn id(&self, node: Node) -> Option<&str> {
        let offset = node.checked_sub(self.nodes.start)?;
        self.table.id_at(offset).or_else(|| self.unrecorded.get_index(offset - self.table.len()).map(SmolStr::as_str))
    }

    /// The ids of those of its entities that pass a test.
    pub(super) fn ids(&self, test: impl Fn(Node) -> bool) -> impl Iterator<Item = &str> {
        self.nodes.clone().filter(move |&node| test(node)).filter_map(|node| self.id(node))
    }

    fn row(&self, node: Node) -> Option<Row<'_>> {
        let row = node - self.nodes.start;
        (row < self.table.len()).then_some(Row::Stored { table: &self.table, row })
    }
}

impl Entry {
    fn new(entity: &Entity, graph: &Graph, policy: &Policy) -> Self {
        let grants = entity.grants.iter().map(|grant| CompiledGrant {
            to: Who::new(&grant.to, policy),
            level: grant.level,
            by: grant.by.as_ref().and_then(|id| policy.users.get_index_of(id)),
            ends: grant.until.as_ref().map(|end| time::parse_end(end, &policy.zone()).unwrap_or(Timestamp::MIN)),
        });
        Self {
            parents: entity.parents.iter().filter_map(|parent| graph.find(parent)).collect(),
            grants: grants.collect(),
            blocked: entity.blocked.iter().map(|principal| Who::new(principal, policy)).collect(),
            inherit: entity.inherit,
            visibility: entity.visibility,
            children: entity.children.clone(),
        }
    }
}

impl Links {
    fn new(lists: impl Iterator<Item = Nodes>) -> Self {
        let mut links = Self { starts: vec![0], targets: Vec::new() };
        for list in lists {
            links.targets.extend(list);
            links.starts.push(links.targets.len());
        }
        links
    }

    pub(super) fn of(&self, node: Node) -> &[Node] {
        self.starts.get(node..node + 2).map_or(&[], |ends| &self.targets[ends[0]..ends[1]])
    }

    fn reversed(&self) -> Self {
        let mut starts = vec![0; self.starts.len()];
        self.targets.iter().for_each(|&target| starts[target + 1] += 1);
        (1..starts.len()).for_each(|node| starts[node] += starts[node - 1]);
        let (mut next, mut targets) = (starts.clone(), vec![0; self.targets.len()]);
        for node in 0..self.starts.len() - 1 {
            for &target in self.of(node) {
                targets[next[target]] = node;
                next[target] += 1;
            }
        }
        Self { starts, targets }
    }
}
