//! Records that rules find through an inverse, such as memberships, and whether someone can write one to suit them.
//!
//! Such a write is in order if it needs some standing: a test of the record, other than that it is the writer's own.
//!
//! ```text
//! create a Member when:  person is $user                          no standing, so anyone joins any tenant
//!                        tenant.members has the user as admin     standing
//! ```

use sightline_engine::residual::{Op, Operand, Path, Root, Test};
use sightline_engine::{Engine, Residual};
use sightline_model::{Place, Policy, User, place};

use crate::lint::change::Change;
use crate::lint::people::StandIn;

/// One field that a rule reads of such records.
#[derive(PartialEq)]
pub(super) struct RowRead<'a> {
    pub(super) module: &'a str,
    pub(super) field: &'a str,
    says: Says,
    /// Whether the rule wants there to be no such record, as with a ban.
    is_unwanted: bool,
}

/// What a field tells of its record.
#[derive(Clone, Copy, PartialEq)]
enum Says {
    /// The person whom it is about.
    Who,
    /// The record to which it applies.
    Where,
    /// On what terms, such as a role.
    How,
}

#[derive(Clone, Copy)]
pub(super) enum Write {
    Create,
    Update,
    Delete,
}

/// The record that a path has reached.
#[derive(Clone, Copy)]
struct At<'a> {
    module: &'a str,
    is_person: bool,
    is_row: bool,
}

pub(super) fn read_by<'a>(policy: &'a Policy, module: Option<&'a str>, condition: &Residual) -> Vec<RowRead<'a>> {
    let mut reader = Reader { policy, found: Vec::new() };
    reader.read(condition, [module.map(|module| At { module, is_person: false, is_row: false }), None], false);
    reader.found
}

struct Reader<'a> {
    policy: &'a Policy,
    found: Vec<RowRead<'a>>,
}

impl<'a> Reader<'a> {
    /// `within` is the record and the item from which its paths start.
    fn read(&mut self, condition: &Residual, within: [Option<At<'a>>; 2], is_unwanted: bool) {
        match condition {
            Residual::Constant(_) => {}
            Residual::All(parts) | Residual::Any(parts) => {
                parts.iter().for_each(|own| self.read(own, within, is_unwanted))
            }
            Residual::Not(inner) => self.read(inner, within, !is_unwanted),
            Residual::Test(test) => match test.items() {
                Some((path, items)) => {
                    let item = self.follow(test, path, within, is_unwanted);
                    self.read(
                        &items.condition,
                        if items.is_about_record { [item, None] } else { [within[0], item] },
                        is_unwanted,
                    );
                }
                None => test.paths().for_each(|path| _ = self.follow(test, path, within, is_unwanted)),
            },
        }
    }

    /// Returns where the path ends, if that is at records.
    fn follow(
        &mut self,
        test: &Test,
        path: &Path,
        [record, item]: [Option<At<'a>>; 2],
        is_unwanted: bool,
    ) -> Option<At<'a>> {
        let policy = self.policy;
        let (mut at, steps) = match (path.in_person(), path.root()) {
            (Some(steps), _) if User::is_built_in(steps.first()?) => return None,
            (Some(steps), _) => (At { module: &policy.people.as_ref()?.module, is_person: true, is_row: false }, steps),
            (None, Root::Record | Root::After) => (record?, path.steps()),
            (None, Root::Item) => (item?, path.steps()),
            _ => return None,
        };
        for (position, step) in steps.iter().enumerate() {
            let (name, field) = policy.modules.get(at.module)?.fields.get_key_value(step)?;
            let mut note = |module, field, says| {
                let read = RowRead { module, field, says, is_unwanted };
                self.found.extend(Some(read).filter(|read| !self.found.contains(read)));
            };
            if at.is_row && field.inverse.is_none() {
                let says = match policy.relation(at.module, name) {
                    _ if position + 1 == steps.len() && names_user(test) => Says::Who,
                    Some(_) => Says::Where,
                    None => Says::How,
                };
                note(at.module, name.as_str(), says);
            }
            let relation = policy.relation(at.module, name)?;
            if let Some(back) = &field.inverse {
                note(relation.to, back.as_str(), if at.is_person { Says::Who } else { Says::Where });
            }
            at = At { module: relation.to, is_person: false, is_row: field.inverse.is_some() };
        }
        Some(at)
    }
}

fn names_user(test: &Test) -> bool {
    test.op == Op::In && test.paths().any(|path| path.in_person().is_some_and(|steps| steps == ["id"]))
}

impl RowRead<'_> {
    pub(super) fn writes(&self) -> [Write; 2] {
        [if self.is_unwanted { Write::Delete } else { Write::Create }, Write::Update]
    }

