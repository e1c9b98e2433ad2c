//! AuthZEN's subject, action, resource and context as the engine's request.

use sightline_bundle::{Request, Values};
use sightline_engine::Engine;
use sightline_model::{Scheme, split_entity};

use super::failure::Failure;
use super::no_answer::NoAnswer;
use super::properties::{LIST, describe, known_inverse, member, overlay};
use super::wire::{Asked, Entity, Text};
use crate::route::Route;

pub(super) const ANONYMOUS: &str = "anonymous";

/// A question with every member that its route needs. What the route searches for is left out.
pub(super) struct Question<'a> {
    asked: Asked<'a>,
    pub(super) subject_type: &'a str,
    /// The types that the operator accepts for users; none for any.
    user_types: &'a [String],
    user: Option<&'a str>,
    pub(super) action: &'a str,
    pub(super) module: &'a str,
    record: Option<&'a str>,
}

impl<'a> Question<'a> {
    pub(super) fn new(asked: Asked<'a>, route: Route, user_types: &'a [String]) -> Result<Self, Failure> {
        let need = |member: Option<&'a Option<Text<'a>>>, name: &str| match member {
            Some(Some(text)) => Ok(&*text.0),
            _ => Err(Failure::bad_request(format_args!("`{name}` is missing"))),
        };
        let unless = |sought: bool, member, name| (!sought).then(|| need(member, name)).transpose();
        let Asked { subject, action, resource, .. } = asked;
        let subject_type = need(subject.map(|subject| &subject.kind), "subject.type")?;
        let user = unless(route == Route::Subjects, subject.map(|subject| &subject.id), "subject.id")?;
        let action = unless(route == Route::Actions, action.map(|action| &action.name), "action.name")?;
        let module = need(resource.map(|resource| &resource.kind), "resource.type")?;
        let every_record = matches!(route, Route::Resources | Route::Filter);
        let record = unless(every_record, resource.map(|resource| &resource.id), "resource.id")?;
        let user = user.filter(|_| subject_type != ANONYMOUS);
        Ok(Self { asked, subject_type, user_types, user, action: action.unwrap_or_default(), module, record })
    }

    /// Builds the request, with the bundle's user and record under whatever properties the caller sent.
    pub(super) fn put<T>(
        &self,
        engine: &Engine,
        mut ask: impl FnMut(Request<'_>) -> Result<T, NoAnswer>,
    ) -> Result<T, NoAnswer> {
        if !(self.user_types.is_empty() || self.subject_type == ANONYMOUS || self.lists_users()) {
            return Err(NoAnswer::SubjectType(self.subject_type.into()));
        }
        let Asked { subject, action, resource, context } = self.asked;
        let from_context = |key| context.and_then(|context| context.get(key)).filter(|value| !value.is_null());
        let text = |key| {
            from_context(key).map(|value| value.as_str().ok_or(NoAnswer::Shape("context", key, "text"))).transpose()
        };
        let changes = from_context("changes")
            .map(|value| value.as_object().ok_or(NoAnswer::Shape("context", "changes", "an object")));
        let parents: Option<Vec<String>> = member(context, "context", "parents", LIST)?;
        let (policy, related) = (engine.policy(), self.related(engine)?);
        let mut request = Request::new(self.action, self.module)
            .user(self.user)
            .field(text("field")?)
            .site(text("site")?)
            .via(text("via")?)
            .now_text(text("time")?)
            .parents(parents.as_deref())
            .changes(changes.transpose()?)
            .related(related)
            .context(context)
            .action_properties(action.and_then(|action| action.properties.as_ref()));

        let user;
        if let Some((id, properties)) = self.user.zip(properties(subject)) {
            user = describe(policy, id, properties)?;
            request = request.described_user(id, &user);
        }
        let Some(id) = self.record else { return ask(request) };
        let records = engine.records(self.module)?;
        let mut values = match properties(resource) {
            None if records.row_of(id).is_some() => return ask(request.record(id)),
            None if !self.is_bare_entity(engine, id) => return ask(request),
            properties => overlay(policy, self.module, id, properties),
        };
        // A record given by its values has no inverses. Finding one reads a whole table, so each waits until it is needed.
        loop {
            let answer = ask(request.values(&values));
            let missing = answer.as_ref().err().map_or(&[][..], NoAnswer::missing).iter();
            let own = missing.filter(|own| own.module == self.module && own.id.as_deref() == Some(id));
            let found: Vec<_> = own
                .filter_map(|own| known_inverse(policy, own, related))
                .filter(|(key, _)| !values.contains_key(key))
                .collect();
            if found.is_empty() {
                return answer;
            }
            values.extend(found);
        }
    }

    /// The records under `context.related`. Format 1 reads none, so there the key is the caller's own.
    pub(super) fn related(&self, engine: &Engine) -> Result<Option<&'a Values>, NoAnswer> {
        let sent = self.asked.context.and_then(|context| context.get("related"));
        let sent = sent.filter(|value| !value.is_null() && engine.policy().format > 1);
        sent.map(|value| value.as_object().ok_or(NoAnswer::Shape("context", "related", "an object"))).transpose()
    }

    /// Whether a search for this type of subject goes through the policy's users.
    pub(super) fn lists_users(&self) -> bool {
        match self.user_types {
            [] => self.subject_type == "user",
            named => named.iter().any(|own| own == self.subject_type),
        }
    }

    /// Whether the context says what an update changes.
    pub(super) fn is_write(&self) -> bool {
        self.asked.context.is_some_and(|context| context.contains_key("changes") || context.contains_key("parents"))
    }

    /// The ids under `entities` of a module whose entries say all that matters of a record.
    pub(super) fn bare_entities<'e>(&self, engine: &'e Engine) -> impl Iterator<Item = &'e str> {
        let listed = self.reads_no_values(engine).then(|| engine.policy().entities.keys()).into_iter().flatten();
        listed.filter_map(|name| split_entity(name)).filter(|(module, _)| *module == self.module).map(|(_, id)| id)
    }

    fn is_bare_entity(&self, engine: &Engine, id: &str) -> bool {
        self.reads_no_values(engine) && engine.policy().entities.contains_key(&format!("{}:{id}", self.module))
    }

    fn reads_no_values(&self, engine: &Engine) -> bool {
        engine.policy().modules.get(self.module).is_some_and(|module| {
            module.tree.as_ref().is_some_and(|tree| tree.parent_field.is_none())
                && module.guards.is_empty()
                && module.schemes().eq([Scheme::Tree])
        })
    }
}

fn properties<'a>(entity: Option<&'a Entity<'a>>) -> Option<&'a Values> {
    entity?.properties.as_ref().filter(|properties| !properties.is_empty())
}
