use std::net::SocketAddr;
use std::sync::Arc;

use arc_swap::ArcSwap;
use sightline_bundle::Manifest;
use tokio::net::TcpListener;
use tokio::runtime::Runtime;
use tokio::sync::oneshot;
use tokio::task::JoinHandle;

use crate::event::{Event, Report};
use crate::log::Log;
use crate::metrics::Metrics;
use crate::reload::Watcher;
use crate::shared::Shared;
use crate::{Config, StartError, connections, http, limits};

/// A running service, on threads of its own. Start and stop it outside any async runtime.
pub struct Server {
    url: String,
    address: SocketAddr,
    shared: Arc<Shared>,
    stop: oneshot::Sender<()>,
    serving: JoinHandle<()>,
    runtime: Runtime,
}

impl Server {
    /// Loads the bundle and starts to answer. `report` hears of each later [`Event`].
    pub fn start(mut config: Config, report: impl Fn(Event) + Send + Sync + 'static) -> Result<Self, StartError> {
        config.validate()?;
        let (watcher, bundle) = Watcher::load(&config)?;
        let tls = config.tls.as_ref().map(|(chain, key)| connections::tls(chain, key)).transpose()?;
        let mut runtime = tokio::runtime::Builder::new_multi_thread();
        // Searches and long batches run on the blocking threads, and more of those would only compete for the cores.
        let threads = std::thread::available_parallelism().map_or(1, usize::from) * 2 + 1;
        let runtime = runtime.enable_all().max_blocking_threads(threads).build().map_err(StartError::System)?;

        let cannot_listen = |cause| StartError::Listen { address: config.listen, cause };
        let listener = runtime.block_on(TcpListener::bind(config.listen)).map_err(cannot_listen)?;
        let address = listener.local_addr().map_err(cannot_listen)?;
        config.listen = address;
        let url = format!("{}://{address}", config.scheme());

        let (report, metrics): (Report, _) = (Arc::new(report), Arc::new(Metrics::default()));
        let log = config.decision_log.as_ref().map(|path| Log::open(path, &metrics, &report)).transpose()?;
        let shared = Arc::new(Shared { config, bundle: ArcSwap::from_pointee(bundle), metrics, log, report });
        watcher.watch(Arc::downgrade(&shared)).map_err(StartError::System)?;
        let (stop, stopped) = oneshot::channel();
        let serving = connections::serve(listener, tls, http::router(shared.clone()), shared.report.clone(), stopped);
        Ok(Self { url, address, shared, stop, serving: runtime.spawn(serving), runtime })
    }

    /// Where it listens, with the port that the system chose if 0 was asked for.
    pub fn address(&self) -> SocketAddr {
        self.address
    }

    /// The address as a URL, such as `http://127.0.0.1:8181`.
    pub fn url(&self) -> &str {
        &self.url
    }

    /// Of the bundle in use.
    pub fn manifest(&self) -> Manifest {
        self.shared.bundle.load().manifest().clone()
    }

    /// Serves until the process is interrupted or terminated, and then [stops](Self::stop).
    ///
    /// `ready` is called once those signals are caught, so that one sent after it cannot cut a request short.
    pub fn run_until_signal(self, ready: impl FnOnce(&Self)) -> std::io::Result<()> {
        let signal = self.runtime.block_on(async { signal() })?;
        ready(&self);
        self.runtime.block_on(signal);
        self.stop();
        Ok(())
    }

    /// Takes no more connections, finishes the requests under way, and writes out the decision log.
    pub fn stop(self) {
        drop(self.stop);
        // A task that has panicked has nothing left to finish.
        let _ = self.runtime.block_on(self.serving);
        self.runtime.shutdown_timeout(limits::GRACE);
        self.shared.log.iter().for_each(Log::flush);
    }
}

#[cfg(unix)]
fn signal() -> std::io::Result<impl Future<Output = ()>> {
    use tokio::signal::unix::{SignalKind, signal};
    let (mut interrupt, mut terminate) = (signal(SignalKind::interrupt())?, signal(SignalKind::terminate())?);
    Ok(async move {
        tokio::select! {
            _ = interrupt.recv() => {}
            _ = terminate.recv() => {}
        }
    })
}

#[cfg(windows)]
fn signal() -> std::io::Result<impl Future<Output = ()>> {
    let mut interrupt = tokio::signal::windows::ctrl_c()?;
    Ok(async move { interrupt.recv().await.unwrap_or_default() })
}
