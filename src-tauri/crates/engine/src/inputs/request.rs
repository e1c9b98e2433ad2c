use std::sync::Arc;

use jiff::Timestamp;
use sightline_model::{Question, RecordRef, User, Values, reveal};

use super::reach::{MOST_RECORDS_READ, Missing};

/// A question for the engine. It borrows everything, so asking allocates nothing.
///
/// Without [`user`](Self::user) it is a visitor's, and without a record it is about every record.
///
/// ```
/// let every_order = sightline_engine::Request::new("update", "Order").user("ana");
/// let one_order = every_order.record("o1");
/// let its_amount = one_order.field("amount");
/// ```
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Request<'a> {
    pub(crate) user: Option<&'a str>,
    pub(crate) described: Option<&'a User>,
    pub(crate) action: &'a str,
    pub(crate) module: &'a str,
    pub(crate) record: Option<Record<'a>>,
    pub(crate) field: Option<&'a str>,
    pub(crate) site: &'a str,
    pub(crate) now: Option<Now<'a>>,
    pub(crate) context: Option<&'a Values>,
    pub(crate) action_properties: Option<&'a Values>,
    pub(crate) via: Option<&'a str>,
    pub(crate) parents: Option<&'a [String]>,
    pub(crate) changes: Option<&'a Values>,
    pub(crate) related: Option<&'a Values>,
    pub(crate) standing: Standing,
}

