//! A request as JSON. Names borrow from the body, and unknown members are ignored.
//!
//! Every member is optional here, because which are needed depends on the route, and in a batch a missing one fails
//! only its own item.

use std::borrow::Cow;
use std::fmt;
use std::marker::PhantomData;

use serde::de::value::MapAccessDeserializer;
use serde::de::{Deserializer, MapAccess, Visitor};
use serde::{Deserialize, Serialize};
use sightline_bundle::Values;

use super::failure::Failure;
use crate::limits;

#[derive(Deserialize)]
#[serde(bound = "'de: 'a")]
pub(super) struct Body<'a> {
    subject: Option<Object<Entity<'a>>>,
    action: Option<Object<Action<'a>>>,
    resource: Option<Object<Entity<'a>>>,
    context: Option<Values>,
    pub(super) evaluations: Option<Vec<Object<Item<'a>>>>,
    pub(super) options: Option<Object<Options>>,
    pub(super) page: Option<Object<Page>>,
    /// The database that a filter is for.
    pub(super) to: Option<serde_json::Value>,
    /// How an SQL filter fits into its query. Other routes ignore it, whatever it holds.
    pub(super) sql: Option<serde_json::Value>,
}

#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub(super) struct SqlOptions {
    pub(super) alias: Option<String>,
    pub(super) first_param: Option<u16>,
    pub(super) placeholders: sightline_bundle::Placeholders,
}

#[derive(Deserialize)]
#[serde(bound = "'de: 'a")]
pub(super) struct Item<'a> {
    subject: Option<Object<Entity<'a>>>,
    action: Option<Object<Action<'a>>>,
    resource: Option<Object<Entity<'a>>>,
    context: Option<Values>,
}

/// The four parts of a question, wherever in the body each came from.
#[derive(Clone, Copy, Serialize)]
pub(super) struct Asked<'a> {
    pub(super) subject: Option<&'a Entity<'a>>,
    pub(super) action: Option<&'a Action<'a>>,
    pub(super) resource: Option<&'a Entity<'a>>,
    pub(super) context: Option<&'a Values>,
}

#[derive(Deserialize, Serialize)]
#[serde(bound(deserialize = "'de: 'a"))]
pub(super) struct Entity<'a> {
    #[serde(rename = "type")]
    pub(super) kind: Option<Text<'a>>,
    pub(super) id: Option<Text<'a>>,
    pub(super) properties: Option<Values>,
}

#[derive(Deserialize, Serialize)]
#[serde(bound(deserialize = "'de: 'a"))]
pub(super) struct Action<'a> {
    pub(super) name: Option<Text<'a>>,
    pub(super) properties: Option<Values>,
}

#[derive(Deserialize)]
pub(super) struct Options {
    pub(super) evaluations_semantic: Option<Semantic>,
}

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Semantic {
    ExecuteAll,
    DenyOnFirstDeny,
    PermitOnFirstPermit,
}

#[derive(Deserialize)]
pub(super) struct Page {
    pub(super) token: Option<String>,
    pub(super) limit: Option<usize>,
}

/// Serde borrows a `Cow` only where it is a field by itself.
#[derive(Deserialize, Serialize)]
#[serde(transparent)]
pub(super) struct Text<'a>(#[serde(borrow)] pub(super) Cow<'a, str>);

/// Serde would otherwise also read a list as a struct, member by member.
pub(super) struct Object<T>(pub(super) T);

impl<'a> Body<'a> {
    pub(super) fn parse(bytes: &'a [u8]) -> Result<Self, Failure> {
        if nests_too_deep(bytes) {
            return Err(Failure::bad_request(format_args!("a body may nest {} deep", limits::NESTING)));
        }
        let body = serde_json::from_slice(bytes).map(|Object(body)| body);
        body.map_err(|error| Failure::bad_request(format_args!("the body cannot be read: {error}")))
    }

    pub(super) fn asked(&self) -> Asked<'_> {
        let (subject, action, resource) = (inside(&self.subject), inside(&self.action), inside(&self.resource));
        Asked { subject, action, resource, context: self.context.as_ref() }
    }
}

impl Item<'_> {
    /// Each of its parts replaces the default whole.
    pub(super) fn over<'a>(&'a self, defaults: Asked<'a>) -> Asked<'a> {
        Asked {
            subject: inside(&self.subject).or(defaults.subject),
            action: inside(&self.action).or(defaults.action),
            resource: inside(&self.resource).or(defaults.resource),
            context: self.context.as_ref().or(defaults.context),
        }
    }
}

pub(super) fn inside<T>(member: &Option<Object<T>>) -> Option<&T> {
    member.as_ref().map(|object| &object.0)
}

impl<'de, T: Deserialize<'de>> Deserialize<'de> for Object<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Members<T>(PhantomData<T>);
        impl<'de, T: Deserialize<'de>> Visitor<'de> for Members<T> {
            type Value = T;

            fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str("an object")
            }

            fn visit_map<A: MapAccess<'de>>(self, members: A) -> Result<T, A::Error> {
                T::deserialize(MapAccessDeserializer::new(members))
            }
        }
        deserializer.deserialize_map(Members(PhantomData)).map(Self)
    }
}

fn nests_too_deep(json: &[u8]) -> bool {
    let (mut depth, mut in_text, mut escaped) = (0_usize, false, false);
    json.iter().any(|byte| {
        match byte {
            _ if escaped => escaped = false,
            b'\\' => escaped = in_text,
            b'"' => in_text = !in_text,
            b'[' | b'{' if !in_text => depth += 1,
            b']' | b'}' if !in_text => depth = depth.saturating_sub(1),
            _ => {}
        }
        depth > limits::NESTING
    })
}
