//! The engine's explanations, made safe to show.

use sightline_engine::{Decision, Engine, Explanation, Request, RequestError};
use sightline_model::stored_credentials::Mask;

/// An explanation quotes the values that rules compared, and one may be a credential. This hides those.
pub struct Explainer<'a> {
    engine: &'a Engine,
    mask: Mask,
}

impl<'a> Explainer<'a> {
    /// It reads every user, so keep it for a run of questions.
    pub fn new(engine: &'a Engine) -> Self {
        Self { engine, mask: Mask::of(engine.policy()) }
    }

    pub fn explain(&self, request: &Request<'_>) -> Result<(Decision, Explanation), RequestError> {
        let (decision, mut explanation) = self.engine.explain(request)?;
        for part in explanation.sentences.iter_mut().flat_map(|sentence| &mut sentence.0) {
            self.mask.apply(&mut part.text);
        }
        Ok((decision, explanation))
    }
}
