//! A type for each module of the tree, with a relation for each level and each action.

use sightline_engine::Engine;
use sightline_model::{BasicAction, Module, ModuleTree, Scheme, TreeLevel};

use super::names::{SETS, type_name};

pub(super) struct Type<'a> {
    pub(super) name: String,
    pub(super) module: &'a str,
    pub(super) tree: &'a ModuleTree,
    /// The actions that the tree alone decides. Each becomes the relation `can_ACTION`.
    pub(super) actions: Vec<&'static str>,
}

impl<'a> Type<'a> {
    /// Adds a note for each thing that is left out.
    pub(super) fn all(engine: &'a Engine, notes: &mut Vec<String>) -> Vec<Self> {
        let mut types = Vec::<Self>::new();
        notes.push(
            "`create` and moves are left out: they are questions about a draft, not about a stored object.".into(),
        );
        for (module, keys) in &engine.policy().modules {
            let Some(tree) = &keys.tree else {
                notes.push(format!("{module} is left out: it has no `tree`."));
                continue;
            };
            let mut actions = vec!["read", "update", "delete", "add_child", "manage_access"];
            actions.extend(tree.definition.as_ref().map(|_| "design"));
            actions.retain(|action| {
                let obstacle = obstacle(keys, action);
                notes.extend(obstacle.map(|why| format!("`{action}` on {module} is left out: {why}.")));
                obstacle.is_none()
            });
            let name = type_name(module, |name| types.iter().any(|other| other.name == name));
            types.push(Self { name, module, tree, actions });
        }
        types
    }
}

pub(super) fn write(engine: &Engine, types: &[Type<'_>]) -> String {
    let settings = &engine.policy().settings.tree;
    let mut model = String::from("model\n  schema 1.1\n\ntype user\n\ntype visitor\n");
    model.extend(SETS.map(|set| format!("\ntype {set}\n  relations\n    define member: [user, visitor]\n")));
    let people = format!("[user, {}]", SETS.map(|set| format!("{set}#member")).join(", "));
    let entities = format!("[{}]", types.iter().map(|kind| kind.name.as_str()).collect::<Vec<_>>().join(", "));
    for kind in types {
        model += &format!("\ntype {}\n  relations\n", kind.name);
        let mut define = |relation: &str, meaning: &str| model += &format!("    define {relation}: {meaning}\n");
        define("parent", &entities);
        define("blocked", &people);
        // Levels include each other through their grants. Were it through their inherited rights, a check would
        // climb the tree again from every ancestor, once for each higher level.
        let mut above = String::new();
        for level in TreeLevel::ALL.into_iter().rev().map(TreeLevel::name) {
            define(&format!("{level}_grant"), &format!("{people}{above}"));
            define(level, &format!("({level}_grant or {level} from parent) but not blocked"));
            above = format!(" or {level}_grant");
        }
        if settings.share_referenced {
            define("referrer", &entities);
            define("shared", "viewer from referrer but not blocked");
        }
        let by_right = if settings.share_referenced { "viewer or shared" } else { "viewer" };
        for action in &kind.actions {
            match *action {
                "read" => {
                    define("public", "[audience#member]");
                    define("domain", "[audience#member]");
                    define("can_read_all_fields", by_right);
                    define("can_read_domain_fields", "can_read_all_fields or domain");
                    define("can_read", "can_read_domain_fields or public");
                }
                "update" => define("can_update", "editor"),
                "delete" => {
                    define("protected", "[audience#member]");
                    define("can_delete", &format!("{} but not protected", settings.delete_needs.name()));
                }
                "add_child" => define("can_add_child", "expander"),
                "design" => {
                    define("definition", &entities);
                    define("can_design", "editor from definition");
                }
                _ => define("can_manage_access", "owner"),
            }
        }
    }
    model
}

/// Why the tree alone does not decide an action.
fn obstacle(module: &Module, action: &str) -> Option<&'static str> {
    if BasicAction::from_name(action).is_some_and(|basic| !module.ceiling().contains(basic)) {
        Some("the module's ceiling allows it to nobody")
    } else if module.guards.iter().any(|guard| guard.covers(action)) {
        Some("a guard covers it")
    } else {
        let shared = module.schemes().any(|scheme| scheme != Scheme::Tree && scheme.knows(action));
        shared.then_some("another scheme has a say in it")
    }
}
