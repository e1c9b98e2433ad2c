//! A database's levels and roles, and the people whom it names.

use indexmap::IndexSet;
use serde_json::{Value, json};
use sightline_model::{Acl, AclLevel, Condition, Guard, Map, Operator, Principal, Term, Values};

use super::database::{AUTHORS, CREATOR, Database, READERS, entries, role_in};
use crate::toolkit::conditions;
use crate::toolkit::{Origin, Question, Run, Stop, merge, names};

const LEVELS: [(AclLevel, &str, &str); 6] = [
    (AclLevel::None, "NoAccess", "No entry of their own"),
    (AclLevel::Reader, "PlominoReader", "Reader"),
    (AclLevel::Author, "PlominoAuthor", "Author"),
    (AclLevel::Editor, "PlominoEditor", "Editor"),
    (AclLevel::Designer, "PlominoDesigner", "Designer"),
    (AclLevel::Manager, "PlominoManager", "Manager"),
];

/// Whom each name in a database stands for.
pub(super) struct People {
    database: String,
    members: Map<Principal>,
    /// What each `[role]` is called in the policy.
    roles: Values,
}

/// An export tells neither users from groups nor anyone's level, so both are asked for each name.
pub(super) fn ask(
    id: &str,
    database: &Database,
    count: usize,
    run: &mut Run<'_>,
) -> Result<Map<(Principal, AclLevel)>, Stop> {
    let members = roles(database).flat_map(|(_, members)| members);
    let lists = database.documents.iter().flat_map(|document| [READERS, AUTHORS].map(|list| document.items.get(list)));
    let mut named: IndexSet<&str> = members.chain(lists.flatten().flat_map(entries)).collect();
    named.retain(|name| !matches!(*name, "" | "*" | "Anonymous" | "Anonymous User") && role_in(name).is_none());
    let (answers, scope) = (run.answers, if count > 1 { format!("{id}/") } else { String::new() });
    let answered = answers.keys().filter_map(|key| key.strip_prefix("level.")?.strip_prefix(&scope));
    named.extend(answered.filter(|name| !matches!(*name, "" | "*")));
    let (mut levels, mut is_open) = (Map::new(), false);
    for name in named {
        let is_group = run.policy.groups.contains_key(name) && !run.policy.users.contains_key(name);
        let question = Question::new(format!("member.{name}"), name, [("user", "A user"), ("group", "A group")]);
        let kind =
            run.ask(question.under("Users and groups").by_default(Some(if is_group { "group" } else { "user" })))?;
        let who = if kind == "group" { Principal::Group(name.into()) } else { Principal::User(name.into()) };
        let earlier = run.policy.acls.get(id).and_then(|acl| acl.entries.get(&who)).map(|level| level.name());
        let choices = LEVELS.map(|(level, _, label)| (level.name(), label));
        let question = Question::new(format!("level.{scope}{name}"), name, choices).under(&format!("Levels in {id}"));
        // An answer for everyone else leaves a level that the policy already has.
        let is_settled = earlier.is_some() && !answers.contains_key(&question.id);
        let answer = match is_settled {
            true => {
                run.questions.push(question.by_default(earlier));
                earlier.map(String::from)
            }
            false => run.offer(question.by_default(earlier).suggesting(Some("none")))?,
        };
        match LEVELS.iter().find(|(level, ..)| answer.as_deref() == Some(level.name())) {
            Some((level, ..)) => drop(levels.insert(name.to_string(), (who, *level))),
            None => is_open = true,
        }
    }
    if is_open { Err(Stop::Open) } else { Ok(levels) }
}

