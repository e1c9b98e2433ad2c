//! With `share_referenced`, people who can show others an entity whose access they do not manage.

use sightline_engine::{Request, Residual};
use sightline_model::{Combine, TreeLevel, User, place};

use crate::lint::linter::Linter;
use crate::lint::people;

pub(super) fn check(linter: &mut Linter<'_>) {
    let (policy, words) = (linter.engine.policy(), linter.words);
    if !policy.settings.tree.share_referenced {
        return;
    }
    let is_in_tree = |name: &&str| policy.modules.get(*name).is_some_and(|module| module.tree.is_some());
    let mut refs = Vec::new();
    for (name, module) in &policy.modules {
        let Some(tree) = &module.tree else { continue };
        let shares =
            |field: &String| ![&tree.parent_field, &module.creator].iter().any(|own| own.as_ref() == Some(field));
        for (field, keys) in module.fields.iter().filter(|(field, keys)| shares(field) && keys.inverse.is_none()) {
            refs.extend(keys.to.as_deref().filter(is_in_tree).map(|target| (name, module.combine, field, target)));
        }
    }
    for user in people::distinct(linter.engine, &linter.members(), true).iter().map(|member| member.id) {
        if refs.is_empty() {
            break;
        }
        // A person's levels cost far less than their filters, and rule most people out.
        let levels = linter.engine.tree().levels(&Request::new("read", "").user(user)).unwrap_or_default();
        if levels.values().all(|level| *level == TreeLevel::Owner) {
            continue;
        }
        let only_views = levels.values().all(|level| *level == TreeLevel::Viewer);
        refs.retain(|&(name, combine, field, target)| {
            let sets = |action| linter.filter(user, action, name, Some(field)).can_hold();
            let creates_under_parent = || {
                let tree = linter.engine.tree();
                let parent = levels.iter().find(|(node, level)| **level >= TreeLevel::Expander && tree.accepts(**node, name));
                let parents = Vec::from_iter(parent.map(|(node, _)| tree.name(*node)));
                let request = linter.setting.request("create", name).user(user).field(field.as_str());
                linter.engine.filter(&request.parents(parents.as_slice())).is_ok_and(|drafts| drafts.can_hold())
            };
            let on_target = |action| linter.filter(user, action, target, None);
            let shows = (!only_views || combine == Combine::Any)
                && (sets("update") || sets("create") || creates_under_parent())
                && (Residual::all([on_target("read"), !on_target("manage_access"), !seen_by_all(linter, target)]).can_hold()
                    // The tree's viewer right is enough to point, even where another scheme denies reading.
                    || levels.iter().any(|(node, level)| *level < TreeLevel::Owner && is_of(linter, *node, target)));
            if shows {
                let message = format!(
                    "{} can point {} at {} records whose access they do not manage, and so show them to everyone with \
                     a right on the {} record.",
                    words.user(user),
                    words.field(Some(name), field),
                    words.module(target),
                    words.module(name),
                );
                linter.warn("self-promotion", place!["modules", name, "fields", field], message, None);
            }
            !shows
        });
    }
}

/// The records that anyone signed in reads, with no right of their own.
fn seen_by_all(linter: &Linter<'_>, module: &str) -> Residual {
    let stranger = User::default();
    linter
        .engine
        .filter(&linter.setting.request("read", module).described_user("", &stranger))
        .unwrap_or(Residual::FALSE)
}

fn is_of(linter: &Linter<'_>, node: usize, module: &str) -> bool {
    linter.engine.tree().name(node).split_once(':').is_some_and(|(own, _)| own == module)
}
