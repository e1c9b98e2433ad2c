use std::sync::{Arc, Mutex};

use sightline_store::read_version;

use super::draft::Draft;
use super::lock::lock;
use crate::error::Result;

/// A version. A large one takes seconds to read, so that is left until the workspace has been let go.
pub(crate) struct SavedVersion(Mutex<State>);

enum State {
    /// Its JSON, and the draft whose records it may share.
    Written(String, Arc<Draft>),
    Known(Arc<Draft>),
}

impl SavedVersion {
    pub(crate) fn known(draft: Arc<Draft>) -> Arc<Self> {
        Arc::new(Self(State::Known(draft).into()))
    }

    pub(crate) fn written(text: String, current: Arc<Draft>) -> Arc<Self> {
        Arc::new(Self(State::Written(text, current).into()))
    }

    pub(crate) fn draft(&self) -> Result<Arc<Draft>> {
        let mut state = lock(&self.0);
        let draft = match &*state {
            State::Written(text, current) => Draft::new(read_version(text, current.policy())?),
            State::Known(draft) => draft.clone(),
        };
        *state = State::Known(draft.clone());
        Ok(draft)
    }
}