pub(super) fn apply(id: &str, database: &Database, levels: Map<(Principal, AclLevel)>, run: &mut Run<'_>) -> People {
    let Run { policy, report, answers, .. } = run;
    let written = database.settings.as_ref().and_then(|(at, settings)| Some((at.join("acl"), settings.get("acl")?)));
    if written.is_none() && !policy.acls.contains_key(id) {
        report.declared("acl", &database.at, format!("The files hold no ACL for {id}, so it starts with no access."));
    }
    let acl = policy.acls.entry(id.into()).or_default();
    if let Some((at, written)) = &written {
        let mut level = |key: &str| {
            let found = LEVELS.iter().find(|(_, name, _)| written[key] == *name);
            if written[key].is_null() {
                report.declared("level", &at.join(key), "The ACL does not state this level, so it gives no access.");
            } else if found.is_none() {
                report.not_carried(
                    "level",
                    &at.join(key),
                    format!("{} is no level, so it gives no access.", written[key]),
                );
            }
            found.map_or(AclLevel::None, |found| found.0)
        };
        let (anonymous, authenticated) = (level("AnomynousAccessRight"), level("AuthenticatedAccessRight"));
        // Whoever is signed in also has a visitor's permissions, but a visitor's level never lets them edit.
        acl.entries.insert(Principal::Anonymous, anonymous);
        acl.entries.insert(Principal::Authenticated, authenticated.max(anonymous.min(AclLevel::Reader)));
        if anonymous >= AclLevel::Author {
            let message = "In Plomino visitors with this level may also delete, and anyone signed in may create. \
                           Here a visitor never deletes, and each has their own level.";
            report.differs("anonymous-level", at, message);
        }
        if anonymous >= AclLevel::Author && anonymous > authenticated && !at.file.ends_with(".json") {
            let message = format!(
                "Plomino 1.x may hold visitors who edit in {id} to the lower level of those signed in. Here they have \
                 their own, {}.",
                anonymous.name()
            );
            report.allows_more("visitor-level", at, message);
        }
        if authenticated >= AclLevel::Author {
            let message = format!(
                "Everyone signed in is {} in the Plomino database {id}, but someone with a lower entry of their own \
                 edits less. An export holds no such entries, so only those given at import are limited here.",
                authenticated.name()
            );
            report.allows_more("unknown-entries", at, message);
        }
    }
    let generic = acl.entries.get(&Principal::Authenticated).copied().unwrap_or_default();
    for (name, (who, level)) in &levels {
        let at = database.at.join(name);
        if *level == AclLevel::None {
            acl.entries.shift_remove(who);
            let message = "An export holds nobody's own level. These have only the level of everyone signed in.";
            report.declared("level", &at, message);
        } else {
            acl.entries.insert(who.clone(), *level);
        }
        if *level != AclLevel::None && *level < generic.min(AclLevel::Editor) {
            let message = "In Plomino an entry of one's own limits editing even below the level of everyone signed in. \
                           A guard on each form does that here, and lets an author edit only what they created.";
            report.differs("own-entry", &at, message);
        }
        if !answers.contains_key(&format!("member.{name}")) && !answers.contains_key("member.*") {
            let kind = if matches!(who, Principal::Group(_)) { "groups" } else { "users" };
            report.declared(
                "member",
                &at,
                format!("An export does not tell users from groups. These are taken as {kind}."),
            );
        }
        match who {
            Principal::Group(id) => drop(policy.groups.entry(id.clone()).or_default()),
            _ => drop(policy.users.entry(name.clone()).or_default()),
        }
    }
    let earlier = policy.source.as_ref().and_then(|source| source["plomino"][id]["roles"].as_object());
    let members = levels.into_iter().map(|(name, (who, _))| (name, who)).collect();
    let mut people = People { database: id.into(), members, roles: earlier.cloned().unwrap_or_default() };
    for (role, members) in roles(database) {
        let role = people.role(role_in(role).unwrap_or(role), None, run);
        let held = run.policy.users.values_mut().map(|user| &mut user.roles);
        held.chain(run.policy.groups.values_mut().map(|group| &mut group.roles))
            .for_each(|held| held.retain(|own| *own != role));
        for member in members {
            let held = match people.members.get(member) {
                Some(Principal::Group(id)) => run.policy.groups.get_mut(id).map(|group| &mut group.roles),
                Some(_) => run.policy.users.get_mut(member).map(|user| &mut user.roles),
                None => None,
            };
            held.into_iter().for_each(|held| held.push(role.clone()));
        }
    }
    people
}

