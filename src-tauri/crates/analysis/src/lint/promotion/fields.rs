//! Fields that someone can overwrite unseen, or can change to meet a condition of the same module that they now fail.

use indexmap::IndexMap;
use sightline_engine::{Request, Residual};
use sightline_model::{Module, Scheme};

use super::people;
use super::winning::can_be_won;
use crate::lint::linter::Linter;

pub(super) fn check(linter: &mut Linter<'_>) {
    let policy = linter.engine.policy();
    // The tree alone has no rules for fields, and reads none but the parent.
    let has_rules = |module: &Module| !(module.guards.is_empty() && module.schemes().eq([Scheme::Tree]));
    let ruled = || policy.modules.iter().filter(|(_, module)| has_rules(module));
    let in_tree = ruled().any(|(_, module)| module.tree.is_some());
    let people = people::distinct(linter.engine, in_tree);
    for (name, module) in ruled() {
        writable_fields(linter, name, module, &people);
    }
}

fn writable_fields(linter: &mut Linter<'_>, name: &str, module: &Module, people: &[&str]) {
    let engine = linter.engine;
    let is_fixed = |field: &String| module.creator.as_ref() == Some(field) || module.holds_id(field);
    let parent_field = module.tree.as_ref().and_then(|tree| tree.parent_field.as_ref());
    let (mut blind, mut widening) = (IndexMap::<&str, &str>::new(), IndexMap::<&str, (&str, String)>::new());
    for user in engine.one_of_each_kind(&Request::new("read", name), people).unwrap_or_default() {
        let filter = |action, field| linter.filter(user, action, name, field);
        if filter("update", None) == Residual::FALSE {
            continue;
        }
        let on_fields =
            module.fields.keys().flat_map(|field| ["read", "update"].map(|action| (action, Some(field.as_str()))));
        let actions = engine.actions(name).unwrap_or_default().iter();
        let on_record = actions.filter(|action| *action != "create").map(|action| (action.as_str(), None));
        let rights: Vec<_> =
            on_record.chain(on_fields).map(|(action, field)| (action, field, filter(action, field))).collect();
        for field in module.fields.keys().filter(|field| !is_fixed(field)) {
            let moves = (parent_field == Some(field)).then(|| filter("manage_access", None));
            let writes = Residual::all(moves.into_iter().chain([filter("update", Some(field))]));
            if writes == Residual::FALSE {
                continue;
            }
            if filter("read", Some(field)) == Residual::FALSE {
                blind.entry(field).or_insert(user);
            }
            let gained = rights
                .iter()
                .find(|(.., right)| !widening.contains_key(field.as_str()) && can_be_won(right, field, &writes));
            if let Some((action, on, _)) = gained {
                widening.insert(field, (user, linter.words.doing(action, name, *on)));
            }
        }
    }
    let words = linter.words;
    for (field, user) in blind {
        let message =
            format!("{} can overwrite {} but never read it.", words.user(user), words.field(Some(name), field));
        linter.warn("write-without-read", linter.deciding_place(name, field, user), message, None);
    }
    for (field, (user, doing)) in widening {
        let (who, what) = (words.user(user), words.field(Some(name), field));
        let message = format!("{who} can edit {what}, and so get to {doing} where they now may not.");
        linter.warn("self-promotion", linter.deciding_place(name, field, user), message, None);
    }
}
