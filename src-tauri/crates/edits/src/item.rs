use serde::{Deserialize, Serialize};
use sightline_engine::Words;
use sightline_model::references::Name;
use sightline_model::{Place, Policy, place};

/// Something with a name, which can be renamed or deleted.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
#[serde(tag = "kind", rename_all = "snake_case")]
pub enum Item {
    User {
        name: String,
    },
    Group {
        name: String,
    },
    Role {
        name: String,
    },
    Module {
        name: String,
    },
    Acl {
        name: String,
    },
    Field {
        module: String,
        name: String,
    },
    /// Without a module it is a default profile.
    Profile {
        module: Option<String>,
        name: String,
    },
    Record {
        module: String,
        name: String,
    },
}

impl Item {
    pub fn name(&self) -> &str {
        let (Self::User { name }
        | Self::Group { name }
        | Self::Role { name }
        | Self::Module { name }
        | Self::Acl { name }
        | Self::Field { name, .. }
        | Self::Profile { name, .. }
        | Self::Record { name, .. }) = self;
        name
    }

    /// Another of the same kind, in the same module.
    #[must_use]
    pub fn named(&self, other: &str) -> Self {
        let mut item = self.clone();
        let (Self::User { name }
        | Self::Group { name }
        | Self::Role { name }
        | Self::Module { name }
        | Self::Acl { name }
        | Self::Field { name, .. }
        | Self::Profile { name, .. }
        | Self::Record { name, .. }) = &mut item;
        *name = other.into();
        item
    }

    pub fn kind(&self) -> &'static str {
        match self {
            Self::User { .. } => "user",
            Self::Group { .. } => "group",
            Self::Role { .. } => "role",
            Self::Module { .. } => "module",
            Self::Acl { .. } => "ACL",
            Self::Field { .. } => "field",
            Self::Profile { module: None, .. } => "default profile",
            Self::Profile { .. } => "profile",
            Self::Record { .. } => "record",
        }
    }

    pub fn place(&self) -> Place {
        match self {
            Self::User { name } => place!["users", name],
            Self::Group { name } => place!["groups", name],
            Self::Role { name } => place!["roles", name],
            Self::Module { name } => place!["modules", name],
            Self::Acl { name } => place!["acls", name],
            Self::Field { module, name } => place!["modules", module, "fields", name],
            Self::Profile { module: Some(module), name } => place!["modules", module, "profiles", name],
            Self::Profile { module: None, name } => place!["default_profiles", name],
            Self::Record { module, name } => place!["records", module, name],
        }
    }

    pub fn exists_in(&self, policy: &Policy) -> bool {
        match self {
            Self::User { name } => policy.has_user(name),
            Self::Group { name } => policy.groups.contains_key(name),
            Self::Role { name } => policy.roles.contains_key(name),
            Self::Module { name } => policy.modules.contains_key(name),
            Self::Acl { name } => policy.acls.contains_key(name),
            Self::Field { module, name } => policy.modules.get(module).is_some_and(|own| own.fields.contains_key(name)),
            Self::Profile { module: None, name } => policy.default_profiles.contains_key(name),
            Self::Profile { module: Some(module), name } => policy
                .modules
                .get(module)
                .and_then(|own| own.profiles.as_ref())
                .is_some_and(|own| own.contains_key(name)),
            Self::Record { module, name } => {
                policy.records.get(module).is_some_and(|table| table.row_of(name).is_some())
                    || policy.entities.contains_key(&format!("{module}:{name}"))
            }
        }
    }

    /// With `people`, a user and their record have one id, and each is the other's twin.
    pub(crate) fn twin(&self, policy: &Policy) -> Option<Self> {
        let people = &policy.people.as_ref()?.module;
        match self {
            Self::User { name } => Some(Self::Record { module: people.clone(), name: name.clone() }),
            Self::Record { module, name } if module == people => Some(Self::User { name: name.clone() }),
            _ => None,
        }
    }

    /// The item with all that cannot outlast it: its twin, or its nested keys.
    pub(crate) fn with_parts(&self, policy: &Policy) -> Vec<Self> {
        let mut items: Vec<_> = [self.clone()].into_iter().chain(self.twin(policy)).collect();
        if let Self::Field { module, name } = self {
            items.extend(policy.nested_fields(module, name).map(|(nested, _)| self.named(nested)));
        }
        items
    }

    pub(crate) fn is_nested_key(&self, policy: &Policy) -> bool {
        matches!(self, Self::Field { module, name } if policy.enclosing_fields(module, name).next().is_some())
    }

    /// "the role Clerk", "the field Margin of Order".
    pub fn describe(&self, policy: &Policy) -> String {
        let words = Words::new(policy);
        let (label, module) = match self {
            Self::User { name } => (words.user(name), None),
            Self::Group { name } => (words.group(name), None),
            Self::Role { name } => (words.role(name), None),
            Self::Module { name } => (words.module(name), None),
            Self::Acl { name } => (words.acl(name), None),
            Self::Field { module, name } => (words.field(Some(module), name), Some(module)),
            Self::Profile { module, name } => (name.clone(), module.as_ref()),
            Self::Record { module, name } => (words.record(module, name), Some(module)),
        };
        let of = module.map(|module| format!(" of {}", words.module(module))).unwrap_or_default();
        format!("the {} {label}{of}", self.kind())
    }

    /// Whether a reference is to this item beyond doubt. Profile names, and fields in default profiles, never are.
    pub(crate) fn is(&self, reference: Name<'_>) -> bool {
        match (self, reference) {
            (Self::User { name }, Name::User(other))
            | (Self::Group { name }, Name::Group(other))
            | (Self::Role { name }, Name::Role(other))
            | (Self::Module { name }, Name::Module(other))
            | (Self::Acl { name }, Name::Acl(other)) => name == other,
            (Self::Field { module, name }, Name::Field { module: Some(holder), field: other })
            | (Self::Record { module, name }, Name::Record { module: holder, id: other }) => {
                module == holder && name == other
            }
            _ => false,
        }
    }
}
