//! Decisions, singly and in batches, permitted fields, and row filters.

use std::sync::Arc;

use axum::body::Bytes;
use axum::http::StatusCode;
use serde::Serialize;
use serde_json::json;
use sightline_bundle::{Decision, FilterOptions, Target};

use super::exchange::Exchange;
use super::failure::{Failure, to_bytes};
use super::no_answer::{Fault, NoAnswer};
use super::question::Question;
use super::wire::{Asked, Body, Semantic, SqlOptions, inside};
use crate::limits;

#[derive(Serialize)]
struct Answer {
    decision: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    context: Option<Reason>,
}

#[derive(Serialize)]
#[serde(untagged)]
enum Reason {
    Guard { message: Arc<str> },
    Depends { depends: bool },
    Error(Fault),
}

impl Exchange<'_> {
    pub(super) fn evaluation(&self, body: &Body<'_>) -> Result<Bytes, Failure> {
        let asked = body.asked();
        match self.record(asked, self.check(&self.question(asked)?)) {
            Answer { decision: true, context: None } => Ok(Bytes::from_static(br#"{"decision":true}"#)),
            Answer { decision: false, context: None } => Ok(Bytes::from_static(br#"{"decision":false}"#)),
            answer => to_bytes(&answer),
        }
    }

    pub(super) fn evaluations(&self, body: &Body<'_>) -> Result<Bytes, Failure> {
        #[derive(Serialize)]
        struct Answers {
            evaluations: Vec<Answer>,
        }
        let items = body.evaluations.as_deref().unwrap_or_default();
        if items.is_empty() {
            return self.evaluation(body);
        }
        if items.len() > limits::BATCH {
            return Err(Failure::bad_request(format_args!("a batch may hold {} evaluations", limits::BATCH)));
        }
        let stop_at = match inside(&body.options).and_then(|options| options.evaluations_semantic) {
            None | Some(Semantic::ExecuteAll) => None,
            Some(Semantic::DenyOnFirstDeny) => Some(false),
            Some(Semantic::PermitOnFirstPermit) => Some(true),
        };
        let mut evaluations = Vec::with_capacity(items.len());
        for asked in items.iter().map(|item| item.0.over(body.asked())) {
            let incomplete =
                |Failure(_, why)| Fault { error: why.as_str().unwrap_or_default().into(), missing: Vec::new() };
            let question = self.question(asked).map_err(incomplete);
            let answer = self.record(asked, question.and_then(|question| self.check(&question)));
            let stops = Some(answer.decision) == stop_at;
            evaluations.push(answer);
            if stops {
                break;
            }
        }
        to_bytes(&Answers { evaluations })
    }

    pub(super) fn fields(&self, body: &Body<'_>) -> Result<Bytes, Failure> {
        #[derive(Serialize)]
        struct Permitted<'a> {
            #[serde(flatten)]
            answer: Answer,
            fields: Vec<&'a str>,
        }
        let (asked, mut fields) = (body.asked(), Vec::new());
        let decision = self.question(asked)?.put(self.bundle.engine(), |request| {
            let decision = self.bundle.check(&request.field(None))?;
            if decision.allow {
                fields = self.bundle.permitted_fields(&request)?;
            }
            Ok(decision)
        });
        to_bytes(&Permitted { answer: self.record(asked, decision.map_err(Fault::from)), fields })
    }

    pub(super) fn filter(&self, body: &Body<'_>) -> Result<Bytes, Failure> {
        let (asked, engine) = (body.asked(), self.bundle.engine());
        let question = self.question(asked)?;
        let target = body.to.as_ref().and_then(|to| to.as_str()?.parse::<Target>().ok());
        let target =
            target.ok_or_else(|| Failure::bad_request("`to` must be postgres, sqlite, mongo or mongo-pipeline"))?;
        let sql = body.sql.clone().map_or_else(|| Ok(SqlOptions::default()), serde_json::from_value);
        let SqlOptions { alias, first_param, placeholders } =
            sql.map_err(|error| Failure::bad_request(format!("`sql`: {error}")))?;
        let options =
            FilterOptions::default().alias(alias.as_deref()).first_param(first_param).placeholders(placeholders);
        let filter = question.put(engine, |request| Ok(self.bundle.filter_with(&request, target, &options)?));
        self.log(asked, || json!({"to": target, "error": filter.as_ref().err().map(NoAnswer::to_string)}));
        let refusal = |fault: Fault| if fault.missing.is_empty() { fault.error.into() } else { json!(fault) };
        to_bytes(&filter.map_err(|error| Failure(StatusCode::UNPROCESSABLE_ENTITY, refusal(error.into())))?)
    }

    fn check(&self, question: &Question<'_>) -> Result<Decision, Fault> {
        question.put(self.bundle.engine(), |request| Ok(self.bundle.check(&request)?)).map_err(Fault::from)
    }

    /// Counts and logs a decision. An error is a denial.
    fn record(&self, asked: Asked<'_>, outcome: Result<Decision, Fault>) -> Answer {
        self.shared.metrics.decided(outcome.as_ref().ok().map(|decision| decision.allow));
        let answer = match outcome {
            Ok(Decision { allow, depends, message, .. }) => {
                let guard = message.map(|message| Reason::Guard { message });
                Answer { decision: allow, context: guard.or(depends.then_some(Reason::Depends { depends })) }
            }
            Err(fault) => Answer { decision: false, context: Some(Reason::Error(fault)) },
        };
        self.log(asked, || json!(answer));
        answer
    }
}
