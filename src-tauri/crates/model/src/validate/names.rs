//! Every name that a policy uses must be one that it defines.

use foldhash::{HashMap, HashSet};

use super::report::Report;
use crate::base::problem::did_you_mean;
use crate::base::shape::Map;
use crate::place;
use crate::policy::root::Policy;
use crate::records::table::Table;
use crate::references::{self, Name, Reference};

type Names = indexmap::IndexSet<String, foldhash::fast::RandomState>;

pub(super) fn check(policy: &mut Policy, report: &mut Report) {
    let defined = Defined::new(policy);
    for (section, names) in [
        ("roles", &defined.roles),
        ("groups", &defined.groups),
        ("users", &defined.users),
        ("modules", &defined.module_names),
    ] {
        if names.contains("") {
            report.error("name", place![section, ""], "a name cannot be empty".into());
        }
    }
    if defined.roles.contains("*") {
        report.error(
            "name",
            place!["roles", "*"],
            "a role cannot be called `*`, which means everyone signed in".into(),
        );
    }
    references::visit(policy, &mut |reference| {
        defined.check(reference, report);
        None
    });
}

struct Defined {
    roles: Names,
    groups: Names,
    users: Names,
    /// The records of `people`, whom a test may name without an entry under `users`.
    people: Table,
    acls: Names,
    module_names: Names,
    modules: HashMap<String, DefinedModule>,
    default_profiles: Names,
    entities: HashSet<String>,
}

struct DefinedModule {
    fields: Names,
    profiles: Option<Names>,
    records: Table,
}

impl Defined {
    fn new(policy: &Policy) -> Self {
        fn names<T>(map: &Map<T>) -> Names {
            map.keys().cloned().collect()
        }
        let modules = policy.modules.iter().map(|(name, module)| {
            let records = policy.records.get(name).cloned().unwrap_or_default();
            (
                name.clone(),
                DefinedModule { fields: names(&module.fields), profiles: module.profiles.as_ref().map(names), records },
            )
        });
        Self {
            roles: names(&policy.roles),
            groups: names(&policy.groups),
            users: names(&policy.users),
            people: policy.people_records().cloned().unwrap_or_default(),
            acls: names(&policy.acls),
            module_names: names(&policy.modules),
            modules: modules.collect(),
            default_profiles: names(&policy.default_profiles),
            entities: policy.entities.keys().cloned().collect(),
        }
    }

    fn check(&self, reference: &Reference<'_>, report: &mut Report) {
        // Past this many, a suggestion for each would make a broken file slow to refuse.
        const MOST_SUGGESTIONS: usize = 50;
        let suggest = report.errors.len() + report.warnings.len() < MOST_SUGGESTIONS;
        let missing = |code, kind: &str, name: &str, known: &Names| {
            let hint = || if suggest { did_you_mean(name, known) } else { String::new() };
            (!known.contains(name)).then(|| (code, format!("unknown {kind} `{name}`{}", hint())))
        };
        let problem = match reference.name {
            Name::Role(name) => missing("unknown-role", "role", name, &self.roles),
            Name::Group(id) => missing("unknown-group", "group", id, &self.groups),
            Name::User(id) if self.people.row_of(id).is_some() && reference.place().0[0] == "tests" => None,
            Name::User(id) => missing("unknown-user", "user", id, &self.users),
            Name::Module(name) => missing("unknown-module", "module", name, &self.module_names),
            Name::Acl(name) => missing("unknown-acl", "ACL", name, &self.acls),
            Name::Field { field: "id", .. } => None,
            Name::Field { module: Some(module), field } => self
                .modules
                .get(module)
                .and_then(|defined| missing("unknown-field", &format!("{module} field"), field, &defined.fields)),
            Name::Field { module: None, field } => self.lacking(field),
            Name::Profile { module, name } => (!self.has_profile(module, name)).then(|| {
                let on = module.map(|module| format!(" on {module}")).unwrap_or_default();
                ("unknown-profile", format!("the profile name `{name}` resolves to nothing{on}"))
            }),
            Name::Record { module, id } => {
                (!self.has_record(module, id)).then(|| ("unknown-record", format!("{module} has no record `{id}`")))
            }
        };
        let Some((code, message)) = problem else { return };
        let place = reference.place();
        let opens_nothing = matches!(code, "unknown-profile" | "unknown-record" | "missing-field")
            || matches!(place.keys().as_slice(), ["tests", ..] | ["roles" | "users", _, "access", "modules", _]);
        if opens_nothing { report.warn(code, place, message) } else { report.error(code, place, message) }
    }

    /// A default profile may meet any module that has profiles.
    fn lacking(&self, field: &str) -> Option<(&'static str, String)> {
        let lacks =
            |name: &&String| self.modules.get(*name).is_some_and(|m| m.profiles.is_some() && !m.fields.contains(field));
        let mut lacking = self.module_names.iter().filter(lacks);
        let first = lacking.next()?;
        let modules = match lacking.count() {
            0 => format!("{first} lacks"),
            others => format!("{first} and {others} more lack"),
        };
        Some(("missing-field", format!("a default profile names the field `{field}`, which {modules}")))
    }

    fn has_profile(&self, module: Option<&str>, name: &str) -> bool {
        let has = |module: &DefinedModule| module.profiles.as_ref().is_some_and(|profiles| profiles.contains(name));
        self.default_profiles.contains(name)
            || module.map_or_else(|| self.modules.values().any(has), |module| self.modules.get(module).is_none_or(has))
    }

    fn has_record(&self, module: &str, id: &str) -> bool {
        self.modules.get(module).is_none_or(|defined| defined.records.row_of(id).is_some())
            || self.entities.contains(&format!("{module}:{id}"))
    }
}
