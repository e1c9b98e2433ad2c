use std::sync::{Arc, OnceLock};

use jiff::Timestamp;
use jiff::tz::TimeZone;

use crate::asking::Asking;
use crate::directory::{Directory, Who};
use crate::ids::Ids;
use crate::lower::{Compiled, Lowering};
use crate::model::{BasicAction, Module, Policy, Principal, Table};
use crate::predicate::Room;
use crate::schemes::rules::Vocabulary;
use crate::schemes::tree::Graph;
use crate::{EntityTree, Invalid, Problem, Request, RequestError, schemes, time, validate};

/// A valid policy, ready for questions. It is immutable, and may be shared between threads.
///
/// Each predicate is compiled when it is first asked for, so an edit costs only what is looked at afterwards.
pub struct Engine {
    policy: Policy,
    warnings: Vec<Problem>,
    zone: TimeZone,
    pub(crate) directory: Directory,
    pub(crate) room: Room,
    positions: Ids,
    modules: Vec<ModuleIndex>,
    graph: OnceLock<Graph>,
}

/// What the engine has worked out about one module.
pub(crate) struct ModuleIndex {
    table: Table,
    fields: Ids,
    actions: Vec<String>,
    /// By action, then by field, with the whole record first.
    compiled: Vec<OnceLock<Box<[OnceLock<Compiled>]>>>,
    vocabulary: OnceLock<Arc<Vocabulary>>,
}

/// A module, with its name, position and index.
#[derive(Clone, Copy)]
pub(crate) struct ModuleRef<'a> {
    pub(crate) position: usize,
    pub(crate) name: &'a str,
    pub(crate) keys: &'a Module,
    index: &'a ModuleIndex,
}

impl Engine {
    /// Checks the policy, and reports every error in it.
    pub fn new(mut policy: Policy) -> Result<Self, Invalid> {
        let warnings = validate::validate(&mut policy)?;
        Ok(Self {
            warnings,
            zone: policy.time_zone.as_deref().and_then(time::zone_named).unwrap_or(TimeZone::UTC),
            directory: Directory::new(&policy),
            room: Room::default(),
            positions: Ids::of_keys(&policy.modules),
            modules: policy.modules.iter().map(|(name, module)| ModuleIndex::new(name, module, &policy)).collect(),
            graph: OnceLock::new(),
            policy,
        })
    }

    pub fn policy(&self) -> &Policy {
        &self.policy
    }

    /// What is odd in the policy but opens nothing, such as a profile name that resolves to nothing.
    pub fn warnings(&self) -> &[Problem] {
        &self.warnings
    }

    pub fn time_zone(&self) -> &TimeZone {
        &self.zone
    }

    /// Reads ISO 8601 as conditions do: without an offset, in the policy's zone.
    pub fn parse_time(&self, text: &str) -> Option<Timestamp> {
        time::parse_instant(text, &self.zone)
    }

    /// A module's stored records.
    pub fn records(&self, module: &str) -> Result<&Table, RequestError> {
        Ok(self.module(module)?.table())
    }

    /// The basic actions, then every other that the module's schemes fix or its rules name.
    pub fn actions(&self, module: &str) -> Result<&[String], RequestError> {
        Ok(&self.module(module)?.index.actions)
    }

    /// Every role that the request's person holds, however they come by it.
    pub fn roles_held(&self, request: &Request<'_>) -> Result<Vec<&str>, RequestError> {
        Ok(Asking::new(self, request)?.person.roles(&self.policy).collect())
    }

    /// Every group that the request's person is in, parents included.
    pub fn groups_joined(&self, request: &Request<'_>) -> Result<Vec<&str>, RequestError> {
        Ok(Asking::new(self, request)?.person.groups(&self.policy).collect())
    }

    /// Whether the request's person is, or is among, this principal. An unknown person is nobody.
    pub fn matches(&self, request: &Request<'_>, principal: &Principal) -> bool {
        Asking::new(self, request).is_ok_and(|asking| asking.person.is(&Who::new(principal, &self.policy)))
    }

    /// For each record of a vocabulary, by row, the rows of its parents.
    pub fn term_parents(&self, module: &str) -> Result<Vec<Vec<usize>>, RequestError> {
        let module = self.module(module)?;
        let parents = |row| module.vocabulary().map(|terms| terms.parents(row).to_vec()).unwrap_or_default();
        Ok((0..module.table().len()).map(parents).collect())
    }

    pub fn tree(&self) -> EntityTree<'_> {
        EntityTree::new(self)
    }

    #[inline]
    pub(crate) fn graph(&self) -> &Graph {
        self.graph.get_or_init(|| Graph::new(self))
    }

    #[inline(always)]
    pub(crate) fn module(&self, name: &str) -> Result<ModuleRef<'_>, RequestError> {
        self.find_module(name).ok_or_else(|| RequestError::UnknownModule(name.into()))
    }

    #[inline(always)]
    pub(crate) fn find_module(&self, name: &str) -> Option<ModuleRef<'_>> {
        self.module_at(self.positions.row_of(name)?)
    }

    #[inline(always)]
    pub(crate) fn module_at(&self, position: usize) -> Option<ModuleRef<'_>> {
        let (name, keys) = self.policy.modules.get_index(position)?;
        Some(ModuleRef { position, name, keys, index: self.modules.get(position)? })
    }

    pub(crate) fn each_module(&self) -> impl Iterator<Item = ModuleRef<'_>> {
        (0..self.modules.len()).filter_map(|position| self.module_at(position))
    }
}

impl ModuleIndex {
    fn new(name: &str, module: &Module, policy: &Policy) -> Self {
        let actions = schemes::named_actions(module, policy);
        Self {
            table: policy.records.get(name).cloned().unwrap_or_default(),
            fields: Ids::of_keys(&module.fields),
            compiled: actions.iter().map(|_| OnceLock::new()).collect(),
            actions,
            vocabulary: OnceLock::new(),
        }
    }
}

impl<'a> ModuleRef<'a> {
    pub(crate) fn table(self) -> &'a Table {
        &self.index.table
    }

    pub(crate) fn require_field(self, field: &str) -> Result<(), RequestError> {
        if field == "id" || self.index.fields.row_of(field).is_some() {
            return Ok(());
        }
        Err(RequestError::UnknownField { module: self.name.into(), field: field.into() })
    }

    pub(crate) fn vocabulary(self) -> Option<&'a Arc<Vocabulary>> {
        let parent = self.keys.parent.as_ref()?;
        Some(self.index.vocabulary.get_or_init(|| Arc::new(Vocabulary::new(self.table(), parent))))
    }

    /// The kept predicate, if the module names this action and declares this field. Callers choose both, so keeping
    /// one for any name at all would let them fill the memory.
    #[inline(always)]
    pub(crate) fn compiled(self, engine: &Engine, action: &str, field: Option<&str>) -> Option<&'a Compiled> {
        let index = self.index;
        let by_action = match BasicAction::from_name(action) {
            Some(basic) => basic as usize,
            None => index.actions.iter().position(|named| named == action)?,
        };
        let by_field = match field {
            Some(field) => index.fields.row_of(field)? + 1,
            None => 0,
        };
        let slots =
            index.compiled[by_action].get_or_init(|| (0..=self.keys.fields.len()).map(|_| OnceLock::new()).collect());
        Some(slots[by_field].get_or_init(|| Lowering::new(engine, self, action, field).compile().indexed()))
    }
}
