//! Where a path leads: through which relations, and to which field.

use super::root::Policy;
use crate::parts::field::{Field, FieldType};
use crate::records::links::is_id_step;

/// A field that leads from the records of one module to those of another.
#[derive(Clone, Copy, Debug)]
pub struct Relation<'a> {
    pub from: &'a str,
    pub name: &'a str,
    pub field: &'a Field,
    pub to: &'a str,
}

/// A path from a record, split into the relations that it follows and the steps that it then reads.
///
/// ```text
/// on Line:  order.customer.address.city     relations: order, customer     rest: address, city
///           order.customer                  relations: order               rest: customer
/// ```
#[derive(Clone, Debug)]
pub struct Route<'a> {
    pub relations: Vec<Relation<'a>>,
    /// The module of the records that it reaches.
    pub module: &'a str,
    /// The steps inside those records. There are none in a route to the records themselves.
    pub rest: Vec<String>,
}

impl Policy {
    /// The relation that a path follows at this field. Format 1 has none, and an `embedded` ref is none.
    pub fn relation(&self, module: &str, field: &str) -> Option<Relation<'_>> {
        let (from, keys) = self.modules.get_key_value(module).filter(|_| self.format > 1)?;
        let (name, field) = keys.fields.get_key_value(field)?;
        let to = match field.kind {
            FieldType::Ref if !field.embedded => field.to.as_ref()?,
            FieldType::User => &self.people.as_ref()?.module,
            _ => return None,
        };
        Some(Relation { from, name, field, to })
    }

    /// Whether this field gives only an id, whatever object it holds.
    pub fn gives_only_id(&self, field: &Field) -> bool {
        self.format > 1 && field.kind.holds_ids() && !field.embedded
    }

    /// The route to the records at a path, or else to the objects there.
    pub fn route_to_items<'a>(&'a self, module: &'a str, steps: &[String]) -> Route<'a> {
        let mut route = Route { relations: Vec::new(), module, rest: Vec::new() };
        while let Some(relation) = steps.get(route.relations.len()).and_then(|step| self.relation(route.module, step)) {
            route.relations.push(relation);
            route.module = relation.to;
        }
        route.rest = steps[route.relations.len()..].to_vec();
        route
    }

    /// The route to the values at a path. One that ends at a ref, or at its id, does not enter that record.
    pub fn route<'a>(&'a self, module: &'a str, steps: &[String]) -> Route<'a> {
        let mut route = self.route_to_items(module, steps);
        match (route.relations.last().copied(), route.rest.as_slice()) {
            (Some(last), rest) if rest.iter().all(|step| is_id_step(step)) => match last.field.inverse {
                Some(_) => route.rest = vec!["id".into()],
                None => {
                    route.relations.pop();
                    (route.module, route.rest) = (last.from, vec![last.name.into()]);
                }
            },
            (_, [first, ..]) if self.field(route.module, first).is_some_and(|field| self.gives_only_id(field)) => {
                route.rest.truncate(1);
            }
            _ => {}
        }
        route
    }

    pub fn field(&self, module: &str, name: &str) -> Option<&Field> {
        self.modules.get(module)?.fields.get(name)
    }

    /// The declared field at which a route ends, which may be a nested key.
    pub fn field_at(&self, route: &Route<'_>) -> Option<&Field> {
        match route.rest.as_slice() {
            [name] => self.field(route.module, name),
            steps => self.field(route.module, &steps.join(".")).filter(|_| self.format > 1),
        }
    }

    /// Whether the values at the end of a route are ids, which a whole number can spell too.
    pub fn leads_to_ids(&self, route: &Route<'_>) -> bool {
        let names_people = |name: &String| {
            self.modules.get(route.module).is_some_and(|module| {
                let lists = module.acl.iter().flat_map(|acl| acl.readers.iter().chain(&acl.authors));
                module.creator.iter().chain(lists).any(|own| own == name)
            })
        };
        route.rest.last().is_some_and(|step| is_id_step(step))
            || self.field_at(route).is_some_and(|field| field.kind.holds_ids())
            || matches!(route.rest.as_slice(), [name] if names_people(name))
    }
}
