use serde::{Deserialize, Serialize};
use sightline_model::{
    AclLevel, Combine, Condition, Entity, Field, FieldMode, Group, Guard, Label, Layout, Letters, Map, MapEntry,
    ModuleAcl, ModuleTree, People, Principal, Role, Rule, Scheme, Settings, Storage, Test, TreeLevel, User, Values,
};

use crate::Item;
use crate::transitions::{Held, MoveLimit};

/// One change to a policy: one transaction, and one step of undo.
///
/// An edit whose result needs format 2 upgrades a policy of format 1 first.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
#[serde(tag = "kind", rename_all = "snake_case")]
pub enum Edit {
    /// Several edits as one. Only the result of the last must be valid.
    Batch {
        label: String,
        edits: Vec<Edit>,
    },
    /// Updates every rule and sample value that names the item, and changes nobody's access.
    Rename {
        item: Item,
        to: String,
    },
    /// Drops every rule about the item, so that a later namesake inherits nothing.
    Delete {
        item: Item,
    },

    /// Makes the policy one of format 2 whose rules read what they did.
    Upgrade,
    /// Lets paths follow a `ref` into the record that it points at, in place of reading its own copy.
    FollowRef {
        module: String,
        field: String,
    },

    SetAbout {
        name: String,
        note: Option<String>,
        time_zone: Option<String>,
    },
    SetSettings {
        settings: Settings,
    },
    /// Agrees that an import allows more than its source in these places. It changes nobody's access.
    AcceptImportWarnings {
        ids: Vec<String>,
        reason: Option<String>,
    },

    /// Makes each record of a module a user, or leaves only those under `users`.
    SetPeople {
        people: Option<People>,
    },
    /// With `people`, it adds their record too.
    AddUser {
        id: String,
        user: User,
    },
    /// Someone who has only a record gets an entry. An end goes with its role or group.
    SetUser {
        id: String,
        user: User,
    },
    AddGroup {
        id: String,
        group: Group,
    },
    SetGroup {
        id: String,
        group: Group,
    },
    AddRole {
        name: String,
        role: Role,
    },
    SetRole {
        name: String,
        role: Role,
    },

    AddModule {
        name: String,
        scheme: Scheme,
    },
    SetModuleAbout {
        module: String,
        label: Option<Label>,
        note: Option<String>,
    },
    SetCreatorField {
        module: String,
        field: Option<String>,
    },
    /// Makes the module a vocabulary, or no longer one.
    SetTermParentField {
        module: String,
        field: Option<String>,
    },
    /// Adds a scheme, closed to all but its administrators, or removes it with its rules.
    SetScheme {
        module: String,
        scheme: Scheme,
        present: bool,
    },
    SetCombine {
        module: String,
        combine: Combine,
    },
    SetCeiling {
        module: String,
        actions: Option<Letters>,
        layout: Option<Layout>,
    },
    SetGuards {
        module: String,
        guards: Vec<Guard>,
    },
    /// Says who may move a choice field from one value to another. Without a limit, anyone who may write it can.
    SetTransitions {
        module: String,
        field: String,
        moves: Vec<(Held, Held)>,
        limit: Option<MoveLimit>,
    },
    SetStorage {
        module: String,
        storage: Storage,
    },
    AddField {
        module: String,
        name: String,
        field: Field,
    },
    /// A field that becomes a user, a group or a role has its names [matched](crate::match_names).
    SetField {
        module: String,
        name: String,
        field: Field,
    },
    MatchNames {
        module: String,
        field: String,
        /// The id for each value that cannot be matched unaided.
        #[serde(default)]
        chosen: Map<String>,
    },

    /// Without an id it takes the next free one.
    AddRecord {
        module: String,
        id: Option<String>,
        #[cfg_attr(feature = "specta", specta(type = sightline_model::Map<sightline_model::Json>))]
        values: Values,
        parent: Option<String>,
    },
    /// Null removes a value.
    SetValues {
        module: String,
        id: String,
        #[cfg_attr(feature = "specta", specta(type = sightline_model::Map<sightline_model::Json>))]
        values: Values,
    },

    /// Without a module it sets the map's defaults. Without an entry the module follows those.
    SetMapEntry {
        holder: MapHolder,
        module: Option<String>,
        entry: Option<MapEntry>,
    },
    /// A user's own map starts out giving them what their roles' maps do, as far as one map can.
    SetOwnMap {
        user: String,
        present: bool,
    },
    AddProfile {
        profile: ProfileRef,
        copy_of: Option<ProfileRef>,
    },
    /// Without a rule, a field follows the profile's default for fields.
    SetProfileRule {
        profile: ProfileRef,
        target: RuleTarget,
        action: String,
        rule: Option<Condition>,
    },
    SetAssignableUsers {
        profile: ProfileRef,
        rule: Option<Condition>,
    },

    /// Without letters the role has no entry on that site, and so follows the site `*`.
    SetMatrixLetters {
        module: String,
        field: Option<String>,
        site: String,
        role: String,
        letters: Option<Letters>,
    },
    SetMatrixField {
        module: String,
        field: String,
        actions: Option<Letters>,
        by_role: bool,
    },
    SetAdministrators {
        module: String,
        scheme: Scheme,
        roles: Vec<String>,
    },

    SetRules {
        module: String,
        field: Option<String>,
        action: String,
        rules: Vec<Rule>,
    },
    /// `permission` is an action, or `ACTION:own`.
    SetPermission {
        module: String,
        field: Option<String>,
        to: Principal,
        permission: String,
        granted: bool,
    },
    SetFieldMode {
        module: String,
        field: String,
        mode: FieldMode,
    },

    AddAcl {
        name: String,
    },
    SetAclLevel {
        acl: String,
        to: Principal,
        level: Option<AclLevel>,
    },
    SetModuleAcl {
        module: String,
        acl: ModuleAcl,
    },

    SetModuleTree {
        module: String,
        tree: ModuleTree,
    },
    SetEntity {
        entity: String,
        entry: Entity,
    },
    /// Replaces the principal's grants on the entity. Without a level it revokes them.
    SetGrant {
        entity: String,
        to: Principal,
        level: Option<TreeLevel>,
        by: Option<String>,
        /// Without it the grant keeps its end.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        until: Option<GrantEnd>,
    },
    /// Takes an entity from one parent and puts it under another. Either may be absent.
    MoveEntity {
        entity: String,
        from: Option<String>,
        to: Option<String>,
    },

    AddTest {
        test: Test,
    },
    SetTest {
        position: u32,
        test: Option<Test>,
    },
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
#[serde(rename_all = "snake_case")]
pub enum GrantEnd {
    Never,
    /// ISO 8601. A date alone lasts through that day.
    At(String),
}

/// Whose access map.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
#[serde(tag = "kind", content = "name", rename_all = "snake_case")]
pub enum MapHolder {
    Role(String),
    User(String),
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
pub struct ProfileRef {
    /// Nothing for a default profile.
    pub module: Option<String>,
    pub name: String,
}

/// A row of the field permission grid.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
#[serde(tag = "kind", content = "name", rename_all = "snake_case")]
pub enum RuleTarget {
    Record,
    FieldDefaults,
    Field(String),
}

impl ProfileRef {
    pub fn item(&self) -> Item {
        Item::Profile { module: self.module.clone(), name: self.name.clone() }
    }
}
