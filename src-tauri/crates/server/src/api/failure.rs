use std::fmt::Display;

use axum::body::Bytes;
use axum::http::StatusCode;
use serde::Serialize;
use serde_json::Value;

/// An answer other than 200, with its body. That is the message, unless there is more to say.
pub(crate) struct Failure(pub(crate) StatusCode, pub(crate) Value);

impl Failure {
    pub(crate) fn bad_request(message: impl Display) -> Self {
        Self(StatusCode::BAD_REQUEST, message.to_string().into())
    }

    pub(crate) fn internal(cause: impl Display) -> Self {
        Self(StatusCode::INTERNAL_SERVER_ERROR, cause.to_string().into())
    }
}

pub(super) fn to_bytes(answer: &impl Serialize) -> Result<Bytes, Failure> {
    serde_json::to_vec(answer).map(Bytes::from).map_err(Failure::internal)
}
