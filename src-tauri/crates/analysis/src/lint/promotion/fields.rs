//! Fields that someone can overwrite unseen, or can change to meet a condition of the same module that they now fail.

use indexmap::IndexMap;
use sightline_engine::{Open, Request, Residual};
use sightline_model::{Module, Scheme};

use super::related::Reported;
use crate::lint::change::Change;
use crate::lint::linter::Linter;
use crate::lint::people;

pub(super) fn check(linter: &mut Linter<'_>, reported: &mut Reported) {
    let policy = linter.engine.policy();
    // The tree alone has no rules for fields, and reads none but the parent.
    let has_rules = |module: &Module| !(module.guards.is_empty() && module.schemes().eq([Scheme::Tree]));
    let ruled = || policy.modules.iter().filter(|(_, module)| has_rules(module));
    let in_tree = ruled().any(|(_, module)| module.tree.is_some());
    let people =
        Vec::from_iter(people::distinct(linter.engine, &linter.members(), in_tree).iter().map(|member| member.id));
    for (name, module) in ruled() {
        writable_fields(linter, name, module, &people, reported);
    }
}

fn writable_fields(linter: &mut Linter<'_>, name: &str, module: &Module, people: &[&str], reported: &mut Reported) {
    let engine = linter.engine;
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
        let request = linter.setting.request("update", name).user(user);
        let after_filter = engine.open_after_filter(&request, Open::default()).unwrap_or(Residual::TRUE);
        for field in module.fields.keys().filter(|field| Change { module, field }.is_possible()) {
            let change = Change { module, field };
            let moves = (parent_field == Some(field)).then(|| filter("manage_access", None));
            let writes = Residual::all(moves.into_iter().chain([filter("update", Some(field))]));
            if writes == Residual::FALSE || change.guarded(&after_filter) == Residual::FALSE {
                continue;
            }
            if filter("read", Some(field)) == Residual::FALSE {
                blind.entry(field).or_insert(user);
            }
            let writes = Residual::all([writes, change.overlooked(&after_filter)]);
            let gained = rights
                .iter()
                .find(|(.., right)| !widening.contains_key(field.as_str()) && change.can_win(right, &writes));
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
        reported.insert((name.into(), field.into()));
        let (who, what) = (words.user(user), words.field(Some(name), field));
        let message = format!("{who} can edit {what}, and so get to {doing} where they now may not.");
        linter.warn("self-promotion", linter.deciding_place(name, field, user), message, None);
    }
}
