//! Accepts connections, with or without TLS, and lets them finish when the service stops.

use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use axum::Router;
use hyper::server::conn::http1;
use hyper::service::{Service, service_fn};
use hyper_util::rt::{TokioIo, TokioTimer};
use hyper_util::server::graceful::{GracefulShutdown, Watcher};
use hyper_util::service::TowerToHyperService;
use tokio::io::{AsyncRead, AsyncWrite};
use tokio::net::TcpListener;
use tokio::sync::{Semaphore, oneshot};
use tokio::time::timeout;
use tokio_rustls::TlsAcceptor;
use tokio_rustls::rustls::pki_types::pem::PemObject;
use tokio_rustls::rustls::pki_types::{CertificateDer, PrivateKeyDer};
use tokio_rustls::rustls::{ServerConfig, crypto};

use crate::event::Report;
use crate::http::REQUEST_ID;
use crate::{Event, StartError, limits};

pub(crate) async fn serve(
    listener: TcpListener,
    tls: Option<TlsAcceptor>,
    router: Router,
    report: Report,
    mut stopped: oneshot::Receiver<()>,
) {
    let (open, places) = (GracefulShutdown::new(), Arc::new(Semaphore::new(limits::CONNECTIONS)));
    loop {
        let next = async { (places.clone().acquire_owned().await, listener.accept().await) };
        let (place, stream) = tokio::select! {
            next = next => next,
            _ = &mut stopped => break,
        };
        let stream = match stream {
            Ok((stream, _)) => stream,
            Err(error) if error.kind() == std::io::ErrorKind::ConnectionAborted => continue,
            Err(error) => {
                // Most likely the process is out of file descriptors, and trying again at once would spin.
                report(Event::Trouble(format!("Cannot accept a connection: {error}")));
                tokio::time::sleep(Duration::from_millis(500)).await;
                continue;
            }
        };
        // Without it answers are only slower.
        let _ = stream.set_nodelay(true);
        let (tls, router, watcher) = (tls.clone(), router.clone(), open.watcher());
        tokio::spawn(async move {
            match tls {
                None => converse(stream, router, watcher).await,
                Some(tls) => {
                    if let Ok(Ok(stream)) = timeout(limits::SENDING, tls.accept(stream)).await {
                        converse(stream, router, watcher).await;
                    }
                }
            }
            drop(place);
        });
    }
    drop(listener);
    // Whoever is still sending after that is cut off.
    let _ = timeout(limits::GRACE, open.shutdown()).await;
}

pub(crate) fn tls(chain: &Path, key: &Path) -> Result<TlsAcceptor, StartError> {
    let unusable = |path: &Path, cause: &dyn ToString| StartError::Tls { path: path.into(), cause: cause.to_string() };
    let certificates = CertificateDer::pem_file_iter(chain).and_then(Iterator::collect::<Result<Vec<_>, _>>);
    let certificates = certificates.map_err(|error| unusable(chain, &error))?;
    if certificates.is_empty() {
        return Err(unusable(chain, &"it holds no PEM certificate"));
    }
    let secret = PrivateKeyDer::from_pem_file(key).map_err(|error| unusable(key, &error))?;
    #[expect(deprecated, reason = "ring lacks post-quantum key exchange, but builds in a fraction of aws-lc's time")]
    let provider = crypto::ring::default_provider();
    let config = ServerConfig::builder_with_provider(provider.into())
        .with_safe_default_protocol_versions()
        .and_then(|builder| builder.with_no_client_auth().with_single_cert(certificates, secret));
    Ok(Arc::new(config.map_err(|error| unusable(key, &error))?).into())
}

async fn converse(stream: impl AsyncRead + AsyncWrite + Unpin + Send + 'static, router: Router, watcher: Watcher) {
    let routes = TowerToHyperService::new(router);
    // The id is returned here so that every answer has it, those of the router itself included.
    let service = service_fn(move |request: hyper::Request<hyper::body::Incoming>| {
        let (id, answer) = (request.headers().get(REQUEST_ID).cloned(), routes.call(request));
        async move {
            let mut response = answer.await?;
            response.headers_mut().extend(id.map(|id| (REQUEST_ID, id)));
            Ok::<_, std::convert::Infallible>(response)
        }
    });
    let mut http = http1::Builder::new();
    http.timer(TokioTimer::new()).header_read_timeout(limits::IDLE).max_header_size(limits::HEADER_BYTES);
    // A connection that breaks is its caller's affair.
    let _ = watcher.watch(http.serve_connection(TokioIo::new(stream), service)).await;
}