    /// Whether the person can make this write on a record about themselves, with no standing.
    pub(super) fn is_open(&self, engine: &Engine, person: &StandIn, write: Write) -> bool {
        let Some(module) = engine.policy().modules.get(self.module) else { return false };
        let change = Change { module, field: self.field };
        let filter = |action| person.filter(engine, action, self.module, Some(self.field));
        let needed = match write {
            Write::Delete => person.filter(engine, "delete", self.module, None),
            Write::Create => filter("create"),
            Write::Update if !change.is_possible() => return false,
            Write::Update => {
                Residual::all([filter("update"), change.guarded(&person.after_filter(engine, self.module))])
            }
        };
        let is_update = matches!(write, Write::Update);
        let settle = |test: &Test| {
            let of_record = |path: &&Path| path.starts_in_record() || path.root() == Root::After;
            let path = test.paths().find(of_record)?;
            let is_new = path.root() == Root::After;
            let is_plain = !test.is_relational() && test.right.iter().all(|own| matches!(own, Operand::Values(_)));
            let is_this_field = change.covers(path.steps());
            Some(match self.says {
                _ if test.op == Op::IsSet => return None,
                // To put oneself on a record gains something only if it was another's.
                Says::Who if is_update && is_this_field && !is_new && is_own(test) && !self.is_unwanted => {
                    Settled::To(false)
                }
                _ if is_own(test) => Settled::To(true),
                // Standing where a record is gives none where it is moved to.
                Says::Where if is_update && !self.is_unwanted && !(is_new && is_this_field) => return None,
                _ if is_this_field => Settled::Needed,
                _ if is_plain => return None,
                // To be a member is no standing for choosing one's own role.
                Says::How if self.is_overlooked_by(engine.policy(), test) => return None,
                _ => Settled::Needed,
            })
        };
        change.can_meet([without_standing(&needed, &settle, true)])
    }

    /// Whether a test reads such records, but not this field of them.
    fn is_overlooked_by(&self, policy: &Policy, test: &Test) -> bool {
        let reads = read_by(policy, Some(self.module), &Residual::Test(test.clone()));
        let fields: Vec<_> = reads.iter().filter(|own| own.module == self.module).map(|own| own.field).collect();
        !fields.is_empty() && !fields.contains(&self.field)
    }

    pub(super) fn place(&self, write: Write) -> Place {
        match write {
            Write::Update => place!["modules", self.module, "fields", self.field],
            Write::Create | Write::Delete => place!["modules", self.module],
        }
    }
}

/// Whether it asks that a field of the record itself is the person asking.
fn is_own(test: &Test) -> bool {
    names_user(test) && !test.is_relational()
}

enum Settled {
    To(bool),
    /// It fails, whichever way round it is asked.
    Needed,
}

fn without_standing(condition: &Residual, settle: &dyn Fn(&Test) -> Option<Settled>, is_positive: bool) -> Residual {
    let each = |parts: &[Residual]| Vec::from_iter(parts.iter().map(|own| without_standing(own, settle, is_positive)));
    match condition {
        Residual::Constant(_) => condition.clone(),
        Residual::All(parts) => Residual::all(each(parts)),
        Residual::Any(parts) => Residual::any(each(parts)),
        Residual::Not(inner) => !without_standing(inner, settle, !is_positive),
        Residual::Test(test) => match settle(test) {
            Some(Settled::To(value)) => Residual::Constant(value),
            Some(Settled::Needed) => Residual::Constant(!is_positive),
            None => condition.clone(),
        },
    }
}

impl Write {
    /// What tells it from the other writes of its module.
    pub(super) fn key(self, read: &RowRead<'_>) -> String {
        match self {
            Self::Create => "$create".into(),
            Self::Update => read.field.into(),
            Self::Delete => "$delete".into(),
        }
    }

    /// As it follows "can".
    pub(super) fn words(self, module: &str, field: &str) -> String {
        match self {
            Self::Create => format!("create {module} records to suit themselves"),
            Self::Update => format!("edit {field} on {module} records"),
            Self::Delete => format!("delete {module} records"),
        }
    }
}
