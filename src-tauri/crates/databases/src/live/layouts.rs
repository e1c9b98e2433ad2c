//! Which columns are read for a policy's rules, and which stop it.

use std::collections::HashSet;
use std::rc::Rc;

use sightline_model::references::{self, Name};
use sightline_model::{Map, Module, Policy};

use crate::connection::Database;
use crate::error::{Error, Result};
use crate::rows::layout::{Layout, Slot};
use crate::schema::table::Table;
use crate::schema::{column_of, no_table};

/// A module that does not fit the database fails only the questions that reach it.
pub(crate) struct Layouts(Map<Result<Rc<Layout>, Misfit>>);

struct Misfit {
    has_table: bool,
    message: String,
}

impl Layouts {
    pub(super) fn new(database: &Database, policy: &Policy) -> Result<Self> {
        let mut read = HashSet::new();
        references::visit(&mut policy.rules_alone(), &mut |reference| {
            if let Name::Field { module, field } = reference.name
                && reference.reads_value()
            {
                read.insert((module.map(String::from), field.to_string()));
            }
            None
        });
        let one = |((name, module), table): ((&String, &Module), Option<Table>)| {
            let is_read = |field: &str| {
                read.contains(&(Some(name.clone()), field.into()))
                    || module.profiles.is_some() && read.contains(&(None, field.into()))
            };
            let has_table = table.is_some();
            let found =
                table.ok_or_else(|| no_table(name, module)).and_then(|table| layout(name, module, &table, &is_read));
            (name.clone(), found.map(Rc::new).map_err(|error| Misfit { has_table, message: error.to_string() }))
        };
        Ok(Self(policy.modules.iter().zip(database.tables_of(policy)?).map(one).collect()))
    }

    pub(crate) fn get(&self, module: &str) -> Result<Rc<Layout>> {
        match self.0.get(module) {
            Some(Ok(layout)) => Ok(layout.clone()),
            Some(Err(misfit)) => Err(Error::Mismatch(misfit.message.clone())),
            None => Err(sightline_engine::RequestError::UnknownModule(module.into()).into()),
        }
    }

    pub(crate) fn has_table(&self, module: &str) -> bool {
        self.0.get(module).is_some_and(|own| own.as_ref().err().is_none_or(|misfit| misfit.has_table))
    }
}

/// A credential is read only if a rule needs it, and binary data only if it is a ref.
fn layout(name: &str, module: &Module, table: &Table, is_read: &dyn Fn(&str) -> bool) -> Result<Layout> {
    let is_nested = |field: &str| field.split_once('.').is_some_and(|(outer, _)| module.fields.contains_key(outer));
    let is_read_within = |field: &str| {
        let is_inside = |own: &&String| own.strip_prefix(field).is_some_and(|rest| rest.starts_with('.'));
        is_read(field) || module.fields.keys().filter(is_inside).any(|own| is_read(own))
    };
    for (own, field) in &module.fields {
        let column = column_of(module, own);
        let fault = match table.column(column) {
            _ if own == "id" || field.inverse.is_some() || !is_read_within(own) => continue,
            _ if is_nested(own) && column == own => continue,
            _ if is_nested(own) => "`storage` keeps it apart from its object".into(),
            None => format!("{} has no column `{column}`", table.full_name()),
            Some(found) if found.kind().is_none() && !field.kind.holds_ids() => {
                format!("its column has the type {}, which no rule can read", found.type_name)
            }
            Some(_) => continue,
        };
        return Err(Error::Mismatch(format!("a rule reads {name}.{own}, but {fault}")));
    }
    let is_wanted = |Slot { name, field, column }: &Slot| {
        is_read_within(name) || !table.is_credential(column) && (!column.is_binary() || field.kind.holds_ids())
    };
    Layout::new(name, module, table.clone(), &is_wanted)
}