/// How the conditions on the person are taken.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Standing {
    /// It is an error if one cannot be told.
    Judged,
    /// Those that cannot be told are as these bits say.
    Assumed(u32),
    /// They are not asked: the person is active, and holds what is written on them.
    AsWritten,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Record<'a> {
    Stored(&'a str),
    Inline(&'a Values),
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Now<'a> {
    Instant(Timestamp),
    Text(&'a str),
}

/// The engine's answer.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Decision {
    pub allow: bool,
    /// The question had no record and is denied, but some records could pass.
    pub depends: bool,
    /// The message of a guard that refused.
    pub message: Option<Arc<str>>,
}

/// A question that has no answer. Treat it as a denial.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum RequestError {
    #[error("unknown user `{}`", reveal(.0))]
    UnknownUser(String),
    #[error("unknown role `{}`", reveal(.0))]
    UnknownRole(String),
    #[error("unknown group `{}`", reveal(.0))]
    UnknownGroup(String),
    #[error("`{}` cannot end; `until` takes account, or role:NAME or group:ID of the policy", reveal(.0))]
    UnknownHolding(String),
    #[error("unknown module `{}`", reveal(.0))]
    UnknownModule(String),
    #[error("{module} has no record `{}`", reveal(.id))]
    UnknownRecord { module: String, id: String },
    #[error("{module} has no field `{}`", reveal(.field))]
    UnknownField { module: String, field: String },
    #[error("cannot create `{id}`: {module} already has a record with that id")]
    RecordExists { module: String, id: String },
    #[error("`{}` is no entity; a parent is written Module:ID", reveal(.0))]
    UnknownEntity(String),
    #[error("`{}` is no lookup; `via` names a ref field as Module.field", reveal(.0))]
    UnknownLookup(String),
    #[error("`{}` is no time; write ISO 8601, such as 2026-03-18T12:00:00Z", reveal(.0))]
    BadTime(String),
    #[error("a record's id must be text or a whole number")]
    BadRecordId,
    #[error("the field `{field}` of {module} {reason}")]
    BadValue { module: String, field: String, reason: String },
    #[error("`changes` go only with create and update, not with `{0}`")]
    ChangesWithoutWrite(String),
    #[error("no exact filter exists: rights here pass through too many grantors (forced_propagation is off)")]
    NoExactFilter,
    #[error("no database can answer this exactly: {0}")]
    NoDatabaseFilter(&'static str),
    /// The answer depends on related records or keys that are not known.
    #[error("the answer depends on {}; send that under `related`", some_of(.0))]
    Missing(Vec<Missing>),
    #[error("`related` is written {{MODULE: {{ID: VALUES}}}}, and its `{}` is no object", reveal(.0))]
    BadRelated(String),
    #[error("the rules read more than {MOST_RECORDS_READ} related records for one answer, which is the limit")]
    TooManyRelated,
}

fn some_of(missing: &[Missing]) -> String {
    const MOST_SHOWN: usize = 5;
    let more = missing.len().checked_sub(MOST_SHOWN + 1).map(|more| format!("{} more", more + 1));
    missing.iter().take(MOST_SHOWN).map(Missing::to_string).chain(more).collect::<Vec<_>>().join(", and ")
}

impl RequestError {
    /// Names each thing once.
    pub(crate) fn missing(missing: Vec<Missing>) -> Self {
        Self::Missing(missing.into_iter().collect::<indexmap::IndexSet<_>>().into_iter().collect())
    }
}

impl<'a> Request<'a> {
    pub fn new(action: &'a str, module: &'a str) -> Self {
        Self {
            user: None,
            described: None,
            action,
            module,
            record: None,
            field: None,
            site: "main",
            now: None,
            context: None,
            action_properties: None,
            via: None,
            parents: None,
            changes: None,
            related: None,
            standing: Standing::Judged,
        }
    }

    /// A user of the policy, by id; `None` is a visitor.
    pub fn user(self, id: impl Into<Option<&'a str>>) -> Self {
        Self { user: id.into(), described: None, ..self }
    }

    /// Someone as the caller describes them, whatever the policy says of that id.
    pub fn described_user(self, id: &'a str, user: &'a User) -> Self {
        Self { user: Some(id), described: Some(user), ..self }
    }

    pub fn action(self, action: &'a str) -> Self {
        Self { action, ..self }
    }

    pub fn module(self, module: &'a str) -> Self {
        Self { module, ..self }
    }

    /// A record that the policy holds, by id; `None` is no record.
    pub fn record(self, id: impl Into<Option<&'a str>>) -> Self {
        Self { record: id.into().map(Record::Stored), ..self }
    }

    /// A record by its values, with an `id` if it has one. For `create` it is the draft.
    pub fn values(self, values: &'a Values) -> Self {
        Self { record: Some(Record::Inline(values)), ..self }
    }

    pub fn field(self, field: impl Into<Option<&'a str>>) -> Self {
        Self { field: field.into(), ..self }
    }

    /// The default is `main`.
    pub fn site(self, site: impl Into<Option<&'a str>>) -> Self {
        Self { site: site.into().unwrap_or("main"), ..self }
    }

    /// The default is the moment of asking.
    pub fn now(self, now: Timestamp) -> Self {
        Self { now: Some(Now::Instant(now)), ..self }
    }

    /// The time as ISO 8601. Without an offset it is in the policy's zone.
    pub fn now_text(self, now: impl Into<Option<&'a str>>) -> Self {
        Self { now: now.into().map(Now::Text), ..self }
    }

    /// What conditions read as `$context.PATH`.
    pub fn context(self, context: impl Into<Option<&'a Values>>) -> Self {
        Self { context: context.into(), ..self }
    }

    /// What conditions read as `$action.PATH`.
    pub fn action_properties(self, properties: impl Into<Option<&'a Values>>) -> Self {
        Self { action_properties: properties.into(), ..self }
    }

    /// The lookup, `Module.field`, through which the record is read.
    pub fn via(self, via: impl Into<Option<&'a str>>) -> Self {
        Self { via: via.into(), ..self }
    }

    /// The entities (`Module:ID`) under which `create` puts the record, or to which `update` moves it.
    pub fn parents(self, parents: impl Into<Option<&'a [String]>>) -> Self {
        Self { parents: parents.into(), ..self }
    }

    /// The values that `update` or `create` sets. Each must fit its field, and the action is needed on that field.
    pub fn changes(self, changes: impl Into<Option<&'a Values>>) -> Self {
        Self { changes: changes.into(), ..self }
    }

    /// The records that rules read through relations, as `{MODULE: {ID: VALUES}}`, with null for one that does not exist.
    /// They take the place of stored ones. If the answer needs more, it is a [`RequestError::Missing`].
    pub fn related(self, related: impl Into<Option<&'a Values>>) -> Self {
        Self { related: related.into(), ..self }
    }
}

impl<'a> Request<'a> {
    /// The request that a question in JSON stands for.
    pub fn of(question: &'a Question) -> Self {
        let request = Self::new(&question.action, &question.module)
            .user(question.user.as_deref())
            .field(question.field.as_deref())
            .site(question.site.as_deref())
            .now_text(question.now.as_deref())
            .context(question.context.as_ref())
            .action_properties(question.action_properties.as_ref())
            .via(question.via.as_deref())
            .parents(question.parents.as_deref())
            .changes(question.changes.as_ref())
            .related(question.related.as_ref());
        match &question.record {
            None => request,
            Some(RecordRef::Id(id)) => request.record(id.as_str()),
            Some(RecordRef::Inline(values)) => request.values(values),
        }
    }
}

impl<'a> Request<'a> {
    /// The module whose records the request's residual is about.
    #[doc(hidden)]
    pub fn module_name(&self) -> &'a str {
        self.module
    }

    #[doc(hidden)]
    pub fn user_id(&self) -> Option<&'a str> {
        self.user
    }

    #[doc(hidden)]
    pub fn action_name(&self) -> &'a str {
        self.action
    }

    /// The record given by value, if there is one, with `changes` laid over it.
    #[doc(hidden)]
    pub fn given_values(&self) -> Values {
        let record = if let Some(Record::Inline(values)) = self.record { Some(values) } else { None };
        record.into_iter().chain(self.changes).flatten().map(|(key, value)| (key.clone(), value.clone())).collect()
    }

    /// Whether the caller describes the person, who then need not be a user of the policy.
    #[doc(hidden)]
    pub fn is_described(&self) -> bool {
        self.described.is_some()
    }

    /// The values that the request sets on records that exist.
    #[doc(hidden)]
    pub fn updated_values(&self) -> Option<&'a Values> {
        self.changes.filter(|_| self.action == "update")
    }
}
