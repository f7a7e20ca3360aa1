//! The HTTP door. A handler parses, calls one function of the service, and renders.

mod access;
mod body;
mod download;
mod events;
mod extract;
mod fleets;
mod front;
mod history;
mod jobs;
mod logs;
mod metrics;
mod observations;
mod openapi;
mod page;
mod policies;
mod probes;
mod problem;
mod scenarios;
mod sensors;
mod server;
mod tokens;
mod tracks;

use std::sync::Arc;

use axum::http::{Method, Uri};
use axum::response::IntoResponse;
use tokio::net::TcpListener;
use tokio_util::sync::CancellationToken;
use tower_http::catch_panic::CatchPanicLayer;
use utoipa::OpenApi;
use utoipa_axum::router::OpenApiRouter;

use super::mqtt::Heartbeat;
use crate::domain::error::{Error, ErrorCode, Result};
use crate::domain::phrase::quote;
use crate::service::Service;
use metrics::Requests;
use tokio::sync::Semaphore;

#[derive(Clone, Debug, clap::Args)]
#[command(next_help_heading = "HTTP")]
pub struct Settings {
    /// The largest scenario, log or layout that may be posted, in MiB
    #[arg(long, env = "PULLTRACK_MAX_UPLOAD_MIB", default_value_t = 16, value_name = "MIB")]
    max_upload_mib: usize,
    /// Connections served at once; more wait to be accepted
    #[arg(long, env = "PULLTRACK_MAX_CONNECTIONS", default_value_t = 4096, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=1_000_000))]
    max_connections: u32,
    /// How long a client may idle, or take over a request's head or body
    #[arg(long, env = "PULLTRACK_CLIENT_TIMEOUT_SECONDS", default_value_t = 30, value_name = "SECONDS", value_parser = clap::value_parser!(u32).range(1..))]
    client_timeout_seconds: u32,
    /// Event streams open at once
    #[arg(long, env = "PULLTRACK_MAX_STREAMS", default_value_t = 1024, value_name = "N", value_parser = clap::value_parser!(u32).range(..=1_000_000))]
    max_streams: u32,
    /// The longest silence on an event stream
    #[arg(long, env = "PULLTRACK_KEEP_ALIVE_SECONDS", default_value_t = 5, value_name = "SECONDS", value_parser = clap::value_parser!(u32).range(1..))]
    keep_alive_seconds: u32,
    #[command(flatten)]
    pub access: access::Access,
    #[command(flatten)]
    pub identity: crate::doors::tls::Identity,
}

/// What every handler can reach.
pub struct Context {
    pub service: Arc<Service>,
    pub settings: Settings,
    /// Cancelled when the service is told to stop, which ends waits and streams.
    pub stopping: CancellationToken,
    broker: Option<Arc<Heartbeat>>,
    requests: Requests,
    stream_room: Arc<Semaphore>,
    body_room: body::Room,
}

impl Context {
    pub fn new(
        service: Arc<Service>,
        settings: Settings,
        broker: Option<Arc<Heartbeat>>,
        stopping: CancellationToken,
    ) -> Self {
        let stream_room = Arc::new(Semaphore::new(settings.max_streams as usize));
        Self {
            service,
            settings,
            stopping,
            broker,
            requests: Requests::default(),
            body_room: body::Room::default(),
            stream_room,
        }
    }
}

type App = Arc<Context>;

/// Serves until `context.stopping` is cancelled.
pub(crate) async fn serve(
    listener: TcpListener,
    tls: Option<tokio_rustls::TlsAcceptor>,
    context: Context,
) -> Result<()> {
    let app = Arc::new(context);
    let (router, description) = OpenApiRouter::with_openapi(openapi::Outline::openapi())
        .merge(scenarios::routes())
        .merge(logs::routes())
        .merge(jobs::routes())
        .merge(policies::routes())
        .merge(tracks::routes())
        .merge(observations::routes())
        .merge(fleets::routes())
        .merge(events::routes())
        .merge(sensors::routes())
        .merge(tokens::routes())
        .merge(probes::routes())
        .split_for_parts();
    let crashed = |_| Error::internal("the request crashed its handler; please report it").into_response();
    let router = router
        .merge(openapi::routes(openapi::finish(description)?))
        .merge(crate::doors::dashboard::routes())
        .fallback(no_route)
        .method_not_allowed_fallback(no_method)
        .layer(CatchPanicLayer::custom(crashed))
        .layer(axum::middleware::from_fn_with_state(Arc::clone(&app), front::handle))
        .with_state(Arc::clone(&app));
    let router = app.settings.access.cors().into_iter().fold(router, axum::Router::layer);
    server::run(listener, tls, router, &app.settings, &app.stopping).await;
    Ok(())
}

/// Answers as a standby until `stopping` is cancelled.
pub(crate) async fn stand_by(
    listener: TcpListener,
    tls: Option<tokio_rustls::TlsAcceptor>,
    settings: Settings,
    stopping: CancellationToken,
) {
    let refusal = async || {
        Error::new(
            ErrorCode::Unavailable,
            "this sink is a standby; send the request to the one whose /readyz is 200",
        )
    };
    let router = axum::Router::new().route("/healthz", axum::routing::get(probes::healthz)).fallback(refusal);
    let router = settings.access.cors().into_iter().fold(router, axum::Router::layer);
    server::run(listener, tls, router, &settings, &stopping).await;
}

async fn no_route(uri: Uri) -> Error {
    Error::new(ErrorCode::NotFound, format!("there is no route {}; /docs lists them", quote(uri.path())))
}

async fn no_method(method: Method) -> Error {
    Error::new(
        ErrorCode::MethodNotAllowed,
        format!("this route does not take {method}; the Allow header says what it takes"),
    )
}
