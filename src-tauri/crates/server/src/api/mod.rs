//! From a request's body to its answer. Nothing here decides: each route only puts questions to the engine.

mod evaluate;
mod exchange;
mod failure;
mod no_answer;
mod page;
mod properties;
mod question;
mod search;
mod wire;

use axum::body::Bytes;
pub(crate) use exchange::Exchange;
pub(crate) use failure::Failure;
use wire::Body;

use crate::route::Route;

impl Exchange<'_> {
    pub(crate) fn answer(&self, bytes: &[u8]) -> Result<Bytes, Failure> {
        let body = Body::parse(bytes)?;
        match self.route {
            Route::Evaluation => self.evaluation(&body),
            Route::Evaluations => self.evaluations(&body),
            Route::Subjects | Route::Resources | Route::Actions => self.search(&body),
            Route::Fields => self.fields(&body),
            Route::Filter => self.filter(&body),
        }
    }
}
