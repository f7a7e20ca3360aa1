//! What every request passes through: its id, the access check, the reading of its body, its log line and its timing.

use std::sync::LazyLock;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Instant;

use axum::extract::{MatchedPath, Request, State};
use axum::http::header::X_CONTENT_TYPE_OPTIONS;
use axum::http::{HeaderName, HeaderValue, Method};
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};

use super::App;
use super::access::{self, Role};
use super::body::{self, Refusal};

const REQUEST_ID: HeaderName = HeaderName::from_static("x-request-id");
const MAX_ID_BYTES: usize = 64;

pub(crate) async fn handle(State(app): State<App>, mut request: Request, next: Next) -> Response {
    let (started, id) = (Instant::now(), request_id(&request));
    let (method, uri) = (request.method().clone(), request.uri().clone());
    let matched = request.extensions().get::<MatchedPath>().cloned();
    let route = matched.as_ref().map_or("unknown", MatchedPath::as_str);
    let role = access::needed(&method, route);
    let is_active = if route.starts_with("/v1/") { app.service.store.check_active() } else { Ok(()) };
    let admitted = match is_active
        .and_then(|()| app.settings.access.check(role, request.headers(), &app.service.tokens))
    {
        Ok(token) => {
            token.into_iter().for_each(|token| _ = request.extensions_mut().insert(token));
            body::receive(request, route, &app).await
        }
        Err(refusal) => Err(body::discard(request, refusal, &app).await),
    };
    let mut response = match admitted {
        Ok(request) => next.run(request).await,
        Err(Refusal { error, is_cut_off }) => {
            (is_cut_off.then_some([(axum::http::header::CONNECTION, "close")]), error).into_response()
        }
    };
    let (status, seconds) = (response.status(), started.elapsed().as_secs_f64());
    let is_usual = [Method::GET, Method::POST, Method::PUT, Method::PATCH, Method::DELETE].contains(&method);
    app.requests.count(
        [if is_usual { method.as_str() } else { "OTHER" }, route].join(" "),
        status.as_str(),
        seconds,
    );
    // The path without its query, where a careless client might have put a token.
    macro_rules! log {
        ($level:ident) => {
            tracing::$level!(request_id = id.to_str().unwrap_or_default(), %method, path = uri.path(), status = status.as_u16(), seconds, "request")
        };
    }
    match status.as_u16() {
        500 => log!(error),
        401 | 403 => log!(warn),
        _ if role == Role::Admin && method != Method::GET => log!(info),
        _ => log!(debug),
    }
    response.headers_mut().insert(REQUEST_ID, id);
    response.headers_mut().insert(X_CONTENT_TYPE_OPTIONS, HeaderValue::from_static("nosniff"));
    response
}

/// The caller's id if it is fit for a log, else the next of this process's own.
fn request_id(request: &Request) -> HeaderValue {
    static NEXT: LazyLock<AtomicU64> =
        LazyLock::new(|| AtomicU64::new(jiff::Timestamp::now().as_microsecond() as u64));
    let is_fit = |id: &&HeaderValue| {
        (1..=MAX_ID_BYTES).contains(&id.len())
            && id.as_bytes().iter().all(|byte| byte.is_ascii_alphanumeric() || b"._-".contains(byte))
    };
    request
        .headers()
        .get(REQUEST_ID)
        .filter(is_fit)
        .cloned()
        .unwrap_or_else(|| NEXT.fetch_add(1, Ordering::Relaxed).into())
}
