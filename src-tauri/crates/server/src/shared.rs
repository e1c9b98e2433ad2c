use std::sync::Arc;

use arc_swap::ArcSwap;
use sightline_bundle::Bundle;

use crate::Config;
use crate::event::Report;
use crate::log::Log;
use crate::metrics::Metrics;

/// What every request reads. None of it is behind a lock.
pub(crate) struct Shared {
    pub(crate) config: Config,
    pub(crate) bundle: ArcSwap<Bundle>,
    pub(crate) metrics: Arc<Metrics>,
    pub(crate) log: Option<Log>,
    pub(crate) report: Report,
}
