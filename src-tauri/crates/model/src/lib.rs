//! A policy as it is written: the keys of a policy file, what they refer to, and whether they make sense. It decides
//! nothing; `sightline-engine` does.
//!
//! Every type reads the shorthands of a file and writes one canonical form. Reading checks only shapes, and
//! [`validate`] checks meaning. Start at [`Policy`].
//!
//! Each folder uses only those before it: `base`, `records`, `parts`, `schemes`, `policy`, `references`, `formats`,
//! `secrets`, `validate`.

mod base;
pub mod formats;
mod parts;
mod policy;
mod records;
pub mod references;
mod schemes;
mod secrets;
mod validate;

pub use base::invisible::{invisible_name, reveal};
pub use base::number::Number;
pub use base::one_or_more::{OneOrMore, TEXT_OR_LIST};
pub use base::place::Place;
pub use base::problem::{Invalid, Problem, did_you_mean};
#[cfg(feature = "specta")]
pub use base::shape::Json;
pub use base::shape::{Map, Values};
pub use base::{progress, time};
pub use parts::action::{BasicAction, Letters};
pub use parts::comparison::{Comparison, Operator};
pub use parts::condition::{Condition, Quantifier};
pub use parts::field::{Field, FieldType};
pub use parts::guard::{Guard, GuardCheck};
pub use parts::label::Label;
pub use parts::layout::Layout;
pub use parts::principal::{Principal, split_entity};
pub use parts::term::{Term, TimeVariable};
pub use policy::actions::{named_actions, prerequisites};
pub use policy::directory::{Group, People, Role, User};
pub use policy::module::{Combine, Module};
pub use policy::nested;
pub use policy::profile_lookup::{Resolution, ResolutionStep};
pub use policy::question::{Question, RecordRef, Test};
pub use policy::root::{FORMAT, Policy, Settings};
pub use policy::route::{Relation, Route};
pub use policy::scope::{Bare, PathScope};
pub use policy::storage::{ColumnType, Storage};
pub use records::changes::Changes;
pub use records::column::{Cell, Column};
pub use records::ids::Ids;
pub use records::io::{DefinedTwice, TableBuilder};
pub use records::links::{ids_in, is_id_step, object_id, spelt_id};
pub use records::rows::RowSet;
pub use records::table::Table;
pub use schemes::acl::{Acl, AclLevel, ModuleAcl, Section};
pub use schemes::matrix::{EVERY, MAIN_SITE, Matrix, MatrixEntry, MatrixField, MatrixRoles};
pub use schemes::profiles::{AccessMap, MapEntry, Profile, ProfileLookup};
pub use schemes::rules::{FieldMode, FieldRules, Match, Permissions, Rule, Rules, SameValue, Scope, TermRule};
pub use schemes::scheme::Scheme;
pub use schemes::tree::{Entity, Grant, ModuleTree, TreeLevel, TreeSettings, Visibility};
pub use secrets::{credentials, stored_credentials};
pub use validate::validate;
