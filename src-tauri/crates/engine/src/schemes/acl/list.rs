//! A record's reader and author lists.

use sightline_model::split_entity;

use crate::inputs::people::Who;
use crate::inputs::resolved::ResolvedRequest;
use crate::inputs::value::Row;
use crate::logic::predicate::node::Relation;
use crate::logic::predicate::source::Source;
use crate::logic::residual::{Constants, Op, Operand, Path, Reading, Residual, Root, Test};

/// The list in this field names the person.
pub(super) struct Listed(pub(super) Path);

impl Relation for Listed {
    fn holds(&self, resolved: &ResolvedRequest<'_>, row: Row<'_>) -> bool {
        row.any(self.0.steps(), None, &mut |entry| entry.as_id(|entry| Some(names(resolved, entry))) == Some(true))
    }

    fn residual(&self, resolved: &ResolvedRequest<'_>) -> Residual {
        self.names_by(resolved, resolved.person.id())
    }

    fn for_unknown_id(&self, resolved: &ResolvedRequest<'_>) -> Residual {
        let by_id = Operand::Path(Path::from_root(Root::User, &[Path::LISTED_AS.into()]));
        let named = Test::normalise(Operand::Path(self.0.clone()), Op::In, vec![by_id], Reading::Ids);
        Residual::any([self.names_by(resolved, None), named])
    }

    /// `*` names everybody, so nobody's set is empty.
    fn sources(&self) -> Option<Vec<&Source>> {
        Some(Vec::new())
    }
}

impl Listed {
    /// The list names the person by this id, or by something that they hold.
    fn names_by(&self, resolved: &ResolvedRequest<'_>, id: Option<&str>) -> Residual {
        let (policy, person) = (resolved.policy(), &resolved.person);
        let mut spellings: Vec<String> = ["*", "everyone", "authenticated", "anonymous"].map(String::from).into();
        spellings.extend(id.into_iter().flat_map(|id| [id.into(), format!("user:{id}")]));
        spellings.extend(person.groups(policy).flat_map(|id| [id.into(), format!("group:{id}")]));
        spellings.extend(person.roles(policy).flat_map(|name| [format!("[{name}]"), format!("role:{name}")]));
        spellings
            .extend(person.user().into_iter().flat_map(|user| &user.entities).map(|entity| format!("entity:{entity}")));
        // A bare id may spell someone else, such as a group of the same name.
        Residual::among(
            &self.0,
            Constants::texts(spellings.into_iter().filter(|entry| names(resolved, entry))).in_both_spellings(),
        )
    }
}

/// Whether [`Policy::listed_principal`] matches the person, without building it: a check allocates nothing.
fn names(resolved: &ResolvedRequest<'_>, entry: &str) -> bool {
    let (policy, person) = (resolved.policy(), &resolved.person);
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
