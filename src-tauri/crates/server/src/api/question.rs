//! AuthZEN's subject, action, resource and context as the engine's request.

use serde::de::DeserializeOwned;
use serde_json::Value;
use sightline_bundle::{Request, RequestError, User, Values};
use sightline_engine::Engine;
use sightline_model::{Scheme, split_entity};

use super::failure::Failure;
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

/// Why a well-formed question is denied without being put to the rules.
#[derive(Debug, thiserror::Error)]
pub(super) enum NoAnswer {
    #[error(transparent)]
    Request(#[from] RequestError),
    #[error(transparent)]
    Filter(#[from] sightline_bundle::FilterError),
    #[error("`{0}.{1}` must be {2}")]
    Shape(&'static str, &'static str, &'static str),
    #[error("this service takes no subjects of the type `{0}`")]
    SubjectType(String),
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
        ask: impl FnOnce(Request<'_>) -> Result<T, NoAnswer>,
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
        let mut request = Request::new(self.action, self.module)
            .user(self.user)
            .field(text("field")?)
            .site(text("site")?)
            .via(text("via")?)
            .now_text(text("time")?)
            .parents(parents.as_deref())
            .changes(changes.transpose()?)
            .context(context)
            .action_properties(action.and_then(|action| action.properties.as_ref()));

        let (user, values);
        if let Some((id, properties)) = self.user.zip(properties(subject)) {
            user = describe(engine.policy().users.get(id).cloned().unwrap_or_default(), properties)?;
            request = request.described_user(id, &user);
        }
        if let Some(id) = self.record {
            let records = engine.records(self.module)?;
            match properties(resource) {
                None if records.row_of(id).is_some() => request = request.record(id),
                None if !self.is_bare_entity(engine, id) => {}
                properties => {
                    values = overlay(records.get(id), properties, id);
                    request = request.values(&values);
                }
            }
        }
        ask(request)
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

const LIST: &str = "a list of text";

fn properties<'a>(entity: Option<&'a Entity<'a>>) -> Option<&'a Values> {
    entity?.properties.as_ref().filter(|properties| !properties.is_empty())
}

fn overlay(stored: Option<Values>, properties: Option<&Values>, id: &str) -> Values {
    let mut values = stored.unwrap_or_default();
    values.extend(properties.into_iter().flatten().map(|(key, value)| (key.clone(), value.clone())));
    values.insert("id".into(), id.into());
    values
}

fn describe(mut user: User, properties: &Values) -> Result<User, NoAnswer> {
    const OWN: [&str; 8] = ["roles", "group", "groups", "name", "sites", "entities", "active", "attributes"];
    let (given, place) = (Some(properties), "subject.properties");
    user.roles = member(given, place, "roles", LIST)?.unwrap_or(user.roles);
    user.group = member(given, place, "group", "text")?.or(user.group);
    user.groups = member(given, place, "groups", LIST)?.unwrap_or(user.groups);
    user.name = member(given, place, "name", "text")?.or(user.name);
    user.sites = member(given, place, "sites", LIST)?.or(user.sites);
    user.entities = member(given, place, "entities", LIST)?.unwrap_or(user.entities);
    // A claim in an old token must not bring back someone whom the policy has shut out.
    user.active &= member(given, place, "active", "true or false")?.unwrap_or(true);
    user.attributes.extend(member::<Values>(given, place, "attributes", "an object")?.unwrap_or_default());
    let others = properties.iter().filter(|(key, _)| !OWN.contains(&key.as_str()));
    user.attributes.extend(others.map(|(key, value)| (key.clone(), value.clone())));
    Ok(user)
}

/// Null counts as absent.
fn member<T: DeserializeOwned>(
    values: Option<&Values>,
    place: &'static str,
    key: &'static str,
    shape: &'static str,
) -> Result<Option<T>, NoAnswer> {
    let value: &Value = values.and_then(|values| values.get(key)).unwrap_or(&Value::Null);
    serde::Deserialize::deserialize(value).map_err(|_| NoAnswer::Shape(place, key, shape))
}
