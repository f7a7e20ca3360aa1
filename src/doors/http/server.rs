//! Accepts connections, bounds how many and how slow they may be, and lets requests finish at the end.

use std::sync::Arc;
use std::time::Duration;

use axum::Router;
use hyper_util::rt::{TokioIo, TokioTimer};
use hyper_util::server::graceful::GracefulShutdown;
use hyper_util::service::TowerToHyperService;
use tokio::net::TcpListener;
use tokio::sync::Semaphore;
use tokio_util::sync::CancellationToken;

use super::Settings;

/// How long requests under way may take once the service is told to stop.
const GRACE: Duration = Duration::from_secs(5);
/// The pause after a failed accept, such as for want of file descriptors.
const ACCEPT_PAUSE: Duration = Duration::from_millis(50);

/// Serves until `stopping` is cancelled.
pub(crate) async fn run(
    listener: TcpListener,
    tls: Option<tokio_rustls::TlsAcceptor>,
    router: Router,
    settings: &Settings,
    stopping: &CancellationToken,
) {
    let mut http = hyper::server::conn::http1::Builder::new();
    let patience = Duration::from_secs(settings.client_timeout_seconds.into());
    http.timer(TokioTimer::new()).header_read_timeout(patience);
    let room = Arc::new(Semaphore::new(settings.max_connections as usize));
    let graceful = GracefulShutdown::new();
    let accept = async {
        while let Ok(permit) = Arc::clone(&room).acquire_owned().await {
            match listener.accept().await {
                Ok((stream, _)) => {
                    _ = stream.set_nodelay(true);
                    // The kernel drops a peer that takes nothing for so long, such as a stream's stuck reader.
                    #[cfg(target_os = "linux")]
                    let _ = rustix::net::sockopt::set_tcp_user_timeout(
                        &stream,
                        settings.client_timeout_seconds.saturating_mul(1000),
                    );
                    let service = TowerToHyperService::new(router.clone());
                    let (http, tls, watcher) = (http.clone(), tls.clone(), graceful.watcher());
                    tokio::spawn(async move {
                        let _held_while_the_connection_lasts = permit;
                        match tls {
                            None => {
                                _ = watcher.watch(http.serve_connection(TokioIo::new(stream), service)).await
                            }
                            Some(tls) => match tokio::time::timeout(patience, tls.accept(stream)).await {
                                Ok(Ok(stream)) => {
                                    _ = watcher
                                        .watch(http.serve_connection(TokioIo::new(stream), service))
                                        .await
                                }
                                Ok(Err(cause)) => tracing::debug!(%cause, "a TLS handshake failed"),
                                Err(_) => {}
                            },
                        }
                    });
                }
                Err(cause) => {
                    tracing::warn!(%cause, "cannot accept a connection");
                    tokio::time::sleep(ACCEPT_PAUSE).await;
                }
            }
        }
    };
    stopping.run_until_cancelled(accept).await;
    drop(listener);
    _ = tokio::time::timeout(GRACE, graceful.shutdown()).await;
}
