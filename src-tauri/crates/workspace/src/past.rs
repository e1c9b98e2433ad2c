use std::sync::{Arc, Mutex};

use sightline_engine::{Engine, Policy, progress};

use crate::lock::lock;
use crate::{Draft, Result, store};

/// A version. A large one takes seconds to read, so that is left until the workspace has been let go.
pub(crate) struct Past(Mutex<State>);

enum State {
    /// Its JSON, and the draft whose records it may share.
    Written(String, Arc<Draft>),
    Known(Arc<Draft>),
}

impl Past {
    pub(crate) fn known(draft: Arc<Draft>) -> Arc<Self> {
        Arc::new(Self(State::Known(draft).into()))
    }

    pub(crate) fn written(text: String, current: Arc<Draft>) -> Arc<Self> {
        Arc::new(Self(State::Written(text, current).into()))
    }

    pub(crate) fn draft(&self) -> Result<Arc<Draft>> {
        let mut state = lock(&self.0);
        let draft = match &*state {
            State::Written(text, current) => Draft::new(read(text, current.policy())?),
            State::Known(draft) => draft.clone(),
        };
        *state = State::Known(draft.clone());
        Ok(draft)
    }
}

/// A version's engine. It shares the records that `current` has too, which no diff then needs to read.
pub(crate) fn read(text: &str, current: &Policy) -> Result<Engine> {
    let _stage = progress::stage("Reading an earlier version", None);
    let mut policy: Policy = serde_json::from_str(text)?;
    for (module, table) in &mut policy.records {
        current.records.get(module).into_iter().for_each(|same| table.share_with(same));
    }
    store::compile(policy)
}
