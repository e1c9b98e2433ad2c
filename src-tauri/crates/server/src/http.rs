//! Routes, and what a request must be before its body is read as a question.

use std::sync::Arc;
use std::time::Instant;

use axum::Router;
use axum::body::{Body, Bytes, HttpBody};
use axum::extract::{Request, State};
use axum::http::header::{AUTHORIZATION, CONTENT_TYPE, HOST, WWW_AUTHENTICATE};
use axum::http::uri::Authority;
use axum::http::{HeaderMap, HeaderName, HeaderValue, Method, StatusCode};
use axum::response::{IntoResponse, Response};
use axum::routing::{get, post};
use serde_json::{Value, json};
use subtle::ConstantTimeEq;

use crate::api::{Exchange, Failure};
use crate::limits;
use crate::route::Route;
use crate::shared::Shared;

pub(crate) const REQUEST_ID: HeaderName = HeaderName::from_static("x-request-id");
const METADATA: &str = "/.well-known/authzen-configuration";
/// A longer batch is answered off the threads that serve connections.
const QUICK_BYTES: usize = 8 << 10;

pub(crate) fn router(shared: Arc<Shared>) -> Router {
    let add = |router: Router<_>, route: Route| {
        router.route(route.path(), post(move |State(shared), request| ask(route, shared, request)))
    };
    Route::ALL
        .into_iter()
        .fold(Router::new(), add)
        .route(METADATA, get(metadata))
        .route("/health", get(health))
        .route("/metrics", get(metrics))
        .fallback(under_public_path)
        .with_state(shared)
}

/// A public URL with a path has its metadata after the well-known name, and its routes under that path, for a proxy
/// that passes it on. The path is compared as text, since a router would read some characters as patterns.
async fn under_public_path(State(shared): State<Arc<Shared>>, request: Request) -> Response {
    if let Some(own) = shared.config.public_path() {
        let (method, path) = (request.method(), request.uri().path());
        if method == Method::GET && path.trim_end_matches('/').strip_prefix(METADATA) == Some(&own) {
            return metadata(State(shared), request.headers().clone()).await;
        }
        let route = Route::ALL.into_iter().find(|route| path.strip_prefix(&own) == Some(route.path()));
        if let Some(route) = route.filter(|_| method == Method::POST) {
            return ask(route, shared, request).await;
        }
    }
    Failure(StatusCode::NOT_FOUND, "there is nothing at this path".into()).into_response()
}

async fn ask(route: Route, shared: Arc<Shared>, request: Request) -> Response {
    let started = Instant::now();
    let response = answer(route, &shared, request).await.map_or_else(Failure::into_response, json_response);
    shared.metrics.answered(route, response.status(), started.elapsed());
    response
}

async fn answer(route: Route, shared: &Arc<Shared>, request: Request) -> Result<Bytes, Failure> {
    let (request, body) = request.into_parts();
    authenticate(shared, &request.headers)?;
    let media_type = request.headers.get(CONTENT_TYPE).and_then(|value| value.to_str().ok()?.split(';').next());
    if !media_type.is_some_and(|media_type| media_type.trim().eq_ignore_ascii_case("application/json")) {
        return Err(Failure::bad_request("the content type must be application/json"));
    }
    let body = read(body).await?;
    let is_quick = route.is_quick() && body.len() <= QUICK_BYTES;
    // One request reads one bundle, whatever is swapped in meanwhile.
    let work = move |shared: &Shared| {
        Exchange { shared, bundle: &shared.bundle.load(), route, id: request.headers.get(REQUEST_ID) }.answer(&body)
    };
    if is_quick {
        return work(shared);
    }
    let shared = shared.clone();
    tokio::task::spawn_blocking(move || work(&shared)).await.map_err(Failure::internal)?
}

async fn read(body: Body) -> Result<Bytes, Failure> {
    let too_large =
        || Failure(StatusCode::PAYLOAD_TOO_LARGE, format!("a body may hold {} bytes", limits::BODY_BYTES).into());
    let declared = body.size_hint().exact();
    // A little over the limit is still read, since a caller who is cut off while sending may never see the answer.
    if declared.is_some_and(|length| length > 8 * limits::BODY_BYTES as u64) {
        return Err(too_large());
    }
    let most = declared.map_or(limits::BODY_BYTES, |length| length as usize);
    match tokio::time::timeout(limits::SENDING, axum::body::to_bytes(body, most)).await {
        Ok(Ok(bytes)) if bytes.len() <= limits::BODY_BYTES => Ok(bytes),
        Ok(Err(_)) if declared.is_some() => Err(Failure::bad_request("the body was cut short")),
        Ok(_) => Err(too_large()),
        Err(_) => Err(Failure(StatusCode::REQUEST_TIMEOUT, "the body took too long to arrive".into())),
    }
}

fn authenticate(shared: &Shared, headers: &HeaderMap) -> Result<(), Failure> {
    let Some(token) = &shared.config.token else { return Ok(()) };
    match headers.get(AUTHORIZATION).and_then(|value| value.to_str().ok()?.split_once(' ')) {
        Some((scheme, sent))
            if scheme.eq_ignore_ascii_case("bearer") && sent.trim().as_bytes().ct_eq(token.as_bytes()).into() =>
        {
            Ok(())
        }
        _ => Err(Failure(StatusCode::UNAUTHORIZED, "send the service's token as `Authorization: Bearer TOKEN`".into())),
    }
}

async fn metadata(State(shared): State<Arc<Shared>>, headers: HeaderMap) -> Response {
    let config = &shared.config;
    let host = headers.get(HOST).and_then(|host| Authority::try_from(host.as_bytes()).ok());
    let own = format!("{}://{}", config.scheme(), host.map_or(config.listen.to_string(), |host| host.to_string()));
    let base = config.public_url.as_ref().unwrap_or(&own).trim_end_matches('/');
    let endpoints =
        Route::ALL.into_iter().filter_map(|route| Some((route.metadata_key()?, format!("{base}{}", route.path()))));
    json_response([("policy_decision_point", base.into())].into_iter().chain(endpoints).collect::<Value>().to_string())
}

/// A stale service still answers, so it stays in its load balancer.
async fn health(State(shared): State<Arc<Shared>>) -> Response {
    let (bundle, status) = (shared.bundle.load(), if shared.metrics.is_stale() { "stale" } else { "ok" });
    let manifest = bundle.manifest();
    json_response(json!({"status": status, "version": manifest.version, "digest": manifest.digest}).to_string())
}

async fn metrics(State(shared): State<Arc<Shared>>, headers: HeaderMap) -> Result<Response, Failure> {
    authenticate(&shared, &headers)?;
    let text = shared.metrics.text(shared.bundle.load().manifest().version);
    Ok(([(CONTENT_TYPE, "text/plain; version=0.0.4; charset=utf-8")], text).into_response())
}

fn json_response(body: impl Into<Body>) -> Response {
    let mut response = Response::new(body.into());
    response.headers_mut().insert(CONTENT_TYPE, HeaderValue::from_static("application/json"));
    response
}

impl IntoResponse for Failure {
    fn into_response(self) -> Response {
        let mut response = json_response(self.1.to_string());
        *response.status_mut() = self.0;
        if self.0 == StatusCode::UNAUTHORIZED {
            response.headers_mut().insert(WWW_AUTHENTICATE, HeaderValue::from_static("Bearer realm=\"sightline\""));
        }
        response
    }
}
