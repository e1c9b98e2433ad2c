//! A record's reader and author lists.

use crate::Residual;
use crate::asking::Asking;
use crate::directory::Who;
use crate::model::{Policy, Principal, split_entity};
use crate::predicate::{Relation, Source};
use crate::residual::{Constants, Path};
use crate::value::{Row, Scalar};

/// The list in this field names the person.
pub(super) struct Listed(pub(super) Path);

impl Policy {
    /// Whom an entry of a reader or author list names. Beside principals, `*` is everyone and `[NAME]` a role; other
    /// text is the group of that id if there is one, else a user.
    pub fn listed_principal(&self, entry: &str) -> Principal {
        if entry == "*" {
            return Principal::Everyone;
        }
        if let Some(role) = entry.strip_prefix('[').and_then(|rest| rest.strip_suffix(']')) {
            return Principal::Role(role.into());
        }
        entry.parse().unwrap_or_else(|_| match self.groups.contains_key(entry) {
            true => Principal::Group(entry.into()),
            false => Principal::User(entry.into()),
        })
    }
}

impl Relation for Listed {
    fn holds(&self, asking: &Asking<'_>, row: Row<'_>) -> bool {
        row.any(self.0.steps(), None, &mut |entry| matches!(entry, Scalar::Text(entry) if names(asking, entry)))
    }

    fn residual(&self, asking: &Asking<'_>) -> Residual {
        let (policy, person) = (asking.policy(), &asking.person);
        let mut spellings: Vec<String> = ["*", "everyone", "authenticated", "anonymous"].map(String::from).into();
        spellings.extend(person.id().into_iter().flat_map(|id| [id.into(), format!("user:{id}")]));
        spellings.extend(person.groups(policy).flat_map(|id| [id.into(), format!("group:{id}")]));
        spellings.extend(person.roles(policy).flat_map(|name| [format!("[{name}]"), format!("role:{name}")]));
        spellings
            .extend(person.user().into_iter().flat_map(|user| &user.entities).map(|entity| format!("entity:{entity}")));
        // A bare id may spell someone else, such as a group of the same name.
        Residual::among(&self.0, Constants::texts(spellings.into_iter().filter(|entry| names(asking, entry))))
    }

    /// `*` names everybody, so nobody's set is empty.
    fn sources(&self) -> Option<Vec<&Source>> {
        Some(Vec::new())
    }
}

/// Whether [`Policy::listed_principal`] matches the person, without building it: a check allocates nothing.
fn names(asking: &Asking<'_>, entry: &str) -> bool {
    let (policy, person) = (asking.policy(), &asking.person);
    let in_group = |id: &str| policy.groups.get_index_of(id).map(|group| person.is(&Who::Group(group)));
    let holds = |name: &str| policy.roles.get_index_of(name).is_some_and(|role| person.is(&Who::Role(role)));
    if let Some(role) = entry.strip_prefix('[').and_then(|rest| rest.strip_suffix(']')) {
        return holds(role);
    }
    match (entry, entry.split_once(':')) {
        ("*" | "everyone", _) => true,
        ("nobody", _) => false,
        ("authenticated", _) => person.is(&Who::Authenticated),
        ("anonymous", _) => person.is(&Who::Anonymous),
        (_, Some(("user", id))) => person.id() == Some(id),
        (_, Some(("group", id))) => in_group(id) == Some(true),
        (_, Some(("role", name))) => holds(name),
        (_, Some(("entity", entity))) if split_entity(entity).is_some() => {
            person.user().is_some_and(|user| user.entities.iter().any(|own| own == entity))
        }
        _ => in_group(entry).unwrap_or(person.id() == Some(entry)),
    }
}
