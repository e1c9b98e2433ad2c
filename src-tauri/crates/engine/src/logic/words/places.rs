use sightline_model::{Place, Principal};

use super::names::Words;

impl Words<'_> {
    /// A place as the window shows it: "Order › profile Staff › read Margin".
    pub fn place(&self, place: &Place) -> String {
        let steps = match *place.keys().as_slice() {
            ["users", id, ref rest @ ..] => self.holder_steps(format!("User {}", self.user(id)), rest),
            ["roles", name, ref rest @ ..] => self.holder_steps(format!("Role {}", self.role(name)), rest),
            ["groups", id, ref rest @ ..] => self.holder_steps(format!("Group {}", self.group(id)), rest),
            ["modules", name, ref rest @ ..] => [vec![self.module(name)], self.module_steps(name, rest)].concat(),
            ["default_profiles", name, ref rest @ ..] => {
                [vec![format!("Default profile {name}")], self.profile_steps(None, rest)].concat()
            }
            ["acls", name, ref rest @ ..] => {
                [format!("ACL {}", self.acl(name))].into_iter().chain(rest.first().map(|to| self.named(to))).collect()
            }
            ["entities", name, "grants", position, ..] => {
                let grant = position.parse().ok().and_then(|at: usize| self.policy.entities.get(name)?.grants.get(at));
                [self.entity(name)]
                    .into_iter()
                    .chain(grant.map(|grant| format!("grant to {}", self.principal(&grant.to))))
                    .collect()
            }
            ["entities", name, ref rest @ ..] => {
                vec![self.entity(name), rest.first().unwrap_or(&"place in the tree").to_string()]
            }
            ["records", module, id, ..] => vec![self.module(module), format!("record {}", self.record(module, id))],
            ["records", module] => vec![self.module(module), "sample records".into()],
            ["tests", position, ..] => {
                let test = position.parse().ok().and_then(|at: usize| self.policy.tests.get(at));
                vec![format!("Test “{}”", test.map_or(position, |test| &test.name))]
            }
            ["people", ..] => vec!["People".into()],
            _ => vec!["Settings".into()],
        };
        steps.join(" › ")
    }

    fn holder_steps(&self, holder: String, keys: &[&str]) -> Vec<String> {
        let rest = match *keys {
            ["access", "modules", module, ..] => vec!["access map".into(), self.module(module)],
            ["access", ..] => vec!["access map".into()],
            [key, ..] => vec![key.replace('_', " ")],
            [] => Vec::new(),
        };
        [vec![holder], rest].concat()
    }

    fn module_steps(&self, module: &str, keys: &[&str]) -> Vec<String> {
        let field = |name| self.field(Some(module), name);
        let number = |position: &str| position.parse::<usize>().map_or(0, |position| position + 1);
        let role = |name: &str| if name == "*" { "everyone signed in".into() } else { self.role(name) };
        match *keys {
            ["profiles", name, ref rest @ ..] => {
                [vec![format!("profile {name}")], self.profile_steps(Some(module), rest)].concat()
            }
            ["fields", name, ..] => vec![format!("field {}", field(name))],
            ["guards", position, ..] => vec![format!("guard {}", number(position))],
            [scheme @ ("matrix" | "rules"), "fields", name, ref rest @ ..] => {
                let mut steps = self.module_steps(module, &[&[scheme], rest].concat());
                steps.insert(1, field(name));
                steps
            }
            ["matrix", "roles", name] => vec!["matrix".into(), role(name)],
            ["matrix", "roles", site, name] => {
                vec!["matrix".into(), format!("{} on {}", role(name), if site == "*" { "every site" } else { site })]
            }
            ["rules", "grants", action, position, ..] => {
                vec!["rules".into(), format!("rule {} to {}", number(position), self.action(action))]
            }
            ["rules", "permissions", to, ref permission @ ..] => {
                let permission = permission.iter().map(|permission| self.action(&permission.replace(":own", " own")));
                ["rules".into(), self.named(to)].into_iter().chain(permission).collect()
            }
            ["acl", "sections", name, ..] => vec![format!("section {name}")],
            ["creator" | "parent", ..] => vec![format!("{} field", keys[0])],
            ["actions" | "layout", ..] => vec!["ceiling".into()],
            _ => keys
                .iter()
                .take(2)
                .map(|key| if *key == "acl" { "ACL".into() } else { key.replace('_', " ") })
                .collect(),
        }
    }

    fn profile_steps(&self, module: Option<&str>, keys: &[&str]) -> Vec<String> {
        match *keys {
            ["allow", action] if action.contains('.') => vec![self.action(action)],
            ["allow", action] => vec![format!("{action} records")],
            ["field_defaults", action] => vec![format!("{action} fields by default")],
            ["fields", field, action] => vec![format!("{action} {}", self.field(module, field))],
            ["fields", field] => vec![self.field(module, field)],
            _ => keys.iter().take(1).map(|key| key.replace('_', " ")).collect(),
        }
    }

    fn named(&self, principal: &str) -> String {
        principal.parse::<Principal>().map_or_else(|_| principal.into(), |principal| self.principal(&principal))
    }
}