/// Levels add up here, so what a low entry takes away in Plomino is taken away by a guard.
pub(super) fn own_entry_guard(acl: &Acl) -> Option<Guard> {
    let enough = acl.entries.get(&Principal::Authenticated).copied()?.min(AclLevel::Editor);
    let holds = |wanted: &dyn Fn(AclLevel) -> bool| {
        let entries = acl.entries.iter().filter(|(_, level)| wanted(**level));
        conditions::any(
            entries
                .filter_map(|(who, _)| match who {
                    Principal::User(id) => Some(Condition::compare("$user", Operator::Is, Term::escape(id))),
                    Principal::Group(id) => Some(Condition::compare("$allgroups", Operator::Is, Term::escape(id))),
                    _ => None,
                })
                .collect(),
        )
    };
    let is_limited = holds(&|level| level > AclLevel::None && level < enough);
    let is_author = conditions::all(vec![
        holds(&|level| level == AclLevel::Author),
        Condition::compare(CREATOR, Operator::Is, "$user"),
    ]);
    (is_limited != Condition::NEVER).then(|| Guard {
        message: Some("Your own level in this database does not let you change this.".into()),
        actions: Some(vec!["update".into(), "delete".into()]),
        ..Guard::unless(conditions::any(vec![
            Condition::Not(is_limited.into()),
            holds(&|level| level >= enough),
            is_author,
        ]))
    })
}

impl People {
    /// The policy's name for a role. Roles belong to one database, so a namesake from elsewhere is another role.
    pub(super) fn role(&mut self, name: &str, named_at: Option<&Origin>, run: &mut Run<'_>) -> String {
        let known = self.roles.get(name).and_then(Value::as_str).map(String::from);
        let is_taken = run.policy.roles.contains_key(name) || matches!(name, "" | "*");
        let id = known.unwrap_or_else(|| if is_taken { format!("{}/{name}", self.database) } else { name.into() });
        if !run.policy.roles.contains_key(&id) {
            let label = names::label(Some(&format!("{name} ({})", self.database)), &id).filter(|_| is_taken);
            run.policy.roles.entry(id.clone()).or_default().label = label;
            if let Some(at) = named_at {
                run.report.declared("role", at, format!("The ACL has no role [{name}], so it is declared."));
            }
        }
        self.roles.insert(name.into(), id.clone().into());
        id
    }

    /// An entry of a reader or author list, written so that it cannot be taken for anyone else.
    pub(super) fn entry(&mut self, entry: &str, list: &str, at: &Origin, run: &mut Run<'_>) -> String {
        let who = match (entry, role_in(entry)) {
            ("*", _) => Principal::Everyone,
            ("Anonymous", _) if list == READERS => Principal::Everyone,
            ("Anonymous" | "Anonymous User", _) => Principal::Anonymous,
            (_, Some(role)) => Principal::Role(self.role(role, Some(at), run)),
            _ => self.members.get(entry).cloned().unwrap_or(Principal::Nobody),
        };
        who.to_string()
    }

    pub(super) fn finish(self, run: &mut Run<'_>) {
        merge::source(&mut run.policy, json!({"plomino": {self.database: {"roles": self.roles}}}));
    }
}

fn roles(database: &Database) -> impl Iterator<Item = (&str, Vec<&str>)> {
    let roles = database.settings.iter().filter_map(|(_, settings)| settings["acl"]["UserRoles"].as_object()).flatten();
    roles.map(|(role, members)| {
        (role.as_str(), members.as_object().into_iter().flat_map(Values::keys).map(String::as_str).collect())
    })
}
